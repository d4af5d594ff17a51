"""Count concordant and discordant pairs without visiting them."""

from __future__ import annotations

import numpy as np


def count_pairs(risk: np.ndarray, time: np.ndarray, event: np.ndarray) -> tuple[int, int, int]:
    """The concordant, discordant and tied pairs among the usable ones, in O(n log n).

    A pair is usable if one row defaults and the other outlives it: it lasts longer, or is
    censored at the same time. The pair is concordant if the defaulter has the larger risk.
    """
    outcome = 2 * np.unique(time, return_inverse=True)[1] + ~event
    rank = np.unique(risk, return_inverse=True)[1]
    usable = _outliving(outcome, event, np.zeros_like(rank))
    # Within equal risks the outcomes ascend, so no such pair is counted as concordant.
    order = np.argsort(rank * (outcome.max() + 1) + outcome)
    outcome, event, rank = outcome[order], event[order], rank[order]
    concordant, tied = _larger_before(outcome, event), _outliving(outcome, event, rank)
    return concordant, usable - concordant - tied, tied


def _outliving(outcome: np.ndarray, event: np.ndarray, group: np.ndarray) -> int:
    """Over all events, the rows of the same group with a larger outcome."""
    width = outcome.max() + 1
    key = group * width + outcome
    ordered = np.sort(key)
    group_end = np.searchsorted(ordered, (group[event] + 1) * width)
    return int((group_end - np.searchsorted(ordered, key[event], side="right")).sum())


def _larger_before(values: np.ndarray, counts: np.ndarray) -> int:
    """Over the rows marked in `counts`, the earlier rows with a larger value.

    A larger value first differs at a bit where it has 1 and the smaller has 0. Each pass
    counts the pairs that part at one bit, then splits the rows stably by that bit, so rows
    that agree on all higher bits stay together and in order.
    """
    total = 0
    for bit in reversed(range(int(values.max()).bit_length())):
        prefix, one = values >> (bit + 1), (values >> bit) & 1 == 1
        ones_before = one.cumsum() - one
        starts = np.flatnonzero(np.r_[True, prefix[1:] != prefix[:-1]])
        rows = np.flatnonzero(counts & ~one)
        start = starts[np.searchsorted(starts, rows, side="right") - 1]
        total += int((ones_before[rows] - ones_before[start]).sum())
        order = np.argsort(one, kind="stable")
        values, counts = values[order], counts[order]
    return total
