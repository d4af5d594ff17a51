"""What the commands share: printing a user's words, and reading a seed."""

from __future__ import annotations

import argparse
import sys
from contextlib import suppress

from pdlab._display import printable


def say(*lines: str, error: bool = False) -> None:
    """Print lines that may hold anybody's words. A console that fails must not cost the work."""
    stream = sys.stderr if error else sys.stdout
    encoding = getattr(stream, "encoding", None) or "utf-8"
    text = "\n".join(map(printable, lines)).encode(encoding, "backslashreplace").decode(encoding)
    with suppress(OSError, ValueError):
        print(text, file=stream, flush=True)


def seed(text: str) -> int:
    """The value of ``--seed``."""
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"give a whole number of 0 or more, not {text!r}")
    return int(text)
