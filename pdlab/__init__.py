"""Multi-period credit default probabilities, and a Jupyter course that teaches them."""

from pdlab.data import datasets
from pdlab.data.panel import Panel
from pdlab.data.simulation import TRUE_COEFFICIENTS, simulate_panel
from pdlab.errors import DataError, ExtrapolationWarning, FitError
from pdlab.models.cox import Cox
from pdlab.models.discrete_hazard import DiscreteHazard
from pdlab.models.log_logistic import LogLogistic
from pdlab.models.stepwise_lag import StepwiseLag
from pdlab.models.weibull import Weibull
from pdlab.validation.calibration import calibration_table
from pdlab.validation.comparison import compare
from pdlab.validation.concordance import accuracy_ratio, harrell_c
from pdlab.validation.out_of_sample import holdout
from pdlab.validation.power_curves import cap_curve, decile_capture, kolmogorov_smirnov, roc_curve
from pdlab.validation.recalibration import recalibrate
from pdlab.validation.schemes import circular_rolling_window, obligor_folds, walk_forward

__version__ = "0.1.0"

__all__ = [
    "TRUE_COEFFICIENTS",
    "Cox",
    "DataError",
    "DiscreteHazard",
    "ExtrapolationWarning",
    "FitError",
    "LogLogistic",
    "Panel",
    "StepwiseLag",
    "Weibull",
    "accuracy_ratio",
    "calibration_table",
    "cap_curve",
    "circular_rolling_window",
    "compare",
    "datasets",
    "decile_capture",
    "harrell_c",
    "holdout",
    "kolmogorov_smirnov",
    "obligor_folds",
    "recalibrate",
    "roc_curve",
    "simulate_panel",
    "walk_forward",
]
