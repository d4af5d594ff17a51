"""Show a lesson's figure with its alt text."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def show(ax: Axes, alt: str) -> None:
    """Display the figure that holds `ax`, described by `alt` for screen readers, and close it."""
    import matplotlib.pyplot as plt
    from IPython.display import display

    from pdlab.plots.png import mime_bundle
    from pdlab.plots.style import figure_of

    figure = figure_of(ax)
    plt.close(figure)
    display(mime_bundle(figure, alt), raw=True)
