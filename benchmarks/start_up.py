"""The CPU time that the quick commands take, beside that of ``import pdlab``.

Each runs in a fresh process, by turns, and the median of five runs counts.
"""

import os
import subprocess
import sys
import tempfile
from statistics import median


def cpu_seconds(words: list[str]) -> float:
    before = os.times()
    subprocess.run([sys.executable, *words], check=True, stdout=subprocess.DEVNULL)
    return sum(os.times()[2:4]) - sum(before[2:4])


def main() -> None:
    times: dict[str, list[float]] = {}
    for _ in range(5):
        with tempfile.TemporaryDirectory() as folder:
            for name, words in {
                "import pdlab": ["-c", "import pdlab"],
                "pdlab --help": ["-m", "pdlab", "--help"],
                "pdlab init": ["-m", "pdlab", "init", folder],
                "pdlab status": ["-m", "pdlab", "status", folder],
            }.items():
                times.setdefault(name, []).append(cpu_seconds(words))
    for name, runs in times.items():
        print(f"{name:14}{median(runs):6.2f} s{median(runs) / median(times['import pdlab']):6.2f}")


if __name__ == "__main__":
    main()
