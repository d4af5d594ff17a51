"""List the lessons, and put the learner's copy of one among their files.

pdlab is imported at the first request, so that it neither delays nor stops the server's start.
"""

from __future__ import annotations

import asyncio
import json
import posixpath
from contextlib import suppress
from functools import cache
from itertools import count

import nbformat
from jupyter_core.utils import ensure_async
from jupyter_server.auth import authorized
from jupyter_server.base.handlers import APIHandler
from tornado.web import HTTPError, authenticated

WRITING = asyncio.Lock()  # or two quick clicks could both find a name free


@cache
def catalogue() -> dict[str, dict[str, str]]:
    from pdlab.classroom.catalogue import label, lessons, title

    entries = {}
    for path in lessons():
        name, heading = path.name[:2], title(path)
        entries[name] = {
            "id": name,
            "file": path.name,
            "label": label(path),
            "title": f"{name} · {heading}",
        }
    return entries


def inside_root(folder: object) -> str:
    """A folder from a request, as a path of the contents manager."""
    if not isinstance(folder, str) or ".." in folder.replace("\\", "/").split("/"):
        raise HTTPError(400, "The folder must be a path inside the server's root.")
    return folder.strip("/")


class CourseHandler(APIHandler):
    """Finds the learner's files, through the contents manager."""

    auth_resource = "contents"

    async def _learners_folder(self, here: str) -> tuple[str, list[str]]:
        """The nearest folder that holds lessons, with their paths; or the default, with none."""
        from pdlab.classroom.copies import FOLDER

        for folder in (here, posixpath.join(here, FOLDER), "", FOLDER):
            paths = [posixpath.join(folder, entry["file"]) for entry in catalogue().values()]
            if present := [path for path in paths if await self._exists(path)]:
                return folder, present
        return FOLDER, []

    async def _exists(self, path: str) -> bool:
        return bool(await ensure_async(self.contents_manager.exists(path)))


class LessonsHandler(CourseHandler):
    """GET gives the catalogue. POST takes ``{id, folder, fresh}`` and gives ``{path}``."""

    @authenticated
    @authorized
    async def get(self) -> None:
        entries = await asyncio.to_thread(catalogue)
        self.finish(json.dumps(list(entries.values())))

    @authenticated
    @authorized
    async def post(self) -> None:
        entries, body = await asyncio.to_thread(catalogue), self.get_json_body()
        if not isinstance(body, dict) or body.get("id") not in list(entries):
            raise HTTPError(400, f"The lesson's id must be one of {', '.join(entries)}.")
        here, fresh = inside_root(body.get("folder", "")), body.get("fresh", False)
        if not isinstance(fresh, bool):
            raise HTTPError(400, "fresh must be true or false.")
        async with WRITING:
            path = await self._copy(entries[body["id"]]["file"], here, fresh)
        self.finish(json.dumps({"path": path}))

    async def _copy(self, file: str, here: str, fresh: bool) -> str:
        from pdlab.classroom.catalogue import lesson_folder
        from pdlab.classroom.copies import learner_copy, settings_of

        folder, present = await self._learners_folder(here)
        if not await ensure_async(self.contents_manager.dir_exists(folder)):
            await ensure_async(self.contents_manager.save({"type": "directory"}, folder))
        await self._add_glossary(folder)
        path = wanted = posixpath.join(folder, file)
        if fresh:
            # The old notebook keeps its name: it may be open, with changes not yet saved.
            for number in count(1):
                if not await self._exists(path):
                    break
                path = f"{wanted.removesuffix('.ipynb')}-fresh{number}.ipynb"
        elif await self._exists(path):
            return path
        earlier = await self._read(wanted if wanted in present else present[0]) if present else {}
        solved = nbformat.read(lesson_folder() / file, as_version=4)
        model = {
            "type": "notebook",
            "format": "json",
            "content": learner_copy(solved, **settings_of(earlier)),
        }
        await ensure_async(self.contents_manager.save(model, path))
        return path

    async def _add_glossary(self, folder: str) -> None:
        from pdlab.classroom.glossary_copy import GLOSSARY, glossary

        path = posixpath.join(folder, GLOSSARY)
        if not await self._exists(path):
            model = {"type": "file", "format": "text", "content": glossary()}
            with suppress(HTTPError):  # a lesson in a read-only folder must still open
                await ensure_async(self.contents_manager.save(model, path))

    async def _read(self, path: str) -> object:
        try:
            return (await ensure_async(self.contents_manager.get(path)))["content"]
        except HTTPError:
            return {}  # a damaged notebook is a good reason to want a fresh copy
