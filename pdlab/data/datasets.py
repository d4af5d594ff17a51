"""Real public data."""

from __future__ import annotations

import os
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._calendar.clock import Clock
from pdlab.data.downloads import SOURCES, Source, download, find
from pdlab.data.panel import Panel, panel_on_clock
from pdlab.data.rating_scales import in_order
from pdlab.errors import DataError

__all__ = ["sp_default_rates", "us_bank_failures", "us_bankruptcy", "us_default_counts"]

_BANK_LABELS = {"NAME": "bank", "PSTALP": "state", "CHCLASS1": "charter", "RESTYPE1": "resolution"}
_BANK_AMOUNTS = {"QBFASSET": "assets", "QBFDEP": "deposits", "QBFEQ": "equity", "COST": "cost"}
_ITEMS = {
    "X1": "current_assets",
    "X2": "cost_of_goods_sold",
    "X3": "depreciation",
    "X4": "ebitda",
    "X5": "inventory",
    "X6": "net_income",
    "X7": "receivables",
    "X8": "market_value",
    "X9": "net_sales",
    "X10": "total_assets",
    "X11": "long_term_debt",
    "X12": "ebit",
    "X13": "gross_profit",
    "X14": "current_liabilities",
    "X15": "retained_earnings",
    "X16": "revenue",
    "X17": "total_liabilities",
    "X18": "operating_expenses",
}


def sp_default_rates(portfolio: str = "sovereign", estimator: str = "life_table") -> pd.DataFrame:
    """Published cumulative default rates by Standard & Poor's grade, after 1 to 10 years.

    From Orth (2012), table 4.1, as fractions. They rest on 130 sovereigns from 1975 (15 defaults)
    and 5,355 North American firms from 1981 (755 defaults), both to April 2011.

    Parameters
    ----------
    portfolio : {"sovereign", "corporate"}, default "sovereign"
        Whose default rates to give.
    estimator : {"life_table", "empirical_bayes"}, default "life_table"
        Which of the table's two estimates to give.

    Returns
    -------
    DataFrame
        A row for each grade, from best to worst, and a column for each year from 1 to 10.

    Examples
    --------
    >>> sp_default_rates().loc["BBB", [1, 5]].tolist()
    [0.0, 0.0371]
    """
    checks.one_of(portfolio, "portfolio", ["sovereign", "corporate"])
    checks.one_of(estimator, "estimator", ["life_table", "empirical_bayes"])
    table = pd.read_csv(Path(__file__).with_name("sp_default_rates.csv"), comment="#")
    rows = table[(table["portfolio"] == portfolio) & (table["estimator"] == estimator)]
    rates = (rows.iloc[:, 3:] / 100).round(4).set_index(in_order(rows["rating"]))
    return rates.set_axis(pd.RangeIndex(1, 11, name="year"), axis=1)


def us_default_counts() -> pd.DataFrame:
    """Yearly counts of US listed firms, their defaults and their other exits, 1991 to 2010.

    From the slides of Duan, Sun and Wang (August 2011), "Multiperiod Corporate Default
    Prediction: A Forward Intensity Approach".

    Returns
    -------
    DataFrame
        A row for each year, with the columns year, obligors, defaults and exits.

    Examples
    --------
    >>> us_default_counts().set_index("year").loc[2001].tolist()
    [4912, 156, 583]
    """
    return pd.read_csv(Path(__file__).with_name("us_default_counts.csv"), comment="#")


def us_bankruptcy(path: str | os.PathLike[str] | None = None) -> Panel:
    """Yearly accounts and bankruptcies of US listed firms, 1999 to 2018.

    By Lombardo, Pellegrino and co-authors (Future Internet 14(8):244, 2022), CC BY 4.0.
    The file is taken from `path`, else from the folder named by the environment variable
    ``PDLAB_DATA``, else from the cache, else downloaded, checked and cached. Set
    ``PDLAB_OFFLINE=1`` to forbid the download.

    Parameters
    ----------
    path : path, optional
        The CSV file of the 2022 release, plain or compressed, or a folder that holds it.

    Returns
    -------
    Panel
        With columns firm, year and default, the ratios nita, tlta, log_mvtl, log_assets, wcta,
        reta, ebitta and salesta, and the 18 accounting items. Nothing is winsorised.
        docs/data.md describes each.
    """
    source = SOURCES["firms"]
    file = find(source, path) or download(source)
    raw = _read(file, source, ["company_name", "status_label"], ["year", *_ITEMS])
    problem = "year in {file} is not a whole year in {rows}: {found}."
    checks.refuse_rows(raw["year"], raw["year"] % 1 != 0, problem, source.remedy, file=file)
    raw = raw.astype({"year": int})  # the original writes its years as 1999.0
    status = raw["status_label"].str.strip().str.lower()
    problem = "status_label in {file} must be 'alive' or 'failed', but is {found} in {rows}."
    checks.refuse_rows(status, ~status.isin(["alive", "failed"]), problem, source.remedy, file=file)
    items = raw[list(_ITEMS)].rename(columns=_ITEMS)
    firm, failed = raw["company_name"].str.strip(), status == "failed"
    keys = {"firm": firm, "year": raw["year"], "default": failed}
    frame = pd.DataFrame(keys | _ratios(items) | dict(items))
    years = Clock("integer", "year")
    return panel_on_clock(frame, ("firm", "year", "default", None), years, "censor", "last")


def _ratios(items: pd.DataFrame) -> dict[str, pd.Series]:
    assets = items["total_assets"]
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "nita": items["net_income"] / assets,
            "tlta": items["total_liabilities"] / assets,
            "log_mvtl": np.log(items["market_value"] / items["total_liabilities"]),
            "log_assets": np.log(assets),
            "wcta": (items["current_assets"] - items["current_liabilities"]) / assets,
            "reta": items["retained_earnings"] / assets,
            "ebitta": items["ebit"] / assets,
            "salesta": items["net_sales"] / assets,
        }


def us_bank_failures(path: str | os.PathLike[str] | None = None) -> pd.DataFrame:
    """Failures of insured US banks from 1934 to 2020, and what they cost the deposit insurer.

    From the Federal Deposit Insurance Corporation (FDIC), as recorded in April 2023. Banks that
    were helped and stayed open are left out. The file is found or downloaded as for
    `us_bankruptcy`.

    Parameters
    ----------
    path : path, optional
        The FDIC's CSV file, plain or compressed, or a folder that holds it.

    Returns
    -------
    DataFrame
        A row for each failure, in order of date, with the columns date, year, bank, state,
        charter and resolution; assets, deposits, equity and cost, in thousands of dollars; and
        loss_rate, which is cost over assets and can lie outside 0 to 1. The cost and the
        loss_rate are missing before 1986, and for a few later failures.
    """
    source = SOURCES["banks"]
    file = find(source, path) or download(source)
    labels = ["FAILDATE", "RESTYPE", *_BANK_LABELS]
    raw = _read(file, source, labels, list(_BANK_AMOUNTS), blanks=True)
    raw = raw[(raw["RESTYPE"] == "FAILURE") & (raw["RESTYPE1"] != "OBAM")]
    if raw.empty:
        raise DataError(f"{file} has no rows of failures.", source.remedy, argument="path")
    date = pd.to_datetime(raw["FAILDATE"], format="%m/%d/%Y", errors="coerce")
    problem = "FAILDATE in {file} is not written as month/day/year in {rows}: {found}."
    checks.refuse_rows(raw["FAILDATE"], date.isna(), problem, source.remedy, file=file)
    columns = {new: raw[old] for old, new in (_BANK_LABELS | _BANK_AMOUNTS).items()}
    banks = pd.DataFrame({"date": date, "year": date.dt.year.astype(int)} | columns)
    banks["cost"] = banks["cost"].where(banks["year"] >= 1986)
    banks["loss_rate"] = banks["cost"] / banks["assets"].where(banks["assets"] > 0)
    return banks.sort_values(["date", "bank"], ignore_index=True)


def _read(
    file: Path, source: Source, labels: list[str], numbers: list[str], blanks: bool = False
) -> pd.DataFrame:
    """Read a file that must have these columns. With `blanks`, a number may be missing."""

    def unusable(problem: str) -> DataError:
        return DataError(problem, source.remedy, argument="path")

    try:
        raw = pd.read_csv(file, dtype=str).rename(columns=str.strip).dropna(how="all")
    except (ValueError, OSError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        problem = f"{file} is not a comma-separated UTF-8 file ({str(error).strip()})."
        raise unusable(problem) from error
    refuse_2024_release(file, raw.columns, source.remedy)
    if absent := checks.listed(name for name in [*labels, *numbers] if name not in raw):
        raise unusable(f"The first line of {file} lacks the comma-separated columns {absent}.")
    for name in numbers:
        values = pd.to_numeric(raw[name], errors="coerce")
        wrong = values.isna() & raw[name].notna() if blanks else values.isna()
        problem = name + " in {file} is not a number in {rows}: {found}."
        checks.refuse_rows(raw[name], wrong, problem, source.remedy, file=file)
        raw[name] = values
    return raw


def refuse_2024_release(file: Path, columns: Iterable[str], remedy: str) -> None:
    """Raise if these are the columns of the later release of the US bankruptcy file."""
    if {"fyear", "Division", "MajorGroup"} & set(columns):
        problem = (
            f"{file} is the 2024 release of the US bankruptcy file. Its X columns are in another "
            "order and many values lost their decimal point, so the ratios would be wrong."
        )
        raise DataError(problem, remedy, argument="path")
