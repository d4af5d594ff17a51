"""Choose the attempts that count, and write the two tables and each student's feedback."""

from __future__ import annotations

import csv
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from pdlab._display import no_formula, printable
from pdlab.classroom.grading.files import feedback_folder
from pdlab.classroom.grading.marking import Marks
from pdlab.classroom.grading.students import Attempt, Student


@dataclass
class Result:
    """An attempt with its marks."""

    attempt: Attempt
    marks: Marks
    counted: bool = False

    @property
    def lesson(self) -> str:
        """The lesson's id, which is empty for a file that could not be graded."""
        return self.attempt.submission.lesson if self.attempt.submission else ""


#: Each student's results, in the order of the table.
Class = dict[Student, list[Result]]


def by_student(attempts: list[Attempt], marks: list[Marks]) -> Class:
    """Group the results, and count each student's best attempt at each lesson."""
    students: Class = defaultdict(list)
    for attempt, earned in zip(attempts, marks, strict=True):
        students[attempt.student].append(Result(attempt, earned))
    for results in students.values():
        for lesson in {result.lesson for result in results} - {""}:
            max((result for result in results if result.lesson == lesson), key=_rank).counted = True
    return dict(students)


def _rank(result: Result) -> tuple[int, bool, int, int]:
    tried = list(result.marks.statuses.values()).count("incorrect")
    return result.marks.correct, not result.attempt.late, tried, result.attempt.upload


def students_table(out: Path) -> Path:
    """Name the table with a row for each student, which goes with the table of marks `out`."""
    return out.with_name(f"{out.stem}-students.csv")


def write(out: Path, students: Class) -> list[Path]:
    """Write the tables and the feedback. Return the feedback that is left from an earlier run."""
    folder = feedback_folder(out)
    files = dict(zip(students, _file_names(students), strict=True))
    _write_table(out, _notebook_rows([result for own in students.values() for result in own]))
    _write_table(students_table(out), _student_rows(students, files))
    folder.mkdir(exist_ok=True)
    for student, results in students.items():
        text = "\n".join(map(printable, _feedback(student, results))) + "\n"
        (folder / files[student]).write_text(text, encoding="utf-8")
    return [path for path in folder.glob("*.txt") if path.name not in files.values()]


def _notebook_rows(results: list[Result]) -> Iterator[list[object]]:
    exercises = sorted({exercise for result in results for exercise in result.marks.statuses})
    more = ["id", "lesson", "counted", "late"]
    yield ["student", "notebook", "correct", "out_of", *exercises, "notes", *more]
    for result in results:
        attempt, marks = result.attempt, result.marks
        yield [
            *(attempt.student.name, attempt.path, marks.correct, len(marks.statuses)),
            *(marks.statuses.get(exercise, "") for exercise in exercises),
            *(" ".join(marks.notes), attempt.student.id, result.lesson),
            *("yes" if result.counted else "no", "yes" if attempt.late else ""),
        ]


def _student_rows(students: Class, files: dict[Student, str]) -> Iterator[list[object]]:
    lessons = sorted({result.lesson for own in students.values() for result in own} - {""})
    columns = [f"lesson_{lesson}" for lesson in lessons]
    yield ["student", "id", "correct", "out_of", *columns, "late", "counted", "feedback", "notes"]
    for student, results in students.items():
        counted = {result.lesson: result for result in results if result.counted}
        marks = [result.marks for result in counted.values()]
        yield [
            *(student.name, student.id),
            *(sum(each.correct for each in marks), sum(len(each.statuses) for each in marks)),
            *(counted[lesson].marks.correct if lesson in counted else "" for lesson in lessons),
            "yes" if any(result.attempt.late for result in counted.values() or results) else "",
            "; ".join(result.attempt.path for result in counted.values()),
            files[student],
            " ".join(_remarks(results)),
        ]


def _remarks(results: list[Result]) -> Iterator[str]:
    """Say where the best of several attempts counted, and what may have cost the student marks."""
    for result in results:
        rivals = sum(other.lesson == result.lesson for other in results)
        if result.counted and rivals > 1:
            yield f"The best of {rivals} attempts at lesson {result.lesson} counted."
        if result.marks.notes and (result.counted or not result.lesson):
            yield f"{result.attempt.path.rpartition('/')[2]}: {' '.join(result.marks.notes)}"


def _feedback(student: Student, results: list[Result]) -> Iterator[str]:
    yield f"Feedback for {student.name}" + (f" ({student.id})" if student.id else "")
    for result in sorted(results, key=lambda result: (result.lesson, not result.counted)):
        marks, path = result.marks, result.attempt.path
        score = f"{marks.correct} of {len(marks.statuses)} correct"
        yield ""
        if not result.lesson:
            yield from (f"Not graded: {path}", *marks.notes)
        elif not result.counted:
            yield f"Another attempt, which did not count, had {score}: {path}"
        else:
            yield f"Lesson {result.lesson}: {score}"
            yield f"The notebook that counted: {path}" + " (late)" * result.attempt.late
            yield ""
            for exercise, status in marks.statuses.items():
                yield f"Exercise {exercise}: {status}. {marks.messages.get(exercise, '')}".strip()
            if marks.notes:
                yield from ("", "While the notebook ran:", *marks.notes)


def _file_names(students: Iterable[Student]) -> Iterator[str]:
    """Give each student a file name that every system takes, also one that ignores case."""
    taken = set()
    for student in students:
        words = re.findall(r"\w+", f"{student.name[:40]} {student.id[:20]}")
        stem = "_".join(words) or "student"
        name, number = f"{stem}-feedback.txt", 1  # Windows refuses some short names, such as "Aux"
        while name.casefold() in taken:
            number += 1
            name = f"{stem}-{number}-feedback.txt"
        taken.add(name.casefold())
        yield name


def _write_table(path: Path, rows: Iterable[list[object]]) -> None:
    # The byte-order mark makes Excel read names as UTF-8.
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        csv.writer(file).writerows([no_formula(str(cell)) for cell in row] for row in rows)
