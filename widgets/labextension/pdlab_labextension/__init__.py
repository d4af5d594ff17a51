"""The server side of pdlab's JupyterLab extension."""

from __future__ import annotations

from jupyter_server.serverapp import ServerApp
from jupyter_server.utils import url_path_join

from pdlab_labextension.handler import LessonsHandler


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: ServerApp) -> None:
    route = url_path_join(server.base_url, "pdlab", "lessons")
    server.web_app.add_handlers(".*$", [(route, LessonsHandler)])
