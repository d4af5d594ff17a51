"""Run a notebook from top to bottom in a fresh kernel of this Python."""

from __future__ import annotations

import copy
import os
import tempfile

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbformat import NotebookNode


def run(notebook: NotebookNode) -> NotebookNode:
    """An executed copy, run in a scratch folder without progress bars. A failing cell raises."""
    # With no kernel folders to search, "python3" is the ipykernel of this interpreter.
    specs = KernelSpecManager(kernel_dirs=[])
    manager = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=specs)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        client = NotebookClient(
            copy.deepcopy(notebook),
            km=manager,
            timeout=600,
            record_timing=False,
            store_widget_state=False,
            coalesce_streams=True,
        )
        return client.execute(cwd=folder, cleanup_kc=True, env=os.environ | {"TQDM_DISABLE": "1"})
