"""However a book is exported, its review is true, or is refused with advice that makes it true."""

import io
import warnings

import numpy as np
import pytest
from exports import GRADES, Export, Truth
from pytest import approx

from pdlab import DataError, monitoring_report, read_panel
from pdlab.data.panel import ledger_of
from pdlab.errors import DoubtWarning
from pdlab.report.monitor import page

pytestmark = pytest.mark.filterwarnings("ignore::pdlab.errors.DoubtWarning")


@pytest.fixture(autouse=True)
def no_page(monkeypatch):
    monkeypatch.setattr(page, "render", lambda *_, **__: "")


def following_the_advice(call, export):
    """The result, after every refusal was answered truthfully."""
    arguments = export.arguments()
    for _ in range(6):
        try:
            return call(**arguments)
        except DataError as error:
            answer = export.answer(error.settings)
            assert answer, f"No advice fits {export}: {error}"
            arguments |= answer
    pytest.fail(f"The advice goes round in circles for {export}: {arguments}")


@pytest.mark.parametrize("seed", range(80))
def test_each_export_gives_the_true_counts_order_and_accuracy_ratio(seed):
    rng = np.random.default_rng(seed)
    truth, export = Truth.draw(rng, 1200, cures=rng.choice([0, 0.6])), Export.draw(rng)
    text = export.frame(truth).to_csv(index=False)
    report = following_the_advice(lambda **k: monitoring_report(io.StringIO(text), **k), export)
    tests, ranking = (report.tables[name].set_index("cohort") for name in ("backtests", "ranking"))
    cohorts = {export.date(month): month for month in (0, 12, 24)}
    assert ranking.index.tolist() == [*cohorts, "All cohorts"], export
    for name, month in cohorts.items():
        obligors, defaults, ratio = truth.cohort(month)
        found = tests.loc[name].iloc[:-1]
        assert found["grade"].tolist() == GRADES[export.grades][:-1], export
        assert found["obligors"].tolist() == obligors.tolist(), export
        assert found["defaults"].tolist() == defaults.tolist(), export
        assert ranking.loc[name, "accuracy_ratio"] == approx(ratio), export

    ledger = report.tables["ledger"]
    assert ledger["rows"].iloc[0] == text.count("\n") - 1
    assert ledger["defaults"].iloc[-1] == sum(truth.cohort(m)[1].sum() for m in cohorts.values())


@pytest.mark.parametrize("seed", range(80, 110))
def test_each_panel_gives_a_model_the_true_defaults_of_each_period(seed):
    """The validation report has no grades to go by, so the timing of late flags is stated."""
    rng = np.random.default_rng(seed)
    truth, export = Truth.draw(rng, 1200, cures=0), Export.draw(rng)
    export.layout, export.missing_snapshot, export.flag_lasts = "panel", False, False
    export.shown_in_default = "1" if export.flag == "late" else "not at all"
    text, told = export.frame(truth).to_csv(index=False), {}
    if export.flag == "late":
        told = {"default_on": "next"}

    def read(grade, pds=None, **arguments):
        with warnings.catch_warnings():
            warnings.simplefilter("error", DoubtWarning)
            try:
                return read_panel(io.StringIO(text), **told | arguments)
            except DoubtWarning as doubt:
                raise DataError("", "{}" * len(doubt.settings), *doubt.settings) from doubt

    panel = following_the_advice(read, export)
    found = panel.frame.groupby("date")["bad"].sum()
    months = range(0, 36, export.months)
    live = (truth.state >= 0) & (truth.state < len(GRADES["letters"]) - 1)
    true = [(truth.within(t, export.months) & live[:, t]).sum() for t in months]
    assert found.tolist()[:-1] == true[:-1]
    # A newcomer's flag does not tell whether it looks as far as the last period, or further.
    undecided = sum(line.defaults for line in ledger_of(panel).lines if "may come" in line.what)
    assert true[-1] - undecided <= found.iloc[-1] <= true[-1]
    ledger_of(panel).leaving("Used", len(panel), panel.n_defaults)
    assert ledger_of(panel).lines[0].rows == text.count("\n") - 1
