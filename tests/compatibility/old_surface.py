"""Lists a release's public names, signatures, import paths and command-line flags."""

import argparse
import ast
import contextlib
import functools
import inspect
import io
import json
import re
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import pdlab  # noqa: F401

LOADED_WITH_PDLAB = set(sys.modules)  # only meaningful in the release's fresh process

NAMESPACES = [
    "pdlab",
    "pdlab:datasets",
    "pdlab.plots",
    "pdlab.course",
    "pdlab.report",
    "pdlab_widgets",
]
# Installed scripts call the first. CONTRIBUTING.md builds on the second.
ALSO_PUBLIC = ["pdlab.cli:main", "pdlab.models.fit:Fit"]


def ours(thing):
    return str(getattr(thing, "__module__", "")).startswith("pdlab")


def parameters(function):
    """Each parameter's name, kind and default. A default is text, and None if there is none."""
    return [
        (p.name, p.kind, None if p.default is p.empty else repr(p.default))
        for p in inspect.signature(function).parameters.values()
    ]


def members(cls):
    """The public methods, properties and declared attributes that pdlab gives a class."""
    names = set()
    for base in filter(ours, cls.__mro__):
        names |= {*vars(base), *inspect.get_annotations(base)}
    return sorted(name for name in names if not name.startswith("_"))


def _reads(action, text):
    try:
        return repr((action.type or str)(text))
    except (argparse.ArgumentTypeError, ValueError):
        return "a mistake"


def flags(command):
    """The arguments of a command, found by asking for its help."""
    from pdlab.cli import main

    parsers, print_help = [], argparse.ArgumentParser.print_help
    argparse.ArgumentParser.print_help = lambda parser, file=None: parsers.append(parser)
    try:
        with contextlib.suppress(SystemExit), contextlib.redirect_stderr(io.StringIO()):
            main([*command.split(), "--help"])
    finally:
        argparse.ArgumentParser.print_help = print_help
    assert parsers, f"There is no command pdlab {command}"
    found, place = {}, 0
    for action in parsers[0]._actions:
        place += not action.option_strings
        for flag in action.option_strings or [f"argument {place}"]:
            found[flag] = {
                "action": type(action).__name__,
                "nargs": action.nargs,
                "const": action.const,
                "default": str(action.default),
                "reads 7 as": _reads(action, "7"),
                "required": action.required,
                "choices": None if action.choices is None else set(action.choices),
            }
    return found


def widget_attributes():
    """What an explorer and the upload form set on themselves, which their classes do not show."""
    from pdlab_widgets import NoDefaultsExplorer, PortfolioUploader

    return {
        f"{type(widget).__name__}.{name}"
        for widget in (NoDefaultsExplorer(), PortfolioUploader())
        for name in dir(widget)
        if not name.startswith("_")
    }


def _imported_in_the_docs():
    texts = [file.read_text("utf-8") for file in [*Path().glob("*.md"), *Path().glob("docs/*.md")]]
    for lesson in [*Path().glob("lessons/*.ipynb"), *Path().glob("project/*.ipynb")]:
        texts += ["".join(cell["source"]) for cell in json.loads(lesson.read_bytes())["cells"]]
    for module, names in re.findall(r"from (pdlab[\w.]*) import ([\w, ]+)", "\n".join(texts)):
        yield from (f"{module}:{name.strip()}" for name in names.split(","))


def _exported():
    for space in NAMESPACES:
        for name in resolve_name(space).__all__:
            yield f"{space}{'.' if ':' in space else ':'}{name}"


def _returned(thing):
    """The classes of pdlab named as the result of a function, or of a class's members."""
    if inspect.isclass(thing):
        for base in filter(ours, thing.__mro__):
            for name, hint in inspect.get_annotations(base).items():
                if not name.startswith("_"):
                    yield from _classes_in(hint, base.__module__)
        for name in members(thing):
            yield from _returned(getattr(thing, name, None))
    elif isinstance(thing, property | functools.cached_property):
        yield from _returned(thing.fget if isinstance(thing, property) else thing.func)
    elif inspect.isfunction(thing):
        yield from _classes_in(thing.__annotations__.get("return"), thing.__module__)


def _classes_in(hint, module):
    found = (getattr(sys.modules[module], word, None) for word in re.findall(r"\w+", str(hint)))
    return [thing for thing in found if inspect.isclass(thing) and ours(thing)]


def _homes(name, thing):
    """The modules that define a name, or export it."""
    for module in [module for key, module in sys.modules.items() if key.startswith("pdlab")]:
        if vars(module).get(name) is not thing:
            continue
        if inspect.ismodule(thing):
            defined = thing.__name__ == f"{module.__name__}.{name}"
        elif callable(thing):
            defined = thing.__module__ == module.__name__
        else:
            defined = any(
                isinstance(node, ast.Name) and node.id == name and isinstance(node.ctx, ast.Store)
                for node in ast.walk(ast.parse(inspect.getsource(module)))
            )
        if defined or name in getattr(module, "__all__", []):
            yield module.__name__


def _reached_by_dots(path, thing):
    """Not so where a function hides its own module, as in ``pdlab.plots.timelines``."""
    top, *rest = path.split(".")
    with contextlib.suppress(AttributeError):
        return functools.reduce(getattr, rest, import_module(top)) is thing
    return False


def record(release):
    named = [*_exported(), *_imported_in_the_docs(), *ALSO_PUBLIC]
    public = {path: resolve_name(path) for path in named}
    waiting = list(public.values())
    while waiting:
        for cls in _returned(waiting.pop()):
            if not any(cls is known for known in public.values()):
                public[f"{cls.__module__}:{cls.__name__}"] = cls
                waiting.append(cls)

    signatures, attributes, imports = {}, [], []
    for path, thing in public.items():
        name = re.split("[:.]", path)[-1]
        for module in _homes(name, thing):
            dotted = _reached_by_dots(f"{module}.{name}", thing)
            loaded = getattr(thing, "__name__", "") if inspect.ismodule(thing) else module
            imports.append((module, name, path, dotted, dotted and loaded in LOADED_WITH_PDLAB))
        if inspect.isfunction(thing):
            signatures[path] = parameters(thing)
        elif inspect.isclass(thing):
            # Results are built by pdlab, and errors by Python's own constructor.
            if path in named and not issubclass(thing, Exception):
                taken = parameters(thing)
                if not any(name.startswith("_") for name, _, _ in taken):
                    signatures[path] = taken
            for member in members(thing):
                if inspect.isroutine(found := getattr(thing, member, None)) and callable(found):
                    signatures[f"{path}.{member}"] = parameters(found)
                else:
                    attributes.append((path, member))
    classes = {path: thing for path, thing in public.items() if inspect.isclass(thing)}
    return {
        "release": release,
        "exported": {space: resolve_name(space).__all__ for space in NAMESPACES},
        "constants": {p: dict(thing) for p, thing in public.items() if p.split(":")[1].isupper()},
        "modules": [path for path, thing in public.items() if inspect.ismodule(thing)],
        "results": [path for path in classes if path not in named],
        "errors": {
            path: [base for base in thing.__mro__ if not ours(base)]
            for path, thing in classes.items()
            if issubclass(thing, Exception)
        },
        "signatures": signatures,
        "attributes": attributes,
        "widget attributes": widget_attributes(),
        "imports": imports,
        "commands": {
            command: flags(command) for command in ["", *flags("")["argument 1"]["choices"]]
        },
    }
