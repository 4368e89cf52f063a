"""Everything public says what it takes, returns and raises, and has an example that runs."""

import dataclasses
import doctest
import inspect
import pydoc
import re

import pytest
from matplotlib import pyplot

import roomgeo as rg
from roomgeo.explorer.explorer import Explorer
from roomgeo.planning.throughput import Throughput
from roomgeo.planning.visibility import Visibility
from roomgeo.radio.paths import Paths
from roomgeo.studies.result import Study

# Users get these from a function, and never call them.
RESULTS = (rg.Plan, Visibility, Throughput, Paths, Study, Explorer)


def public_items():
    """Every public function and class by name, and the public methods of those classes."""
    items = {name: getattr(rg, name) for name in rg.__all__ if name != "paper"}
    items |= {f"paper.{name}": getattr(rg.paper, name) for name in rg.paper.__all__}
    items |= {result.__name__: result for result in RESULTS}
    for owner in [item for item in items.values() if inspect.isclass(item)]:
        for name, member in vars(owner).items():
            if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, classmethod)):
                items[f"{owner.__name__}.{name}"] = getattr(owner, name)
    return items


ITEMS = public_items()


def section(item, *headings):
    """The text under these headings of an item's docstring."""
    found = re.findall(rf"^(?:{'|'.join(headings)}):\n((?:(?: .*)?\n)*)", inspect.getdoc(item) + "\n", re.MULTILINE)
    return "".join(found)


def arguments(item):
    """The names that an item's docstring must explain."""
    if item in RESULTS:
        names = [field.name for field in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
    else:
        names = [] if item is rg.RoomgeoError else inspect.signature(item).parameters
    return [name for name in names if name != "self" and not name.startswith("_")]


@pytest.mark.parametrize("name", ITEMS)
def test_arguments_returns_and_errors_are_explained(name):
    item = ITEMS[name]
    explained = re.findall(r"^    \**(\w+): ", section(item, "Args", "Attributes"), re.MULTILINE)
    assert set(arguments(item)) <= set(explained)
    if not inspect.isclass(item) and inspect.signature(item).return_annotation not in (None, "None"):
        assert section(item, "Returns")
    if arguments(item) and item not in RESULTS:
        assert section(item, "Raises")


@pytest.mark.filterwarnings("ignore:there is no display")
@pytest.mark.usefixtures("in_tmp_path")
@pytest.mark.parametrize("name", ITEMS)
def test_the_example_runs(name, monkeypatch):
    for display in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(display, raising=False)
    example = doctest.DocTestParser().get_doctest(section(ITEMS[name], "Example"), {}, name, None, None)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    pyplot.close("all")
    assert attempted
    assert not failed


@pytest.mark.parametrize("name", ITEMS)
def test_help_shows_no_expanded_type_aliases(name):
    page = pydoc.render_doc(ITEMS[name], renderer=pydoc.plaintext)
    assert not re.search(r"_NestedSequence|_SupportsArray|numpy\.dtype\[", page)


def test_every_rule_has_a_type():
    assert not [field.name for field in dataclasses.fields(rg.Rules) if "Any" in str(field.type)]
