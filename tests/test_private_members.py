"""No package uses or overrides the private members of a library, or uses those of another."""

import ast
import re
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
OURS = {
    "pdlab": ROOT,
    "pdlab_widgets": ROOT / "widgets",
    "pdlab_labextension": ROOT / "widgets" / "labextension",
    "website": ROOT,
}
PACKAGES = defaultdict(list)
for top, folder in OURS.items():
    for file in sorted(folder.glob(f"{top}/**/*.py")):
        parts = file.relative_to(folder).parts
        depth = 1 if top != "pdlab" else 3 if parts[1] == "electives" else 2
        PACKAGES["/".join(parts[:depth])].append(file)
# Their libraries document these, although they start with an underscore.
DOCUMENTED = {
    *("_replace", "_fields", "_asdict"),  # of named tuples
    *("_repr_html_", "_repr_mimebundle_", "_ipython_display_"),  # IPython's display methods
}
DOCUMENTED_ARGUMENTS = {"_state"}  # of formulaic's stateful transforms


def is_private(name):
    return bool(re.match("_[A-Za-z]", name)) and name not in DOCUMENTED


def is_ours(module):
    return module.partition(".")[0] in OURS


def defined(node):
    if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
        return node.name
    if isinstance(getattr(node, "ctx", None), ast.Store):
        return node.id if isinstance(node, ast.Name) else on_self(node) and node.attr


def on_self(node):
    return isinstance(node, ast.Attribute) and ast.unparse(node.value) in ("self", "cls", "super()")


def used(node):
    if isinstance(node, ast.Attribute) and not on_self(node):
        yield node.attr
    elif isinstance(node, ast.ImportFrom) and node.module != "pdlab":
        yield from (alias.name for alias in node.names)
        yield from () if is_ours(node.module) else node.module.split(".")
    elif isinstance(node, ast.Import):
        yield from (part for a in node.names if not is_ours(a.name) for part in a.name.split("."))
    elif isinstance(node, ast.Call) and re.fullmatch(
        "(get|has|set|del)attr", ast.unparse(node.func)
    ):
        yield str(getattr(node.args[1], "value", ""))
    elif isinstance(node, ast.keyword) and node.arg not in DOCUMENTED_ARGUMENTS:
        yield str(node.arg)


def foreign_uses(trees):
    """The private names that the files use, and that none of them defines."""
    own = {defined(node) for tree in trees.values() for node in ast.walk(tree)}
    return [
        f"{file}:{node.lineno} {name}"
        for file, tree in trees.items()
        for node in ast.walk(tree)
        for name in used(node)
        if is_private(name) and name not in own
    ]


def members(body):
    """The private names that a class defines, and those that it reaches through `self`."""
    sets = [t for s in body for t in getattr(s, "targets", [getattr(s, "target", s)])]
    inside = [node for statement in body for node in ast.walk(statement) if on_self(node)]
    names = {defined(node) for node in sets} | {node.attr for node in inside}
    return {name for name in names if name and is_private(name)}


def inherited_uses(tree, namespace):
    """The private members of libraries' classes that their subclasses override or use."""
    found = []
    for node in ast.walk(tree):
        if isinstance(node, ast.ClassDef):
            bases = [eval(ast.unparse(base), namespace) for base in node.bases]
            parents = {parent for base in bases for parent in getattr(base, "__mro__", ())}
            theirs = {n for p in parents if not is_ours(p.__module__) for n in names_in(p)}
            found += [f"{node.name}.{name}" for name in sorted(members(node.body) & theirs)]
    return found


def names_in(kind):
    """A class's members, and the attributes that its methods name."""
    yield from vars(kind)
    for member in vars(kind).values():
        yield from getattr(getattr(member, "__code__", None), "co_names", ())


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_uses_only_its_own_private_names(package):
    trees = {file: ast.parse(file.read_text("utf-8")) for file in PACKAGES[package]}
    assert not foreign_uses(trees)


@pytest.mark.parametrize("package", PACKAGES)
def test_a_subclass_leaves_the_private_members_of_a_library_alone(package):
    for file in PACKAGES[package]:
        tree = ast.parse(file.read_text("utf-8"))
        if any(isinstance(node, ast.ClassDef) and node.bases for node in ast.walk(tree)):
            parts = file.relative_to(OURS[package.partition("/")[0]]).with_suffix("").parts
            module = import_module(".".join(parts).removesuffix(".__init__"))
            assert not inherited_uses(tree, vars(module)), file


@pytest.mark.parametrize(
    "line",
    [
        "reader._lbllist",
        "setattr(axis, '_scale', None)",
        "from pandas._libs import lib",
        "import pandas._libs",
        "from argparse import _SubParsersAction",
    ],
)
def test_a_use_is_found(line):
    assert foreign_uses({"file": ast.parse(line)})


@pytest.mark.parametrize(
    ("body", "name"),
    [
        ("def _print_message(self): pass", "_print_message"),
        ("_print_message = print", "_print_message"),
        ("def flags(self): return self._actions", "_actions"),
        ("def forget(self): self._defaults = {}", "_defaults"),
    ],
)
def test_an_override_is_found(body, name):
    tree = ast.parse(f"class Mine(ArgumentParser):\n  _own = 1\n  {body}")
    assert inherited_uses(tree, dict(vars(import_module("argparse")))) == [f"Mine.{name}"]
