"""Figures as small PNG files, for notebooks and explorers."""

from __future__ import annotations

from base64 import b64encode
from html import escape
from io import BytesIO

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

_DPI, _SCREEN_DPI = 130, 90


def to_png(figure: Figure, *, compact: bool = False) -> bytes:
    """Render on white. `compact` takes longer and is a third of the size, for storing."""
    figure.set_dpi(_DPI)
    figure.set_facecolor("white")
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image, buffer = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"), BytesIO()
    if compact:
        image = image.quantize(256, Image.Quantize.MAXCOVERAGE)
    image.save(buffer, "png", compress_level=9 if compact else 1)
    return buffer.getvalue()


def screen_width(figure: Figure) -> int:
    """The width to show a figure at, in CSS pixels."""
    return round(figure.get_figwidth() * _SCREEN_DPI)


def mime_bundle(figure: Figure, alt: str) -> dict[str, str]:
    """A figure as notebook output. JupyterLab gives alt text only to an image inside HTML."""
    data = b64encode(to_png(figure, compact=True)).decode()
    tag = (
        f'<img src="data:image/png;base64,{data}" alt="{escape(alt)}" '
        f'width="{screen_width(figure)}" style="max-width:100%;height:auto">'
    )
    return {"text/html": tag, "image/png": data, "text/plain": f"[Figure: {alt}]"}
