"""The monitoring page on paper and on a phone, in the system's Chromium."""

import pytest
from test_reports import (
    graded_book,
    lost_on_paper,
    off_screen,
    opened,
    scrolls_sideways,
    smallest_chart_type,
    watching_charts,
)

import pdlab


@pytest.fixture(scope="module")
def monitoring():
    """A review of 22 grades whose worst have PDs that are far too low, and its charts' type."""
    book = graded_book()
    book["pd"] = book["pd"].clip(upper=0.03) + book["pd"] / 100
    names = {"obligor": "firm", "period": "year", "default": "bad", "grade": "grade", "pds": "pd"}
    with watching_charts() as smallest:
        return pdlab.monitoring_report(book, **names, development_ar=0.6).html, smallest


def test_it_prints_whole(browser, monitoring, tmp_path):
    with opened(browser, monitoring[0]) as page:
        assert page.locator("details:not([open]) td").count() > 500
        assert page.locator("td.red").count() > 30
        assert not lost_on_paper(page, tmp_path / "page.pdf")


def test_it_reads_on_a_phone(browser, monitoring):
    html, smallest = monitoring
    with opened(browser, html) as page:
        assert smallest_chart_type(page, smallest) >= 11
        assert not scrolls_sideways(page)
        for table in ("Backtests", "Long run", "Ranking"):
            assert not off_screen(page, f"main > [aria-label='{table}'] .light")
        assert not off_screen(page, ".ledger td")
