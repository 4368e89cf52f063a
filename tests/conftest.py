import shlex
import sys
from functools import cache

import matplotlib
import pytest
from hypothesis import settings

import roomgeo as rg
from roomgeo.cli import main
from roomgeo.files import loading

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file of that name, and give its path."""

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def in_tmp_path(monkeypatch, tmp_path):
    """For what writes to the working folder, as an explorer does with its drafts."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def load(tmp_path):
    """Export a mesh or cloud, and find the room in the file."""

    def load(geometry, suffix="ply", **options):
        geometry.export(tmp_path / f"room.{suffix}")
        return rg.load(tmp_path / f"room.{suffix}", **options)

    return load


@pytest.fixture
def read_once(monkeypatch, read_model=cache(loading.read_model)):  # noqa: B008
    """Parse a large file once, however often a room is found in it."""
    monkeypatch.setattr(loading, "read_model", read_model)


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """The command's standard output, or else its error message."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["roomgeo", *shlex.split(line, comments=True)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code or capsys.readouterr().out

    return run
