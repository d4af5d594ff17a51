import base64
import io

import numpy as np
import pandas as pd
import pytest
from builders import from_histories
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image

import pdlab
from pdlab import plots
from pdlab.plots.png import encode, mime_bundle


@pytest.fixture
def ax():
    return Figure().subplots()


def test_a_model_keeps_its_colour_and_pds_read_as_percentages(ax):
    table = pd.DataFrame({"other": [0.1, 0.2], "Cox, Efron": [0.2, 0.3], "Cox": [0.0, 0.1]})
    assert plots.curves(table, ax=ax) is ax
    assert [line.get_color() for line in ax.lines[1:]] == [plots.COLOURS["Cox"]] * 2
    assert ax.lines[1].get_linestyle() != ax.lines[2].get_linestyle()
    assert ax.yaxis.get_major_formatter()(0.025, 0) == "2.5%"


def test_an_unnamed_line_is_not_blue_beside_the_log_logistic_one(ax):
    plots.curves(pd.DataFrame({"other": [0.1, 0.2], "Log-logistic": [0.2, 0.3]}), ax=ax)
    red, green, blue = to_rgb(ax.lines[0].get_color())
    assert blue < max(red, green)


def test_the_legend_shows_longer_lines_when_one_is_dashed(ax):
    solid, dashed = (
        plots.curves(pd.DataFrame({"Cox": [0.1], name: [0.2]}), ax=ax).get_legend().handlelength
        for name in ("Weibull", "Cox, Efron")
    )
    assert dashed > 1.5 * solid


@pytest.mark.parametrize("draw", [plots.curves, plots.bars])
def test_names_stay_text(ax, draw):
    names = [r"$\broken{$", "_hidden"]
    draw(pd.DataFrame([[1, 2]], columns=names), names[0], ax=ax)
    assert mime_bundle(ax.figure, "")["image/png"].startswith("iVBOR")
    assert len(ax.get_legend().get_texts()) == 2
    assert "&quot;&gt;&lt;b" in mime_bundle(ax.figure, '"><b')["text/html"]


def test_band_shades_the_limits(ax, small):
    band = pdlab.Weibull("size", 12).fit(small).confidence_band(small.frame.head(1))
    heights = plots.band(band, ax=ax).collections[0].get_paths()[0].vertices[:, 1]
    assert (heights.min(), heights.max()) == (
        band["lower"].min(axis=None),
        band["upper"].max(axis=None),
    )


def test_timelines_draw_one_line_a_spell(ax):
    plots.timelines(from_histories({"a": ".. .D", "b": " ..X"}), ax=ax)
    spans = [line[:, 0].tolist() for line in ax.collections[0].get_segments()]
    assert spans == [[0.5, 2.5], [3.5, 5.5], [1.5, 4.5]]
    assert ax.collections[1].get_offsets().tolist() == [[5.5, -1]]


@pytest.mark.parametrize(
    ("table", "message"),
    [({}, "empty"), ({"a": ["x"]}, "Only numbers"), (pd.DataFrame([range(99)]), "transpose")],
)
def test_bad_tables(table, message):
    with pytest.raises(pdlab.DataError, match=message):
        plots.curves(table)


def decoded(figure):
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(encode(figure)))))


def test_a_quick_png_holds_the_very_pixels(ax):
    plots.curves({"Cox": [0.1, 0.2]}, ax=ax)
    assert np.array_equal(decoded(ax.figure), np.asarray(ax.figure.canvas.buffer_rgba()))
