"""A second export into a folder leaves what a first one would, and every file of the user's own."""

import errno
import os
import shutil
from itertools import count, permutations

import pytest

import roomgeo as rg
from tests.rooms import SMALL

MANIFEST = ".roomgeo-export.json"
FURNISHED = SMALL.with_obstacles(rg.Box((3, 2), (1, 1, 1), name="desk"))
LARGE = rg.evaluate(FURNISHED, [(1, 2)], clients=[(2, 1, 1), (5, 2, 1)])
LITTLE = rg.evaluate(SMALL, [(2, 2)], clients=[(4, 1, 1)])
FLOOR = rg.evaluate(SMALL, [(3, 3)], grid=1)
EXPORTS = {
    "large scene": (LARGE, "sionna"),
    "floor scene": (FLOOR, "sionna"),
    "little traces": (LITTLE, "ns-3"),
    "large traces": (rg.evaluate(FURNISHED, [(1, 1)], clients=LARGE.points), "ns-3"),
}


def held(folder):
    """Every file's bytes and every subfolder, by name, but for the manifest."""
    paths = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.name != MANIFEST}
    return {name: path.read_bytes() if path.is_file() else None for name, path in paths.items()}


@pytest.fixture
def fresh(tmp_path_factory):
    """What an export leaves in an empty folder."""

    def fresh(plan, to):
        folder = tmp_path_factory.mktemp("fresh")
        rg.export(plan, folder, to)
        return held(folder)

    return fresh


def export(plan, folder, to, *, listed=True):
    rg.export(plan, folder, to)
    if not listed:
        (folder / MANIFEST).unlink()


@pytest.mark.parametrize("listed", [True, False])
@pytest.mark.parametrize(("first", "second"), list(permutations(EXPORTS, 2)))
def test_nothing_of_an_earlier_plan_is_left(tmp_path, fresh, first, second, listed):
    export(EXPORTS[first][0], tmp_path, EXPORTS[first][1], listed=listed)
    plan, to = EXPORTS[second]
    rg.export(plan, tmp_path, to)
    assert held(tmp_path) == fresh(plan, to)


def test_one_plan_may_share_a_folder_between_simulators(tmp_path, fresh):
    rg.export(LARGE, tmp_path, "sionna")
    rg.export(LARGE, tmp_path, "ns-3")
    assert held(tmp_path) == fresh(LARGE, "sionna") | fresh(LARGE, "ns-3")
    rg.export(FLOOR, tmp_path, "sionna")
    assert held(tmp_path) == fresh(FLOOR, "sionna")


@pytest.mark.filterwarnings("ignore:.*still holds")
@pytest.mark.parametrize("listed", [True, False])
def test_files_of_the_users_own_stay_whatever_they_are_called(tmp_path, listed):
    export(FLOOR, tmp_path, "sionna", listed=listed)
    own = {
        "clients.csv": b"x,y,z\n1.0,2.0,1.0\n",
        "meshes/9-chair.ply": next((tmp_path / "meshes").iterdir()).read_bytes(),
        "Output/Ns3/QdFiles/Tx7Rx0.txt": b"0\n",
    }
    later = (tmp_path / "scene.xml").stat().st_mtime + 60
    for name, data in own.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(data)
        os.utime(tmp_path / name, (later, later))
    for plan, to in ((FLOOR, "sionna"), (LARGE, "ns-3"), (LITTLE, "ns-3"), (FLOOR, "sionna")):
        rg.export(plan, tmp_path, to)
        assert own.items() <= held(tmp_path).items()


@pytest.mark.parametrize("name", ["clients.csv", "scene.xml"])
def test_a_file_of_the_users_own_is_not_written_over(tmp_path, name):
    (tmp_path / name).write_bytes(b"x,y\n1,2\n")
    with pytest.raises(rg.RoomgeoError, match=f"would replace .*{name}"):
        rg.export(LARGE, tmp_path, "sionna")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [(name, b"x,y\n1,2\n")]


def test_a_users_file_that_says_the_same_stays_theirs(tmp_path):
    (tmp_path / "clients.csv").write_bytes(b"x,y,z\n4.0,1.0,1.0\n")
    rg.export(LITTLE, tmp_path, "sionna")
    rg.export(FLOOR, tmp_path, "sionna")
    assert (tmp_path / "clients.csv").exists()


def test_an_exported_file_that_was_edited_is_the_users(tmp_path):
    rg.export(LARGE, tmp_path, "sionna")
    (tmp_path / "clients.csv").write_text("x,y,z\n1.0,1.0,1.0\n")
    with pytest.raises(rg.RoomgeoError, match="would replace"):
        rg.export(LITTLE, tmp_path, "sionna")
    with pytest.warns(UserWarning, match="still holds clients.csv") as caught:
        rg.export(FLOOR, tmp_path, "sionna")
    assert caught[0].filename == __file__
    assert rg.load_points(tmp_path / "clients.csv").tolist() == [[1, 1, 1]]


def test_with_no_manifest_a_mesh_that_was_saved_later_is_the_users(tmp_path):
    export(LARGE, tmp_path, "sionna", listed=False)
    (desk,) = tmp_path.glob("meshes/*desk*.ply")
    later = desk.stat().st_mtime + 60
    os.utime(desk, (later, later))
    with pytest.warns(UserWarning, match="still holds meshes/.*desk"):
        rg.export(FLOOR, tmp_path, "sionna")
    assert desk.exists()


def test_a_damaged_manifest_counts_as_none(tmp_path, fresh):
    rg.export(LARGE, tmp_path, "sionna")
    (tmp_path / MANIFEST).write_text('{"files": [{"na')
    rg.export(FLOOR, tmp_path, "sionna")
    assert held(tmp_path) == fresh(FLOOR, "sionna")


def test_a_manifest_reaches_nothing_outside_its_folder(tmp_path):
    folder = tmp_path / "out"
    rg.export(LARGE, folder, "sionna")
    (folder / "clients.csv").rename(tmp_path / "clients.csv")
    (folder / MANIFEST).write_text((folder / MANIFEST).read_text().replace('"clients.csv"', '"../clients.csv"'))
    rg.export(FLOOR, folder, "sionna")
    assert (tmp_path / "clients.csv").exists()


def failing_at(call, function):
    """The function, but for a full disk at the call of this number."""
    calls = count()

    def failing(*arguments, **options):
        if next(calls) == call:
            raise OSError(errno.ENOSPC, "No space left on device")
        return function(*arguments, **options)

    return failing


@pytest.mark.parametrize("call", [0, 3])
def test_a_full_disk_leaves_the_earlier_export_whole(tmp_path, monkeypatch, call):
    rg.export(LARGE, tmp_path, "sionna")
    before = held(tmp_path)
    monkeypatch.setattr(os, "fsync", failing_at(call, os.fsync))
    with pytest.raises(rg.RoomgeoError, match="No space left"):
        rg.export(LITTLE, tmp_path, "sionna")
    assert held(tmp_path) == before


@pytest.mark.parametrize("listed", [True, False])
@pytest.mark.parametrize("to", ["sionna", "ns-3"])
@pytest.mark.parametrize("call", [0, 2, 5])
def test_the_next_export_clears_up_after_one_that_was_cut_short(tmp_path, monkeypatch, fresh, call, to, listed):
    export(LITTLE, tmp_path, "sionna", listed=listed)
    monkeypatch.setattr(shutil, "move", failing_at(call, shutil.move))
    with pytest.raises(rg.RoomgeoError, match="No space left"):
        rg.export(LARGE, tmp_path, to)
    rg.export(FLOOR, tmp_path, "sionna")
    files = {name: data for name, data in held(tmp_path).items() if data}
    assert files == {name: data for name, data in fresh(FLOOR, "sionna").items() if data}
