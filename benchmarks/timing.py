"""What the benchmarks share: the panel of the thesis's size, a stopwatch, and R."""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import pandas as pd

import pdlab

COVARIATES = ["nita", "tlta", "gro", "ret", "vola", "size"]
FORMULA = " + ".join(COVARIATES)
HORIZON = 60
T = TypeVar("T")


def thesis_sized_panel() -> pdlab.Panel:
    return pdlab.simulate_panel(3575, 352, seed=1)


def timed(work: Callable[[], T], repeats: int) -> tuple[float, T]:
    """The median seconds that `work` takes, and its last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result


def run_r(script: str, table: pd.DataFrame, repeats: int) -> dict[str, list[float]]:
    """Run an R script on a table. It prints lines of a name and numbers, comma-separated."""
    if not shutil.which("Rscript"):
        sys.exit("This benchmark needs R with survival (Debian: r-base-core r-cran-survival).")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "table.csv"
        table.to_csv(file, index=False)
        command = ["Rscript", str(Path(__file__).with_name(script)), str(file), str(repeats)]
        lines = subprocess.check_output(command, text=True).splitlines()
    rows = (line.split(",") for line in lines)
    return {name: [float(number) for number in numbers] for name, *numbers in rows}
