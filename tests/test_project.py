"""The docs and the set-up files say what is so."""

import inspect
import re
import tomllib

import pytest
import yaml
from matplotlib import pyplot
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import roomgeo as rg
from tests.rooms import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


@pytest.mark.filterwarnings("ignore:there is no display")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, tmp_path, run, monkeypatch):
    """Blocks marked python, toml and console are run; those marked sh or text need something that is not here."""
    text = page.read_text(encoding="utf-8")
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    for path in (ROOT / "meshes").glob("simulated-*"):
        (tmp_path / path.name.replace("simulated-", "")).write_bytes(path.read_bytes())
    for block in blocks(text, "toml"):
        (tmp_path / "office.toml").write_text(block, encoding="utf-8")
        assert rg.place(rg.load(tmp_path / "office.toml"), grid=0.25).coverage > 0.9
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    exec("\n".join(blocks(text, "python")), {})
    pyplot.close("all")
    for block in blocks(text, "console"):
        for command, shown in re.findall(r"^\$ roomgeo (.*)\n((?:[^$].*\n|\n)*)", block, re.MULTILINE):
            printed = run(command)
            assert not printed.startswith("roomgeo:"), printed
            assert set(shown.splitlines()) <= {*printed.splitlines(), "...", ""}


def test_the_api_page_names_everything_public_with_its_arguments():
    text = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    for module in (rg, rg.paper):
        for name in module.__all__:
            item = getattr(module, name)
            arguments = inspect.signature(item).parameters if inspect.isfunction(item) else ()
            assert all(re.search(rf"\b{word}\b", text) for word in (name, *arguments)), name


def test_conda_and_pip_install_the_same_project():
    environment = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert f"python{PROJECT['requires-python']}" in environment
    assert environment[-1] == {"pip": ["--constraint constraints.txt", "--editable .[dev]"]}
    lines = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if not line.startswith("#")]
    pins = {canonicalize_name(name): version for name, version in (line.split("==") for line in lines)}
    extras = PROJECT["optional-dependencies"]
    for wanted in map(Requirement, PROJECT["dependencies"] + extras["dev"][1:] + extras["open3d"]):
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier
