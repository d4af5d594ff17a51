"""Whose each notebook is, in the layouts that platforms and lecturers make. No notebook runs."""

import io
import json
import struct
import tracemalloc
import zipfile

import pytest

from pdlab.classroom.grading import files
from pdlab.classroom.grading.students import find

FILE = "01_censoring.ipynb"
NOTEBOOK = json.dumps({"cells": [{"cell_type": "markdown", "source": "# 01 · Censoring"}]}).encode()


def zipped(content, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, data in content.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def lay(folder, content):
    for name, data in content.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return folder


def under(folder, content):
    return {f"{folder}/{name}": data for name, data in content.items()}


def notebooks(*names):
    return dict.fromkeys(names, NOTEBOOK)


def who(source):
    """Each attempt's name and id, and whether it is a notebook."""
    return [(a.student.name, a.student.id, bool(a.submission)) for a in find(source)]


OWN_ZIP = zipped(
    notebooks(
        f"work/{FILE}",
        "work/.ipynb_checkpoints/01_censoring-checkpoint.ipynb",
        f"work/venv/lib/site-packages/pdlab/course/lessons/{FILE}",
        f"__MACOSX/work/._{FILE}",
        f"work/before-update/{FILE}",
    )
)
MOODLE = {
    f"Łucja Nowak_48211_assignsubmission_file_/{FILE}": NOTEBOOK,
    "Łucja Nowak_48211_assignsubmission_onlinetext_/onlinetext.html": b"<p>Hello</p>",
    f"Łucja Nowak_48212_assignsubmission_file/week 1/{FILE}.txt": NOTEBOOK,
    "Zoe\u0308 O'Neil_7_assignsubmission_file/Ben_9_assignsubmission_file.zip": OWN_ZIP,
    "Ben_9_assignsubmission_onlinetext/onlinetext.html": b"<p>I was ill.</p>",
    f"李 明_10_assignsubmission_file_{FILE}": NOTEBOOK,
    f"Default group_assignsubmission_file/{FILE}": NOTEBOOK,
    f"by_mail_{FILE}": NOTEBOOK,
}
IN_MOODLE = [
    ("Ben", "9", False),
    ("Default group", "", True),
    ("Zoë O'Neil", "7", True),
    ("by_mail", "", True),
    ("Łucja Nowak", "48211", True),
    ("Łucja Nowak", "48212", True),
    ("李 明", "10", True),
]
CANVAS = {
    "nowakłucja_1234_998801_01_censoring-1.ipynb": NOTEBOOK,
    "nowakłucja_1234_998802_figure.png": b"picture",
    f"nowakłucja_LATE_1235_998803_{FILE}": NOTEBOOK,
    "van_dam_77_998804_hw_2027_1015_final.zip": OWN_ZIP,
    "ben_78_link.html": b"<a>",
    f"LATE_anon_aB3x9_998805_{FILE}": NOTEBOOK,
    f"anon_12345_998806_{FILE}": NOTEBOOK,
}
IN_CANVAS = [
    ("anonymous", "12345", True),
    ("anonymous", "aB3x9", True),
    ("ben", "78", False),
    ("nowakłucja", "1234", True),
    ("nowakłucja", "1235", True),
    ("van_dam", "77", True),
]
BY_HAND = {
    **notebooks(f"ada/week 1/{FILE}", f"ada/.ipynb_checkpoints/{FILE}", f"__MACOSX/{FILE}"),
    **notebooks(f"cy_{FILE}", "di.ipynb", "ed_01_censoring (1).ipynb", f"flo_2027_{FILE}"),
    **notebooks("gus/hw_2027_1015_final.ipynb", "hal/hw_2027_1015_final.ipynb"),
    "ben/essay.docx": b"words",
    "ida.zip": OWN_ZIP,
    "grades.csv": b"student",
}
IN_BY_HAND = [
    (name, "", name != "ben")
    for name in ["ada", "ben", "cy", "di", "ed", "flo_2027", "gus", "hal", "ida"]
]
PACKINGS = {
    "a folder": lambda content: ("", content),
    "under a folder": lambda content: ("", under("submissions", content)),
    "deep": lambda content: ("", under("2027/Credit risk-Week 1-5531", content)),
    "a zip": lambda content: ("week1.zip", {"week1.zip": zipped(content)}),
    "a zip in a folder": lambda content: ("", {"week1.zip": zipped(content)}),
    "a zip of a zip": lambda content: (
        "all.zip",
        {"all.zip": zipped({"downloads/week1.zip": zipped(under("week1", content))})},
    ),
}


@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize(
    ("content", "expected"),
    [(MOODLE, IN_MOODLE), (CANVAS, IN_CANVAS), (BY_HAND, IN_BY_HAND)],
    ids=["Moodle", "Canvas", "by hand"],
)
def test_a_download_gives_the_same_students_however_it_is_packed(
    content, expected, packing, tmp_path
):
    name, packed = PACKINGS[packing](content)
    assert who(lay(tmp_path, packed) / name) == expected


def test_canvas_tells_who_was_late(tmp_path):
    assert [a.student.id for a in find(lay(tmp_path, CANVAS)) if a.late] == ["aB3x9", "1235"]


@pytest.mark.parametrize(
    ("names", "students"),
    [
        ([f"ada/{FILE}"], ["ada"]),
        ([f"ada/week 1/{FILE}"], ["ada"]),
        ([f"ada/submissions/{FILE}"], ["ada"]),
        ([f"ada/{FILE}", "ada/01_censoring-fresh1.ipynb", "ada/mine.ipynb"], ["ada"] * 3),
        ([f"ada/first/{FILE}", f"ada/second/{FILE}", "ben/essay.docx"], ["ada", "ada", "ben"]),
        ([f"ada/submissions/{FILE}", f"ben/submissions/{FILE}"], ["ada", "ben"]),
        ([f"submissions/ada/{FILE}"], ["ada"]),
        ([f"submissions/ada/{FILE}", f"submissions (1)/ben/{FILE}"], ["ada", "ben"]),
        (["week 1/ada_1234_998801_mine.ipynb"], ["ada"]),
        ([f"ada_1234_{FILE}", "ben_1235_10_forward_intensity.ipynb"], ["ada_1234", "ben_1235"]),
        (["hw_27_115_a.ipynb", "hw_27_115_b.ipynb"], ["hw_27_115_a", "hw_27_115_b"]),
        (["ada.json", "ben.IPYNB"], ["ada", "ben"]),
    ],
)
def test_a_students_folder_is_told_from_that_of_the_class(names, students, tmp_path):
    assert [name for name, *_ in who(lay(tmp_path, notebooks(*names)))] == students


def test_an_empty_folder_keeps_its_row(tmp_path):
    (lay(tmp_path, notebooks("ada.ipynb")) / "ben").mkdir()
    assert find(tmp_path)[1].problem == "There is no notebook here."


def test_names_in_a_zip_are_read_as_their_writers_meant_them(tmp_path):
    content = zipped(notebooks(f"AAucja/{FILE}", f"ZoB/{FILE}", f"ben|week 1|{FILE}"), 0)
    for plain, meant in [(b"AAucja", "Łucja".encode()), (b"ZoB", "Zoë".encode("cp437"))]:
        content = content.replace(plain, meant)
    content = content.replace(b"ben|week 1|", b"ben\\week 1\\")
    lay(tmp_path, {"class.zip": content})
    assert [name for name, *_ in who(tmp_path / "class.zip")] == ["Zoë", "ben", "Łucja"]


def test_no_name_in_a_zip_writes_a_file_or_changes_its_owner(tmp_path):
    own = zipped(notebooks(f"../../ben_2_assignsubmission_file/{FILE}", f"/{FILE}"))
    lay(tmp_path, {"class/ada_1_assignsubmission_file/work.zip": own})
    before = set(tmp_path.rglob("*"))
    assert who(tmp_path / "class") == [("ada", "1", True)] * 2
    assert set(tmp_path.rglob("*")) == before


def with_field(content, offset, form, value):
    """Change a field of the first entry in a zip's directory."""
    changed = bytearray(content)
    struct.pack_into(form, changed, content.index(b"PK\x01\x02") + offset, value)
    return bytes(changed)


def nested(depth):
    return zipped({"more.zip": nested(depth - 1)}) if depth else zipped(notebooks(FILE))


ONE = zipped(notebooks(FILE))
BAD_ZIPS = {
    "cannot be opened": ONE[:-30],
    "is damaged": with_field(ONE, 16, "<I", 0),
    "has a password": with_field(ONE, 8, "<H", 1),
    "more than 50 MB": with_field(ONE, 24, "<I", 50_000_001),
    "more than 500 MB": with_field(nested(1), 24, "<I", 500_000_001),
    "unusual compression": zipped(notebooks(FILE), zipfile.ZIP_BZIP2),
    "inside 4 others": nested(3),
}


def problems(folder, name, own):
    """Put a student's archive in a download, and see that the next student loses nothing."""
    content = {f"ada_1_901_{name}": own, f"ben_2_902_{FILE}": NOTEBOOK}
    *ada, ben = find(lay(folder, {"class.zip": zipped(content)}))
    assert ben.submission
    return [attempt.problem for attempt in ada]


@pytest.mark.parametrize("words", BAD_ZIPS)
def test_a_bad_zip_costs_only_its_own_row(words, tmp_path):
    (problem,) = problems(tmp_path, "work.zip", BAD_ZIPS[words])
    assert words in problem


def test_another_kind_of_archive_is_named(tmp_path):
    (problem,) = problems(tmp_path, "work.7z", b"7z")
    assert "not a zip" in problem


@pytest.mark.parametrize("limit", [(3 * len(NOTEBOOK), 100), (10**6, 3)], ids=["bytes", "files"])
def test_a_students_zip_has_limits_of_its_own(limit, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "FOR_A_STUDENT", limit)
    monkeypatch.setattr(files, "FOR_A_CLASS", (10**6, 2))
    found = problems(tmp_path, "work.zip", zipped(notebooks(*(f"{n}.ipynb" for n in range(5)))))
    assert ["holds more than" in problem for problem in found] == [False] * 3 + [True] * 2


def test_a_zip_that_understates_its_size_fills_no_memory(tmp_path):
    own = with_field(zipped({FILE: b" " * 40_000_000}), 24, "<I", 100)
    problems(tmp_path, "work.zip", ONE)  # reads the lessons, which are then cached
    tracemalloc.start()
    try:
        (problem,) = problems(tmp_path, "work.zip", own)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert "is damaged" in problem
    assert peak < 4_000_000
