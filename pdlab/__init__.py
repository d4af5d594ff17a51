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
from pdlab.validation.concordance import accuracy_ratio, harrell_c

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
    "datasets",
    "harrell_c",
    "simulate_panel",
]
