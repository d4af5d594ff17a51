"""Each lesson's time and peak memory on one core, kernel start included. Linux only."""

import os
import time

import nbformat

from pdlab.classroom.catalogue import lessons
from pdlab.classroom.running import run

PEAK = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"


def main() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    for path in lessons():
        notebook = nbformat.read(path, as_version=4)
        notebook.cells.append(nbformat.v4.new_code_cell(PEAK))
        start = time.perf_counter()
        kilobytes = int(run(notebook).cells[-1].outputs[0].text)
        print(f"{path.stem:24}{time.perf_counter() - start:5.1f} s{kilobytes / 1024:6.0f} MB")


if __name__ == "__main__":
    main()
