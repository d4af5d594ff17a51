"""Programs written against a release keep working: its calls, imports and commands."""

import functools
import inspect
import json
import re
from inspect import Parameter
from pkgutil import resolve_name

import old_release
import pytest
from old_release import RELEASES, files_of, python
from old_surface import flags, members, parameters, widget_attributes

# By function and parameter, the old default and the new one.
NEW_DEFAULTS = {
    # A fixed repair can make a report's PDs worse. "auto" chooses from the evidence.
    ("pdlab:validation_report", "repair"): ("'weibull'", "'auto'"),
    ("pdlab.report:validation_report", "repair"): ("'weibull'", "'auto'"),
}
BY_PLACE = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
BY_NAME = (Parameter.KEYWORD_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
STARRED = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)

# Each case is a statement, an expression, and the public name that the expression must be.
# The arguments are the public names that were modules in the release.
TRY_IMPORTS = """
import inspect, json, sys
from pkgutil import resolve_name
cases, found = json.load(sys.stdin), {}
for statement, expression, public in cases:
    try:
        exec(statement, space := {})
        found[statement, expression, public] = eval(expression, space)
    except (ImportError, AttributeError) as error:
        print(f"{statement}; {expression}: {error}")
for (statement, expression, public), thing in found.items():
    if resolve_name(public) is not thing:
        print(f"{statement}; {expression} is not {public}")
    # Importing an old module must not put it in the place of a function of the same name.
    if inspect.ismodule(thing) and public not in sys.argv[1:]:
        print(f"{public} has become a module")
"""


@functools.cache
def surface(release):
    return old_release.record("old_surface", release)


@pytest.fixture(params=RELEASES)
def old(request):
    return surface(request.param)


def broken_calls(path, before, now):
    """The ways in which a call that suited the parameters `before` goes wrong `now`."""
    today = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
    for place, (name, kind, default) in enumerate(before):
        if kind in STARRED:
            if kind not in [kind for _, kind, _ in now]:
                yield f"{path} no longer takes *{name}"
        elif name not in today:
            yield f"{path} has lost {name}"
        else:
            new_place, new_kind, new_default = today[name]
            if kind in BY_PLACE and (new_kind not in BY_PLACE or new_place != place):
                yield f"{path} no longer takes {name} in place {place + 1}"
            if kind in BY_NAME and new_kind not in BY_NAME:
                yield f"{path} no longer takes {name} by name"
            meant = NEW_DEFAULTS.get((path, name)) == (default, new_default)
            if default not in (None, new_default) and not meant:
                yield f"{path} has {name}={new_default} for {name}={default}"
    for name, kind, default in now:
        if default is None and kind not in STARRED and name not in [p[0] for p in before]:
            yield f"{path} now requires {name}"


def test_the_record_holds_all_that_the_release_documents(old):
    page = (files_of(old["release"]) / "docs" / "api.md").read_text("utf-8")
    documented = set(re.findall(r"^\| `(?!pdlab)(\w+)", page, re.M)).union(
        *old["exported"].values()
    )
    assert len(documented) > 90
    assert documented <= {name for _, name, *_ in old["imports"]}
    assert any(path.endswith(":CoxFit.predict") for path in old["signatures"])
    assert {"init", "lab", "grade", "report"} <= set(old["commands"])


def test_every_name_is_still_exported(old):
    for space, names in old["exported"].items():
        assert set(names) <= set(resolve_name(space).__all__), space


def test_every_call_still_binds(old):
    broken = [
        problem
        for path, before in old["signatures"].items()
        for problem in broken_calls(path, before, parameters(resolve_name(path)))
    ]
    assert not broken, "\n".join(broken)


def test_every_attribute_is_still_one(old):
    for path, name in old["attributes"]:
        cls = resolve_name(path)
        assert name in members(cls), path
        assert not inspect.isfunction(getattr(cls, name, None)), f"{path}.{name} is now a method"
    assert old["widget attributes"] <= widget_attributes()


def test_a_model_and_an_explorer_of_ones_own_still_work(old, capsys):
    page = (files_of(old["release"]) / "CONTRIBUTING.md").read_text("utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.S)), {"__name__": __name__})
    assert "The PD over 60 months is 26.0%." in capsys.readouterr().out


def test_the_constants_keep_their_values(old):
    for path, values in old["constants"].items():
        assert {key: resolve_name(path)[key] for key in values} == values, path


def test_the_errors_are_caught_as_before(old):
    for path, bases in old["errors"].items():
        assert set(bases) <= set(resolve_name(path).__mro__), path


@pytest.mark.parametrize("form", ["from a.b import c", "import a.b; a.b.c", "import a; a.b.c"])
def test_every_import_path_leads_to_the_same_thing(form):
    """Each form has a fresh process, where no other has prepared the way."""
    cases, records = [], [surface(release) for release in RELEASES]
    imports = [each for old in records for each in old["imports"]]
    modules = [path for old in records for path in old["modules"]]
    for module, name, public, dotted, with_pdlab in imports:
        if form == "from a.b import c":
            cases.append((f"from {module} import {name}", name, public))
        elif form == "import a.b; a.b.c" and dotted:
            cases.append((f"import {module}", f"{module}.{name}", public))
        elif form == "import a; a.b.c" and with_pdlab:
            cases.append(("import pdlab", f"{module}.{name}", public))
    assert len(cases) > 100
    broken = python("-c", TRY_IMPORTS, *modules, input=json.dumps(cases))
    assert not broken, broken


def test_every_flag_and_choice_is_still_taken(old):
    for command, before in old["commands"].items():
        now = flags(command)
        assert set(before) <= set(now), command
        for flag, today in now.items():
            was, where = before.get(flag, today | {"required": False}), f"pdlab {command} {flag}"
            assert was["required"] or not today["required"], f"{where} is now required"
            if today["choices"] is not None:
                assert was["choices"] is not None and was["choices"] <= today["choices"], where
            free = {"required": None, "choices": None}
            if (was["nargs"], today["nargs"]) == ("+", "*"):  # which takes every list that it took
                free["nargs"] = None
            assert today | free == was | free, where


@pytest.mark.parametrize("module", ["pdlab", "pdlab.course.refresh"])
def test_the_modules_still_run_as_commands(module):
    assert python("-m", module, "--help").startswith("usage:")
