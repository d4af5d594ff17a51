"""Tell a learner on Binder how soon their work is lost there, and how to keep it."""

from __future__ import annotations

import os

from pdlab._loops import in_notebook

_NOTICE = """\
> **Binder does not keep your work.** If you run no cell for 10 minutes, it stops the kernel.
> About 10 minutes later, or soon after you close this tab, it deletes your files, even those that
> you have saved.
>
> - Before a break or a pencil exercise, and when you finish, save this notebook and choose
>   **File ▸ Download**.
> - If the kernel has stopped, choose **Kernel ▸ Restart Kernel and Run All Cells**.
> - To go on another day, open Binder again, drag your file into the folder `pdlab-course` in the
>   list on the left, and choose **Overwrite**.
"""


def tell_the_limits() -> None:
    """On Binder, show the notice under the running cell. Elsewhere, do nothing."""
    if os.environ.get("BINDER_LAUNCH_HOST") and in_notebook():
        from IPython.display import display

        display({"text/markdown": _NOTICE}, raw=True)
