"""The limits at which the validation report holds PDs back, on results that are made up."""

from types import SimpleNamespace as Made

import pandas as pd
import pytest

from pdlab.report.validate import advice
from pdlab.report.validate.verdicts import Level

FINE = Level(1, "All obligors", 0.02, 0.02, 0.5, 0.5)
UNCLEAR = Level(1, "All obligors", 0.02, 0.025, 0.001, 0.3)


@pytest.fixture
def answer(monkeypatch):
    monkeypatch.setattr(advice, "doubts", lambda panel: [])

    def answer(interval=(0.5, 0.7), levels=(FINE,), defaults=100):
        record = Made(matured=lambda: Made(lives=Made(n_defaults=defaults)))
        study = Made(
            whole=Made(unit="year"),
            oos=Made(record=record, horizon=1),
            indices=[Made(estimate=sum(interval) / 2, se=0.1, interval=lambda: interval)],
            predictions=pd.DataFrame({"pd_1": [0.01, 0.02]}),
            delivered_levels=levels,
            repaired=None,
            trial=None,
            dated=True,
        )
        return getattr(advice.advise(study), "answer", None)

    return answer


def test_a_ranking_is_condemned_only_if_it_cannot_be_useful(answer):
    assert answer(interval=(-0.1, 0.29)) == advice.NOT_YET
    assert answer(interval=(-0.1, 0.31)) == advice.CANNOT_TELL
    assert answer(interval=(0.01, 0.29)) is None


def test_small_gaps_hold_pds_back_only_if_most_tests_are_unclear(answer):
    assert answer(levels=[UNCLEAR, FINE, FINE]) is None
    assert answer(levels=[UNCLEAR, UNCLEAR, FINE]) == advice.CANNOT_TELL


def test_it_takes_thirty_defaults_to_clear_a_model(answer):
    assert [answer(defaults=29), answer(defaults=30)] == [advice.CANNOT_TELL, None]
