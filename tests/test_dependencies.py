"""pyproject.toml declares what roomgeo imports."""

import ast
import sys
from importlib.metadata import packages_distributions

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from tests.rooms import ROOT
from tests.test_project import PROJECT

# Users do not install these extras.
FOR_DEVELOPERS = {"dev", "hosts", "bench"}


def imported_packages():
    """The top-level names that roomgeo imports from others, each with a file that does."""
    found = {}
    for path in sorted((ROOT / "roomgeo").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                found |= {alias.name.partition(".")[0]: path for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                found[node.module.partition(".")[0]] = path
    return {name: path for name, path in found.items() if name not in {"roomgeo", *sys.stdlib_module_names}}


def test_every_import_is_a_dependency_or_in_an_extra():
    lines = list(PROJECT["dependencies"])
    for extra, requirements in PROJECT["optional-dependencies"].items():
        if extra not in FOR_DEVELOPERS:
            lines += requirements
    declared = {canonicalize_name(Requirement(line).name) for line in lines}

    # A package that is not installed here is taken to have the name that it is imported by.
    providers = packages_distributions()
    undeclared = {
        name: path
        for name, path in imported_packages().items()
        if declared.isdisjoint(map(canonicalize_name, providers.get(name, [name])))
    }
    assert not undeclared


@pytest.mark.parametrize("name", ["embreex", "numba", "trame-client", "trame-pyvista", "trame-vtk"])
def test_packages_whose_insides_are_used_stop_before_their_next_major_version(name):
    (wanted,) = [item for item in map(Requirement, PROJECT["dependencies"]) if item.name == name]
    (oldest,) = [Version(bound.version) for bound in wanted.specifier if bound.operator == ">="]
    assert str(oldest.major + 1) not in wanted.specifier
