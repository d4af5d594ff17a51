"""Run a notebook from top to bottom in a fresh kernel of this Python."""

from __future__ import annotations

import copy
import os
import tempfile
from pathlib import Path

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbformat import NotebookNode


def kernel_manager(scratch: Path) -> AsyncKernelManager:
    """A manager for one kernel of this Python, which keeps its connection files in `scratch`."""
    # With no kernel folders to search, "python3" is the ipykernel of this interpreter.
    specs = KernelSpecManager(kernel_dirs=[])
    manager = AsyncKernelManager(
        kernel_name="python3", kernel_spec_manager=specs, connection_file=str(scratch / "kernel")
    )
    # Kernels that start together can pick the same TCP port. A socket file's path must be short.
    if os.name == "posix" and len(os.fsencode(scratch)) < 90:
        manager.transport, manager.ip = "ipc", str(scratch / "socket")
    return manager


def run(notebook: NotebookNode) -> NotebookNode:
    """An executed copy, run in a scratch folder without progress bars. A failing cell raises."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        client = NotebookClient(
            copy.deepcopy(notebook),
            km=kernel_manager(Path(folder)),
            timeout=600,
            record_timing=False,
            store_widget_state=False,
            coalesce_streams=True,
        )
        return client.execute(cwd=folder, cleanup_kc=True, env=os.environ | {"TQDM_DISABLE": "1"})
