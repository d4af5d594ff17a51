"""``pdlab exam``: write a printable paper and its key."""

from __future__ import annotations

import argparse
import re
import secrets
import sys
from collections.abc import Sequence
from pathlib import Path

from pdlab._files import write_whole
from pdlab.classroom.exam.paper import PROBLEMS, choose, concepts, length, pages
from pdlab.cli import console

SAFE_DIGITS = 15  # of a seed that is too long to find by trying every number


def _lessons(text: str) -> list[str]:
    """Read "5", "01-04" or several of those with commas between them."""
    known, chosen = sorted(concepts()), []
    for word in text.strip(",").split(","):
        ends = [end.strip().zfill(2) for end in word.split("-")]
        if (
            not re.fullmatch(r" *\d+(-\d+)? *", word)
            or set(ends) - set(known)
            or ends[0] > ends[-1]
        ):
            raise argparse.ArgumentTypeError(
                f"give lessons from {known[0]} to {known[-1]}, such as 05 or 01-04, not {word!r}"
            )
        chosen += [lesson for lesson in known if ends[0] <= lesson <= ends[-1]]
    return chosen


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pdlab exam",
        description="Write a printable paper of pencil problems, and a key with worked steps and "
        "marks. Each lesson gives one problem and one concept question. No file is overwritten.",
    )
    parser.add_argument(
        "--seed",
        type=console.seed,
        metavar="N",
        help="draws the questions and their numbers. Anyone who has it or guesses it can make the "
        "key. By default it is a long random number, which the key records",
    )
    parser.add_argument(
        "--lessons",
        type=_lessons,
        nargs="+",
        action="extend",
        metavar="ID",
        help="such as 01-04 08; by default the core, 00-09 13",
    )
    parser.add_argument("--all", action="store_true", help="set every question of these lessons")
    parser.add_argument("--title", default="Exam on default probabilities", help="the heading")
    parser.add_argument(
        "--out",
        default="exam",
        metavar="NAME",
        help="write NAME-paper.html and NAME-key.html; by default NAME is exam. "
        "A missing folder is created",
    )
    return parser


def main(arguments: Sequence[str]) -> int:
    """Run the command. Its status is 0 if both files were written, and 1 if neither was."""
    options = _parser().parse_args(arguments)
    seed = 10**18 + secrets.randbelow(9 * 10**18) if options.seed is None else options.seed
    lessons = {lesson for some in options.lessons or [PROBLEMS] for lesson in some}
    paper = choose(seed, lessons, options.all)
    stem = Path(options.out).expanduser()
    stem = stem / "exam" if stem.is_dir() or options.out.endswith("/") else stem
    files = [Path(f"{stem}-{kind}.html") for kind in ("paper", "key")]
    try:
        contents = [page.encode(errors="replace") for page in pages(paper, options.title, seed)]
        stem.parent.mkdir(parents=True, exist_ok=True)
        write_whole(dict(zip(files, contents, strict=True)), overwrite=False)
    except OSError as error:
        cause = "it exists already" if isinstance(error, FileExistsError) else error.strerror
        _warn(
            f"cannot write {error.filename or stem}: {cause}. Nothing was written. "
            "Give another name with --out."
        )
        return 1
    print(f"Wrote {files[0]}: {length(paper)}.")
    print(f"Wrote {files[1]}. It records the seed, so keep it from the students.")
    if without := sorted(lessons - set(PROBLEMS)):
        _warn(f"these lessons have only concept questions: {', '.join(without)}.")
    if len(str(seed)) < SAFE_DIGITS:
        _warn(
            "a student can guess so short a seed, and make the key. "
            "For a real exam, leave out --seed to get a long random one."
        )
    return 0


def _warn(message: str) -> None:
    print(f"pdlab exam: {message}", file=sys.stderr)
