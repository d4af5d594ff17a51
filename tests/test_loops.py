"""Bars leave nothing in a notebook, and `progress=False` silences every bar inside a loop."""

from functools import partialmethod
from types import SimpleNamespace

import joblib
import pytest
from tqdm import tqdm

import pdlab
from pdlab._loops import progress_bar, run_all


@pytest.fixture(autouse=True)
def bars_allowed(monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE")


@pytest.mark.parametrize("progress", [True, False])
@pytest.mark.parametrize("loop", [pdlab.walk_forward, pdlab.count_breaches])
def test_a_fit_inside_a_loop(loop, progress, monkeypatch, capsys):
    def at_once(self, start, *given, **options):
        start(self, *given, **options | {"delay": 0})

    monkeypatch.setattr(tqdm, "__init__", partialmethod(at_once, tqdm.__init__))
    model = pdlab.DynamicFrailty("1", particles=50, seed=1)
    loop(model, pdlab.simulate_panel(1500, 12, seed=1), 1, start=12, progress=progress)
    shown = capsys.readouterr().err
    assert "Fitting" in shown if progress else not shown


@pytest.mark.parametrize("backend", ["sequential", "threading", "loky"])
def test_the_choice_reaches_workers_and_inner_loops_and_ends_with_the_loop(backend):
    def hidden(*_):
        with progress_bar("Inner", 1, True) as bar:
            return bar.disable

    def nested(*_):
        return run_all(hidden, None, [1], "Middle", 1, True)[0]

    with joblib.parallel_config(backend):
        assert run_all(nested, None, [1, 2], "Outer", 2, False) == [True, True]
    assert not hidden()


def test_in_a_notebook_a_bar_is_one_line_that_is_emptied_even_after_an_error(monkeypatch, capsys):
    sent = []

    def display(data, display_id, raw, update=False):
        sent.append((display_id, update, data))

    monkeypatch.setattr("IPython.get_ipython", lambda: SimpleNamespace(kernel=None))
    monkeypatch.setattr("IPython.core.display_functions.display", display)
    with progress_bar("Quick", 2, True) as bar:
        bar.update()
    assert not sent
    with pytest.raises(KeyboardInterrupt), progress_bar("Slow", 2, True, delay=0) as bar:
        bar.update()
        bar.refresh()
        raise KeyboardInterrupt
    outputs, updates, shown = zip(*sent, strict=True)
    assert len(set(outputs)) == 1 and not updates[0] and all(updates[1:])
    assert "1/2" in shown[-2]["text/plain"] and shown[-1] == {}
    assert capsys.readouterr() == ("", "")
