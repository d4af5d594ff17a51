"""Try a repair of the PDs on predictions that it was not learnt from."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pdlab.errors import DataError, FitError
from pdlab.validation.calibration import Calibration, calibration_table
from pdlab.validation.out_of_sample import Forecasts, OutOfSample
from pdlab.validation.recalibration import Recalibrated, recalibrate

_FOLDS, _FEWEST_DEFAULTS = 5, 15


@dataclass(frozen=True)
class Trial:
    """The calibration of the same rows before and after a repair."""

    before: Calibration
    after: Calibration
    design: str  # where the repair came from, in words


def try_repair(oos: OutOfSample, method: Any, buckets: int) -> Trial:
    """Learn on the earlier predictions and test on the later, or failing that on other obligors."""
    with suppress(DataError, FitError):
        if (trial := _over_time(oos, method, buckets)) is not None:
            return trial
    fold, pds = oos._outcomes.obligor % _FOLDS, np.empty(len(oos._forecasts.pd))
    for k in np.unique(fold):
        repair = recalibrate(_part(oos, fold != k), method)
        pds[fold == k] = _repaired(repair, oos._forecasts.pd[fold == k])
    design = (
        "The record is too short to split in time, so each fifth of the obligors was repaired "
        "with what the other four fifths showed. They share the same years, so this test is "
        "kinder to the repair than the future will be."
    )
    return _trial(oos, pds, buckets, design)


def _over_time(oos: OutOfSample, method: Any, buckets: int) -> Trial | None:
    lives, horizon = oos._outcomes, oos.horizon
    steps = np.unique(lives.step)
    cut = steps[len(steps) // 2]
    earlier = lives.take(lives.step < cut).known_at(cut, bridge=False)
    later = _part(oos, lives.step >= cut)
    defaults = min(earlier.n_defaults, later._outcomes.n_defaults)
    if min(cut - steps[0], steps[-1] - cut + 1) < horizon or defaults < _FEWEST_DEFAULTS:
        return None
    period = later.frame["period"].iloc[later._outcomes.step.argmin()]
    assert oos._rerun is not None
    known = oos._rerun(oos.panel.before(period))
    design = (
        f"The repair was learnt from what was known before {label(period)}, and is tested here on "
        "the predictions from then on, which it never saw."
    )
    pds = _repaired(recalibrate(known, method), later._forecasts.pd)
    return _trial(later, pds, buckets, design)


def label(period: object) -> str:
    """A period in words."""
    return str(period).removesuffix(" 00:00:00")


def _part(oos: OutOfSample, keep: np.ndarray) -> OutOfSample:
    forecasts = Forecasts(*(column[keep] for column in oos._forecasts))
    return replace(oos, _forecasts=forecasts, _final_fit=lambda: oos.fit)


def _repaired(repair: Recalibrated, pds: np.ndarray) -> np.ndarray:
    """The repair's map at its horizon."""
    horizon = np.array([repair.horizon])
    return repair._repair.apply(repair.coef.to_numpy(), lambda _: pds[:, None], horizon)[:, 0]


def _trial(oos: OutOfSample, pds: np.ndarray, buckets: int, design: str) -> Trial:
    repaired = replace(oos, _forecasts=oos._forecasts._replace(pd=pds))
    return Trial(calibration_table(oos, buckets), calibration_table(repaired, buckets), design)
