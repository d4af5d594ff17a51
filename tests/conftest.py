import json
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

import pdlab

settings.register_profile("pdlab", derandomize=True, deadline=None, max_examples=100, database=None)
settings.load_profile("pdlab")

NO_SEEDS = pytest.param(
    None, marks=pytest.mark.skip("PDLAB_LESSON_SEEDS is not set; nbval's run checks seed 1")
)


@pytest.fixture(scope="session")
def small():
    """About 40,000 simulated firm-months with some 130 defaults."""
    return pdlab.simulate_panel(1200, 60, seed=0)


@pytest.fixture(scope="session")
def data_folder():
    folder = os.environ.get("PDLAB_DATA")
    if not folder or not (Path(folder) / "us_bankruptcy.csv.gz").is_file():
        pytest.skip("PDLAB_DATA does not name a folder that holds us_bankruptcy.csv.gz")
    return Path(folder)


@pytest.fixture(scope="session")
def reference(data_folder):
    file = data_folder.resolve().parent / "reference" / "us_bankruptcy.json"
    if not file.is_file():
        pytest.skip("R's values are not in reference/us_bankruptcy.json beside PDLAB_DATA")
    return json.loads(file.read_text())


@pytest.fixture(scope="session")
def us_panel(data_folder):
    panel = pdlab.datasets.us_bankruptcy(data_folder)
    return panel.winsorize(["nita", "tlta", "log_mvtl", "log_assets"])


def pytest_configure(config):
    # On Windows, pyzmq warns so when nbclient runs a notebook, and then works all the same.
    config.addinivalue_line("filterwarnings", "ignore:Proactor event loop:RuntimeWarning")


def pytest_generate_tests(metafunc):
    if "lesson_seed" in metafunc.fixturenames:
        seeds = os.environ.get("PDLAB_LESSON_SEEDS", "").replace(",", " ").split()
        metafunc.parametrize("lesson_seed", [int(seed) for seed in seeds] or [NO_SEEDS])


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright  # only the browser tests need it

    names = ["chromium", "chromium-browser", "google-chrome"]
    program = os.environ.get("PDLAB_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    if not program:
        stop = pytest.fail if os.environ.get("PDLAB_REQUIRE_BROWSER") else pytest.skip
        stop("there is no Chromium on PATH, and PDLAB_CHROMIUM does not name one")
    expect.set_options(timeout=90_000)  # milliseconds; only a failing test waits that long
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def pytest_itemcollected(item):
    """The earlier releases are left to CI, and so is all that needs JupyterLab in a browser."""
    quick = item.path.name in ("test_reports.py", "test_monitoring_page.py")
    if item.path.parent.name in ("compatibility", "browser") and not quick:
        item.add_marker("thorough")
