"""Simulated panels that the checks hand to learners' functions."""

from __future__ import annotations

from functools import cache

from pdlab.data.panel import Panel
from pdlab.data.simulation import simulate_panel


@cache
def sample_panel(seed: int) -> Panel:
    """Small enough to check in a moment, large enough for every model."""
    return simulate_panel(n_firms=700, n_periods=96, seed=seed)
