"""Multi-period credit default probabilities, and a Jupyter course that teaches them."""

from pdlab import _moved
from pdlab._fitting.fit import Fit
from pdlab._fitting.inference import WaldTest
from pdlab._fitting.parametric import LifetimeFit
from pdlab.data import datasets
from pdlab.data.panel import Panel
from pdlab.data.rating_scales import RatingScale
from pdlab.data.simulation import TRUE_COEFFICIENTS, TRUE_RECOVERY, simulate_panel
from pdlab.electives.clustering.breaches import Breaches, count_breaches
from pdlab.electives.clustering.default_counts import DefaultCounts, default_count_distribution
from pdlab.electives.clustering.dynamic_frailty import DynamicFrailty
from pdlab.electives.clustering.dynamic_frailty_fit import DynamicFrailtyFit
from pdlab.electives.clustering.merton import DistanceToDefault, distance_to_default
from pdlab.electives.exits.covariate_forecast import CovariateForecast, CovariateForecastFit
from pdlab.electives.exits.forward_intensity import (
    ForwardIntensity,
    ForwardIntensityFit,
    PeriodCoefficients,
)
from pdlab.electives.exits.level_trend import level_and_trend
from pdlab.electives.flexible.frailty_log_logistic import FrailtyLogLogistic, FrailtyLogLogisticFit
from pdlab.electives.flexible.spline_log_logistic import SplineLogLogistic, SplineLogLogisticFit
from pdlab.electives.loss.dependence import pd_and_recovery
from pdlab.electives.loss.expected_loss import ExpectedLoss, expected_loss, expected_return
from pdlab.electives.loss.recovery import Recovery, RecoveryFit
from pdlab.electives.loss.sector_frailty import Frailties, SectorFrailty, SectorFrailtyFit
from pdlab.errors import DataError, ExtrapolationWarning, FitError
from pdlab.grades.bounds import bayes_pd, clopper_pearson, pluto_tasche
from pdlab.grades.capital import irb_capital, standardised_weight
from pdlab.grades.empirical_bayes import empirical_bayes, empirical_bayes_hazard
from pdlab.grades.life_table import life_table, scaled_pd
from pdlab.grades.migration import migration_matrix, migration_pds, simulate_ratings
from pdlab.grades.study import Study, simulation_study
from pdlab.models.cox import Cox, CoxFit
from pdlab.models.discrete_hazard import DiscreteHazard, DiscreteHazardFit
from pdlab.models.log_logistic import LogLogistic
from pdlab.models.stepwise_lag import StepwiseLag, StepwiseLagFit
from pdlab.models.weibull import Weibull
from pdlab.monitoring.backtest import Backtest, backtest_grades
from pdlab.monitoring.cycle import conditional_pd, shift_to_target
from pdlab.monitoring.migration import Migration, observed_migration
from pdlab.monitoring.stability import Stability, stability_index
from pdlab.reading import read_durations, read_loans, read_panel, read_ratings
from pdlab.reading.rating_actions import panel_from_ratings
from pdlab.report import MonitoringReport, Report, monitoring_report, validation_report
from pdlab.validation.calibration import Calibration, calibration_table
from pdlab.validation.comparison import Comparison, compare
from pdlab.validation.concordance import Concordance, accuracy_ratio, harrell_c
from pdlab.validation.out_of_sample import OutOfSample, counts_by_period, holdout
from pdlab.validation.power_curves import cap_curve, decile_capture, kolmogorov_smirnov, roc_curve
from pdlab.validation.recalibration import Recalibrated, recalibrate
from pdlab.validation.schemes import circular_rolling_window, obligor_folds, walk_forward

__version__ = "0.3.0"

_moved.install()

__all__ = [
    "TRUE_COEFFICIENTS",
    "TRUE_RECOVERY",
    "Backtest",
    "Breaches",
    "Calibration",
    "Comparison",
    "Concordance",
    "CovariateForecast",
    "CovariateForecastFit",
    "Cox",
    "CoxFit",
    "DataError",
    "DefaultCounts",
    "DiscreteHazard",
    "DiscreteHazardFit",
    "DistanceToDefault",
    "DynamicFrailty",
    "DynamicFrailtyFit",
    "ExpectedLoss",
    "ExtrapolationWarning",
    "Fit",
    "FitError",
    "ForwardIntensity",
    "ForwardIntensityFit",
    "Frailties",
    "FrailtyLogLogistic",
    "FrailtyLogLogisticFit",
    "LifetimeFit",
    "LogLogistic",
    "Migration",
    "MonitoringReport",
    "OutOfSample",
    "Panel",
    "PeriodCoefficients",
    "RatingScale",
    "Recalibrated",
    "Recovery",
    "RecoveryFit",
    "Report",
    "SectorFrailty",
    "SectorFrailtyFit",
    "SplineLogLogistic",
    "SplineLogLogisticFit",
    "Stability",
    "StepwiseLag",
    "StepwiseLagFit",
    "Study",
    "WaldTest",
    "Weibull",
    "accuracy_ratio",
    "backtest_grades",
    "bayes_pd",
    "calibration_table",
    "cap_curve",
    "circular_rolling_window",
    "clopper_pearson",
    "compare",
    "conditional_pd",
    "count_breaches",
    "counts_by_period",
    "datasets",
    "decile_capture",
    "default_count_distribution",
    "distance_to_default",
    "empirical_bayes",
    "empirical_bayes_hazard",
    "expected_loss",
    "expected_return",
    "harrell_c",
    "holdout",
    "irb_capital",
    "kolmogorov_smirnov",
    "level_and_trend",
    "life_table",
    "migration_matrix",
    "migration_pds",
    "monitoring_report",
    "obligor_folds",
    "observed_migration",
    "panel_from_ratings",
    "pd_and_recovery",
    "pluto_tasche",
    "read_durations",
    "read_loans",
    "read_panel",
    "read_ratings",
    "recalibrate",
    "roc_curve",
    "scaled_pd",
    "shift_to_target",
    "simulate_panel",
    "simulate_ratings",
    "simulation_study",
    "stability_index",
    "standardised_weight",
    "validation_report",
    "walk_forward",
]
