"""Write files so that nobody can find half of one."""

from __future__ import annotations

import secrets
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path


def write_whole(
    contents: dict[Path, bytes], *, overwrite: bool, last_check: Callable[[], None] | None = None
) -> None:
    """Write a draft beside each file, and only then put them all in place.

    Without `overwrite`, a file that exists raises `FileExistsError`, and none is written. An
    `OSError` names the file, and not its draft. `last_check` may raise to keep the old files.
    """
    drafts = {path: path.with_name(f".pdlab-{secrets.token_hex(6)}.part") for path in contents}
    claimed = []
    try:
        for path, draft in drafts.items():
            draft.write_bytes(contents[path])
            if overwrite and path.is_file():
                shutil.copymode(path, draft)
        if last_check:
            last_check()
        for path in [] if overwrite else drafts:
            path.touch(exist_ok=False)
            claimed.append(path)
        for path, draft in drafts.items():
            draft.replace(path)
        claimed.clear()
    except OSError as error:
        error.filename, error.filename2 = str(path), None
        raise
    finally:
        for leftover in [*drafts.values(), *claimed]:
            with suppress(OSError):
                leftover.unlink()
