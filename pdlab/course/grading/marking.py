"""Run one submission in a kernel and a scratch folder of its own, and mark its answers."""

from __future__ import annotations

import os
import subprocess
import tempfile
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from queue import Empty
from typing import Any

from jupyter_client.asynchronous.client import AsyncKernelClient
from jupyter_client.manager import AsyncKernelManager

from pdlab.course.grading.submissions import Submission, answers
from pdlab.course.running import kernel_manager

_IN_KERNEL = "__import__('importlib').import_module('pdlab.course.grading.in_kernel')"
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
_SECONDS_TO_START, _SECONDS_TO_STOP, _MOST_NOTES = 120, 5, 5


@dataclass
class Marks:
    """A status for each exercise of the lesson, and what went wrong on the way."""

    statuses: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


class _KernelLost(Exception):
    """The kernel can run nothing more."""


@dataclass
class _Kernel:
    manager: AsyncKernelManager
    client: AsyncKernelClient

    async def run(self, code: str, seconds: float) -> str | None:
        """Run `code` and return its error, if any. Out of time, interrupt it and raise."""
        request = self.client.execute(code, allow_stdin=False, stop_on_error=False)
        try:
            reply = await self._reply(request, seconds)
        except TimeoutError:
            await self.manager.interrupt_kernel()
            try:
                await self._reply(request, _SECONDS_TO_STOP)
            except TimeoutError:
                raise _KernelLost("ran out of time and could not be interrupted") from None
            raise
        if reply["status"] == "ok":
            return None
        return " ".join(f"{reply.get('ename')}: {reply.get('evalue')}"[:120].split())

    async def _reply(self, request: str, seconds: float) -> dict[str, Any]:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            with suppress(Empty):
                message = await self.client.get_shell_msg(timeout=0.2)
                if message["parent_header"].get("msg_id") == request:
                    return message["content"]
            if not await self.manager.is_alive():
                raise _KernelLost("crashed the kernel")
        raise TimeoutError


def _environment() -> dict[str, str]:
    variables = _ONE_THREAD | dict(os.environ) | {"TQDM_DISABLE": "1"}
    for name in ("PDLAB_DATA", "PDLAB_CACHE"):
        if variables.get(name):  # the kernel starts in another folder
            variables[name] = str(Path(variables[name]).expanduser().absolute())
    return variables


@asynccontextmanager
async def _kernel(scratch: Path) -> AsyncIterator[_Kernel]:
    manager = kernel_manager(scratch)
    (scratch / "work").mkdir()
    await manager.start_kernel(
        cwd=str(scratch / "work"),
        env=_environment(),
        extra_arguments=["--HistoryManager.enabled=False"],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    client = manager.client()
    try:
        # Nothing listens to the outputs, so a notebook that prints for ever fills no memory.
        client.start_channels(iopub=False, stdin=False, hb=False, control=False)
        yield _Kernel(manager, client)
    finally:
        await manager.shutdown_kernel(now=True)
        client.stop_channels()


async def mark(submission: Submission, seconds: float) -> Marks:
    """Run the cells within `seconds`, then allow as long for each of the package's checks."""
    names = answers()[submission.lesson]
    marks = Marks(dict.fromkeys(names, "not graded"))
    if not names:
        return marks
    with tempfile.TemporaryDirectory(prefix="pdlab-", ignore_cleanup_errors=True) as scratch:
        async with _kernel(Path(scratch)) as kernel:
            try:
                problem = await kernel.run(f"{_IN_KERNEL}.silence_checks()", _SECONDS_TO_START)
            except (TimeoutError, _KernelLost):
                problem = "no reply"
            if problem:
                marks.notes.append(f"The kernel did not start ({problem}). Grade this again.")
                return marks
            with suppress(_KernelLost):
                await _run_cells(kernel, submission.code, seconds, marks)
                for exercise, name in names.items():
                    await _judge(kernel, exercise, name, Path(scratch), seconds, marks)
    return marks


async def _run_cells(kernel: _Kernel, code: dict[int, str], seconds: float, marks: Marks) -> None:
    """Go on past a failing cell, as the answers may not depend on it."""
    deadline = time.monotonic() + seconds
    for place, source in code.items():
        try:
            error = await kernel.run(source, deadline - time.monotonic())
        except TimeoutError:
            marks.notes.append(f"Cell {place} ran out of time; later cells were not run.")
            return
        except _KernelLost as loss:
            marks.notes.append(f"Cell {place} {loss}.")
            raise
        if error and len(marks.notes) < _MOST_NOTES:
            marks.notes.append(f"Cell {place} raised {error}.")


async def _judge(
    kernel: _Kernel, exercise: str, name: str, scratch: Path, seconds: float, marks: Marks
) -> None:
    file = scratch / f"{exercise}.txt"
    call = f"{_IN_KERNEL}.judge({exercise!r}, {name!r}, get_ipython().user_ns, {str(file)!r})"
    try:
        error = await kernel.run(call, seconds)
    except TimeoutError:
        marks.notes.append(f"Answer {exercise} ran out of time.")
        return
    except _KernelLost as loss:
        marks.notes.append(f"Answer {exercise} {loss}.")
        raise
    if file.is_file():
        marks.statuses[exercise] = file.read_text(encoding="utf-8")
    else:
        marks.notes.append(f"Answer {exercise}: {error}.")
