"""The life table: PDs by counting."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pdlab.data import checks
from pdlab.data.panel import Panel, require_panel
from pdlab.data.rating_scales import in_order
from pdlab.errors import DataError
from pdlab.models.actuarial import Counts

_COLUMNS = ["period", "at_risk", "defaults", "hazard", "pd", "se", "naive_se"]


def life_table(panel: Panel, horizon: int, by: str | Sequence[str] | None = None) -> pd.DataFrame:
    """Hazards and cumulative PDs from all the overlapping lifetimes of a panel.

    hazard = defaults / at_risk, where an exit is at risk for half of its period, and
    PD(H) = 1 − Π (1 − hazard) (Orth 2012, eq. 4.2 to 4.4). With no exits this is Kaplan-Meier.
    Once nobody is at risk, the estimates are missing.

    Parameters
    ----------
    horizon : int
        The last period ahead.
    by : str or list of str, optional
        Columns such as the rating. A lifetime belongs to the group of the row it starts from.

    Returns
    -------
    DataFrame
        The `by` columns, then period, at_risk, defaults, hazard, pd, se (clustered by obligor,
        appendix 4.A) and naive_se (Greenwood's). Grades run from best to worst. With no
        defaults both errors are 0, which is no sign of precision; see `clopper_pearson`.

    Examples
    --------
    >>> rows = pd.DataFrame({"firm": list("AAB"), "year": [1, 2, 1], "default": [0, 1, 0]})
    >>> life_table(Panel(rows, "firm", "year", "default"), horizon=3)["pd"].round(3).tolist()
    [0.333, 1.0, nan]
    """
    require_panel(panel)
    horizon = checks.whole_number(horizon, "horizon")
    lives = panel._follow(horizon)

    def table(rows: np.ndarray) -> pd.DataFrame:
        c = Counts.of(lives.take(rows), horizon)
        values = np.arange(1, horizon + 1), c.at_risk, c.defaults.astype(int), c.hazard, c.pd
        return pd.DataFrame(
            dict(zip(_COLUMNS, (*values, c.clustered_se, c.greenwood_se), strict=True))
        )

    labels = group_labels(panel.frame, [] if by is None else panel._columns(by), _COLUMNS)
    if labels.columns.empty:
        return table(np.arange(len(panel)))
    groups = [rows for _, rows in labels.groupby(list(labels), observed=True)]
    firsts = np.repeat([rows.index[0] for rows in groups], horizon)
    tables = pd.concat([table(rows.index.to_numpy()) for rows in groups], ignore_index=True)
    return pd.concat([labels.take(firsts).reset_index(drop=True), tables], axis=1)


def group_labels(frame: pd.DataFrame, names: list[str], reserved: Sequence[str]) -> pd.DataFrame:
    """The columns to group by, as ordered categories."""
    checks.require_columns(frame, names)
    for name in names:
        if name in reserved:
            raise DataError(f"The result has its own column {name!r}. Rename yours to group by it.")
        checks.require_complete(frame[name], name, "Fill it in, or leave those rows out.")
        if frame[name].nunique() > 1000:
            raise DataError(f"{name!r} has over 1,000 values. Cut it into groups, as pd.qcut does.")
    return pd.DataFrame({name: in_order(frame[name]) for name in names}, frame.index)
