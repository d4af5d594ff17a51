"""Are the PDs at the right level? Buckets, the Q test, and two older measures."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from pdlab._display import Card, Displayable, counted
from pdlab.data.checks import whole_number
from pdlab.data.spells import Outcomes
from pdlab.errors import DataError
from pdlab.models.actuarial import Counts
from pdlab.models.inference import p_text
from pdlab.validation.out_of_sample import OutOfSample


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Displayable):
    """The result of `calibration_table`.

    Attributes
    ----------
    table : DataFrame
        By bucket, from the safest: rows, defaulters (distinct obligors), predicted (the mean
        PD), observed (the life-table PD), its clustered se, and the group it is tested in.
    groups : DataFrame
        The same for the groups, which are the buckets after pooling those with few defaulters.
    q, df, p_value
        The Q test over the groups. `q` is missing if not even one group can be formed.
    hosmer_lemeshow, hosmer_lemeshow_p_value, brier
        These use only the `rows_classified`, and the test takes them as independent.
    """

    horizon: int
    table: pd.DataFrame
    groups: pd.DataFrame
    q: float
    df: int
    p_value: float
    hosmer_lemeshow: float
    hosmer_lemeshow_p_value: float
    brier: float
    rows_classified: int

    def _card(self) -> Card:
        facts = {"Q test": f"Q = {self.q:.1f} on {self.df} df, p-value {p_text(self.p_value)}"}
        if not self.df:
            facts["Q test"] = "none: too few obligors default, or none is followed to the horizon"
        elif len(self.groups) < len(self.table):
            facts["Pooled"] = "buckets with too few defaulters for a variance share a group"
        if self.rows_classified:
            facts["Hosmer-Lemeshow"] = (
                f"{self.hosmer_lemeshow:,.1f}, p-value {p_text(self.hosmer_lemeshow_p_value)} "
                "(takes the rows as independent)"
            )
            facts["Brier score"] = f"{self.brier:.4f}"
        if unknown := int(self.table["rows"].sum()) - self.rows_classified:
            facts["Those two omit"] = (
                f"{counted(unknown, 'row')} not followed for the whole horizon"
            )
        text = self.table.copy()
        rates = ["predicted", "observed", "se"]
        text[rates] = text[rates].map(lambda rate: "" if np.isnan(rate) else f"{rate:.2%}")
        return Card(f"Calibration over {counted(self.horizon, 'period')}", facts, text)


def calibration_table(oos: OutOfSample, buckets: int = 10, *, min_defaults: int = 5) -> Calibration:
    """Set the mean predicted PD of each bucket beside its life-table default rate.

    Q = Σ (observed − predicted)² / variance is χ² with a degree of freedom for each group
    (Orth 2012, eq. 2.16), with the clustered variance of appendix 4.A.

    A bucket with no defaults has a variance of zero, and one with very few has a variance too
    small to trust. The table shows such buckets as they are. For the test, each is pooled with
    its riskier neighbours until the group has `min_defaults` defaulting obligors.

    Other exits are censoring, unless the model's PDs allow for them, as those of
    `ForwardIntensity` do. Then an obligor that left counts as one that did not default.

    Parameters
    ----------
    oos : OutOfSample
        From `circular_rolling_window`, `walk_forward`, `obligor_folds` or `holdout`.
    buckets : int
        How many buckets of about equal size. Equal PDs stay together, so there may be fewer.

    Examples
    --------
    >>> import pdlab
    >>> model, panel = pdlab.Cox("size", horizon=12), pdlab.simulate_panel(900, 60, seed=1)
    >>> calibration_table(pdlab.obligor_folds(model, panel, 12, seed=1), 4).table.index.tolist()
    [1, 2, 3, 4]
    """
    require_predictions(oos)
    pds, lives = oos._forecasts.pd, oos._targets
    bucket = np.searchsorted(bucket_limits(pds, buckets), pds)
    group = pooled(bucket, lives, oos.horizon, whole_number(min_defaults, "min_defaults"))
    table = _rates(bucket, pds, lives, oos.horizon, "bucket").assign(group=group + 1)
    groups = _rates(group[bucket], pds, lives, oos.horizon, "group")
    tested = groups[(groups["defaulters"] >= min_defaults) & (groups["se"] > 0)]
    q = (
        q_statistic(tested["predicted"], tested["observed"], tested["se"])
        if len(tested)
        else np.nan
    )

    known = pd.DataFrame({"pd": pds, "y": lives.defaulted}, bucket)[oos._classifiable]
    means, sizes = known.groupby(level=0).mean(), known.groupby(level=0).size()
    binomial = np.sqrt((means["pd"] * (1 - means["pd"])).clip(lower=1e-300) / sizes)
    hosmer_lemeshow = q_statistic(means["pd"], means["y"], binomial) if len(known) else np.nan
    return Calibration(
        oos.horizon,
        table,
        groups,
        q,
        len(tested),
        float(chdtrc(len(tested), q)),
        hosmer_lemeshow,
        float(chdtrc(len(sizes), hosmer_lemeshow)),
        float(((known["pd"] - known["y"]) ** 2).mean()),
        len(known),
    )


def require_predictions(oos: object) -> None:
    """Refuse anything but out-of-sample predictions."""
    if not isinstance(oos, OutOfSample):
        raise DataError(
            f"Expected out-of-sample predictions, not a {type(oos).__name__}. Pass the result of "
            "circular_rolling_window, walk_forward, obligor_folds or holdout."
        )


def q_statistic(predicted: pd.Series, observed: pd.Series, se: pd.Series) -> float:
    """The sum of the squared standardised gaps (eq. 2.16)."""
    return float((((observed - predicted) / se) ** 2).sum())


def bucket_limits(pds: np.ndarray, buckets: int) -> np.ndarray:
    """The largest PD of each bucket but the last, such that none is empty."""
    shares = np.linspace(0, 1, min(whole_number(buckets, "buckets"), len(pds)) + 1)[1:-1]
    limits = np.unique(np.quantile(pds, shares, method="lower"))
    return limits[limits < pds.max()]


def pooled(bucket: np.ndarray, lives: Outcomes, horizon: int, min_defaults: int) -> np.ndarray:
    """The group of each bucket, such that every group's PD has a usable variance if any can."""
    group, first = np.zeros(bucket.max() + 1, dtype=int), 0
    for last in range(len(group)):
        members = lives.take((bucket >= first) & (bucket <= last))
        if _defaulters(members) >= min_defaults and 0 < Counts.of(members, horizon).pd[-1] < 1:
            first = last + 1
            group[first:] += 1
    group[first:] = max(group[-1] - 1, 0)  # what is left at the top joins the group below
    return group


def _defaulters(lives: Outcomes) -> int:
    return len(np.unique(lives.obligor[lives.defaulted]))


def _rates(
    label: np.ndarray, pds: np.ndarray, lives: Outcomes, horizon: int, name: str
) -> pd.DataFrame:
    rows = []
    for k in range(label.max() + 1):
        members = lives.take(label == k)
        counts = Counts.of(members, horizon)
        rates = pds[label == k].mean(), counts.pd[-1], counts.clustered_se[-1]
        rows.append((len(members.step), _defaulters(members), *rates))
    columns = ["rows", "defaulters", "predicted", "observed", "se"]
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name=name), columns)
