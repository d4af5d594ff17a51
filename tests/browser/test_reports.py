"""The reports on paper and on a phone, in the system's Chromium."""

import re
import shutil
import subprocess
from collections import Counter
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import pdlab

PHONE = {"width": 390, "height": 844}
GRADES = [
    *["AAA"],
    *(f"{letters}{notch}" for letters in ["AA", "A", "BBB", "BB", "B", "CCC"] for notch in "+ -"),
    *["CC", "C", "C-"],
]


def graded_book(size=2500, years=10):
    """Yearly rows in 22 grades, with their true PDs. Nobody who defaults is replaced."""
    rng, rows = np.random.default_rng(1), []
    firm, grade = np.arange(size), rng.integers(len(GRADES), size=size)
    for year in range(2010, 2010 + years):
        pds = 0.004 * 1.2**grade
        bad = rng.random(len(firm)) < pds
        names = np.char.strip(GRADES)[grade]
        columns = {"firm": firm, "year": year, "grade": names, "pd": pds, "bad": bad * 1}
        rows.append(pd.DataFrame(columns))
        firm = firm[~bad]
        grade = (grade[~bad] + rng.integers(-2, 3, len(firm))).clip(0, len(GRADES) - 1)
    return pd.concat(rows, ignore_index=True)


@contextmanager
def watching_charts():
    """Gives the smallest type of the charts drawn meanwhile, by their width. Both are in pixels.

    It also fails if a title, a label or a legend runs off its chart.
    """
    smallest, draw = {}, FigureCanvasAgg.draw

    def watched(canvas):
        draw(canvas)
        figure, width = canvas.figure, canvas.get_width_height()[0]
        texts = [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]
        size = min(text.get_fontsize() for text in texts) * figure.dpi / 72
        smallest[width] = min(size, smallest.get(width, size))
        drawn = figure.get_tightbbox()
        assert -0.02 < drawn.x0 < drawn.x1 < figure.get_figwidth() + 0.02

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(FigureCanvasAgg, "draw", watched)
        yield smallest


@contextmanager
def opened(browser, html, viewport=PHONE):
    page = browser.new_page(viewport=viewport)
    page.set_content(html)
    yield page
    page.close()


def smallest_chart_type(page, smallest):
    """In pixels of the screen. `smallest` comes from `watching_charts`."""
    widths = page.evaluate("[...document.images].map(i => [i.naturalWidth, i.clientWidth])")
    return min(smallest[drawn] * shown / drawn for drawn, shown in widths if shown)


def off_screen(page, selector):
    """The texts of the matching elements that cannot be seen without scrolling sideways."""
    script = """cells => cells.filter(cell => {
        const edge = (cell.closest('.wide') ?? document.body).getBoundingClientRect().right;
        return cell.getBoundingClientRect().right > Math.min(edge, innerWidth) + 1;
    }).map(cell => cell.textContent)"""
    assert page.locator(selector).count()
    return page.locator(selector).evaluate_all(script)


def scrolls_sideways(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")


def lost_on_paper(page, file):
    """Print on A4 to `file`. Gives the words of the tables and closed sections that it lacks."""
    if not shutil.which("pdftotext"):
        pytest.skip("there is no pdftotext on PATH")
    page.pdf(path=file, format="A4", print_background=True)
    printed = subprocess.check_output(["pdftotext", "-raw", file, "-"]).decode()
    parts = page.locator("th, td, details p").all_text_contents()
    words = Counter(re.findall(r"[\w.%]+|[✓▲✖]", " ".join(parts)))
    printed = "".join(printed.split())
    return [word for word, count in words.items() if printed.count(word) < count]


@pytest.fixture(scope="module")
def validation():
    """The page of a model with 22 grades as a category, and the type of its charts."""
    panel = pdlab.Panel(graded_book(), "firm", "year", "bad")
    with watching_charts() as smallest:
        report = pdlab.validation_report(panel, "grade", 3, model="stepwise-lag", progress=False)
    return report.html, smallest


def test_the_validation_page_prints_whole(browser, validation, tmp_path):
    with opened(browser, validation[0]) as page:
        assert page.locator("details:not([open]) td").count() > 50
        assert not lost_on_paper(page, tmp_path / "page.pdf")


@pytest.mark.parametrize(
    "style", ["details::details-content { content-visibility: hidden }", "td { min-width: 20em }"]
)
def test_what_is_lost_on_paper_is_noticed(browser, validation, tmp_path, style):
    with opened(browser, validation[0].replace("</style>", f"{style}</style>")) as page:
        assert lost_on_paper(page, tmp_path / "page.pdf")


def test_the_validation_page_reads_on_a_phone(browser, validation):
    html, smallest = validation
    with opened(browser, html) as page:
        assert smallest_chart_type(page, smallest) >= 11
        assert not scrolls_sideways(page)
        assert page.locator("th.words", has_text="Verdict").count() == 3
        assert not off_screen(page, ".words, .ledger td")
        assert not page.locator("script").count()
