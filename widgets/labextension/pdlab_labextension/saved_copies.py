"""Read the progress in the learner's saved copies, and update them."""

from __future__ import annotations

import asyncio
import base64
import json
import posixpath
from typing import Any

from jupyter_core.utils import ensure_async
from jupyter_server.auth import authorized
from tornado.web import HTTPError, authenticated

from pdlab_labextension.handler import WRITING, CourseHandler, catalogue, inside_root


class _FileHandler(CourseHandler):
    """Reads and writes files byte for byte, so that a kept notebook is exactly the old one."""

    async def _load(self, path: str) -> tuple[bytes, float]:
        """A file's content, and when it was saved."""
        model = await ensure_async(self.contents_manager.get(path, type="file", format="base64"))
        return base64.b64decode(model["content"]), model["last_modified"].timestamp()

    async def _store(self, path: str, content: bytes) -> None:
        model = {"type": "file", "format": "base64", "content": base64.b64encode(content).decode()}
        await ensure_async(self.contents_manager.save(model, path))


class ProgressHandler(_FileHandler):
    """GET takes ``?folder=`` and gives ``{folder, lessons, next, outdated}``."""

    @authenticated
    @authorized
    async def get(self) -> None:
        here = inside_root(self.get_query_argument("folder", "", strip=False))
        await asyncio.to_thread(catalogue)  # which imports pdlab
        from pdlab.classroom.catalogue import lessons
        from pdlab.classroom.glossary_copy import GLOSSARY, glossary_is_outdated
        from pdlab.classroom.progress import go_on_with, progress_of

        folder, _ = await self._learners_folder(here)
        course = [
            await asyncio.to_thread(progress_of, lesson, *await self._saved(folder, lesson.name))
            for lesson in lessons()
        ]
        outdated = [state.lesson.name for state in course if state.outdated]
        notes, _ = await self._saved(folder, GLOSSARY)
        outdated += [GLOSSARY] if notes and glossary_is_outdated(notes) else []
        states = [
            {
                "id": state.id,
                "solved": state.solved,
                "exercises": 0 if state.absent else len(state.verdicts),
                "started": state.started,
                "summary": str(state),
            }
            for state in course
        ]
        exercise = upcoming.unsolved[0] if (upcoming := go_on_with(course)) else None
        reply = {"folder": folder, "lessons": states, "next": exercise, "outdated": outdated}
        self.finish(json.dumps(reply))

    async def _saved(self, folder: str, name: str) -> tuple[bytes | None, float]:
        try:
            return await self._load(posixpath.join(folder, name))
        except HTTPError as error:
            return None if error.status_code == 404 else b"", 0.0


class UpdateHandler(_FileHandler):
    """POST takes ``{folder, files}`` and gives a list of ``{file, updated, report}``."""

    @authenticated
    @authorized
    async def post(self) -> None:
        entries, body = await asyncio.to_thread(catalogue), self.get_json_body()
        from pdlab.classroom.glossary_copy import GLOSSARY
        from pdlab.errors import DataError

        known = [*(entry["file"] for entry in entries.values()), GLOSSARY]
        files = body.get("files") if isinstance(body, dict) else None
        if not isinstance(files, list) or any(file not in known for file in files):
            raise HTTPError(400, f"files must be a list with some of {', '.join(known)}.")
        folder, results = inside_root((body or {}).get("folder", "")), []
        async with WRITING:
            for file in files:
                try:
                    report = await self._update(folder, file)
                    updated, report = bool(report), report or "It is up to date."
                except DataError as error:
                    updated, report = False, str(error)
                except HTTPError as error:
                    updated, report = False, str(error)
                results.append({"file": file, "updated": updated, "report": report})
        self.finish(json.dumps(results))

    async def _update(self, folder: str, file: str) -> str | None:
        from pdlab.classroom.updating import KEPT, names_to_keep, refuse_if_open, updated

        path = posixpath.join(folder, file)
        refuse_if_open(await self._connected(path))
        content, _ = await self._load(path)
        if (result := await asyncio.to_thread(updated, file, content)) is None:
            return None
        text, report = result
        keep = posixpath.join(folder, KEPT)
        if not await ensure_async(self.contents_manager.dir_exists(keep)):
            await ensure_async(self.contents_manager.save({"type": "directory"}, keep))
        for kept in names_to_keep(file):
            if not await self._exists(posixpath.join(folder, kept)):
                break
        await self._store(posixpath.join(folder, kept), content)
        if (await self._load(path))[0] != content:
            raise HTTPError(409, "It was saved during the update. Close it, and update again.")
        await self._store(path, text.encode(errors="backslashreplace"))
        return f"{report} The old file is {kept}."

    async def _connected(self, path: str) -> list[dict[str, Any]]:
        """The sessions of this file that a browser holds. A tab takes a moment to let go."""
        for _ in range(15):
            sessions = await self.session_manager.list_sessions()
            held = [s for s in sessions if s["path"] == path and s["kernel"].get("connections")]
            if not held:
                break
            await asyncio.sleep(0.2)
        return held
