"""Expected loss over any horizon (Chava, Stefanescu and Turnbull 2006, section 5)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from pdlab import _checks as checks
from pdlab._checks import Horizons, number_between, numbers, read_horizons, whole_number
from pdlab._display import Card, Displayable, counted
from pdlab._fitting.fit import horizon_table
from pdlab.data.panel import Panel
from pdlab.electives.exits.covariate_paths import BATCHES, batch_means, simulation_error
from pdlab.electives.loss.exposure import LONGEST, by_loan, outstanding, read_maturity
from pdlab.electives.loss.outlook import Models
from pdlab.electives.loss.recovery import Recovery, RecoveryFit
from pdlab.errors import DataError


@dataclass(frozen=True, eq=False, repr=False)
class ExpectedLoss(Displayable):
    """The result of `expected_loss`: losses in today's money, added up to each horizon.

    Attributes
    ----------
    by_obligor : DataFrame
        The expected losses, with the index of the loans and a column for each horizon.
    pds : DataFrame
        The cumulative PDs behind them, which stop growing at maturity.
    portfolio : DataFrame
        By horizon: the total loss, its simulation_se, and if_independent, which is the loss if
        each period's PD and loss given default were averaged over the paths separately.
    """

    by_obligor: pd.DataFrame
    pds: pd.DataFrame
    portfolio: pd.DataFrame
    _facts: dict[str, str]
    _from_paths: bool

    def _card(self) -> Card:
        # Without paths if_independent equals the loss, which is no evidence of independence.
        table = self.portfolio if self._from_paths else self.portfolio[["loss"]]
        if len(table) > 12:
            table = table.iloc[np.unique(np.r_[11 : len(table) : 12, len(table) - 1])]
        form = "{:,.0f}" if table["loss"].max() >= 1000 else "{:.4g}"
        return Card("Expected loss", self._facts, table.map(form.format))


def expected_loss(
    default: Any,
    recovery: Any,
    loans: pd.DataFrame,
    horizons: Horizons = None,
    *,
    history: Panel | None = None,
    future: Mapping[str, Any] | None = None,
    exit: Any = None,
    exposure: Any = 1.0,
    maturity: Any = None,
    profile: Any = "bullet",
    discount_rate: Any = 0.0,
    paths: int = 512,
    seed: int | None = 0,
) -> ExpectedLoss:
    """Compute the expected loss of some loans, over any horizon or over their lifetime.

    With q_s the chance of default in period s and R_s the recovery then (Chava, Stefanescu and
    Turnbull 2006, section 5),

        EL(H) = Σ_{s≤H} E[q_s·(1 − R_s)]·exposure_s/(1 + r)^s

    The expectation runs over paths of the covariates, which drive q and the expected recovery
    together. They are stated in `future`, or simulated from `history` as in `CovariateForecast`.
    R is kept between 0 and 1.

    Parameters
    ----------
    default : fit
        A fitted `DiscreteHazard`, `SectorFrailty` or `CovariateForecast`. Any other fit gives
        its own term structure instead: then no paths are drawn, and R stays at today's value.
    recovery : RecoveryFit, str, float or array
        A fitted `Recovery`, or fixed recovery rates: a column's name, one rate for all loans, or
        one for each.
    loans : DataFrame
        A row for each loan, with its obligor's current covariates.
    horizons : int or list of int, optional
        The periods ahead, up to 1,200. By default every period up to the longest maturity, which
        gives the lifetime loss.
    history : Panel, optional
        The panel from which to learn how the covariates move. Beyond one period, this or
        `future` is needed. Its periods must be as long as those that `default` was fitted to,
        which is not checked.
    future : dict, optional
        The paths of some covariates, as for `Fit.predict`. They hold for all the models. The other
        covariates move as in `history`, or without it stay as they are.
    exit : fit, optional
        A model of leaving without loss, such as a `DiscreteHazard` fitted with prepayment as its
        event. In each period, a loan that does not default leaves with that hazard.
    exposure : str, float or array, default 1.0
        The amount owed today: a column's name, one number for all loans, or one for each.
    maturity : str, int or array, optional
        The periods that are left, given in the same ways. By default the loans never mature.
    profile : {"bullet", "linear"} or array, default "bullet"
        Repaid at maturity; repaid in equal parts; or the share of today's exposure that is owed
        in each period, for all loans or with a row for each.
    discount_rate : str, float or array, default 0.0
        The rate r **per period**, such as 0.004 for about 5% a year on monthly data. Losses fall
        at the end of their period.
    paths : int, default 512
        The number of simulated paths, a power of two from 16.
    seed : int or None, default 0
        The seed of the paths.

    Returns
    -------
    ExpectedLoss
        The losses by loan and for the portfolio, and the PDs behind them.

    Examples
    --------
    >>> import pdlab
    >>> rows = pd.DataFrame({"firm": range(10), "year": 1, "default": [1] + [0] * 9})
    >>> fit = pdlab.StepwiseLag("1", horizon=1).fit(pdlab.Panel(rows, "firm", "year", "default"))
    >>> expected_loss(fit, 0.4, rows.head(1), 1, exposure=100).by_obligor  # 10% × 60% × 100
    horizon    1
    0        6.0
    """
    checks.require_frame(loans)
    if not len(loans):
        raise DataError(
            "loans has no rows.", "Check the selection that it came from.", argument="loans"
        )
    if not hasattr(default, "predict") or isinstance(default, RecoveryFit):
        raise DataError(
            "default must be a fitted default model, such as model.fit(panel).", argument="default"
        )
    if isinstance(recovery, Recovery):
        raise DataError(
            "The recovery model is not fitted yet.", "Pass model.fit(panel).", argument="recovery"
        )
    if not isinstance(recovery, RecoveryFit):
        recovery = by_loan(loans, recovery, "recovery, if not a fitted Recovery,", 1)
    left = read_maturity(loans, maturity)
    if horizons is None:
        if left is None:
            raise DataError(
                "Give horizons, such as [12, 60], or the loans' maturity.", argument="horizons"
            )
        horizons = range(1, left.max() + 1)
    steps = read_horizons(horizons)
    periods = int(steps.max() if left is None else min(steps.max(), left.max()))
    if periods > LONGEST:
        raise DataError(
            f"The longest horizon is {LONGEST:,} periods.",
            "Ask for a shorter one.",
            argument="horizons",
        )
    amounts = by_loan(loans, exposure, "exposure")
    rates = by_loan(loans, discount_rate, "discount_rate", 1)
    stakes = amounts[:, None] * outstanding(len(loans), periods, left, profile)
    stakes = stakes * (1 + rates[:, None]) ** -np.arange(1.0, periods + 1)

    outlook = Models(default, recovery, exit).outlook(loans, periods, history, future, paths, seed)
    losses, chances = np.empty((2, len(loans), periods))
    batches, independent = np.zeros((BATCHES, periods)), np.zeros(periods)
    for rows, chance, severity in outlook.blocks:
        joint = batch_means(chance * severity) * stakes[rows, None]
        losses[rows], chances[rows] = joint.mean(axis=1), chance.mean(axis=1)
        batches += joint.sum(axis=0)
        independent += (chances[rows] * severity.mean(axis=1) * stakes[rows]).sum(axis=0)

    def cumulated(values: np.ndarray) -> np.ndarray:
        return values.cumsum(axis=-1)[..., np.minimum(steps, periods) - 1]

    by_obligor = horizon_table(cumulated(losses), loans, steps)
    running = outstanding(len(loans), periods, left, "bullet")
    totals = {
        "loss": by_obligor.sum(),
        "simulation_se": simulation_error(cumulated(batches - batches[0]), axis=0),
        "if_independent": cumulated(independent),
    }
    facts = {
        "Portfolio": f"{counted(len(loans), 'loan')}, exposure {amounts.sum():,.10g}",
        "Method": outlook.method,
        "Discounting": f"{rates.mean():.2%} a period" + " on average" * bool(np.ptp(rates)),
        "Other exits": "end a loan without loss"
        if exit is not None or getattr(default, "net_of_exits", False)
        else "are not allowed for: no loan leaves early",
    }
    notes = outlook.notes
    if isinstance(recovery, RecoveryFit):
        if "Biased" in recovery.facts:
            notes["Biased recoveries"] = recovery.facts["Biased"]
        lost = recovery._expected_loss(recovery.coef @ recovery.design.terms_of(outlook.today))
        if outside := int((np.abs(lost - 0.5).round(9) > 0.5).sum()):
            notes["Clipped"] = f"today's recovery of {counted(outside, 'loan')}, to between 0 and 1"
    pds = horizon_table(cumulated(chances * running), loans, steps)
    return ExpectedLoss(by_obligor, pds, pd.DataFrame(totals), facts | notes, outlook.simulated)


def expected_return(
    price: float, coupon: float, pds: ArrayLike, recovery: float = 0.55, frequency: int = 1
) -> float:
    """Find the yield of a bond's expected payments, if it is held to maturity.

    The bond is bought just after a coupon date. A default ends the coupons, and pays `recovery`
    of the face value on the next coupon date (Orth 2012, section 4.4).

    Parameters
    ----------
    price, coupon : float
        The price and the yearly coupon, as fractions of the face value.
    pds : array-like
        The cumulative PD at each remaining coupon date; the last is the maturity. With zeros,
        the result is the promised yield.
    recovery : float, default 0.55
        The share of the face value that comes back after a default.
    frequency : int, default 1
        The number of coupons a year.

    Returns
    -------
    float
        The effective yearly rate at which the expected payments are worth the price.

    Examples
    --------
    >>> round(expected_return(1.0, 0.10, [0.2], recovery=0.5), 6)  # 0.8 × 1.1 + 0.2 × 0.5 − 1
    -0.02
    """
    price = number_between(price, "price, per 1 of face value,", 0, 5)
    coupon = number_between(coupon, "coupon", 0, 1, inclusive=True)
    recovery = number_between(recovery, "recovery", 0, 1, inclusive=True)
    frequency, cumulative = whole_number(frequency, "frequency"), numbers(pds, "pds", 0, 1)
    if cumulative.ndim != 1 or not len(cumulative) or (np.diff(cumulative) < -1e-12).any():
        raise DataError(
            "pds must be one cumulative PD for each coupon date, never falling.", argument="pds"
        )
    horizons = pd.Series(pds).index
    if pd.api.types.is_integer_dtype(horizons) and len(set(np.diff(horizons))) > 1:
        raise DataError(
            "The horizons of pds are unevenly spaced.",
            "Give a PD for every coupon date.",
            argument="pds",
        )
    payments = (1 - cumulative) * coupon / frequency + recovery * np.diff(cumulative, prepend=0)
    payments[-1] += 1 - cumulative[-1]
    if not payments.any():
        return -1.0
    dates = np.arange(1, len(payments) + 1)[payments > 0] / frequency
    logs = np.log(payments[payments > 0] / price)
    return float(np.expm1(brentq(lambda rate: np.logaddexp.reduce(logs - rate * dates), -1e6, 1e6)))
