"""A kernel that runs a student's code within limits of time and memory."""

from __future__ import annotations

import os
import subprocess
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty
from typing import Any

import psutil  # type: ignore[import-untyped]
from jupyter_client.asynchronous.client import AsyncKernelClient
from jupyter_client.manager import AsyncKernelManager

from pdlab.classroom.running import kernel_manager

_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
_SECONDS_TO_STOP = 5
_MOST_GIGABYTES = 2.0
ENDLESS = "ran out of time and was stopped. Look for a loop that never ends"


class KernelLost(Exception):
    """The kernel can run nothing more. The message says what the code did, as "crashed" does."""


@dataclass
class Kernel:
    """A running kernel, and the connection through which it takes code."""

    manager: AsyncKernelManager
    client: AsyncKernelClient

    async def run(self, code: str, seconds: float) -> str | None:
        """Run `code` for at most `seconds`, and say what it did if it failed."""
        request = self.client.execute(code, allow_stdin=False, stop_on_error=False)
        reply = await self._reply(request, seconds)
        if reply is None:
            await self.manager.interrupt_kernel()
            if await self._reply(request, _SECONDS_TO_STOP) is None:
                raise KernelLost(ENDLESS)
            return ENDLESS
        if reply["status"] == "ok":
            return None
        return " ".join(f"raised {reply.get('ename')}: {reply.get('evalue')}"[:127].split())

    async def _reply(self, request: str, seconds: float) -> dict[str, Any] | None:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            with suppress(Empty):
                message = await self.client.get_shell_msg(timeout=0.2)
                if message["parent_header"].get("msg_id") == request:
                    return message["content"]
            if not await self.manager.is_alive():
                raise KernelLost("crashed the kernel")
            if self._gigabytes() > _MOST_GIGABYTES:
                raise KernelLost(f"took more than {_MOST_GIGABYTES:g} GB of memory and was stopped")
        return None

    def _gigabytes(self) -> float:
        provisioner: Any = self.manager.provisioner
        try:
            return psutil.Process(provisioner.pid).memory_info().rss / 1e9
        except psutil.Error:  # it has just ended
            return 0


def _environment() -> dict[str, str]:
    # No check needs the real data, so no notebook should spend its time on a download.
    variables = _ONE_THREAD | {"PDLAB_OFFLINE": "1"} | dict(os.environ) | {"TQDM_DISABLE": "1"}
    for name in ("PDLAB_DATA", "PDLAB_CACHE"):
        if variables.get(name):  # the kernel starts in another folder
            variables[name] = str(Path(variables[name]).expanduser().absolute())
    return variables


@asynccontextmanager
async def started(scratch: Path) -> AsyncIterator[Kernel]:
    """Start a kernel in the folder `scratch`, and kill it afterwards."""
    manager = kernel_manager(scratch)
    await manager.start_kernel(
        cwd=str(scratch),
        env=_environment(),
        extra_arguments=["--HistoryManager.enabled=False", "--IPKernelApp.capture_fd_output=False"],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    client = manager.client()
    try:
        client.start_channels(iopub=False, stdin=False, hb=False, control=False)
        yield Kernel(manager, client)
    finally:
        await manager.shutdown_kernel(now=True)
        client.stop_channels()
