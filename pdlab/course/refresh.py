"""The released name of the command ``python -m pdlab.course.refresh``, and of its function."""

import runpy

from pdlab import _moved

__getattr__ = _moved.finder("classroom.refresh")

if __name__ == "__main__":
    runpy.run_module("pdlab.cli.refresh", run_name="__main__")
