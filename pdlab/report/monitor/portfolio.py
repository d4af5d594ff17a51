"""Give each row its grade and its PDs, and decide which rows can be judged."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._calendar.clock import PERIODS_A_YEAR
from pdlab._display import counted
from pdlab.data import timing
from pdlab.data.panel import Panel, with_outcomes
from pdlab.data.spells import Outcomes, follows_own_row
from pdlab.errors import DataError, Setting
from pdlab.reading.cells import names_of
from pdlab.reading.master_scales import Scale, ScaleFile, key
from pdlab.reading.rated_rows import RatedRows
from pdlab.report.monitor import grades as grading
from pdlab.report.monitor.units import in_fractions


@dataclass(frozen=True)
class GradedPortfolio:
    """The portfolio under review. The arrays follow the rows."""

    rows: RatedRows
    grade: pd.Categorical  # from best to worst, and missing in a row that is not judged
    dead: np.ndarray  # the rows that are in default already
    pds: dict[int, np.ndarray]  # by horizon; empty if there are only grades
    horizons: list[int]
    end: int  # the last step whose defaults are known
    order: str  # what puts the grades in order: "scale", "pds", "names" or "buckets"
    late: bool  # whether a flagged row was taken to show an earlier default
    default_grades: list[str] | None  # those that were guessed, or None if they were stated
    missing: list[int]  # the steps at which nobody has a row
    bridged: bool  # whether obligors were followed across gaps without being asked
    scale: Scale | None
    misfits: int  # the rows whose PD belongs to another grade of the scale

    @property
    def lives(self) -> Outcomes:
        """What follows each row, as far as that is known."""
        return self.rows.lives.known_at(self.end + 1, bridge=False)

    @property
    def blind_start(self) -> bool:
        """Whether the first period's flags were all taken for earlier defaults."""
        panel, lives = self.rows.panel, self.rows.lives
        dropped = panel and any(why.endswith("when first seen") for why in panel.set_aside)
        return (
            bool(dropped)
            and not grading.flagged(lives)[lives.step == lives.step.min()].any()
            and not self.late
        )

    def steps(self, stride: int, last: int) -> list[int]:
        """Steps with graded rows, `stride` apart, which end with the latest one up to `last`."""
        steps = np.unique(self.rows.lives.step[self.grade.codes >= 0])
        steps = steps[steps <= last]
        return steps[(steps - steps[-1:].sum()) % stride == 0].tolist()

    def cohorts(self, horizon: int) -> list[int]:
        """The steps whose obligors are judged over a horizon."""
        steps = self.steps(horizon, self.end - horizon + 1)
        if self.blind_start and horizon == 1:
            steps = [step for step in steps if step > self.rows.lives.step.min()]
        if self.late or (horizon > 1 and self.rows.stated.get("default_on") == "last"):
            # Only the rows just after a horizon tell whether such a default fell inside it.
            return [step for step in steps if step + horizon not in self.missing]
        return steps

    def span(self, horizon: int) -> str:
        """A horizon in words."""
        return counted(horizon, self.rows.panel.unit) if self.rows.panel else "the PDs' horizon"


def make_book(
    rows: RatedRows,
    horizons: Sequence[int] | int | None,
    percent: bool,
    scale_file: ScaleFile | None,
    default_grades: list[str] | None,
) -> GradedPortfolio:
    """Settle the grades, the PDs and their horizons, and when the defaults happened."""
    first = _horizons(rows.panel, horizons, len(rows.pds))[0]
    pds, scale = in_fractions(rows, scale_file, percent, first)
    code, names = np.zeros(len(rows.lives.step), int), [""]
    if rows.grade is not None:
        code, names = grading.codes_of(rows.grade, scale)
    blank = (code < 0) | np.isnan(pds).any(axis=0)
    if scale and not pds:  # a grade that the scale lacks gets no PD
        pds = [np.r_[p, np.full(len(names), np.nan)][code] for p in scale.pds]
    steps = _horizons(rows.panel, horizons, len(pds))
    dead, guessed = _in_default(rows, code, names, pds, scale, default_grades)
    if rows.grade is not None and scale:
        remedy = "Add it to its {}, or {pass} {} if it means no grade, or {} if it means default."
        problem = "{name} holds {found} in {rows}, which the master scale lacks."
        parts = checks.listed(scale.grades, most=8), *map(Setting, ["na_values", "default_grades"])
        checks.refuse_rows(rows.grade, (code >= len(scale.grades)) & ~dead, problem, remedy, *parts)

    end, late, missing, bridged = int(rows.lives.step.max()), False, [], False
    if rows.panel:
        late = _flags_come_late(rows, dead | blank, pds[0] if pds else None)
        missing = _missing_steps(rows.lives)
        rows, keep, bridged = _followed(rows, rows.panel, late, steps[-1] > 1)
        code, blank, dead, pds = code[keep], blank[keep], dead[keep], [p[keep] for p in pds]
        _refuse_defaults_of_the_dead(rows, dead)
    if not (used := ~(blank | dead)).any():
        raise DataError("No row outside default has a grade or a PD.", "Check the columns named.")

    misfits, order = 0, "scale" if scale else "pds" if pds else "names"
    if rows.pds and scale and scale.upper is not None:
        fitting = np.searchsorted(scale.upper[:-1] * (1 + 1e-9), pds[0])
        if rows.grade is None:
            code, names = fitting, scale.grades
        misfits = int((fitting != code)[used].sum())
    elif rows.grade is None:
        if scale:
            remedy = "Give it a column 'pd' or 'upper', or name the file's grades with {}."
            raise DataError("The master scale has no PDs or limits.", remedy, Setting("grade"))
        (code, names), order = grading.buckets(pds[0], used), "buckets"
    grades = pd.Categorical.from_codes(np.where(used, code, -1), pd.Index(names), ordered=True)
    places = np.unique(code[used])
    if scale:  # its empty grades stay, apart from those for default
        gone = {*(guessed or []), *(names[k] for k in np.unique(code[dead & (code >= 0)]))}
        alive = [not grading.named_like_default(g) and g not in gone for g in scale.grades]
        places = np.union1d(places, np.flatnonzero(scale.pds[0] < 0.99 if scale.pds else alive))
    elif order == "pds":
        places = grading.by_risk(pd.Series(pds[0][used]).groupby(code[used]).mean(), names)
    return GradedPortfolio(
        rows=rows,
        grade=grades.set_categories(grades.categories[places]),
        dead=dead,
        pds=dict(zip(steps, pds, strict=False)),
        horizons=steps,
        end=end - late,
        order=order,
        late=late,
        default_grades=guessed,
        missing=missing,
        bridged=bridged,
        scale=scale,
        misfits=misfits,
    )


def _in_default(
    rows: RatedRows,
    code: np.ndarray,
    names: list[str],
    pds: list[np.ndarray],
    scale: Scale | None,
    stated: list[str] | None,
) -> tuple[np.ndarray, list[str] | None]:
    """The rows whose PD or grade stands for default, and the grades that were guessed to."""
    if stated is None:
        known = len(scale.grades) if scale else 0
        first = pds[0] if pds else None
        places = grading.guessed_default_grades(code, names, first, rows.lives, known)
        if rows.marks and rows.grade is not None and rows.marks.column == rows.grade.name:
            seen = {*map(key, rows.marks.cells)} - {""}
            places = [k for k, name in enumerate(names) if k in places or key(name) in seen]
    else:
        places = grading.stated_default_grades(stated, names)
    dead = np.isin(code, places)
    if pds:
        dead |= pds[0] == 1
        marker = grading.default_marker(pds[0], rows.lives)
        shown = rows.marks is not None or rows.stated.get("default_on") == "next"
        if marker is not None and (marker >= 0.99 or shown):
            dead |= pds[0] == marker
    return dead, [names[k] for k in places] if stated is None else None


def _flags_come_late(rows: RatedRows, marked: np.ndarray, pds: np.ndarray | None) -> bool:
    """Whether a panel's flagged rows show obligors that are in default already.

    They do if most are `marked` by a PD or a grade for default, or by having none.
    """
    flag, rule = grading.flagged(rows.lives), rows.stated.get("default_on")
    live = ~flag & ~marked
    if rows.marks is not None:
        return rows.marks.late
    seen_to_happen = flag & follows_own_row(rows.lives.obligor)
    flag = seen_to_happen if seen_to_happen.any() else flag
    if rule == "next" or (2 * marked[flag].sum() > flag.sum() and marked.mean() <= 0.5):
        return True
    if rule is None and pds is not None and flag.sum() >= 10 and live.any():
        apart = pds[flag] > pds[live].max()
        apart |= pds[flag] == grading.default_marker(pds, rows.lives)
        if apart.mean() >= 0.9:
            raise DataError(
                "Nearly every flagged row has a PD that no other row has, so those PDs seem to "
                "have been given after the default.",
                "{Pass} {} if a flagged row shows a default of the period before, or {} if its PD "
                "was known before the default.",
                Setting("default_on", "next"),
                Setting("default_on", "first"),
            )
    return False


def _missing_steps(lives: Outcomes) -> list[int]:
    """The steps without a row, unless rows were only left out and lifetimes still cover them."""
    ends = pd.Series(lives.step + lives.lifetime).groupby(lives.step).max()
    return [at for at in timing.missing_steps(lives.step).tolist() if ends.loc[:at].max() <= at]


def _followed(
    rows: RatedRows, panel: Panel, late: bool, far: bool
) -> tuple[RatedRows, np.ndarray, bool]:
    """The rows with their true lifetimes, which of them stay, and whether a gap was bridged.

    An obligor that has a later row has not left. That matters only to a horizon that reaches
    `far`, beyond the row's own period.
    """
    lives = plain = timing.joined(rows.lives, only_missing_periods=True)
    if far and "gaps" not in rows.stated:
        lives = timing.joined(plain, only_missing_periods=False)
    bridged = lives is not plain
    lives = timing.a_period_earlier(lives) if late else lives
    if lives is rows.lives:
        return rows, np.ones(len(panel), bool), False
    keep, panel = lives.lifetime > 0, with_outcomes(panel, lives, timing.SHOWN)
    lost = rows.lives.n_defaults - panel.outcomes().n_defaults
    ledger = rows.ledger.less(timing.SHOWN, (~keep).sum(), lost)
    return replace(rows, panel=panel, lives=panel.outcomes(), ledger=ledger), keep, bridged


def _refuse_defaults_of_the_dead(rows: RatedRows, dead: np.ndarray) -> None:
    """The last flagged row is no default if the obligor was in default before it."""
    flag = grading.flagged(rows.lives)
    if rows.stated.get("default_on") == "last" and dead[flag].sum() > flag.sum() / 4:
        raise DataError(
            "Many obligors have a PD or a grade for default before their last flagged row, so "
            "that row is not their default.",
            "{Pass} {} if the flag says that the obligor is in default, or {} if it says that it "
            "defaults within the PD's horizon.",
            Setting("default_on", "change"),
            Setting("default_on", "each"),
        )


def _horizons(panel: Panel | None, given: Sequence[int] | int | None, columns: int) -> list[int]:
    """The horizon of each column of PDs, in periods."""
    if panel is None:
        if columns > 1 or len(names_of(given)) > 1:
            remedy = "Make a report for each horizon, or give a panel with {} and {}."
            problem = "A row an account has one outcome, so it can judge only one horizon."
            raise DataError(problem, remedy, Setting("obligor"), Setting("period"))
        return [1]
    given = PERIODS_A_YEAR.get(panel.unit) if given is None else given
    steps = [] if given is None else checks.read_horizons(given).tolist()
    if not steps or columns not in (0, len(steps)) or steps != sorted(set(steps)):
        problem = f"The horizons are unclear, with {counted(columns, 'column')} of PDs."
        remedy = f"{{Pass}} {{}}: a number of {panel.unit}s for each, from the shortest up."
        raise DataError(problem, remedy, Setting("horizons"))
    return steps
