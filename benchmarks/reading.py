"""Time and peak memory of read_panel, from 425,000 rows to 3.4 million.

Each reading runs in a process of its own, so its peak includes Python and the imports.
Pass style names to run only those. It needs Linux, for the peak.
"""

import gzip
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import pdlab

SIZES = [425_000, 850_000, 1_700_000, 3_400_000]
MOST_GB, MOST_GROWTH = 3.0, 1.5  # the second is of the seconds a row, from smallest to largest
RATIOS = ["nita", "tlta", "ret", "vola", "size", "macro"]


def block() -> pd.DataFrame:
    """425,000 simulated rows of 14 columns, with calendar months."""
    frame = pdlab.simulate_panel(4200, 352, seed=1).frame.head(SIZES[0])
    assert len(frame) == SIZES[0]
    months = pd.period_range("1990-01", periods=353, freq="M").to_timestamp(how="end").normalize()
    return frame.assign(month=months[frame["month"]], firm=frame["firm"].map("@{:05d}".format))


def plain(frame: pd.DataFrame) -> str:
    return frame.to_csv(index=False, float_format="%.6g")


def european(frame: pd.DataFrame) -> str:
    """Semicolons, decimal commas, percent signs, thousands, brackets and day-first dates."""
    swap = str.maketrans(".,", ",.")
    text = {name: frame[name].map(lambda x: f"{x:.4%}".translate(swap)) for name in RATIOS[:4]}
    for name in RATIOS[4:]:
        amounts = (1e5 * frame[name]).map(lambda x: f"({-x:,.2f})" if x < 0 else f"{x:,.2f}")
        text[name] = amounts.str.translate(swap)
    options = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y", "float_format": "%.6g"}
    return frame.assign(**text).to_csv(index=False, **options)


def write(style: str, frame: pd.DataFrame, copies: int, file: Path) -> None:
    """The block several times over, each time under new identifiers."""
    if style == "parquet":
        parts = [frame.assign(firm=frame["firm"].str.replace("@", str(k))) for k in range(copies)]
        pd.concat(parts, ignore_index=True).to_parquet(file)
        return
    header, body = (european if style == "european" else plain)(frame).split("\n", 1)
    with (
        gzip.open(file, "wt", compresslevel=1)
        if style == "gzip"
        else file.open("w", encoding="utf-16" if style == "european" else "utf-8")
    ) as stream:
        stream.write(header + "\n")
        stream.writelines(body.replace("@", str(k)) for k in range(copies))


def measure(file: str) -> None:
    start = time.process_time()
    panel = pdlab.read_panel(file, "firm", "month", "default", "exit")
    seconds = time.process_time() - start
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    print(len(panel), seconds, int(peak) * 1024 / 1e9)


def main(styles: list[str]) -> int:
    frame, passed = block(), True
    print("style          rows  file MB  CPU s  µs a row  peak GB")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "book"
        for style in styles or ["plain", "gzip", "european", "parquet"]:
            costs = []
            for rows in SIZES:
                write(style, frame, rows // SIZES[0], file)
                found = subprocess.check_output([sys.executable, __file__, "--measure", file])
                read, seconds, peak = map(float, found.split())
                costs.append(1e6 * seconds / rows)
                passed &= read == rows and peak <= MOST_GB
                size = file.stat().st_size / 1e6
                print(f"{style:9}{rows:10,}{size:9.0f}{seconds:7.1f}{costs[-1]:10.1f}{peak:9.2f}")
            passed &= costs[-1] <= MOST_GROWTH * costs[0]
    print("Within 3 GB, and linear." if passed else "Over 3 GB, or not linear.")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(measure(sys.argv[2]) if sys.argv[1:2] == ["--measure"] else main(sys.argv[1:]))
