"""The template and the charts that both pages are built on."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import jinja2
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from pdlab.plots.png import encode, image_tag


def template(name: str) -> jinja2.Template:
    """A page in this folder or below it. It may extend layout.html, and use its macros."""
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    ).get_template(name)


def chart(height: float = 3.5) -> Axes:
    """Axes on a figure so narrow that a phone shows type of 10 points at 11 pixels."""
    # Not through pyplot, which would need a backend and show the figure in a notebook.
    return Figure(figsize=(4.4, height), layout="constrained").subplots()


def picture(ax: Axes, alt: str) -> str:
    """The HTML of a `chart`, with no type smaller than 10 points."""
    figure: Any = ax.figure
    for text in figure.findobj(Text):
        text.set_fontsize(max(text.get_fontsize(), 10))
    return image_tag(figure, encode(figure, compact=True), alt)
