"""The panel: one row for each obligor and period."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._calendar.clock import Clock
from pdlab._display import Card, Displayable, counted
from pdlab.data import keys, spells, timing
from pdlab.data.ledger import Ledger
from pdlab.data.spells import Outcomes
from pdlab.errors import DataError, DoubtWarning

#: The names of the obligor, period, default and exit columns.
Roles = tuple[str, str, str, str | None]


class Origin(NamedTuple):
    """How a panel's file was read, in labelled words, and where that file is."""

    facts: dict[str, str]
    path: Path | None = None
    doubts: tuple[DoubtWarning, ...] = ()


class Panel(Displayable):
    """Obligors observed over time, with the lifetime that follows each row.

    A row holds what is known about one obligor at the start of a period. Its lifetime counts
    the periods from that row to the end of its spell, inclusive (Orth 2012, section 3.2.1).
    Every method returns a new object.

    Parameters
    ----------
    frame : DataFrame
        One row for each obligor and period, in any order. It is copied.
    obligor : str
        The column that identifies the firm, person or loan.
    period : str
        The column of periods: counts, years, quarters such as 20191, months such as 201903,
        weeks such as 201950, dates, pandas periods, or text such as 2019Q1 or Mar-19. It is
        read as `read_panel` reads it in a file.
    default : str
        The column that is 1 if the obligor defaults during the row's period, and otherwise 0.
    exit : str, optional
        A column that is 1 if the obligor leaves during the period for another reason.
    gaps : {"censor", "bridge"}, default "censor"
        Whether missing periods end a spell, or are read as periods without default.
    default_on : {"first", "last", "change"}, optional
        Which row of a run of flagged rows is the default. "change" is the first, but sets
        aside a run that opens a history, as a default from before it. Without the argument,
        that is done if flags last, and a frame that flags most defaulters on all their rows
        is refused as ambiguous.

    Attributes
    ----------
    obligor, period, default, exit, gaps : str
        The arguments of those names.
    set_aside : dict
        The number of rows left out, by reason.
    notes : dict
        Counts of what was noticed in the source, such as odd rating actions.

    Examples
    --------
    >>> rows = pd.DataFrame({"firm": list("AAABB"), "year": [1, 2, 3, 1, 2],
    ...                      "default": [0, 0, 1, 0, 0]})
    >>> Panel(rows, obligor="firm", period="year", default="default").lifetimes(horizon=2)
      firm  year  default  lifetime  defaulted
    0    A     1        0         2      False
    1    A     2        0         2       True
    2    A     3        1         1       True
    3    B     1        0         2      False
    4    B     2        0         1      False
    """

    # Whether each obligor has one row, whose flags say how its whole lifetime ends.
    _one_row_each = False
    _ledger: Ledger | None = None  # unknown in old pickles, and after `with_rows` changed the rows

    def __init__(
        self,
        frame: pd.DataFrame,
        obligor: str,
        period: str,
        default: str,
        exit: str | None = None,
        gaps: Literal["censor", "bridge"] = "censor",
        default_on: Literal["first", "last", "change"] | None = None,
    ) -> None:
        checks.one_of(default_on, "default_on", ["first", "last", "change", None])
        self._build(frame, (obligor, period, default, exit), gaps, default_on, clock=None)

    def _build(
        self,
        frame: pd.DataFrame,
        roles: Roles,
        gaps: str,
        default_on: str | None,
        clock: Clock | None,
    ) -> None:
        """Check and sort the rows, and follow each to the end of its spell."""
        checks.one_of(gaps, "gaps", ["censor", "bridge"])
        self.obligor, self.period, self.default, self.exit = obligor, period, default, _ = roles
        self.gaps, bridge = gaps, gaps == "bridge"
        self.notes: dict[str, int] = {}
        self._check_roles(frame)

        code, periods = keys.obligor_codes(frame[obligor]), frame[period]
        how, rewritten = list[str](), False
        if clock is None:
            periods, clock, how, rewritten = keys.periods_of(periods, code)
        self._clock, self._origin = clock, Origin({"Dates": ", ".join(how)} if how else {})
        step = clock.steps(periods)
        order = np.lexsort((step, code))
        self._given_index = frame.index if (np.diff(order) < 0).any() else None
        frame, code, step = frame.take(order), code[order], step[order]
        if rewritten:
            frame[period] = periods.array.take(order)
        keys.require_one_row_a_period(frame[[obligor, period]], code, step, clock, bridge=bridge)

        defaults, exits, at_risk = self._read_flags(frame, code, step, default_on)
        self._outcomes, self._n_gaps = spells.follow(
            code[at_risk], step[at_risk], defaults[at_risk], exits[at_risk], bridge=bridge
        )
        frame[default] = defaults.astype(int)
        self._frame = frame if at_risk.all() else frame.take(np.flatnonzero(at_risk))
        self._frame.index = pd.RangeIndex(len(self._frame))

    @property
    def frame(self) -> pd.DataFrame:
        """The rows at risk, sorted by obligor and period, under an index from 0."""
        return self._frame

    @property
    def clock(self) -> Clock:
        """What turns the period column into whole steps that are 1 apart."""
        return self._clock

    @property
    def unit(self) -> str:
        """The length of one period, such as "month", or "period" if they are only numbered."""
        return self._clock.unit

    @property
    def has_calendar(self) -> bool:
        """Whether a period is the same time for all obligors. It is not in a file of durations."""
        return self._clock.calendar

    @property
    def n_obligors(self) -> int:
        """The number of distinct obligors."""
        return int(np.count_nonzero(np.diff(self._outcomes.obligor))) + 1

    @property
    def n_defaults(self) -> int:
        """The number of rows flagged as a default."""
        return int(self._flagged(self._outcomes.defaulted).sum())

    @property
    def n_exits(self) -> int:
        """The number of rows flagged as an exit for another reason."""
        return int(self._flagged(self._outcomes.exited).sum())

    def __len__(self) -> int:
        return len(self._frame)

    def lifetimes(self, horizon: int | None = None) -> pd.DataFrame:
        """Return `frame` with each row's `lifetime` and whether it ended in default.

        Parameters
        ----------
        horizon : int, optional
            Lifetimes are censored after this many periods. A default in that very period
            counts. By default they run to the end of their spells.

        Returns
        -------
        DataFrame
            A copy of `frame` with the columns `lifetime` and `defaulted`. If you have a column
            of either name, it gets the suffix ``_original``, with a warning.
        """
        outcomes = self.outcomes(horizon)
        taken = {
            name: f"{name}_original" for name in ("lifetime", "defaulted") if name in self._frame
        }
        if taken:
            warnings.warn(
                f"The lifetimes need the column name {checks.listed(taken)}, so yours is "
                f"returned as {checks.listed(taken.values())}. Rename it to avoid this.",
                stacklevel=2,
            )
        return self._frame.rename(columns=taken).assign(
            lifetime=outcomes.lifetime.copy(), defaulted=outcomes.defaulted.copy()
        )

    def assign(self, **columns: Any) -> Panel:
        """Add or replace covariates, as `DataFrame.assign` does.

        Parameters
        ----------
        **columns : Series, array, scalar or callable
            The values by column name. Compute them from `frame`, whose rows are sorted, or
            pass a function of it. The obligor, period, default and exit cannot be replaced.

        Returns
        -------
        Panel
            The same rows and lifetimes, with the new columns.
        """
        self._check_covariates(columns)
        for name, values in columns.items():
            require_aligned(self, values, name)
        return self.with_rows(self._frame.assign(**columns), self.outcomes())

    def winsorize(
        self,
        columns: str | Iterable[str],
        lower: float = 0.05,
        upper: float = 0.95,
        reference: Panel | None = None,
    ) -> Panel:
        """Pull values beyond two quantiles in to those quantiles (Orth 2012, section 3.3.1).

        Missing values stay missing. To make the limits part of a model, so that they are learnt
        from its training rows and applied to new ones, write ``winsorize(x)`` in the formula
        instead.

        Parameters
        ----------
        columns : str or list of str
            The numeric covariates to clip.
        lower, upper : float, default 0.05 and 0.95
            The two quantiles, as fractions.
        reference : Panel, optional
            The panel whose rows give the quantiles. By default this one, with all its periods.

        Returns
        -------
        Panel
            The same rows and lifetimes, with those columns clipped.
        """
        source = self if reference is None else reference
        if not isinstance(source, Panel):
            problem = "reference must be a Panel, such as panel.before(2010)."
            raise DataError(problem, argument="reference")
        names = checks.column_names(self._frame, columns)
        self._check_covariates(names)
        checks.require_columns(source.frame, names)
        frame = self._frame.copy()
        for name in names:
            limits = winsor_limits(source.frame[name], lower, upper)
            frame[name] = frame[name].astype(float).clip(*limits)
        return self.with_rows(frame, self.outcomes())

    def lag(self, columns: str | Iterable[str], periods: int = 1) -> Panel:
        """Add columns such as ``nita_lag2``: the obligor's value that many periods earlier.

        Parameters
        ----------
        columns : str or list of str
            The columns to look back in.
        periods : int, default 1
            How far to look back.

        Returns
        -------
        Panel
            The same rows, with a new column for each. It is missing where the panel has no row
            for the earlier period; see `dropna`.
        """
        periods = checks.whole_number(periods, "periods")
        now = self.outcomes()
        rows = pd.MultiIndex.from_arrays([now.obligor, now.step])
        earlier = rows.get_indexer(pd.MultiIndex.from_arrays([now.obligor, now.step - periods]))
        names = checks.column_names(self._frame, columns)
        lagged = self._frame[names].reindex(earlier).reset_index(drop=True)
        return self.assign(**{f"{name}_lag{periods}": lagged[name] for name in lagged})

    def select(self, keep: Any, reason: str = "not selected") -> Panel:
        """Keep some rows. Their lifetimes still run through the others.

        Parameters
        ----------
        keep : Series or array of bool
            True for each row of `frame` that is to stay.
        reason : str, default "not selected"
            The words under which `set_aside` counts the other rows.

        Returns
        -------
        Panel
            The rows that were kept, under a new index.
        """
        require_aligned(self, keep, "keep")
        if np.shape(keep) != (len(self),):
            problem = "keep needs one True or False for each row of panel.frame."
            raise DataError(problem, argument="keep")
        mask = checks.as_flags(pd.Series(keep), "keep")
        if not mask.any():
            raise DataError(f"No row is left: all are {reason}.", "Widen the selection.")
        panel = self.with_rows(self._frame[mask].reset_index(drop=True), self.outcomes().take(mask))
        if lost := int((~mask).sum()):
            panel.set_aside[reason] = panel.set_aside.get(reason, 0) + lost
        panel._ledger = ledger_of(self).less(reason, lost, self.n_defaults - panel.n_defaults)
        return panel

    def dropna(self, columns: str | Iterable[str]) -> Panel:
        """Set aside rows with a missing or infinite value, without breaking any lifetime.

        Parameters
        ----------
        columns : str or list of str
            The columns that must have a value.

        Returns
        -------
        Panel
            The complete rows. Its `set_aside` counts the others.
        """
        names = checks.column_names(self._frame, columns)
        values = self._frame[names]
        unusable = values.isna() | values.isin([np.inf, -np.inf])
        return self.select(~unusable.any(axis=1), f"missing {' or '.join(map(str, names))}")

    def before(self, period: Any) -> Panel:
        """Go back to what was known when a period began.

        Parameters
        ----------
        period : int, date, pandas period or str
            The first period to leave out, written as the period column writes it.

        Returns
        -------
        Panel
            The earlier rows, with their lifetimes censored at the start of `period`.
        """
        require_calendar(self, "before")
        cut = self._clock.step(period)
        return cut_at(self, cut, f"in or after {period}")

    def outcomes(self, horizon: int | None = None) -> Outcomes:
        """Give what follows each row as plain arrays, which is what the models work on.

        Parameters
        ----------
        horizon : int, optional
            Lifetimes are censored after this many periods, as in `lifetimes`.

        Returns
        -------
        Outcomes
            The arrays `obligor` (numbered from 0), `step` (the period on `clock`), `lifetime`,
            `defaulted` and `exited`, in the order of `frame`. Do not change them.
        """
        outcomes, frame = self._outcomes, self._frame
        flags = self._flagged(outcomes.defaulted)
        in_order = frame.index.equals(pd.RangeIndex(len(flags)))
        if not (in_order and np.array_equal(frame.get(self.default), flags)):
            raise DataError(
                "The rows or default flags of panel.frame were changed in place, so they no "
                "longer match the lifetimes.",
                "Build a new Panel from the changed frame.",
            )
        if horizon is None:
            return outcomes
        return outcomes.censored_at(checks.whole_number(horizon, "horizon"))

    def with_rows(self, frame: pd.DataFrame, outcomes: Outcomes) -> Panel:
        """Copy the panel with other rows, unchecked. `select` and `assign` are the safe ways.

        Parameters
        ----------
        frame : DataFrame
            The new rows, sorted by obligor and period, under an index from 0.
        outcomes : Outcomes
            What follows each of those rows; see `outcomes`.

        Returns
        -------
        Panel
            A panel with the same column names, clock and counts of rows set aside.
        """
        panel = copy.copy(self)
        panel._frame, panel._outcomes, panel.set_aside = frame, outcomes, dict(self.set_aside)
        if outcomes is not self._outcomes:
            panel._ledger = None
        return panel

    def _flagged(self, ends: np.ndarray) -> np.ndarray:
        """Of the rows whose lifetime `ends` in some way, those that carry the flag for it."""
        return ends if self._one_row_each else ends & (self._outcomes.lifetime == 1)

    def _roles(self) -> list[str]:
        exit = [] if self.exit is None else [self.exit]
        return [self.obligor, self.period, self.default, *exit]

    def _check_covariates(self, names: Iterable[str]) -> None:
        for name in set(names) & set(self._roles()):
            remedy = "To change it, build a new Panel."
            raise DataError(f"{name!r} defines the panel.", remedy, column=name)

    def _check_roles(self, frame: pd.DataFrame) -> None:
        checks.require_frame(frame)
        checks.require_columns(frame, self._roles())
        if len(set(self._roles())) < len(self._roles()):
            raise DataError("obligor, period, default and exit must name different columns.")
        if frame.empty:
            raise DataError("The frame has no rows.", "Check the file or the filter it came from.")
        for name in (self.obligor, self.period):
            checks.require_complete(frame[name], name, "Fill it in, or remove those rows.")

    def _read_flags(
        self, frame: pd.DataFrame, code: np.ndarray, step: np.ndarray, default_on: str | None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Which rows default, which exit, and which are at risk at all. Count the others."""
        flag = checks.as_flags(frame[self.default], self.default)
        if default_on is None:
            keys.refuse_repeated_status(frame[self.obligor], code, flag, self.default, "default")
        ledger = Ledger.of("In the data", len(flag), flag.sum())
        if default_on == "last" and self.has_calendar:
            flag, pending = timing.flagged_ahead(code, step, flag)
            for why, count in pending.items():
                ledger = ledger.less(why, 0, count)
        elif default_on == "last":
            flag = spells.last_flagged(code, flag)
        spell = code if default_on else timing.parted_at_gaps(code, step, flag)
        if default_on == "each":  # for a reader that has made every flag an event itself
            spell = np.arange(len(code))
        already = keys.before_first_sight(spell, flag, default_on)
        still = spells.still_flagged(spell, flag) & ~already
        at_risk = ~(already | still)
        if not at_risk.any():
            problem = f"Every obligor is in default from its first row, by {self.default!r}."
            raise DataError(problem, "Check that column.", column=self.default)
        whose = counted(len(np.unique(code[already])), "obligor")
        reasons = {f"of {whose} in default when first seen": already, "still in default": still}
        self.set_aside = {why: int(rows.sum()) for why, rows in reasons.items() if rows.any()}
        ledger = ledger.less("that stand ahead of a default", 0, ledger.balance[1] - flag.sum())
        for why, rows in reasons.items():
            ledger = ledger.less(why, rows.sum(), flag[rows].sum())
        self._ledger = ledger
        exits = np.zeros_like(flag)
        if self.exit is not None:
            exits = checks.as_flags(frame[self.exit], self.exit)
        if (both := flag & exits & at_risk).any():
            raise DataError(
                f"{self.default!r} and {self.exit!r} are both 1 in "
                f"{checks.offending(frame.index, both)}.",
                f"An exit is a departure for another reason: set {self.exit!r} to 0 where the "
                "obligor defaults.",
                column=self.exit,
                rows=checks.first_rows(frame.index, both),
            )
        return flag, exits, at_risk

    def _card(self) -> Card:
        notes = pd.DataFrame({"count": {note: f"{n:,}" for note, n in self.notes.items()}})
        return Card(
            "Panel", size_facts(self) | set_aside_facts(self), notes if self.notes else None
        )


def panel_on_clock(
    frame: pd.DataFrame, roles: Roles, clock: Clock, gaps: str, default_on: str | None
) -> Panel:
    """A panel whose period column has been read already, as a file's has."""
    panel = object.__new__(Panel)
    panel._build(frame, roles, gaps, default_on, clock)
    return panel


def with_lifetimes(panel: Panel, lifetimes: np.ndarray) -> Panel:
    """Let the one row of each obligor stand for so many periods. Its flags mark their end."""
    ledger = panel._ledger
    panel = panel.with_rows(panel.frame, replace(panel.outcomes(), lifetime=lifetimes))
    panel._one_row_each, panel._ledger = True, ledger
    return panel


def cut_at(panel: Panel, step: int, reason: str) -> Panel:
    """Set aside the rows from `step` on, and censor the other lifetimes there."""
    panel = panel.select(panel._outcomes.step < step, reason)
    panel._outcomes = panel._outcomes.known_at(step, bridge=panel.gaps == "bridge")
    return panel


def with_outcomes(panel: Panel, lives: Outcomes, reason: str) -> Panel:
    """Give the rows other lifetimes. Those of 0 are set aside for a `reason`."""
    keep = lives.lifetime > 0
    kept, lives = panel.select(keep, reason), lives.take(keep)
    flags = {panel.default: (lives.defaulted & (lives.lifetime == 1)).astype(int)}
    kept = kept.with_rows(kept.frame.assign(**flags), lives)
    lost = len(panel) - len(kept), panel.n_defaults - kept.n_defaults
    kept._ledger = ledger_of(panel).less(reason, *lost)
    return kept


def every_period(panel: Panel) -> Panel:
    """The panel with a row for each period at risk, which is what a one-period model learns from.

    Only a panel of durations, with one row for each obligor, lacks those rows.
    """
    require_panel(panel)
    if not panel._one_row_each:
        return panel
    lives = panel.outcomes()
    if (total := int(lives.lifetime.sum())) > spells.MOST_ROWS:
        raise DataError(
            f"This model needs a row for each of the {total:,} periods at risk, and the limit is "
            f"{spells.MOST_ROWS:,}.",
            "Count the durations in a longer unit, or fit Cox, Weibull or LogLogistic.",
        )
    row, step = spells.runs(lives.step, lives.lifetime)
    left = (lives.step + lives.lifetime)[row] - step
    frame = panel.frame.take(row).reset_index(drop=True)
    frame[panel.period] = step
    for flag in panel._roles()[2:]:
        frame[flag] *= left == 1
    panel = panel.with_rows(frame, replace(lives.take(row), step=step, lifetime=left))
    panel._one_row_each = False
    return panel


def require_calendar(panel: Panel, what: str) -> None:
    """Refuse anything but a Panel whose periods are the same times for all obligors."""
    require_panel(panel)
    panel.clock.require_calendar(what)


def require_aligned(panel: Panel, values: Any, name: str) -> None:
    """Refuse values that do not belong to the rows of ``panel.frame``."""
    if isinstance(values, pd.Series):
        # The unsorted frame's index may equal this one's and still mean other rows.
        unsorted = panel._given_index is not None and values.index.is_(panel._given_index)
        aligned = not unsorted and values.index.equals(panel._frame.index)
    else:
        aligned = np.ndim(values) == 0 or len(values) == len(panel)
    if not aligned:
        raise DataError(
            f"{name} does not have the rows and index of panel.frame, which is sorted.",
            "Compute it from panel.frame.",
            argument=name,
        )


def size_facts(panel: Panel) -> dict[str, str]:
    """Where the panel came from and what it holds, for a display."""
    step, periods = panel._outcomes.step, panel._frame[panel.period]
    first, last = (
        str(periods.iloc[row]).removesuffix(" 00:00:00") for row in (step.argmin(), step.argmax())
    )
    facts = panel._origin.facts | {
        "Rows": f"{len(panel):,}",
        "Obligors": f"{panel.n_obligors:,}",
        "Periods": f"{panel.period} {first} to {last} ({counted(np.ptp(step) + 1, panel.unit)})",
        "Defaults": f"{panel.n_defaults:,}",
    }
    if not panel.has_calendar:
        longest = counted(int((step + panel._outcomes.lifetime).max()) - 1, panel.unit)
        facts["Periods"] = f"no calendar; up to {longest} from each obligor's own beginning"
    elif is_unfollowed(panel):
        facts["Caution"] = "every lifetime is 1; see read_durations and read_loans"
    if panel.exit is not None:
        facts["Other exits"] = f"{panel.n_exits:,}"
    if panel._n_gaps:
        treatment = "bridged" if panel.gaps == "bridge" else "each censors its spell"
        facts["Gaps"] = f"{panel._n_gaps:,} in the data as given ({treatment})"
    return facts


def is_unfollowed(panel: Panel) -> bool:
    """Whether the periods differ but no lifetime spans two, as when they are really durations."""
    lives = panel._outcomes
    return bool(np.ptp(lives.step) > 0 and lives.lifetime.max() == 1)


def set_aside_facts(panel: Panel) -> dict[str, str]:
    """What was set aside and why, for a display."""
    reasons = [f"{counted(rows, 'row')} {why}" for why, rows in panel.set_aside.items()]
    return {"Set aside": "; ".join(reasons)} if reasons else {}


def note_origin(panel: Panel, origin: Origin, ledger: Ledger | None = None) -> None:
    """Record how a new panel's file was read, and how its rows became the panel's."""
    panel._origin = origin
    panel._ledger = ledger or panel._ledger


def ledger_of(panel: Panel) -> Ledger:
    """The account of all that was set aside on the way to this panel. It is not yet closed."""
    return panel._ledger or Ledger.of("In the panel", len(panel), panel.n_defaults)


def doubts_of(panel: Panel) -> tuple[DoubtWarning, ...]:
    """What had to be assumed about the meaning of the panel's data."""
    return panel._origin.doubts


def source_path(panel: Panel) -> Path | None:
    """The file that a panel was read from, if any."""
    return panel._origin.path


def require_panel(panel: object) -> None:
    """Refuse anything but a Panel."""
    if not isinstance(panel, Panel):
        raise DataError(
            f"This needs a Panel, not a {type(panel).__name__}.",
            "Build one with pdlab.Panel(frame, obligor=..., period=..., default=...).",
        )


def winsor_limits(values: pd.Series, lower: float, upper: float) -> tuple[float, float]:
    """The two quantiles of the finite values, interpolated linearly."""
    checks.number_between(lower, "lower", 0, 1, inclusive=True)
    checks.number_between(upper, "upper", 0, 1, inclusive=True)
    if lower >= upper:
        remedy = "Both are quantiles, such as 0.05 and 0.95."
        raise DataError("lower must be below upper.", remedy, argument="lower")
    if not pd.api.types.is_numeric_dtype(values):
        problem = f"Only numbers can be winsorised, and {values.name!r} holds something else."
        remedy = "Convert it with pd.to_numeric, or leave it out."
        raise DataError(problem, remedy, column=values.name)
    numbers = values.to_numpy(dtype=float, na_value=np.nan)
    finite = numbers[np.isfinite(numbers)]
    if not len(finite):
        problem = f"{values.name!r} has no finite value to winsorise at."
        raise DataError(problem, "Leave it out.", column=values.name)
    low, high = np.quantile(finite, [lower, upper])
    return float(low), float(high)
