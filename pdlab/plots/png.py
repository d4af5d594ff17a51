"""Figures as small PNG files, for notebooks and explorers."""

from __future__ import annotations

import struct
import zlib
from base64 import b64encode
from html import escape
from io import BytesIO

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

_DPI, _SCREEN_DPI = 130, 90


def encode(figure: Figure, *, compact: bool = False) -> str:
    """Render a figure as a PNG in base64. A `compact` one is smaller and slower to make."""
    figure.set_dpi(_DPI)
    figure.set_facecolor("white")
    # A canvas remembers the sizes of the texts it has drawn, so keep it for the next picture.
    canvas = figure.canvas
    if type(canvas) is not FigureCanvasAgg:
        canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    return b64encode(_small_png(pixels) if compact else _quick_png(pixels)).decode()


def _small_png(pixels: np.ndarray) -> bytes:
    image, buffer = Image.fromarray(pixels).convert("RGB"), BytesIO()
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(buffer, "png", compress_level=9)
    return buffer.getvalue()


def _quick_png(pixels: np.ndarray) -> bytes:
    """Pillow tries several filters on each row, which doubles the time and saves nothing here."""
    height, width, _ = pixels.shape
    rows = np.pad(pixels.reshape(height, -1), [(0, 0), (1, 0)])  # a leading 0 means no filter
    header = struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0)  # RGBA, at 8 bits each
    chunks = b"IHDR" + header, b"IDAT" + zlib.compress(rows.data, 1), b"IEND"
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


def screen_width(figure: Figure) -> int:
    """The width to show a figure at, in CSS pixels."""
    return round(figure.get_figwidth() * _SCREEN_DPI)


def image_tag(figure: Figure, data: str, alt: str) -> str:
    """HTML for an encoded figure. Its size is stated, so replacing it moves nothing."""
    width = screen_width(figure)
    height = round(width * figure.get_figheight() / figure.get_figwidth())
    return (
        f'<img src="data:image/png;base64,{data}" alt="{escape(alt)}" width="{width}" '
        f'height="{height}" decoding="sync" style="max-width:100%;height:auto">'
    )


def mime_bundle(figure: Figure, alt: str) -> dict[str, str]:
    """A figure as notebook output. JupyterLab gives alt text only to an image inside HTML."""
    data = encode(figure, compact=True)
    html = image_tag(figure, data, alt)
    return {"text/html": html, "image/png": data, "text/plain": f"[Figure: {alt}]"}
