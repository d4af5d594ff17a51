"""Keeps the import paths of earlier releases alive, and with them their pickles."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

#: From each old module to the one that now holds its names. "module:Name" is a single name that
#: went elsewhere. A pickle records the module of each class in it, so private classes count too.
MOVED = {
    "course.catalogue": "classroom.catalogue",
    "course.copies": "classroom.copies",
    "course.exam": "classroom.exam",
    "course.exam.command": "cli.exam",
    "course.glossary_copy": "classroom.glossary_copy",
    "course.grading": "classroom.grading",
    "course.grading.command": "cli.grade",
    "course.merging": "classroom.merging",
    "course.names": "classroom.names",
    "course.progress": "classroom.progress",
    "course.running": "classroom.running",
    "course.stamps": "classroom.stamps",
    "course.updating": "classroom.updating",
    "data.command": "cli.data",
    "data.level_trend": "electives.exits.level_trend",
    "data.periods": "_calendar.clock",
    "data.rating_actions": "reading.rating_actions",
    "data.reading": "reading",
    "data.reading.loans": "reading.loans",
    "data.reading.panels": "reading.panels",
    "data.reading.ratings": "reading.ratings",
    "data.simulated_extras": "data.simulation",
    "electives.clustering.latent.rows:Rows": "electives.clustering.latent.rows:RowsAtRisk",
    "electives.loss.recovery:pd_and_recovery": "electives.loss.dependence",
    "grades.scaling": "grades.life_table",
    "models.basis": "_fitting.basis",
    "models.competing": "electives.exits.competing",
    "models.covariate_forecast": "electives.exits.covariate_forecast",
    "models.covariate_paths": "electives.exits.covariate_paths",
    "models.cox:cumulative_pd": "models._retired:cox_pd",
    "models.cox:log_likelihood": "models._retired:cox_likelihood",
    "models.discrete_hazard:cumulative_pd": "models._retired:hazard_pd",
    "models.discrete_hazard:hazard": "models._retired:hazard",
    "models.discrete_hazard:log_likelihood": "models._retired:hazard_likelihood",
    "models.log_logistic:cumulative_pd": "models._retired:log_logistic_pd",
    "models.log_logistic:log_likelihood": "models._retired:log_logistic_likelihood",
    "models.stepwise_lag:cumulative_pd": "models._retired:stepwise_pd",
    "models.stepwise_lag:log_likelihood": "models._retired:stepwise_likelihood",
    "models.weibull:cumulative_pd": "models._retired:weibull_pd",
    "models.weibull:log_likelihood": "models._retired:weibull_likelihood",
    "models.design": "_fitting.design",
    "models.dynamic_frailty": "electives.clustering.dynamic_frailty",
    "models.extended_design": "electives.exits.competing",
    "models.fit": "_fitting.fit",
    "models.forward_intensity": "electives.exits.forward_intensity",
    "models.frailty_log_logistic": "electives.flexible.frailty_log_logistic",
    "models.gamma_frailty": "electives.loss.gamma_frailty",
    "models.inference": "_fitting.inference",
    "models.latent": "electives.clustering.latent",
    "models.latent.dynamics": "electives.clustering.latent.likelihood",
    "models.latent.fit": "electives.clustering.dynamic_frailty_fit",
    "models.latent.history": "electives.clustering.latent.particles",
    "models.latent.rows": "electives.clustering.latent.rows",
    "models.latent.rows:Rows": "electives.clustering.latent.rows:RowsAtRisk",
    "models.links": "_fitting.links",
    "models.merton": "electives.clustering.merton",
    "models.parametric": "_fitting.parametric",
    "models.recovery": "electives.loss.recovery",
    "models.sample": "_fitting.sample",
    "models.sandwich": "_fitting.sandwich",
    "models.sector_frailty": "electives.loss.sector_frailty",
    "models.spline_log_logistic": "electives.flexible.spline_log_logistic",
    "models.transforms": "_fitting.transforms",
    "portfolio": "electives",
    "portfolio.bonds": "electives.loss.expected_loss",
    "portfolio.breaches": "electives.clustering.breaches",
    "portfolio.capital": "grades.capital",
    "portfolio.default_counts": "electives.clustering.default_counts",
    "portfolio.dependence": "electives.loss.dependence",
    "portfolio.expected_loss": "electives.loss.expected_loss",
    "portfolio.exposure": "electives.loss.exposure",
    "report.command": "cli.report",
    "report.layouts": "report.validate.layouts",
    "report.monitor.command": "cli.monitor",
    "report.pooling": "report.validate.pooling",
    "report.study": "report.validate.study",
    "report.validation": "report.validate.report",
    "report.verdicts": "report.validate.verdicts",
    "validation.counts": "validation.out_of_sample",
    "validation.ranked:Ranked": "validation.ranked:RiskScores",
    "validation.record:Record": "validation.record:PredictedCurves",
    "validation.windows": "validation.schemes",
}


def install(package: str = "") -> None:
    """Put a stand-in at each old path. It looks a name up only when asked for it.

    `import pdlab` does not load the course, which therefore installs its own.
    """
    for old in sorted({key.partition(":")[0] for key in MOVED}):
        if old.startswith("course.") != (package == "course"):
            continue
        if (path := f"pdlab.{old}") not in sys.modules:
            parent, _, child = path.rpartition(".")
            sys.modules[path] = stand_in = ModuleType(path)
            stand_in.__path__ = []  # so that it can hold other stand-ins
            setattr(sys.modules[parent], child, stand_in)
        vars(sys.modules[path])["__getattr__"] = partial(_find, old, MOVED.get(old))


def finder(place: str) -> Callable[[str], Any]:
    """A module's ``__getattr__`` that takes every name from the module at `place`."""
    return partial(_find, place, place)


def _find(old: str, whole: str | None, name: str) -> Any:
    place = MOVED.get(f"{old}:{name}", whole)
    if place is None or (name.startswith("__") and name != "__all__"):
        raise AttributeError(f"module 'pdlab.{old}' has no attribute {name!r}")
    module, _, new_name = place.partition(":")
    return getattr(import_module(f"pdlab.{module}"), new_name or name)
