"""The releases, taken from git history."""

import atexit
import functools
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from zipfile import ZipFile

import pytest

RELEASES = {"0.1.0": "68190ab", "0.2.0": "6921bf1"}
LESSONS = {
    release: [f"{number:02}" for number in range(count)]
    for release, count in {"0.1.0": 14, "0.2.0": 16}.items()
}
HERE = Path(__file__).parent


@functools.cache
def files_of(release):
    """A folder with the release's files. Without them, skip or fail the calling test."""
    folder, commit = Path(tempfile.mkdtemp(prefix="pdlab-release-")), RELEASES[release]
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    archive = folder / "release.zip"
    command = ["git", "archive", f"--output={archive}", commit]
    try:
        subprocess.run(command, cwd=HERE.parents[1], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        stop = pytest.fail if os.environ.get("PDLAB_REQUIRE_HISTORY") else pytest.skip
        stop(f"git cannot find commit {commit}. Use a full clone, or run git fetch --unshallow")
    with ZipFile(archive) as files:
        files.extractall(folder)
    return folder


def run_on(release, code):
    """Run `code` on the release's pdlab, in the release's folder."""
    folder = files_of(release)
    places = os.pathsep.join(map(str, [folder, folder / "widgets", HERE]))
    start = (
        "import pathlib, pdlab\n"
        "assert pathlib.Path(pdlab.__file__).parents[1].samefile('.'), pdlab.__file__\n"
    )
    python("-c", start + code, cwd=folder, env=os.environ | {"PYTHONPATH": places})


def record(module, release):
    """What ``record(release)`` of a module in this folder returns when it runs on the release."""
    found = f"pickle.dumps({module}.record({release!r}))"
    run_on(release, f"import pickle, {module}\npathlib.Path('record').write_bytes({found})")
    return pickle.loads((files_of(release) / "record").read_bytes())


def python(*arguments, **options):
    """What a fresh Python prints. It must end well."""
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout
