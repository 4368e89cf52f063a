"""Release 9152c56 wrote the files in tests/format-2. Never regenerate them: every later one must open them whole."""

import json

import numpy as np
import pytest
import shapely

import roomgeo as rg
from roomgeo.geometry.room import structure_of
from roomgeo.geometry.surfaces import surfaces
from tests.rooms import ROOT

FOLDER = ROOT / "tests/format-2"
FIGURES = json.loads((FOLDER / "figures.json").read_text())


def room_in(name):
    return rg.load_plan(FOLDER / name).room if name.endswith(".json") else rg.load(FOLDER / name)


def materials(room):
    return {part.name: part.material for part in surfaces(structure_of(room))}


@pytest.mark.parametrize("name", FIGURES)
def test_plans_keep_their_figures(name, tmp_path):
    plan = rg.load_plan(FOLDER / name)
    rg.save(plan, tmp_path / "again.json")
    for found in (plan, rg.load_plan(tmp_path / "again.json")):
        figures = {key: getattr(found, key) for key in FIGURES[name]}
        figures["positions"] = found.positions.tolist()
        figures["points"] = len(found.points)
        figures["interval"] = found.interval and list(found.interval)
        assert figures == FIGURES[name]


@pytest.mark.parametrize("name", [name for name in FIGURES if name not in ("clutter-plan.json", "clients-plan.json")])
def test_rays_cast_today_agree_with_the_saved_ones(name):
    plan = rg.load_plan(FOLDER / name)
    new = plan.positions[len(plan.rules.existing) :]
    again = rg.evaluate(plan.room, new, grid=plan.grid, rules=plan.rules, exact=plan.exact)
    assert np.array_equal(again.points, plan.points)
    assert np.array_equal(again.covered, plan.covered)
    assert again.coverage == pytest.approx(plan.coverage)


def test_plans_keep_their_question():
    crowded = rg.load_plan(FOLDER / "clutter-plan.json")
    assert (crowded.clutter, crowded.client_height, crowded.samples) == (rg.Clutter(0.2, 0.1), (0.5, 1.2), 24)
    known = rg.load_plan(FOLDER / "clients-plan.json")
    assert known.rules == rg.Rules(capacity=2, min_mbps=1000)
    assert known.points[:, :2].tolist() == [[1, 1], [4, 4], [7, 1], [7, 4]]
    mounts = [(1, 1), (5, 1), (1, 3), (5, 3, 2.5), (3, 0.5)]
    assert rg.load_plan(FOLDER / "redundant-plan.json").rules == rg.Rules(redundancy=2, mounting_points=mounts)


def test_a_plan_of_a_point_cloud_is_whole():
    plan = rg.load_plan(FOLDER / "cloud-plan.json")
    mesh = structure_of(plan.room).shell.mesh
    assert repr(plan.room) == "cloud: 8.4 m², 2.53 m high, 1,766 imported triangles"
    assert (len(plan.left_out.points), plan.left_out.coverage) == (20, pytest.approx(0.85))
    assert mesh.look.points.corners.max(axis=(0, 1))[:2] == pytest.approx((3, 2.4), abs=0.01)


@pytest.mark.parametrize("name", ["room.toml", "room.glb", "plan.json"])
def test_a_drawn_room_is_whole(name):
    room = room_in(name)
    assert (room.name, room.height) == ("Format 2", 3)
    assert room.area == pytest.approx(8 * 5 - 1 - 0.4**2)
    assert room.floor_at([(1, 1), (4, 1)]).tolist() == [0.4, 0]
    assert room.ceiling_at([(4, 1), (7, 1)]).tolist() == [3, 2.5]
    assert {name: region.area for name, region in room.spaces.items()} == {"hall": 25, "office": 15}
    assert room.picture.bounds == (0, -0.5, 8, 5.5)

    wall, cabinet, sculpture = room.obstacles
    glass = rg.Material("glass", 0.012)
    openings = [rg.Opening(1, 0.9), rg.Opening(2.3, 0.8, 2, material="wood"), rg.Opening(3.8, 1, 1, 1.1, glass)]
    assert wall == rg.Wall((5, 0), (5, 5), 0.12, openings=openings, material="concrete", name="partition")
    assert cabinet == rg.Box((3, 1), (1.2, 0.6, 1.8), 20, name="cabinet", material="metal")
    assert sculpture.volume == pytest.approx(1 / 3)

    named = {"walls": "plasterboard", "floor": "floorboard", "ceiling": "ceiling_board", "sculpture 3": "wood"}
    assert {part: materials(room)[part].name for part in named} == named
    assert room.rules == rg.Rules(
        existing=[(1, 1)],
        keep_out=[shapely.box(3, 0, 4, 1)],
        zones=[shapely.box(0, 0, 8, 4.5)],
        max_range=7,
        mount="both",
        wall_height=2.2,
        clearance=0.1,
        min_spacing=1,
    )


@pytest.mark.parametrize("name", ["imported.toml", "imported-plan.json"])
def test_an_imported_room_is_whole(name):
    room = room_in(name)
    assert (room.area, room.ceiling_at((12, 8))) == pytest.approx((24, 3))
    assert materials(room) == {"shell": None, "cabinet": None, "desk": rg.Material("wood"), "locker 1": None}
    assert "Up: y, as the file states." in room.notes
    structure = structure_of(room)
    assert structure.in_file(np.array([(12.0, 8, 1)]))[0] == pytest.approx((12, 1, -8), abs=1e-6)
    assert (150, 40, 40) in map(tuple, structure.shell.mesh.look.skins[0].colours.reshape(-1, 3))
