"""Write the marks in the forms that Canvas and Moodle import."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from pdlab._display import no_formula
from pdlab.classroom.grading.students import Student
from pdlab.errors import DataError

_NUMBER = re.compile(r"\d+([.,]\d+)?")
_PARTICIPANT = re.compile(r"(\D+)(\d+)")
_AS_DOWNLOADED = 'Give the file from "Download grading worksheet", without saving it again.'


def as_csv(rows: Iterable[Iterable[object]], encoding: str = "utf-8-sig") -> bytes:
    """Make a table. The byte-order mark makes Excel read names as UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode(encoding, "replace")


def canvas_table(shares: dict[Student, float], title: str, points: int) -> bytes:
    """Make the table for Canvas's gradebook, which finds a student by the id in the second column.

    The importer needs the column of sections, but does not read it.
    """
    rows = [
        ["Student", "ID", "Section", no_formula(title)],
        ["Points Possible", "", "", f"{points}"],
    ]
    for student, share in shares.items():
        rows.append([no_formula(student.name), student.id, "", f"{round(share * points, 2):g}"])
    return as_csv(rows, "utf-8")


@dataclass(frozen=True)
class Worksheet:
    """Moodle's grading worksheet, with the rows that belong to each submission."""

    header: list[str]
    rows: list[list[str]]
    grade: int  # the column of grades, which the maximum grade follows
    places: dict[Student, list[int]]  # a group has a row for each member

    def filled(self, shares: dict[Student, float]) -> bytes:
        """Enter each share of the maximum grade, and keep all else that Moodle reads."""
        rows = [[*map(no_formula, row[: self.grade]), *row[self.grade :]] for row in self.rows]
        for student, places in self.places.items():
            for place in places if student in shares else []:
                most = rows[place][self.grade + 1]
                grade = f"{shares[student] * float(most.replace(',', '.')):.2f}"
                rows[place][self.grade] = grade.replace(".", ",") if "," in most else grade
        return as_csv([self.header, *rows])

    def feedback_zip(self, feedback: dict[Student, bytes]) -> bytes:
        """Put each text in a folder whose name Moodle splits at the underscores."""
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for student, places in self.places.items():
                name = " ".join(_words(student.name))[:60] or "Participant"
                for place in places:
                    folder = f"{name}_{_participant(self.rows[place])}_assignsubmission_file_"
                    archive.writestr(f"{folder}/pdlab-feedback.txt", feedback[student])
        return content.getvalue()


def read_worksheet(path: Path, students: Iterable[Student]) -> Worksheet:
    """Read a worksheet by the order of its columns, since their names follow Moodle's language."""
    try:
        text = path.read_bytes().decode("utf-8-sig")
        csv.field_size_limit(max(len(text), csv.field_size_limit()))  # online text can be long
        table = [row for row in csv.reader(io.StringIO(text, newline="")) if any(row)]
    except (UnicodeError, csv.Error) as error:
        problem = f"{path} is not a CSV file in UTF-8."
        raise DataError(problem, _AS_DOWNLOADED, argument="worksheet") from error
    header, *rows = table or [[]]
    if not rows or not all(len(row) == len(header) > 3 and _participant(row) for row in rows):
        problem = (
            f"{path} is not Moodle's grading worksheet, which has one header, commas between its "
            'columns, and rows that start like "Participant 48211".'
        )
        raise DataError(problem, _AS_DOWNLOADED, argument="worksheet")
    grade = max((k for k in range(2, len(header) - 2) if _holds_grades(rows, k)), default=0)
    if not grade:
        problem = f"{path} has no column of grades with a maximum grade beside it."
        remedy = 'Set the assignment\'s grade type to "Point", and download the worksheet again.'
        raise DataError(problem, remedy, argument="worksheet")
    found = {one: _rows_of(one, rows, grade) for one in students if one.platform == "Moodle"}
    claims = Counter(place for places in found.values() for place in places)
    places = {one: own for one, own in found.items() if {claims[place] for place in own} == {1}}
    if not places:
        problem = f"No submission has the number and name, or the group, of a row in {path}."
        remedy = "Download the submissions and the worksheet from the same assignment in Moodle."
        raise DataError(problem, remedy, argument="worksheet")
    return Worksheet(header, rows, grade, places)


def _holds_grades(rows: list[list[str]], column: int) -> bool:
    """Say whether a column has only numbers and blanks, and the next the same number in all."""
    most, *others = {row[column + 1] for row in rows}
    if others or not _NUMBER.fullmatch(most) or not float(most.replace(",", ".")):
        return False
    return all(not row[column] or _NUMBER.fullmatch(row[column]) for row in rows)


def _rows_of(student: Student, rows: list[list[str]], grade: int) -> list[int]:
    """Find a submission's rows. A group's number may be some participant's, so names must agree."""
    name = _words(student.name)
    numbered = [place for place, row in enumerate(rows) if _participant(row) == student.id]
    for place in numbered:
        anonymous = _words(rows[place][0].rstrip("0123456789"))
        if sorted(name) in (sorted(_words(rows[place][1])), sorted(anonymous)):
            return [place]
    # The group stands before the grade, or before the marker who stands there.
    for column in range(grade - 1, max(grade - 3, 1), -1):
        if members := [place for place, row in enumerate(rows) if _words(row[column]) == name]:
            return members if name else []
    # Older versions give each member a folder, with the group's name before the member's.
    return [place for place in numbered if set() < set(_words(rows[place][1])) <= set(name)]


def _participant(row: list[str]) -> str:
    return found[2] if (found := _PARTICIPANT.fullmatch(row[0])) else ""


def _words(name: str) -> list[str]:
    """Split a name, without the characters that Moodle takes out of a folder's name."""
    kept = re.sub(r"""&?amp;|[&<>"`|':\\/]""", "", unicodedata.normalize("NFC", name))
    return re.findall(r"[^\W_]+", kept)
