"""Run one submission in a kernel and a scratch folder of its own, and mark its answers."""

from __future__ import annotations

import json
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

from pdlab.classroom.grading.submissions import Submission
from pdlab.classroom.running import kernel_manager

_IN_KERNEL = "__import__('importlib').import_module('pdlab.classroom.grading.in_kernel')"
_VARIABLES = "get_ipython().user_ns"
_RECORD_CHECKS = f"{_IN_KERNEL}.record_checks({_VARIABLES})"
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
_SECONDS_TO_START, _SECONDS_TO_STOP, _MOST_NOTES = 120, 5, 5


@dataclass
class Marks:
    """A status and the check's message for each exercise, and what went wrong on the way."""

    statuses: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    messages: dict[str, str] = field(default_factory=dict)

    @property
    def correct(self) -> int:
        """The number of right answers."""
        return list(self.statuses.values()).count("correct")


class _KernelLost(Exception):
    """The kernel can run nothing more. The message is the note for the marks."""


@dataclass
class _Kernel:
    """A running kernel, and the connection through which it takes code."""

    manager: AsyncKernelManager
    client: AsyncKernelClient

    async def run(self, step: str, code: str, seconds: float) -> str | None:
        """Run `code` and return its error, if any. `step` names it in a note, as "Cell 3" does.

        After `seconds` the code is interrupted, and a `TimeoutError` is raised.
        """
        request = self.client.execute(code, allow_stdin=False, stop_on_error=False)
        try:
            reply = await self._reply(step, request, seconds)
        except TimeoutError:
            await self.manager.interrupt_kernel()
            try:
                await self._reply(step, request, _SECONDS_TO_STOP)
            except TimeoutError:
                raise _KernelLost(f"{step} ran out of time and could not be interrupted.") from None
            raise
        if reply["status"] == "ok":
            return None
        return " ".join(f"{reply.get('ename')}: {reply.get('evalue')}"[:120].split())

    async def _reply(self, step: str, request: str, seconds: float) -> dict[str, Any]:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            with suppress(Empty):
                message = await self.client.get_shell_msg(timeout=0.2)
                if message["parent_header"].get("msg_id") == request:
                    return message["content"]
            if not await self.manager.is_alive():
                raise _KernelLost(f"{step} crashed the kernel.")
        raise TimeoutError


def _environment() -> dict[str, str]:
    # No check needs the real data, so no notebook should spend its time on a download.
    variables = _ONE_THREAD | {"PDLAB_OFFLINE": "1"} | dict(os.environ) | {"TQDM_DISABLE": "1"}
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
    """Mark one notebook. Its cells get `seconds` in all, and each answer gets as long again."""
    names = submission.answers
    marks = Marks(dict.fromkeys(names, "not graded"))
    if not names:
        return marks
    with tempfile.TemporaryDirectory(prefix="pdlab-", ignore_cleanup_errors=True) as scratch:
        async with _kernel(Path(scratch)) as kernel:
            try:
                problem = await kernel.run("The start", _RECORD_CHECKS, _SECONDS_TO_START)
            except (TimeoutError, _KernelLost):
                problem = "no reply"
            if problem:
                marks.notes.append(f"The kernel did not start ({problem}). Grade this again.")
                return marks
            try:
                await _run_cells(kernel, submission.code, seconds, marks)
                for exercise, name in names.items():
                    await _judge(kernel, exercise, name, Path(scratch), seconds, marks)
            except _KernelLost as loss:
                marks.notes.append(str(loss))
    return marks


async def _run_cells(kernel: _Kernel, code: dict[int, str], seconds: float, marks: Marks) -> None:
    """Run the cells in order, and go on past one that fails, as the answers may not need it."""
    deadline = time.monotonic() + seconds
    for place, source in code.items():
        try:
            error = await kernel.run(f"Cell {place}", source, deadline - time.monotonic())
        except TimeoutError:
            marks.notes.append(f"Cell {place} ran out of time; later cells were not run.")
            return
        if error and len(marks.notes) < _MOST_NOTES:
            marks.notes.append(f"Cell {place} raised {error}.")


async def _judge(
    kernel: _Kernel, exercise: str, name: str, scratch: Path, seconds: float, marks: Marks
) -> None:
    """Check the answer to `exercise`, and add the result to `marks`.

    The answer is the variable `name`. If that is not right, what the notebook gave to ``check``
    is judged too, as the student may have renamed it.
    """
    file = scratch / f"{exercise}.json"
    problem = None
    for call in (
        f"judge_named({exercise!r}, {name!r}, {_VARIABLES}, {str(file)!r})",
        f"judge_given({exercise!r}, {str(file)!r})",
    ):
        file.unlink(missing_ok=True)
        try:
            if error := await kernel.run(f"Answer {exercise}", f"{_IN_KERNEL}.{call}", seconds):
                problem = f"Answer {exercise}: {error}."
        except TimeoutError:
            problem = f"Answer {exercise} ran out of time."
        if file.is_file():
            status, message = json.loads(file.read_bytes())
            if status != "not attempted" or marks.statuses[exercise] == "not graded":
                marks.statuses[exercise], marks.messages[exercise] = status, message
            if status == "correct":
                return
    if problem:
        marks.notes.append(problem)
    elif marks.statuses[exercise] == "not graded":
        missing = f"the name {name} is not defined, and no other answer was given to check"
        marks.notes.append(f"Answer {exercise}: {missing}.")
        marks.messages[exercise] = (
            f"After your notebook ran, {name} was not defined. Keep that name for your answer, "
            "and make sure that its cell runs without an error."
        )
