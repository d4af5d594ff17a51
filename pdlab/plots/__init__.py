"""Matplotlib figures for PDs and panels. Each function takes ``ax=`` and returns it."""

from pdlab.plots.charts import band, bars, curves, intervals
from pdlab.plots.default_counts import breaches, default_counts
from pdlab.plots.ribbons import frailty_path, partial_effect
from pdlab.plots.style import COLOURS, panels
from pdlab.plots.timelines import timelines
from pdlab.plots.validation import calibration, power_curves

__all__ = [
    "COLOURS",
    "band",
    "bars",
    "breaches",
    "calibration",
    "curves",
    "default_counts",
    "frailty_path",
    "intervals",
    "panels",
    "partial_effect",
    "power_curves",
    "timelines",
]
