"""A simulated book whose truth is known, and the ways in which a bank might export it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

PDS = np.array([0.01, 0.03, 0.06, 0.11, 0.18, 0.3])
MONTHS, ABSENT, IN_DEFAULT = 60, -1, len(PDS)
#: The live grades from the best to the worst, and then the grade for default.
GRADES = {
    "letters": ["A", "B", "C", "D", "E", "F", "Default"],
    "numbers": ["1", "2", "3", "9", "10", "11", "99"],
    "negative numbers": ["-2", "-1", "0", "1", "1.5", "2", "3"],
    "numbers from the worst": ["6", "5", "4", "3", "2", "1", "0"],
    "notches": ["A+", "A", "BBB-", "BB+", "B", "CCC", "D"],
    "words": ["Prime", "Good", "Fair", "Watch", "Poor", "Doubtful", "NPL"],
}


@dataclass
class Truth:
    """`state` has a row for each obligor and a column for each month, and so has `defaults`."""

    state: np.ndarray
    defaults: np.ndarray

    @classmethod
    def draw(cls, rng, n, cures):
        state, defaults = np.full((n, MONTHS), ABSENT), np.zeros((n, MONTHS), bool)
        enters = np.maximum(rng.integers(-60, 40, n), 0)
        leaves = 12 * rng.integers(1, 20, n)  # at a New Year, which every export can see
        grade, back = rng.integers(0, len(PDS), n), np.full(n, -99)
        for t in range(MONTHS):
            moves = rng.choice([-1, 0, 1], n, p=[0.015, 0.97, 0.015])
            grade = np.clip(grade + moves, 0, len(PDS) - 1)
            live = (enters <= t) & (t < leaves) & (back <= t)
            state[:, t] = np.where(live, grade, np.where(t < back, IN_DEFAULT, ABSENT))
            # A year of probation keeps an obligor's defaults apart, even in yearly rows.
            defaults[:, t] = live & (back + 12 <= t) & (rng.random(n) < PDS[grade] / 12)
            back = np.where(defaults[:, t], t + rng.integers(14, 26, n), back)
            leaves = np.where(defaults[:, t] & (rng.random(n) >= cures), t, leaves)
        return cls(state, defaults)

    def within(self, month, span):
        return self.defaults[:, max(month, 0) : max(month + span, 0)].any(axis=1)

    def cohort(self, month):
        """Obligors and defaults by grade, and the Accuracy Ratio from every pair."""
        live = (self.state[:, month] >= 0) & (self.state[:, month] < IN_DEFAULT)
        grade, bad = self.state[live, month], self.within(month, 12)[live]
        ratio = np.sign(grade[bad][:, None] - grade[~bad]).mean()
        return np.bincount(grade), np.bincount(grade, bad), ratio


@dataclass
class Export:
    """The choices of one export. Its latest complete cohort is always that of month 24."""

    layout: str  # panel, accounts or counts
    months: int  # between two dates
    flag: str  # in a panel: early, on time or late
    grades: str
    with_pds: bool
    shown_in_default: str  # PD 100%, PD 99.99%, blank, or not at all
    flag_lasts: bool
    missing_snapshot: bool
    open_year: str | None  # how its flags are written, if there is one

    @classmethod
    def draw(cls, rng):
        def any_of(*options):
            return options[rng.integers(len(options))]

        export = cls(
            any_of("panel", "panel", "panel", "accounts", "counts"),
            any_of(1, 3, 12),
            any_of("early", "on time", "late"),
            any_of(*GRADES),
            any_of(True, False),
            any_of("1", "0.9999", "blank", "not at all"),
            any_of(True, False),
            any_of(True, False, False),
            any_of("", "0", None, None),
        )
        if export.layout != "panel":
            export.flag, export.shown_in_default = "early", "not at all"
        export.flag_lasts &= export.flag != "early"
        export.missing_snapshot &= export.months < 12
        if export.missing_snapshot and export.flag != "early":
            export.flag_lasts = True  # or the file would not hold that period's defaults
        if export.shown_in_default == "not at all" and (export.flag == "late" or export.flag_lasts):
            export.shown_in_default = "blank"
        return export

    def date(self, month):
        period = pd.Period("2020-01", "M") + month
        return str(period.asfreq({1: "M", 3: "Q", 12: "Y"}[self.months]))

    def frame(self, truth):
        last = 36 if self.flag == "late" else 36 - self.months
        if self.layout == "panel":
            complete, last = last, last + 12 * (self.open_year is not None)
        else:
            complete, last = 24, 24 if self.open_year is None else max(last, 24 + self.months)
        dates = [
            t for t in range(0, last + 1, self.months) if t != 18 * self.missing_snapshot or not t
        ]
        frame = pd.concat(self._rows(truth, t, t > complete) for t in dates)
        if self.layout == "accounts":
            frame["id"] += "@" + frame["date"]
            frame = frame if self.months == 12 else frame.drop(columns="id")
        if self.layout == "counts":
            groups = frame.assign(bad=pd.to_numeric(frame["bad"])).groupby(["date", "grade", "pd"])
            frame = groups["bad"].agg(n="size", bad=lambda bad: bad.sum(min_count=1)).reset_index()
        return frame

    def _rows(self, truth, t, still_open):
        state = truth.state[:, t]
        dead = state == IN_DEFAULT
        start, span = {"early": (t, 12), "on time": (t, self.months)}.get(
            self.flag, (t - self.months, self.months)
        )
        flag = truth.within(start, span) | (dead & self.flag_lasts)
        flag = (flag & (~dead | (self.flag != "early"))) * 1
        if still_open:  # only the defaults up to month 35 are known
            flag = self.open_year and truth.within(t, 36 - t) * (t < 36) * (self.flag == "early")
        blank = dead & (self.shown_in_default == "blank")
        pds = np.array([*map(str, PDS), self.shown_in_default])
        rows = {
            "id": [f"F{k}" for k in range(len(state))],
            "date": self.date(t),
            "grade": np.where(blank, "", np.array(GRADES[self.grades])[state]),
            "pd": np.where(blank, "", pds[state]),
            "bad": flag,
        }
        return pd.DataFrame(rows)[
            (state != ABSENT) & ~(dead & (self.shown_in_default == "not at all"))
        ]

    def arguments(self):
        """The columns' names, and nothing about what they mean."""
        names = {"period": "date", "default": "bad", "grade": "grade"}
        if self.layout == "counts":
            names["count"] = "n"
        elif self.layout == "panel" or self.months == 12:
            names["obligor"] = "id"
        return names | ({"pds": "pd"} if self.with_pds else {})

    def answer(self, settings):
        """What someone who knows this export would choose among a remedy's settings."""
        rule = {"early": "last", "late": "next"}.get(self.flag, "change")
        for k, (name, value) in enumerate(settings):
            if name == "master_scale":
                return {name: pd.DataFrame({"grade": GRADES[self.grades][:-1]})}
            if name == "default_grades" and value in (..., GRADES[self.grades][-1]):
                return {name: GRADES[self.grades][-1]}
            if (
                (name == "as_of" and (self.open_year is not None or k == len(settings) - 1))
                or (name == "default_on" and value == rule and self.layout == "panel")
                or (name == "horizons" and value == 12 // self.months)
                or (name, value) == ("default_grades", "none")
            ):
                return {name: value}
        return {}
