"""The site's Markdown pages and its menu. The README is the first page."""

from __future__ import annotations

import re
import shutil
from pathlib import Path

from pdlab.classroom.catalogue import lessons, title
from website import ROOT

_COPIED = ["docs/*", "project/*.md", "lessons/glossary.md", "CONTRIBUTING.md", "LICENSE"]
_EXPLAINED = "Replace `REPOSITORY_URL` with the address of pdlab's repository.\n\n"
_LINK = re.compile(r"\]\(([^)#:]+\.(?:md|ipynb))\)")


def stage(source: Path, repository: str | None) -> None:
    """Copy the pages to `source`, where they lie as they do in the repository."""
    for file in [file for pattern in _COPIED for file in ROOT.glob(pattern)]:
        target = source / file.relative_to(ROOT)
        target.parent.mkdir(parents=True, exist_ok=True)
        if file.suffix == ".md":
            target.write_text(_for_the_site(file, repository), encoding="utf-8")
        else:
            shutil.copyfile(file, target)
    first_page = _for_the_site(ROOT / "README.md", repository) + _menu()
    (source / "index.md").write_text(first_page, encoding="utf-8")


def _for_the_site(page: Path, repository: str | None) -> str:
    """A page's text, with the repository's address in place of the words that stand for it."""
    text = page.read_text(encoding="utf-8").replace("](../README.md", "](../index.md")
    if repository:
        text = text.replace(_EXPLAINED, "").replace("git+REPOSITORY_URL", f"git+{repository}")
        text = text.replace("git clone REPOSITORY_URL", f"git clone {repository}")
        text = text.replace("OWNER/REPOSITORY", repository.removeprefix("https://github.com/"))
    return text


def _menu() -> str:
    """The menu: the lessons, and the sections of docs/README.md with the pages that they list."""
    contents = (ROOT / "docs" / "README.md").read_text(encoding="utf-8")
    sections = {
        heading: [(ROOT / "docs" / link).resolve() for link in _LINK.findall(text)]
        for heading, text in re.findall(r"^## (.+)\n((?:(?!## ).*\n)*)", contents, re.M)
    }
    first, *others = sections.items()
    menu, listed = "", set()
    for heading, files in [
        (first[0], [ROOT / "docs" / "README.md", *first[1]]),
        ("Lessons", lessons()),
        *others,
    ]:
        new = [file for file in dict.fromkeys(files) if file not in listed]
        listed.update(new)
        names = "\n".join(map(_entry, new))
        menu += f"\n```{{toctree}}\n:hidden:\n:caption: {heading}\n\n{names}\n```\n"
    return menu


def _entry(file: Path) -> str:
    """A page's line in the menu. A lesson has its number and topic there, without its question."""
    name = file.relative_to(ROOT).with_suffix("").as_posix()
    if file not in lessons():
        return name
    return f"{file.name[:2]} {title(file).partition(':')[0]} <{name}>"
