"""Multi-period credit default probabilities, and a Jupyter course that teaches them."""

from pdlab.data import datasets
from pdlab.data.level_trend import level_and_trend
from pdlab.data.panel import Panel
from pdlab.data.rating_actions import panel_from_ratings
from pdlab.data.rating_scales import RatingScale
from pdlab.data.reading import read_loans, read_panel, read_ratings
from pdlab.data.simulated_extras import TRUE_RECOVERY
from pdlab.data.simulation import TRUE_COEFFICIENTS, simulate_panel
from pdlab.errors import DataError, ExtrapolationWarning, FitError
from pdlab.grades.bounds import bayes_pd, clopper_pearson, pluto_tasche
from pdlab.grades.empirical_bayes import empirical_bayes, empirical_bayes_hazard
from pdlab.grades.life_table import life_table
from pdlab.grades.migration import migration_matrix, migration_pds, simulate_ratings
from pdlab.grades.scaling import scaled_pd
from pdlab.grades.study import simulation_study
from pdlab.models.covariate_forecast import CovariateForecast
from pdlab.models.cox import Cox
from pdlab.models.discrete_hazard import DiscreteHazard
from pdlab.models.dynamic_frailty import DynamicFrailty
from pdlab.models.forward_intensity import ForwardIntensity
from pdlab.models.frailty_log_logistic import FrailtyLogLogistic
from pdlab.models.log_logistic import LogLogistic
from pdlab.models.merton import distance_to_default
from pdlab.models.recovery import Recovery
from pdlab.models.sector_frailty import SectorFrailty
from pdlab.models.spline_log_logistic import SplineLogLogistic
from pdlab.models.stepwise_lag import StepwiseLag
from pdlab.models.weibull import Weibull
from pdlab.portfolio.bonds import expected_return
from pdlab.portfolio.breaches import count_breaches
from pdlab.portfolio.capital import irb_capital, standardised_weight
from pdlab.portfolio.default_counts import default_count_distribution
from pdlab.portfolio.dependence import pd_and_recovery
from pdlab.portfolio.expected_loss import expected_loss
from pdlab.report import validation_report
from pdlab.validation.calibration import calibration_table
from pdlab.validation.comparison import compare
from pdlab.validation.concordance import accuracy_ratio, harrell_c
from pdlab.validation.counts import counts_by_period
from pdlab.validation.out_of_sample import holdout
from pdlab.validation.power_curves import cap_curve, decile_capture, kolmogorov_smirnov, roc_curve
from pdlab.validation.recalibration import recalibrate
from pdlab.validation.schemes import circular_rolling_window, obligor_folds, walk_forward

__version__ = "0.1.0"

__all__ = [
    "TRUE_COEFFICIENTS",
    "TRUE_RECOVERY",
    "CovariateForecast",
    "Cox",
    "DataError",
    "DiscreteHazard",
    "DynamicFrailty",
    "ExtrapolationWarning",
    "FitError",
    "ForwardIntensity",
    "FrailtyLogLogistic",
    "LogLogistic",
    "Panel",
    "RatingScale",
    "Recovery",
    "SectorFrailty",
    "SplineLogLogistic",
    "StepwiseLag",
    "Weibull",
    "accuracy_ratio",
    "bayes_pd",
    "calibration_table",
    "cap_curve",
    "circular_rolling_window",
    "clopper_pearson",
    "compare",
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
    "obligor_folds",
    "panel_from_ratings",
    "pd_and_recovery",
    "pluto_tasche",
    "read_loans",
    "read_panel",
    "read_ratings",
    "recalibrate",
    "roc_curve",
    "scaled_pd",
    "simulate_panel",
    "simulate_ratings",
    "simulation_study",
    "standardised_weight",
    "validation_report",
    "walk_forward",
]
