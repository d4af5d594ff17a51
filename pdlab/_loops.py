"""Long loops: with a progress bar, open to Ctrl-C, and on any joblib backend."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any, TypeVar

from pdlab.errors import DataError

T = TypeVar("T")


def run_all(
    work: Callable[..., T],
    shared: Any,
    items: Sequence[Any],
    label: str,
    n_jobs: int | None,
    progress: bool,
) -> list[T]:
    """``[work(shared, item) for item in items]``.

    `work` must depend on its arguments alone, so that the workers cannot change the result.
    """
    from joblib import Parallel, delayed
    from tqdm.auto import tqdm

    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise DataError(f"n_jobs must be a number of workers, or -1 for all cores, not {n_jobs!r}.")
    results = Parallel(n_jobs, return_as="generator")(delayed(work)(shared, item) for item in items)
    # tqdm's notebook bar ignores this variable, so it is read here.
    hidden = not progress or bool(os.environ.get("TQDM_DISABLE"))
    with tqdm(results, desc=label, total=len(items), delay=1, leave=False, disable=hidden) as bar:
        return list(bar)
