import inspect
from itertools import product

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import pdlab
import pdlab_widgets
from pdlab_widgets import OverlapExplorer


@pytest.fixture(scope="module")
def panel():
    return pdlab.simulate_panel(1500, seed=1)


@pytest.fixture(params=[name for name in pdlab_widgets.__all__ if name.endswith("Explorer")])
def explorer(request, panel):
    kind = getattr(pdlab_widgets, request.param)
    firms = pd.DataFrame(
        {"risk": [2, 3, 1], "lifetime": [1, 2, 3], "defaulted": [False, True, False]}
    )
    wanted = inspect.signature(kind).parameters
    return kind(**{k: v for k, v in {"panel": panel, "firms": firms}.items() if k in wanted})


def pixels(explorer):
    return explorer.picture.value.partition(" alt=")[0]


def ends(control):
    return control.options[0][1], control.options[-1][1]


def test_each_control_changes_the_picture_and_the_sentence(explorer):
    assert "no picture" not in explorer.sentence
    assert 2 <= len(explorer.controls) <= 4
    for control in explorer.controls.values():
        picture, sentence, start = pixels(explorer), explorer.sentence, control.value
        control.value = next(end for end in ends(control) if end != start)
        assert pixels(explorer) != picture
        assert explorer.sentence != sentence
        control.value = start
        assert explorer.sentence == sentence


def test_every_corner_draws_in_place(explorer):
    controls = list(explorer.controls.values())
    for corner in product(*map(ends, controls)):
        for control, value in zip(controls, corner, strict=True):
            control.value = value
        assert "nan" not in explorer.sentence
        drawn = [ax.get_visible() and ax.has_data() for ax in explorer.figure.axes]
        assert drawn == [not explorer.sentence.startswith("There is no picture")] * 2
    assert not plt.get_fignums()


def test_a_fit_that_fails_gives_a_plain_message(panel):
    explorer = OverlapExplorer(panel.assign(gro=1))
    assert "no picture" in explorer.caption.value
    assert "is constant" in explorer.caption.value


def test_an_error_in_a_callback_is_not_swallowed(panel, monkeypatch):
    explorer = OverlapExplorer(panel)
    monkeypatch.setattr(explorer, "draw", lambda **_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        explorer.controls["horizon"].value = 1
