"""An upload button that notices when its file does not arrive.

A file travels to the kernel as one message. If that is above the server's limit, the server
closes the connection, the browser connects again, and nobody is told. So the browser is made to
announce each file in a small message first.
"""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from pdlab_widgets.upload_controls import WIDTH

_TOO_OLD = (
    "Uploading needs ipywidgets 8. Put the file beside the notebook, as with Colab's Files panel, "
    "and type its path."
)


class Announcement(widgets.Label):
    """A widget that is never shown. The browser writes to it just before it sends a file."""

    def __init__(self, chosen: Callable[[], None], reconnected: Callable[[], None]) -> None:
        self._heard, self._chosen, self._reconnected = False, chosen, reconnected
        super().__init__("no file yet")

    def set_state(self, sync_data: dict[str, Any]) -> None:
        """Take a message from the browser. What it says does not matter."""
        if not self._heard:
            self._heard = True
            self._chosen()

    def get_state(self, key: Any = None, drop_defaults: bool = False) -> dict[str, Any]:
        """Give the state. A browser asks for all of it when it has connected again."""
        if self._heard and key is None:
            try:  # after the answer, which would otherwise undo what the callback shows
                asyncio.get_running_loop().call_soon(self._reconnected)
            except RuntimeError:
                self._reconnected()
        return super().get_state(key, drop_defaults)


class UploadButton:
    """A button for one file at a time.

    `chosen` is called when the user has picked a file. Then either `arrived` is called with the
    control that holds the file, or `lost` is called.
    """

    def __init__(
        self,
        label: str,
        chosen: Callable[[], None],
        arrived: Callable[[widgets.FileUpload], None],
        lost: Callable[[], None],
    ) -> None:
        self._chosen, self._arrived, self._lost = chosen, arrived, lost
        self._label = label
        self._awaited: widgets.FileUpload | None = None
        self.widget = widgets.Box()
        self._renew()
        if int(widgets.__version__.partition(".")[0]) < 8:
            self.widget.children = [widgets.HTML(_TOO_OLD, layout={"width": WIDTH})]

    def _renew(self) -> None:
        """Put a new control in place. One whose message was lost never sends another."""
        control = widgets.FileUpload(description=self._label, layout={"width": WIDTH})
        announcement = Announcement(lambda: self._expect(control), lambda: self._miss(control))
        # The browser empties `error` when it has read a file, and follows links before it sends.
        control.error = announcement.value
        widgets.jsdlink((control, "error"), (announcement, "value"))
        control.observe(self._receive, "value")
        self.control, self.announcement, self.widget.children = control, announcement, [control]

    def _expect(self, control: widgets.FileUpload) -> None:
        self._awaited = control
        self._chosen()
        self._renew()

    def _receive(self, change: Any) -> None:
        if change.new:
            self._awaited = None
            self._arrived(change.owner)

    def _miss(self, control: widgets.FileUpload) -> None:
        if self._awaited is control:
            self._awaited = None
            self._lost()
