"""One of each thing that a user could pickle, made by a release and by today's code alike.

An example may use only what was public in the first release that lists it.
"""

import functools
import inspect
import io
import pickle

import numpy as np
import pandas as pd

import pdlab

F, H = "tlta + vola", 4
ROLES = "firm", "month", "default"
QUIET = {"progress": False}


@functools.cache
def made(name):
    return EXAMPLES[name][1](panel_of(name))


def panel_of(name):
    source = EXAMPLES[name][0]
    return source and made(source)


def _simulated(_):
    """Half-yearly rows are few and rich in defaults, so the fits are quick and firm."""
    panel = pdlab.simulate_panel(900, 96, seed=1, sector_variance=0.5, recoveries=True)
    rows = panel.frame.assign(month=(panel.frame["month"] - 1) // 6 + 1)
    groups = rows.groupby(["firm", "month"])
    ends = groups[["default", "exit", "recovery"]].transform("max")
    rows = rows.assign(**ends, **{"net income": rows["nita"]}).loc[groups.head(1).index]
    return pdlab.Panel(rows, *ROLES, exit="exit")


def _dated(panel):
    ends = pd.date_range("2019-01-31", periods=16, freq="ME")
    rows = panel.frame.assign(month=ends[panel.frame["month"] - 1])
    return rows.drop(rows.index[::37])  # which leaves gaps


def _with_periods(panel, periods):
    return pdlab.Panel(panel.frame.assign(month=periods[panel.frame["month"] - 1]), *ROLES)


def _file(panel):
    rows = _dated(panel)[[*ROLES, "tlta", "vola", "sector"]]
    rows = rows.assign(default=rows["default"].map({0: "fine", 1: "bad"}))
    text = rows.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y", index=False)
    return pdlab.read_panel(io.StringIO(text), *ROLES, default_values="bad")


def _loans(_):
    text = "loan,from,to,state\nA,2019-12-05,2020-01-20,lost\nB,2020-01-09,,open"
    columns = "loan", "from", "to", "state"
    return pdlab.read_loans(io.StringIO(text), *columns, default_values="lost", as_of="2020-03")


def _ratings(_):
    text = "id;date;rating\n007;15.01.2020;BB+\n007;20.03.2020;D\n008;15.01.2020;A"
    return pdlab.read_ratings(io.StringIO(text), "id", "date", "rating")


def _durations(_):
    return pdlab.read_durations(io.StringIO("months,bad,ltv\n3,1,0.9\n12,0,0.5"), "months", "bad")


def _graded(panel):
    pds = made("log-logistic").predict(panel.frame, [2])[2]
    grades = pd.qcut(pds, [0, 0.4, 0.7, 0.9, 1], labels=list("ABCE")).astype(str)
    return panel.assign(grade=grades, pd=pds.groupby(grades).transform("mean"))


def _monitored_counts(_):
    rows = ["2021,A,900,2,0.003", "2021,B,400,9,0.02", "2022,A,850,4,0.003", "2022,B,430,19,0.02"]
    file = io.StringIO("\n".join(["year,grade,firms,failed,pd", *rows]))
    roles = {"period": "year", "grade": "grade", "count": "firms", "default": "failed"}
    return pdlab.monitoring_report(file, pds="pd", **roles)


def _functions(panel):
    """The results that are plain numbers and tables."""
    risks, counts = _risks(panel)[:4], ([100, 400, 300], [0, 2, 1])
    curves = ["cap_curve", "roc_curve", "kolmogorov_smirnov", "decile_capture"]
    return {name: getattr(pdlab, name)(*risks) for name in curves} | {
        "conditional_pd": pdlab.conditional_pd(0.02, [1, 0, -2], 0.12),
        "shift_to_target": pdlab.shift_to_target([0.01, 0.1], 0.05, [300, 100]),
        "irb_capital": pdlab.irb_capital([0, 0.0076, 0.0388]),
        "standardised_weight": pdlab.standardised_weight(["AA-", "Baa2", "NR"]),
        "clopper_pearson": pdlab.clopper_pearson(100, 1),
        "bayes_pd": pdlab.bayes_pd(98, 0),
        "pluto_tasche": pdlab.pluto_tasche(*counts),
        "pluto_tasche over years": pdlab.pluto_tasche(*counts, 0.9, 0.12, periods=5),
        "migration_pds": pdlab.migration_pds([12, 120]),
    }


def _error(cause):
    try:
        cause()
    except ValueError as error:
        return error.with_traceback(None)
    raise AssertionError("nothing was raised")


def _feedback(_):
    from pdlab.course import check

    return check("01.1", ...)


def _risks(panel):
    lives = panel.lifetimes(H)
    return lives["tlta"], lives["lifetime"], lives["defaulted"], H, lives["firm"]


def _last_rows(panel):
    frame = panel.frame
    return frame[frame[panel.period] == frame[panel.period].max()].head(6)


def _fit(model, source="panel"):
    return source, model.fit


def _repaired(method, record="walk forward", **options):
    return "no exits", lambda _: pdlab.recalibrate(made(record), method, **options, **QUIET)


FEW_PARTICLES = {"particles": 50, "seed": 1, **QUIET}
LOGIT, LOG_LOGISTIC = pdlab.DiscreteHazard(F), pdlab.LogLogistic(F, H)

# By name, the panel that an example starts from and the function that makes it from that.
PANELS = {
    "simulated": (None, lambda _: pdlab.simulate_panel(300, 36, seed=1)),
    "simulated ratings": (None, lambda _: pdlab.simulate_ratings(20, 60, 36, seed=1)),
    "panel": (None, _simulated),
    "no exits": ("panel", lambda p: pdlab.Panel(p.frame.drop(columns="exit"), *ROLES)),
    "dated": ("panel", lambda p: pdlab.Panel(_dated(p), *ROLES, exit="exit")),
    "bridged": ("panel", lambda p: pdlab.Panel(_dated(p), *ROLES, gaps="bridge")),
    "quarters": (
        "panel",
        lambda p: _with_periods(p, pd.period_range("2019Q1", "2022Q4", freq="Q")),
    ),
    "months as numbers": (
        "panel",
        lambda p: _with_periods(p, np.r_[201901:201913, 202001:202005]),
    ),
    "trimmed": ("panel", lambda p: p.lag("tlta").dropna("tlta_lag1").before(14)),
    "file": ("panel", _file),
    "loans": (None, _loans),
    "rating actions": (None, _ratings),
}
FITS = {
    "logit": _fit(LOGIT),
    "cloglog": _fit(pdlab.DiscreteHazard(F, "cloglog")),
    "stepwise logit": _fit(pdlab.StepwiseLag(F, H)),
    "stepwise cloglog": _fit(pdlab.StepwiseLag(F, H, "cloglog")),
    "cox breslow": _fit(pdlab.Cox(F, H)),
    "cox efron": _fit(pdlab.Cox(F, H, "efron")),
    "weibull": _fit(pdlab.Weibull(F, H)),
    "weibull exact": _fit(pdlab.Weibull(F, H, "exact")),
    "weibull fixed shape": _fit(pdlab.Weibull(F, H, shape=1.0)),
    "log-logistic": _fit(LOG_LOGISTIC),
    "log-logistic exact": _fit(pdlab.LogLogistic(F, H, "exact")),
    "log-logistic fixed shape": _fit(pdlab.LogLogistic(F, H, shape=1.2)),
    "spline": _fit(pdlab.SplineLogLogistic(F, H, df=2)),
    "frailty": _fit(pdlab.FrailtyLogLogistic(F, H)),
    "forward": _fit(pdlab.ForwardIntensity(F, H)),
    "forward smooth": _fit(pdlab.ForwardIntensity(F, 6, smooth=True)),
    "forward without exits": _fit(pdlab.ForwardIntensity(F, H, exits=False)),
    "forward intervention": _fit(pdlab.ForwardIntensity(F, H, intervention=9)),
    "forecast": _fit(pdlab.CovariateForecast(F, H, paths=64, seed=1)),
    "forecast of the score": _fit(pdlab.CovariateForecast(F, H, "score", "logit", 64, 1)),
    "sectors": _fit(pdlab.SectorFrailty(F, "sector")),
    "sectors exact": _fit(pdlab.SectorFrailty(F, "sector", exits=False, timing="exact")),
    "dynamic": _fit(pdlab.DynamicFrailty(F, **FEW_PARTICLES), "dated"),
    "dynamic slope": _fit(pdlab.DynamicFrailty(F, "tlta", **FEW_PARTICLES)),
    "recovery probit": _fit(pdlab.Recovery("seniority + tlta")),
    "recovery logit": _fit(pdlab.Recovery("seniority + tlta", "logit")),
    "recovery linear": _fit(pdlab.Recovery("seniority + tlta", "linear")),
    "categories": _fit(pdlab.LogLogistic("tlta + sector + vola:C(seniority)", H)),
    "winsorize": _fit(pdlab.Cox("tlta + winsorize(vola, 0.1, 0.9) + np.exp(size)", H)),
    "splines": _fit(pdlab.Weibull("tlta + nonlinear(tlta) + cr(vola, df=3) + bs(size, df=3)", H)),
    "backticks": _fit(pdlab.DiscreteHazard("tlta + `net income` + winsorize(`net income`)")),
    "fit to a file": _fit(LOG_LOGISTIC, "file"),
}
RECORDS = {
    "holdout": ("no exits", lambda p: pdlab.holdout(LOG_LOGISTIC.fit(p.before(9)), p, H)),
    "walk forward": (
        "no exits",
        lambda p: pdlab.walk_forward(LOG_LOGISTIC, p, H, 8, step=5, **QUIET),
    ),
    "circular": (
        "no exits",
        lambda p: pdlab.circular_rolling_window(LOG_LOGISTIC, p, H, step=6, **QUIET),
    ),
    "folds": ("no exits", lambda p: pdlab.obligor_folds(LOGIT, p, 1, 2, seed=1, **QUIET)),
    "dated walk forward with exits": (
        "dated",
        lambda p: pdlab.walk_forward(LOG_LOGISTIC, p, H, "2019-08-31", step=5, **QUIET),
    ),
    "holdout of competing risks": ("panel", lambda p: pdlab.holdout(made("forward"), p, H)),
}
OTHERS = {
    "model": ("panel", lambda _: pdlab.Cox(F, H, "efron")),
    "recovery model": ("panel", lambda _: pdlab.Recovery("tlta")),
    "yearly counts": (None, lambda _: pdlab.datasets.us_default_counts()),
    "dynamic counts": (
        "yearly counts",
        lambda years: pdlab.DynamicFrailty("1", **FEW_PARTICLES).fit_counts(years, "year"),
    ),
    "weibull repair": _repaired("weibull"),
    "log-logistic repair": _repaired("log-logistic"),
    "logit repair": _repaired("logit"),
    "bucket repair": _repaired("buckets", buckets=3),
    "bootstrapped repair": _repaired("weibull", errors="bootstrap", replicates=20, seed=1),
    "repair with exits": _repaired("weibull", "dated walk forward with exits"),
    "calibration": (None, lambda _: pdlab.calibration_table(made("circular"), 4)),
    "harrell": ("panel", lambda p: pdlab.harrell_c(*_risks(p))),
    "accuracy ratio": (
        "panel",
        lambda p: pdlab.accuracy_ratio(
            *_risks(p), errors="bootstrap", replicates=40, seed=1, **QUIET
        ),
    ),
    "comparison": (
        "panel",
        lambda p: pdlab.compare({"a": made("weibull"), "b": "tlta"}, p, [1, H]),
    ),
    "comparison by cohort": (
        "panel",
        lambda p: pdlab.compare(
            {"a": "vola", "b": "tlta"}, p, [2], by_cohort=True, replicates=200, seed=1, **QUIET
        ),
    ),
    "wald test": (None, lambda _: made("categories").wald_test("sector")),
    "life table": ("panel", lambda p: pdlab.life_table(p, H, "sector")),
    "empirical bayes": ("simulated ratings", lambda p: pdlab.empirical_bayes(p, 12, "rating")),
    "study": (None, lambda _: pdlab.simulation_study(2, 40, 200, 130, seed=1, **QUIET)),
    "expected loss": (
        "panel",
        lambda p: pdlab.expected_loss(
            made("sectors"), made("recovery probit"), _last_rows(p), H, history=p, paths=16
        ),
    ),
    "default counts": (
        "panel",
        lambda p: pdlab.default_count_distribution(made("logit"), _last_rows(p)),
    ),
    "breaches": ("panel", lambda p: pdlab.count_breaches(LOGIT, p, 1, 14, **QUIET)),
    "distance to default": (
        None,
        lambda _: pdlab.distance_to_default(50 + 3 * np.sin(np.arange(60.0)), 40.0, 0.02),
    ),
    "rating scale": (None, lambda _: pdlab.RatingScale(["1", "2+", "2"], merged={"2+": "2"})),
    "report": (
        "no exits",
        lambda p: pdlab.validation_report(p, F, 2, start=12, repair="weibull", **QUIET),
    ),
    "feedback": (None, _feedback),
    "data error": ("panel", lambda p: _error(lambda: pdlab.Cox("absent", H).fit(p))),
    "fit error": ("panel", lambda p: _error(lambda: pdlab.DiscreteHazard("exit").fit(p))),
}
SINCE_0_2_0 = {
    "durations": (None, _durations),
    "graded": ("no exits", _graded),
    "backtest": (None, lambda _: pdlab.backtest_grades([400, 300], [1, 9], [0.005, 0.01])),
    "stability": (None, lambda _: pdlab.stability_index([600, 700, 450], [400, 300, 100])),
    "migration": ("graded", lambda p: pdlab.observed_migration(p, "grade", 2)),
    "monitoring report": (
        "graded",
        lambda p: pdlab.monitoring_report(p, grade="grade", pds="pd", horizons=2),
    ),
    "monitoring report of counts": (None, _monitored_counts),
    "report with its own choice": (
        "panel",
        lambda p: pdlab.validation_report(p, F, 2, start=12, **QUIET),
    ),
    "repair by horizon": _repaired("by-horizon"),
    "shared covariate": (
        "panel",
        lambda p: pdlab.DiscreteHazard("tlta + cycle").fit(
            p.assign(cycle=np.sin(p.frame["month"]))
        ),
    ),
    "functions": ("panel", _functions),
}
EXAMPLES = PANELS | FITS | RECORDS | OTHERS | SINCE_0_2_0
MADE_BY = {"0.1.0": [name for name in EXAMPLES if name not in SINCE_0_2_0], "0.2.0": [*EXAMPLES]}
# What a release could not pickle.
UNPICKLED = {"0.1.0": ["holdout", "holdout of competing risks", "report"], "0.2.0": []}


# These take or hold parts that only pdlab makes. old_surface.py records their signatures.
INNER = {"of", "with_rows", "design"}


def _calls(thing, panel):
    """The arguments for each public method. The others are called with none."""
    if isinstance(thing, pdlab.Panel):
        frame, column = thing.frame, thing.frame.select_dtypes(float).columns[:1]
        return {
            "lifetimes": (H,),
            "outcomes": (H,),
            "winsorize": (column,),
            "lag": (column,),
            "dropna": (column,),
            "select": (frame.index % 2 == 0,),
            "before": (frame[thing.period].max(),),
        }
    calls = {
        "broad": ("2+",),
        "quantile": (0.99,),
        "exceedance": (1,),
        "intensity_at": (np.array([-3.0]),),
    }
    if panel is None:
        return calls
    rows = _last_rows(panel) if isinstance(panel, pdlab.Panel) else panel.tail(1)
    on_rows = "predict hazard risk_score confidence_band forward_pd probabilities simulation_error"
    return (
        calls
        | dict.fromkeys(on_rows.split(), (rows,))
        | {
            "fit": (panel,),
            "hazard_ratio": (rows, rows.head(1)),
            "partial_effect": (rows, "tlta"),
            "score_paths": (rows.head(1),),
            "marginal_effects": (1,),
            "rmse": (panel,),
            "rolling_rmse": (panel, 14),
            "update": (panel,),
        }
    )


def ours(thing):
    return type(thing).__module__.startswith("pdlab")


def _plain(thing, like, calls):
    """`thing` without any class of pdlab, so that either version can read it.

    Its objects become a dict of their public attributes, and of what their methods return for
    `calls`. `like` is what the release gave, and limits the names to those that it answered.
    """
    if isinstance(thing, Exception):
        return {"class": type(thing).__name__}
    if isinstance(thing, tuple | list) and any(map(ours, thing)):
        return {at: _plain(part, like and like.get(at), None) for at, part in enumerate(thing)}
    if isinstance(thing, dict):
        return {key: _plain(thing[key], like and like.get(key), None) for key in thing}
    if not ours(thing):
        return thing
    seen = {}
    for name in [name for name in dir(thing) if name[0] != "_"] if like is None else like:
        if name in INNER:
            continue
        value = getattr(thing, name)
        if inspect.ismethod(value):
            if calls is None:
                continue
            try:
                value = value(*calls.get(name, ()))
            except pdlab.DataError:
                if like is None:  # as a Cox fit refuses a confidence band
                    continue
                raise
        seen[name] = _plain(value, None if like is None else like[name], None)
    return seen


def observe(name, thing, like=None):
    """All that a program can learn from an example."""
    return _plain(thing, like, _calls(thing, panel_of(name)))


def record(release):
    names, found = MADE_BY[release], {}
    unused = {name: pickle.dumps(made(name)) for name in names if name not in UNPICKLED[release]}
    for name in names:
        thing = made(name)
        found[name] = {
            "class": f"{type(thing).__module__}:{type(thing).__name__}",
            "seen": observe(name, thing),
            "display": repr(thing),
        }
        if name in unused:
            # Once used, an object may hold what it has cached.
            found[name]["pickles"] = list(dict.fromkeys([unused[name], pickle.dumps(thing)]))
    return found
