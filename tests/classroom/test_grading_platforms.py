"""The files for Moodle and Canvas. Kernels are tested elsewhere, so no notebook runs here."""

import csv
import io
import json
import zipfile

import pytest

from pdlab.classroom.grading.marking import Marks
from pdlab.cli import grade as command

HEADER = (
    'Identifier,"Full name","ID number",Status,Grade,"Maximum Grade","Grade can be changed",'
    '"Last modified (submission)","Last modified (grade)","Feedback comments"\n'
)
ROW = '"Participant {}","{}",7,"Submitted for grading",{},100.00,Yes,-,-,"- Good,\nthanks"\n'


def notebook(right, lesson="01"):
    sources = [("markdown", f"# {lesson} · Title"), ("code", str(right))]
    cells = [{"cell_type": kind, "source": source} for kind, source in sources]
    return json.dumps({"cells": cells, "metadata": {"pdlab": {"format": 2}}})


@pytest.fixture
def grade(tmp_path, monkeypatch):
    """Grade a download in which each notebook's code is its number of right answers."""

    async def mark(submission, seconds):
        right = int(submission.code[2])
        return Marks({e: "correct" if k < right else "" for k, e in enumerate(submission.answers)})

    def run(files, worksheet=None, *options):
        with zipfile.ZipFile("class.zip", "w") as archive:
            for name, content in files.items():
                archive.writestr(name, content)
        if worksheet is not None:
            data = worksheet if isinstance(worksheet, bytes) else worksheet.encode("utf-8-sig")
            (tmp_path / "sheet.csv").write_bytes(data)
            options = ("--worksheet", "sheet.csv", *options)
        return command.main([".", "--out", "w.csv", *options])

    monkeypatch.setattr(command, "mark", mark)
    monkeypatch.chdir(tmp_path)
    return run


def moodle(**folders):
    return {f"{name}_assignsubmission_file/a.ipynb": notebook(n) for name, n in folders.items()}


def rows_of(name):
    with open(name, encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def feedback():
    """Each participant's text, found as Moodle finds it: by the second part of a folder's name."""
    with zipfile.ZipFile("w-feedback.zip") as archive:
        found = {name.split("_", 4)[1]: name for name in archive.namelist()}
        assert all(n.split("_")[2:4] == ["assignsubmission", "file"] for n in found.values())
        return {number: archive.read(name).decode() for number, name in found.items()}


def test_only_the_grades_of_marked_work_change_in_a_worksheet(grade, capsys):
    people = [(5, "Zoë O'Neil", ""), (6, "Ben B", "9.00"), (7, "Ben B", ""), (8, "Cy", "40.00")]
    sheet = HEADER + "".join(ROW.format(*person) for person in [*people, (9, "Di", "")])
    files = moodle(**{"Zoe\u0308 ONeil_5": 6, "Ben B_7": 0, "Ben B_6": 2, "Di_9": "fails"})
    for _ in range(2):  # the second run finds the first one's files in its folder
        assert grade(files | moodle(Ed_8=6), sheet) == 0
    expected = list(csv.reader(io.StringIO(sheet)))
    expected[1][4], expected[2][4], expected[3][4] = "100.00", "33.33", "0.00"
    assert rows_of("w-moodle.csv") == expected
    assert len(rows_of("w-students.csv")) == 6
    assert sorted(feedback()) == ["5", "6", "7", "9"] and "2 of 6" in feedback()["6"]
    printed = capsys.readouterr().out
    assert "mark of Ed 8 yourself" in printed and "mark of Di 9 yourself" in printed


def test_a_groups_mark_goes_to_its_members_and_not_to_the_participant_with_its_number(grade):
    sheet = "ID,Name,Status,Gruppe,Bewertung,Bestwertung,Änderbar,Geändert\n" + "".join(
        f'Teilnehmer/in{number},N{number},Abgegeben,{group},,"12,00",Ja,-\n'
        for number, group in [(1, "R_&_D"), (2, "Team 1.1"), (3, "R_&_D"), (4, "Team 11")]
    )
    assert grade(moodle(**{"R  D_2": 3, "Team 1.1_1": 6}), sheet) == 0
    assert [row[4] for row in rows_of("w-moodle.csv")[1:]] == ["6,00", "12,00", "6,00", ""]
    assert {number: "3 of 6" in text for number, text in feedback().items()} == {
        "1": True,
        "2": False,
        "3": True,
    }


def test_anonymous_work_is_found_by_its_number(grade):
    sheet = "Identifier,Status,Grade,Max,Can,Changed\n"
    sheet += "Participant 5,x,6.00,6.00,Yes,-\nParticipant 6,x,6.00,6.00,Yes,-\n"
    assert grade(moodle(Participant_6=1), sheet) == 0
    assert [row[2] for row in rows_of("w-moodle.csv")[1:]] == ["6.00", "1.00"]


SHEET = HEADER + ROW.format(5, "Ada", "") + ROW.format(6, "Ben", "")


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        ("", "not Moodle's grading worksheet"),
        (SHEET.replace(",", ";"), "commas between"),
        (SHEET.encode("utf-16"), "in UTF-8"),
        (SHEET.replace("100.00", '"Fail\nPass"'), "grade type"),
        (SHEET.replace("Participant ", "Participant 1"), "the same assignment"),
    ],
    ids=["empty", "semicolons", "UTF-16", "a scale", "another assignment"],
)
def test_a_wrong_worksheet_is_refused_before_anything_runs(sheet, words, grade, capsys):
    assert grade(moodle(Ada_5=6), sheet) == 1
    printed = capsys.readouterr()
    assert words in printed.err and not printed.out


def test_no_platform_gets_marks_until_it_is_clear_which_lessons_count(grade, capsys, tmp_path):
    ahead = notebook(5, "02")
    files = moodle(Ada_5=3, Ben_6=3) | {"Ada_5_assignsubmission_file/b.ipynb": ahead}
    assert grade(files, SHEET) == 1
    assert "--lessons" in capsys.readouterr().err
    assert grade(files, SHEET, "--lessons", "01") == 0
    assert [row[4] for row in rows_of("w-moodle.csv")[1:]] == ["50.00", "50.00"]

    files = {"ada_5_901_a.ipynb": notebook(3), "ada_5_902_b.ipynb": ahead}
    files |= {"=ben_LATE_6_903_a.ipynb": notebook(4), "anon_77_904_a.ipynb": notebook(6)}
    assert grade(files) == 0
    assert "--lessons" in capsys.readouterr().out and not (tmp_path / "w-canvas.csv").exists()
    assert grade(files, None, "--lessons", "01") == 0
    assert rows_of("w-canvas.csv") == [
        ["Student", "ID", "Section", "w"],
        ["Points Possible", "", "", "6"],
        ["'=ben", "6", "", "4"],
        ["ada", "5", "", "3"],
    ]
