"""Point out a period whose counts are far from those of its neighbours."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import bdtr

from pdlab._display import counted

_NEIGHBOURS, _MOST_SENTENCES = 6, 3
_RATE_FACTOR, _SIZE_FACTOR = 4, 1.5
_CHANCE = 0.01  # that noise alone gets any period of a book pointed out


def odd_periods(table: pd.DataFrame) -> list[str]:
    """A sentence for each of the oddest periods, in time order.

    `table` is in time order, and has the columns period (in words), obligors and defaults.

    >>> book = pd.DataFrame({"period": ["2021", "2022", "2023"], "obligors": 900})
    >>> print(*odd_periods(book.assign(defaults=[44, 46, 0])))  # doctest: +NORMALIZE_WHITESPACE
    There are far fewer defaults in 2023 than in the periods near it: 0, where their rate
    would give about 45.
    """
    names = [str(name) for name in table["period"]]
    obligors, defaults = (table[name].to_numpy(float) for name in ("obligors", "defaults"))
    held = np.flatnonzero(obligors)
    found = [
        *_odd_sizes(names, obligors),
        *_odd_rates([names[k] for k in held], obligors[held], defaults[held]),
    ]
    oddest = sorted(found, reverse=True)[:_MOST_SENTENCES]
    sentences = [text for _, name, text in sorted(oddest, key=lambda odd: names.index(odd[1]))]
    if more := len({name for _, name, _ in found} - {name for _, name, _ in oddest}):
        sentences[-1] += f" The counts are also odd in {counted(more, 'other period')}."
    return sentences


def _near(k: int, count: int) -> np.ndarray:
    """The places nearest to `k` among `count`, without `k` itself."""
    first = max(min(k - _NEIGHBOURS // 2, count - _NEIGHBOURS - 1), 0)
    places = np.arange(first, min(first + _NEIGHBOURS + 1, count))
    return places[places != k]


def _odd_rates(
    names: list[str], obligors: np.ndarray, defaults: np.ndarray
) -> Iterator[tuple[float, str, str]]:
    """The factor, the period and a sentence, where the default rate stands out.

    The factor must be large, larger than this book's own swings make usual, and no chance.
    A recession builds up, so the rate must also be far from that of each usual neighbour.
    """
    if (count := len(names)) < 2:
        return
    logs = np.log((defaults + 0.5) / obligors)
    noise = 1 / (defaults + 0.5)
    for k in range(count):
        near = _near(k, count)
        # The most extreme neighbour on each side is left out, since it may be odd itself.
        usual = near[np.argsort(defaults[near] / obligors[near])]
        usual = usual[1:-1] if len(usual) > 2 else usual
        rows, seen = obligors[usual].sum(), defaults[usual].sum()
        due = obligors[k] * seen / rows
        factor = max(ratio := (defaults[k] + 0.5) / (due + 0.5), 1 / ratio)
        rest = np.delete(np.arange(count), k)
        swing = 0.0
        if count > 3:  # the standard deviation of the log rate that is not due to counting
            spread = np.ptp(np.quantile(logs[rest], [0.25, 0.75])) / 1.349
            swing = np.sqrt(max(spread**2 - np.median(noise[rest]), 0))
        # Of the defaults of both, is the smaller side's share too small even for a bad year?
        sides = (defaults[k], obligors[k]), (seen, rows)
        (few, few_rows), (many, many_rows) = sides if ratio < 1 else sides[::-1]
        chance = bdtr(few, int(few + many), few_rows / (few_rows + 1.5 * many_rows))
        apart = (np.sign(ratio - 1) * (logs[k] - logs[usual]) > np.log(3)).all()
        if apart and factor > max(_RATE_FACTOR, np.exp(4 * swing)) and chance < _CHANCE / count:
            sentence = (
                f"There are far {'fewer' if ratio < 1 else 'more'} defaults in {names[k]} than in "
                f"the periods near it: {defaults[k]:,.0f}, where their rate would give about "
                f"{due:,.0f}."
            )
            yield factor, names[k], sentence


def _odd_sizes(names: list[str], obligors: np.ndarray) -> Iterator[tuple[float, str, str]]:
    """The same, where the number of obligors jumps by more than its growth nearby explains."""
    changes, growth = np.diff(obligors), np.diff(np.log(obligors + 0.5))
    jumps = np.abs(changes) > 5 * np.sqrt(obligors[1:] + obligors[:-1])
    jumps &= np.abs(growth) > np.log(_SIZE_FACTOR)
    for k in np.flatnonzero(jumps):
        # Growth is steady if the steps beside this one are like it, in number or in proportion.
        beside = [j for j in (k - 1, k + 1) if 0 <= j < len(changes)]
        alike = [max(changes[j] / changes[k], growth[j] / growth[k]) > 0.5 for j in beside]
        jumps[k] = not any(alike)
    for k in np.flatnonzero(jumps):
        if k and jumps[k - 1] and changes[k - 1] * changes[k] < 0:
            continue  # the way back from a period that has been pointed out
        returns = len(changes) > 1 and jumps[1] and changes[0] * changes[1] < 0
        odd, other = (0, 1) if k == 0 and len(changes) > 1 and not returns else (k + 1, k)
        sentence = (
            f"There are far {'fewer' if obligors[odd] < obligors[other] else 'more'} obligors in "
            f"{names[odd]} than in {names[other]}: {obligors[odd]:,.0f} against "
            f"{obligors[other]:,.0f}."
        )
        yield float(np.exp(abs(growth[k]))), names[odd], sentence
