"""Capital for corporate and sovereign exposures, by the Basel formula and by fixed weights."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from pdlab._checks import like, listed, number_between, numbers, one_of, together
from pdlab.data.rating_scales import SCALES, symbol
from pdlab.errors import DataError

# Below about half of this PD, the maturity adjustment grows faster than the rest falls.
_GUARD = 2e-5
# For the seven broad grades from AAA down, and then for unrated obligors.
_STANDARDISED = {
    "sovereign": (0.0, 0.0, 0.2, 0.5, 1.0, 1.0, 1.5, 1.0),
    "corporate": (0.2, 0.2, 0.5, 1.0, 1.0, 1.5, 1.5, 1.0),
}


def asset_correlation(probability: np.ndarray) -> np.ndarray:
    """The regulatory correlation, which falls from 0.24 to 0.12 as the one-year PD rises."""
    return 0.24 - 0.12 * np.expm1(-50 * probability) / np.expm1(-50)


def pd_given_factor(
    probability: np.ndarray, z: np.ndarray | float, rho: np.ndarray | float
) -> np.ndarray:
    """The one-factor model's PD in a year whose factor is `z`. A high `z` is a good year."""
    return ndtr((ndtri(probability) - np.sqrt(rho) * z) / np.sqrt(1 - rho))


def irb_capital(
    probability: ArrayLike,
    lgd: ArrayLike = 0.45,
    maturity: ArrayLike = 2.5,
    *,
    floor: float = 0.0,
    guard: bool = True,
) -> Any:
    """Compute the capital per unit of exposure, by the internal ratings-based formula.

    K = LGD · [Φ((Φ⁻¹(PD) + √ρ Φ⁻¹(0.999)) / √(1 − ρ)) − PD] · (1 + (M − 2.5) b)/(1 − 1.5 b),
    with b = (0.11852 − 0.05478 log PD)² (Basel II, §272, as used in Orth 2012, section 4.4).
    The correlation ρ falls from 0.24 to 0.12 as the PD rises. By default there is no floor on the
    PD, and Basel II's scaling factor of 1.06 is always left out.

    Parameters
    ----------
    probability : float or array-like
        One-year PDs, as fractions.
    lgd : float or array-like, default 0.45
        The share of the exposure lost in a default, from 0 to 1.
    maturity : float or array-like, default 2.5
        The maturity M in years, from 1 to 5.
    floor : float, default 0.0
        Raise smaller PDs to this. Basel II sets 0.0003 for firms and banks, none for sovereigns.
    guard : bool, default True
        The last factor has a pole at a PD of 2.93e-6, below which K is negative. The guard holds
        b constant for PDs under 2e-5, so that K rises from 0 up to a PD of at least 20%.

    Returns
    -------
    float, ndarray, Series or DataFrame
        The capital K, with the shape and labels of the inputs. The risk weight is 12.5 K.

    Examples
    --------
    >>> irb_capital([0, 0.0076, 0.0388]).round(4).tolist()
    [0.0, 0.0666, 0.1106]
    """
    given = {"probability": probability, "lgd": lgd, "maturity": maturity}
    p, loss, years = together(
        given,
        numbers(probability, "probability", 0, 1),
        numbers(lgd, "lgd", 0, 1),
        numbers(maturity, "maturity, in years,", 1, 5),
    )
    p = np.maximum(p, number_between(floor, "floor", 0, 1, inclusive=True))
    rho = asset_correlation(p)
    # The PD in a year so bad that it comes once in a thousand.
    stressed = pd_given_factor(p, -ndtri(0.999), rho)
    b = (0.11852 - 0.05478 * np.log(np.maximum(p, _GUARD if guard else 1e-300))) ** 2
    capital = loss * np.maximum(stressed - p, 0) * (1 + (years - 2.5) * b) / (1 - 1.5 * b)
    return like(np.asarray(capital + 0.0), *given.values())  # + 0.0 turns −0 into 0


def standardised_weight(
    grades: Any, exposure: Literal["sovereign", "corporate"] = "sovereign"
) -> Any:
    """Look up the risk weight of agency grades under Basel II's standardised approach.

    Parameters
    ----------
    grades : str or array-like
        Grades of S&P, Fitch or Moody's, with or without notches. "NR" is an unrated obligor.
    exposure : {"sovereign", "corporate"}, default "sovereign"
        The kind of borrower, which selects the table of weights.

    Returns
    -------
    float, ndarray, Series or DataFrame
        The weights, from 0 to 1.5, with the shape and labels of `grades`. Capital per unit of
        exposure is 8% of the weight.

    Examples
    --------
    >>> standardised_weight(["AA-", "Baa2", "CCC-C", "NR"]).tolist()
    [0.0, 0.5, 1.5, 1.0]
    """
    one_of(exposure, "exposure", _STANDARDISED)
    weights = _STANDARDISED[exposure]
    known: dict[str, float] = {}
    for scale in SCALES.values():
        known |= dict.fromkeys(map(symbol, scale.withdrawn), weights[-1])
        for grade in scale.grades:
            names = symbol(grade), symbol(scale.broad(grade))
            known |= dict.fromkeys(names, weights[scale.broad_grades.index(scale.broad(grade))])
    given = np.asarray(grades, dtype=object)
    if unknown := [grade for grade in given.ravel() if symbol(grade) not in known]:
        raise DataError(
            f"{listed(dict.fromkeys(unknown))} is no agency grade.",
            "Map it to one, or to 'NR'.",
            argument="grades",
        )
    return like(np.reshape([known[symbol(grade)] for grade in given.ravel()], given.shape), grades)
