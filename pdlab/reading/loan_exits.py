"""Which loans are exits, if the caller has not said which statuses mean one.

The end column of many files is the last payment, which a live loan has too. So an early end is
an exit only where its status, or the rest of the file, shows that the loan is over.
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab.errors import Setting
from pdlab.reading.loan_dates import other_end
from pdlab.reading.status import FLAGS, sounds_like_loss, word
from pdlab.reading.table import Table

_CLOSED = re.compile(
    r"^paid$|\b(fully ?paid|paid ?(off|up|in full)|(pre|re)-?paid|prepayment|payoff|closed|matured"
    r"|settled|redeemed|refinanced|sold|cancell?ed|completed|terminated)\b"
)
_LIVE = re.compile(
    r"\b(current|open|active|live|performing|late|grace|delinquent|arrears|past ?due|overdue"
    r"|not|partly|partially)\b"
)
_RECENT = 3  # months by which the last payment of a live loan may lag


def says_closed(status: pd.Series) -> np.ndarray:
    """Which statuses, such as "Fully Paid", say in so many words that the loan is over."""
    words = {value: word(value).replace("_", " ") for value in status.dropna().unique()}
    closed = [value for value, w in words.items() if _CLOSED.search(w) and not _LIVE.search(w)]
    return status.isin(closed).to_numpy()


def refuse_losses(status: pd.Series, exits: np.ndarray) -> None:
    """Refuse to infer an exit from a status, such as "Closed - Charged Off", that names a loss."""
    losses = [v for v in status[exits].dropna().unique() if sounds_like_loss(v)]
    problem = "{name} is {found} in {rows}, which sounds like a default, but was not named as one."
    remedy = "Add it to {}, or name all the statuses that mean another exit with {}."
    settings = Setting("default_values"), Setting("exit_values")
    checks.refuse_rows(status, exits & status.isin(losses), problem, remedy, *settings)


def doubt_open_loans(
    table: Table, endless: np.ndarray, exits: np.ndarray, elsewhere: dict[str, np.ndarray]
) -> None:
    """Doubt that the `endless` loans, which have neither an outcome nor an end, are open.

    They are not if another column dates them. And a blank end shows nothing in a file that has
    no dated exit, unless the status says that the loan is open.
    """
    status = table.cells.text(table.roles[2]).fillna("")
    words = {value: word(value).replace("_", " ") for value in status[endless].unique()}
    live = status.isin([value for value, w in words.items() if _LIVE.search(w)]).to_numpy()
    unsaid = status.isin([value for value, w in words.items() if not w or w in FLAGS]).to_numpy()
    columns = [name for name, dated in elsewhere.items() if (dated & endless & ~live).any()]
    if columns:
        rows = endless & ~live & np.logical_or.reduce([elsewhere[name] for name in columns])
    else:
        rows = endless & ~live & ~unsaid & (not exits.any())
    if not rows.any():
        return
    assumed = (
        f"{status.name!r} is {checks.listed(status[rows].unique())} in "
        f"{checks.offending(status.index, rows)} with no date in {table.roles[3]!r}, which is "
        "taken to mean an open loan"
    )
    none, ends = Setting("exit_values", []), other_end(table, columns)
    remedy: tuple[Any, ...]
    if not columns:
        assumed += ". So no loan is ever repaid, and the PDs are too low if some were."
        remedy = (
            "Name any statuses that mean an exit with {}, and the column of their dates with {}. "
            "If there are none, {pass} {}.",
            *(Setting("exit_values"), Setting("other_end"), none),
        )
    else:
        assumed += f", although {checks.listed(columns)} has a date there."
        named = status[exits | rows].unique().tolist()
        stated = Setting("exit_values", named[0] if len(named) == 1 else named)
        # A status that open loans have too names no exit, so there the date alone tells.
        shared = status[endless & ~rows].isin(named).any() or unsaid[rows].any()
        remedy = (
            "If those loans ended then, {pass} " + ("{}" if shared else "{} and {}") + ". "
            "Otherwise use {} to name only the true exits.",
            *([ends] if shared else [stated, ends]),
            Setting("exit_values"),
        )
    table.cells.doubt(assumed, *remedy)


def inferred_exits(
    status: pd.Series, defaults: np.ndarray, early: np.ndarray, lag: np.ndarray
) -> np.ndarray:
    """The `early` loans, which end before the last period, that have really left.

    `lag` counts the months from each loan's end to the last day, and is missing with the end.
    """
    status = status.fillna("")
    codes, written = pd.factorize(status.map({value: word(value) for value in status.unique()}))
    loans = pd.DataFrame({"early": early, "open": ~early, "blank": np.isnan(lag), "lag": lag})
    seen = loans[~defaults].groupby(codes[~defaults]).max()
    words = pd.Series(written[seen.index].str.replace("_", " "), seen.index, dtype=object)
    live = words.map(_LIVE.search).notna()
    closed = pd.Series(says_closed(words), seen.index)
    # A flag, or the only status beside default, leaves it to the end date to tell who is open.
    closed |= words.isin(FLAGS) | ((len(seen) == 1) & seen["blank"] & ~live)
    running = ~closed & seen["open"] & (live | (seen["lag"] <= _RECENT))
    if not (running & seen["lag"].notna()).any():  # so an end date means an end
        closed |= ~seen["open"] & ~live
    if (doubtful := seen["early"] & ~closed & ~running).any():
        rows = np.isin(codes, seen.index[doubtful]) & early & ~defaults
        problem = (
            "{name} is {found} in {rows} that end before the last period. Those loans may have "
            "left, or be open with an old last payment."
        )
        remedy = "Name all the statuses that mean an exit with {}. The file has {}."
        sure = status[np.isin(codes, seen.index[closed]) & ~defaults].unique().tolist()
        parts = Setting("exit_values", sure or ...), checks.listed(status[~defaults].unique(), 12)
        checks.refuse_rows(status, rows, problem, remedy, *parts)
    return np.isin(codes, seen.index[closed]) & early & ~defaults
