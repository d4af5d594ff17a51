"""Time and peak memory of ``pdlab monitor`` on a million rows, against 20 s and 1 GB.

Each run has a process of its own, so its figures include Python and the imports.
Pass layout names to run only those. It needs Linux, for the peak.
"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

ROWS, MOST_SECONDS, MOST_GB = 1_000_000, 20, 1.0
LAYOUTS = {
    "accounts": "--obligor account --pd pd",
    "graded": "--obligor account --pd pd --grade grade --period year",
    "panel": "--obligor firm --pd pd --grade grade --period year",
}


def write(file: Path) -> None:
    """A million accounts with PDs that all differ. They are also ten years of 100,000 firms."""
    rng, row = np.random.default_rng(1), np.arange(ROWS)
    score = rng.normal(-4.5, 1, ROWS // 10).repeat(10) + rng.normal(0, 0.3, ROWS)
    pds = 1 / (1 + np.exp(-score))
    columns = {
        "account": pd.Series(row).map("A{:09d}".format),
        "firm": pd.Series(row // 10).map("F{:06d}".format),
        "year": 2010 + row % 10,
        "grade": np.digitize(score, np.linspace(-7, -2, 19)) + 1,
        "pd": pds,
        "balance": rng.lognormal(9, 1, ROWS).round(2),
        "default": (rng.random(ROWS) < pds).astype(int),
    }
    pd.DataFrame(columns).to_csv(file, index=False, float_format="%.9g")


def measure(arguments: list[str]) -> int:
    from pdlab.cli.monitor import main

    status = main(arguments)
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    print(time.process_time(), int(peak) * 1024 / 1e9)
    return status


def main(layouts: list[str]) -> int:
    passed = True
    print("layout     CPU s  peak GB")
    with tempfile.TemporaryDirectory() as folder:
        write(file := Path(folder) / "book.csv")
        for layout in layouts or LAYOUTS:
            words = [file, "--default", "default", "--out", file.with_suffix(".html")]
            command = [sys.executable, __file__, "--measure", *words, *LAYOUTS[layout].split()]
            seconds, peak = map(float, subprocess.check_output(command).split()[-2:])
            passed &= seconds <= MOST_SECONDS and peak <= MOST_GB
            print(f"{layout:9}{seconds:7.1f}{peak:9.2f}")
    print("Within 20 s and 1 GB." if passed else "Over 20 s or 1 GB.")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(measure(sys.argv[2:]) if sys.argv[1:2] == ["--measure"] else main(sys.argv[1:]))
