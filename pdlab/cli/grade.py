"""``pdlab grade``: from a download of submissions to marks and feedback."""

from __future__ import annotations

import argparse
import asyncio
import sys
from collections.abc import Sequence
from pathlib import Path

from joblib import cpu_count

from pdlab._display import counted
from pdlab.classroom.grading.files import feedback_folder
from pdlab.classroom.grading.marking import Marks, mark
from pdlab.classroom.grading.results import by_student, students_table, write
from pdlab.classroom.grading.students import Attempt, find
from pdlab.classroom.grading.submissions import Submission
from pdlab.cli.console import say
from pdlab.errors import DataError


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"give a whole number of 1 or more, not {text!r}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pdlab grade",
        description="Run each submitted notebook, apply the package's checks to its answers, and "
        "write a CSV by notebook and exercise, a CSV by student, and feedback for each student. "
        "This runs the students' code with your rights. It is no sandbox.",
    )
    parser.add_argument(
        "folder",
        type=Path,
        metavar="DIR",
        help="a folder or a zip: the download from Moodle or Canvas, or a notebook or a folder "
        "for each student",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default="grades.csv",
        metavar="FILE",
        help="by default ./grades.csv; grades-students.csv and grades-feedback/ go beside it",
    )
    parser.add_argument(
        "--timeout",
        type=_positive,
        default=300,
        metavar="SECONDS",
        help="for a notebook's cells, and again for each answer; by default 300",
    )
    parser.add_argument(
        "--jobs",
        type=_positive,
        default=min(4, cpu_count()),
        metavar="N",
        help="notebooks to run at once; by default one a core, up to 4",
    )
    return parser


def main(arguments: Sequence[str]) -> int:
    """Grade a folder and return the exit status, which is 0 whatever the marks."""
    options = _parser().parse_args(arguments)
    folder, out = options.folder.expanduser(), options.out.expanduser()
    try:
        if not folder.exists():
            remedy = "Name the folder or the zip that holds the submissions."
            raise DataError(f"{folder} is not a folder or a file.", remedy, argument="folder")
        _check_writable(out)
        attempts = find(folder)
        people = counted(len({attempt.student for attempt in attempts}), "student")
        say(f"Running {counted(len(attempts), 'submission')} from {people}.")
        # Windows's usual event loop cannot wait on the sockets of a kernel.
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            marks = runner.run(_mark_all(attempts, options.timeout, options.jobs))
        students = by_student(attempts, marks)
        earlier = write(out, students)
    except (DataError, OSError) as error:
        say(f"pdlab: {error}", error=True)
        return 1
    except KeyboardInterrupt:
        print("pdlab: stopped. No marks were written.", file=sys.stderr)
        return 130
    noted = sum(bool(row.notes) for row in marks)
    remark = f"; {noted} with notes" if noted else ""
    say(f"Wrote {counted(len(marks), 'row')} to {out}{remark}")
    say(f"Wrote {people} to {students_table(out)}, and the feedback to {feedback_folder(out)}")
    if several := sum(any(r.lesson and not r.counted for r in own) for own in students.values()):
        say(f"For {counted(several, 'student')}, the best of several attempts counted.")
    if earlier:
        say(f"That folder also holds {counted(len(earlier), 'file')} from an earlier run.")
    return 0


def _check_writable(out: Path) -> None:
    """Refuse a place that cannot take the marks now, and not after an hour of grading."""
    if out.suffix.lower() != ".csv":
        raise DataError(f"--out must end in .csv, and {out} does not.", argument="out")
    feedback = feedback_folder(out)
    for file in (out, students_table(out), *([feedback / ".trial"] if feedback.exists() else [])):
        existed = file.exists()
        try:
            file.open("a").close()
        except OSError as error:
            problem = f"Cannot write {file}: {error.strerror}."
            remedy = "Close it if it is open, or give another --out."
            raise DataError(problem, remedy, argument="out") from error
        if not existed:
            file.unlink()


async def _mark_all(attempts: list[Attempt], seconds: int, jobs: int) -> list[Marks]:
    """Mark `jobs` notebooks at a time, and print a line as each one ends."""
    places = asyncio.Semaphore(jobs)
    runs: dict[str, asyncio.Task[Marks]] = {}

    async def run(submission: Submission) -> Marks:
        async with places:
            try:
                return await mark(submission, seconds)
            except Exception as error:  # whatever one notebook does, the others keep their rows
                return Marks(notes=[f"Grading failed with {type(error).__name__}: {error}"])

    async def one(attempt: Attempt) -> Marks:
        if attempt.submission is None:
            marks = Marks(notes=[attempt.problem])
        else:
            code = repr(attempt.submission)  # equal copies, such as untouched ones, run once
            if code not in runs:
                runs[code] = group.create_task(run(attempt.submission))
            marks = await runs[code]
        score = f"{marks.correct} of {len(marks.statuses)}."
        say(" ".join([f"{attempt.path}:", score, *marks.notes[:1]]))
        return marks

    async with asyncio.TaskGroup() as group:
        tasks = [group.create_task(one(attempt)) for attempt in attempts]
        await asyncio.wait(tasks)
    return [task.result() for task in tasks]
