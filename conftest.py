import os

import psutil
import pytest

# Whether a progress bar appears depends on the machine's speed, and nbval compares outputs.
# The tests of the bars, and those in JupyterLab, turn them on again.
os.environ["TQDM_DISABLE"] = "1"
# No test downloads anything, or reads the user's cache. Without PDLAB_DATA, the lessons run on
# their simulated stand-ins.
os.environ["PDLAB_OFFLINE"] = "1"
os.environ["PDLAB_CACHE"] = os.path.join(os.path.dirname(__file__), ".pytest_cache", "no_data")
# Kernels start in other folders.
if os.environ.get("PDLAB_DATA"):
    os.environ["PDLAB_DATA"] = os.path.abspath(os.path.expanduser(os.environ["PDLAB_DATA"]))
# Set before numpy loads, and inherited by workers and kernels. Each would take every core.
for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM"):
    os.environ.setdefault(f"{library}_THREADS", "1")

pytest_plugins = ["within_nbval"]

MOST_WORKERS = 6
WORKER_MEMORY = 2 * 2**30  # with the kernel or the browser that it starts


@pytest.hookimpl(wrapper=True)
def pytest_xdist_auto_num_workers():
    cores = yield
    return max(1, min(cores, MOST_WORKERS, psutil.virtual_memory().available // WORKER_MEMORY))
