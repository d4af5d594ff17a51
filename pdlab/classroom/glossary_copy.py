"""The learner's copy of the glossary, which ends in a stamp with a fingerprint of each line."""

from __future__ import annotations

import re
from collections import Counter
from itertools import groupby

from pdlab.classroom.catalogue import lesson_folder
from pdlab.classroom.stamps import fingerprint

GLOSSARY = "glossary.md"
_STAMP = re.compile(r"\n*<!-- pdlab update tells your lines from its own by these marks: (.*?) -->")
_NOTES = "## Your notes"


def _installed() -> str:
    return (lesson_folder() / GLOSSARY).read_text(encoding="utf-8")


def _marks(text: str) -> str:
    return " ".join(fingerprint(line) for line in text.splitlines() if line.strip())


def glossary(notes: str = "") -> str:
    """The text of the glossary, which the lessons link to as a file beside them."""
    text = _installed()
    stamp = f"<!-- pdlab update tells your lines from its own by these marks: {_marks(text)} -->"
    return "\n\n".join([text.rstrip(), *([_NOTES, notes] if notes else []), stamp]) + "\n"


def glossary_is_outdated(content: bytes) -> bool:
    """Whether a saved glossary was made from another text than the installed one."""
    return _STAMP.findall(content.decode(errors="replace")) != [_marks(_installed())]


def glossary_is_cut_short(content: bytes) -> bool:
    """Whether a saved glossary is only the beginning of the installed one."""
    return glossary().encode().removesuffix(b">\n").startswith(content)


def updated_glossary(content: bytes) -> tuple[str, str]:
    """The new glossary, ending in the lines that the learner added or changed, and a report."""
    try:
        old = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        old = content.decode("cp1252", errors="replace")  # as older Windows editors save it
    own = Counter((" ".join(_STAMP.findall(old)) or _marks(_installed())).split())

    def is_theirs(line: str) -> bool:
        own[fingerprint(line)] -= 1
        return own[fingerprint(line)] < 0 and line != _NOTES

    runs = groupby(_STAMP.sub("", old).splitlines(), is_theirs)
    blocks = ["\n".join(lines).strip("\n") for theirs, lines in runs if theirs]
    notes = "\n\n".join(_with_heads(block) for block in blocks if block.strip())
    report = 'Your own lines are at its end, under "Your notes".' if notes else "It had no notes."
    return glossary(notes), report


def _with_heads(block: str) -> str:
    """Rows that were taken out of the glossary's table need its heads, to show as a table."""
    heads = re.search(r"^\|.*\n\| *---.*\n", _installed(), re.M)
    lacks_them = block.startswith("|") and not re.match(r".*\n\| *:?---", block)
    return heads[0] + block if heads and lacks_them else block
