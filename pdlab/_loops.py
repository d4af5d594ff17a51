"""Run long loops with a progress bar, on one core or on any backend of joblib."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral
from typing import Any, TypeVar

from pdlab.errors import DataError

T = TypeVar("T")
_SHOWN = ContextVar("shown", default=True)


@contextmanager
def showing(progress: bool) -> Iterator[None]:
    """Hide every progress bar that is opened inside the block, if `progress` is false."""
    token = _SHOWN.set(_visible(progress))
    try:
        yield
    finally:
        _SHOWN.reset(token)


def progress_bar(label: str, total: float, progress: bool, **options: Any) -> Any:
    """Make a bar that appears after a second, unless this step or an outer one hides bars."""
    from tqdm import tqdm

    place = {"file": _NotebookLine(), "position": 0, "ncols": 80} if in_notebook() else {}
    options = {"delay": 1} | place | options
    return tqdm(desc=label, total=total, leave=False, disable=not _visible(progress), **options)


def in_notebook() -> bool:
    """Whether this process is a Jupyter kernel."""
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class _NotebookLine:
    """A file for tqdm, which shows the last line written as one output of the running cell.

    A blank line empties that output. tqdm's own bar for notebooks is a widget, which a saved
    notebook shows as an error, and its bar for terminals leaves a red box.
    """

    encoding = "utf-8"

    def __init__(self) -> None:
        from IPython.display import DisplayHandle

        self._output = DisplayHandle()
        self._send = self._output.display
        self._line = ""

    def write(self, text: str) -> None:
        if text and (line := text.strip()) != self._line:
            self._send({"text/plain": line} if line else {}, raw=True)
            self._send, self._line = self._output.update, line

    def flush(self) -> None:
        """Do nothing, as each line is sent at once."""


def run_all(
    work: Callable[..., T],
    shared: Any,
    items: Sequence[Any],
    label: str,
    n_jobs: int | None,
    progress: bool,
) -> list[T]:
    """Return ``[work(shared, item) for item in items]``, worked out by `n_jobs` workers.

    `label` names the progress bar. `work` must depend on its arguments alone, so that the number
    of workers cannot change the result.
    """
    from joblib import Parallel, delayed

    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        problem = f"n_jobs must be a number of workers, or -1 for all cores, not {n_jobs!r}."
        raise DataError(problem, argument="n_jobs")
    shown = _visible(progress)
    calls = (delayed(_run)(work, shared, item, shown) for item in items)
    results = Parallel(n_jobs, return_as="generator")(calls)
    with progress_bar(label, len(items), shown, iterable=results) as bar:
        return list(bar)


def _run(work: Callable[..., T], shared: Any, item: Any, shown: bool) -> T:
    """Do one item. A worker does not inherit whether bars are shown, so it is told here."""
    with showing(shown):
        return work(shared, item)


def _visible(progress: bool) -> bool:
    # tqdm ignores this variable once it is passed `disable`, so it is read here.
    return bool(progress) and _SHOWN.get() and not os.environ.get("TQDM_DISABLE")
