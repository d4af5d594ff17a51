"""Matplotlib figures for PDs and panels. Each function takes ``ax=`` and returns it."""

from pdlab.plots.charts import band, bars, curves, intervals
from pdlab.plots.style import COLOURS, panels
from pdlab.plots.timelines import timelines
from pdlab.plots.validation import calibration, power_curves

__all__ = [
    "COLOURS",
    "band",
    "bars",
    "calibration",
    "curves",
    "intervals",
    "panels",
    "power_curves",
    "timelines",
]
