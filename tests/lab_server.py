"""A real Jupyter server on this machine, started by `pdlab lab` or as plain JupyterLab."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

TOKEN = "test"
SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    # Otherwise cells out of view are not in the page.
    "notebook-extension/tracker": {"windowingMode": "none"},
}


@dataclass
class Server:
    url: str

    def request(self, route, body=None, token=TOKEN):
        """The reply, whatever its status. A `body` is posted as JSON."""
        headers = {"Authorization": f"token {token}"} if token else {}
        data = None if body is None else json.dumps(body).encode()
        try:
            return build_opener(ProxyHandler({})).open(Request(self.url + route, data, headers))
        except HTTPError as refusal:
            return refusal


@contextmanager
def serve(command, folder, private, base_url="/"):
    """Run ``python -m *command`` in `folder`, with Jupyter's own files under `private`."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    for name, values in SETTINGS.items():
        file = private / f"CONFIG/lab/user-settings/@jupyterlab/{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", "--port", str(port)),
        f"--ServerApp.base_url={base_url}",
        "--LabApp.expose_app_in_browser=True",
        "--JupyterNotebookApp.expose_app_in_browser=True",
        "--LabApp.extension_manager=readonly",  # the default one asks a package index
    ]
    places = {f"JUPYTER_{kind}_DIR": str(private / kind) for kind in ("CONFIG", "RUNTIME", "DATA")}
    process = subprocess.Popen(
        [sys.executable, "-m", *command, *options],
        cwd=folder,
        env=os.environ | places | {"JUPYTER_TOKEN": TOKEN},
    )
    server, deadline = Server(f"http://127.0.0.1:{port}{base_url}"), time.monotonic() + 120
    try:
        while True:
            try:
                server.request("api/status").close()
                break
            except OSError:
                assert process.poll() is None and time.monotonic() < deadline, "no server started"
                time.sleep(0.2)
        yield server
    finally:
        process.terminate()
        process.wait()
