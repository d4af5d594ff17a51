"""Small panels for tests."""

import pandas as pd

import pdlab


def from_histories(histories, **options):
    """A panel from one string a firm: '.' alive, 'D' flagged, 'X' exit, ' ' not observed."""
    rows = [
        {"firm": firm, "t": t, "default": int(mark == "D"), "exit": int(mark == "X")}
        for firm, history in histories.items()
        for t, mark in enumerate(history, start=1)
        if mark != " "
    ]
    return pdlab.Panel(pd.DataFrame(rows), "firm", "t", "default", exit="exit", **options)


def from_lifetimes(lifetime, defaulted, **covariates):
    """A panel with exactly one row, and so one lifetime, for each firm."""
    rows = [
        {"firm": i, "t": t, "default": int(bool(event) and t == length)}
        | {name: values[i] for name, values in covariates.items()}
        for i, (length, event) in enumerate(zip(lifetime, defaulted, strict=True))
        for t in range(1, length + 1)
    ]
    panel = pdlab.Panel(pd.DataFrame(rows[::-1]), "firm", "t", "default")
    return panel.select(panel.frame["t"] == 1)


def rebuilt(frame):
    """A panel from a changed copy of a simulated frame."""
    return pdlab.Panel(frame, "firm", "month", "default", exit="exit")
