"""Run a solved notebook, and store its outputs."""

from __future__ import annotations

import re
from pathlib import Path

import nbformat

from pdlab.classroom.running import run

_WIDGET = "application/vnd.jupyter.widget-view+json"
_STYLED_STILL = re.compile(r'<div class="pdlab-still [^"]*">(.*)</div><style>.*</style>', re.DOTALL)


def _without_widget(output: nbformat.NotebookNode) -> nbformat.NotebookNode | None:
    """Keep only what stands in for a widget, since a stored lesson has no kernel."""
    data = output.get("data", {})
    output.get("metadata", {}).pop("pdlab_ran", None)  # only a learner's progress needs it
    if data.pop(_WIDGET, None) and not data:
        return None
    if still := _STYLED_STILL.fullmatch(data.get("text/html", "")):
        data["text/html"] = still[1]
    return output


def refresh(path: Path) -> None:
    """Run one lesson and store its outputs. A failing cell leaves the file as it was."""
    notebook = run(nbformat.read(path, as_version=4))
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [kept for output in cell.outputs if (kept := _without_widget(output))]
    notebook.metadata.language_info = {"name": "python"}
    nbformat.write(notebook, path)
