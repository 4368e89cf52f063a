import json
import os
from dataclasses import fields, replace
from functools import cache

import numpy as np
import pytest
import shapely
import trimesh

import roomgeo as rg
from roomgeo.geometry.room import structure_of
from roomgeo.geometry.surfaces import surfaces
from tests.rooms import ROOT, SMALL, block, square

RULES = rg.Rules(
    [(1, 1), (1, 2, 2.5)],
    [shapely.box(0, 0, 3, 3) - shapely.box(0.5, 0.5, 2, 2.5)],
    [square(-1, -1, 3, 2)],
    9,
    2,
    "both",
    2.2,
    0.2,
    1.0,
    [(4, 4), (6, 4, 2)],
)


def drawn():
    room = rg.Room.polygon([(0, 0), (7, 0), (7, 5), (3, 6), (0, 5)], 2.8, [square(5, 1, 5.5, 1.5)], name='a "b"\n\\ é')
    return room.with_obstacles(block((2, 3, 0), (3, 4, 1.9)), rg.Box((4, 2), (1.2, 0.6, 0.1), 1 / 3, 0.7, "desk"))


@cache
def imported():
    return rg.sample("simulated-scan").with_obstacles(rg.Box((0, -1), (1, 0.5, 1.8)))


def built(room=None):
    glass = rg.Material("glass", 0.012)
    openings = [rg.Opening(1, 0.9), rg.Opening(2.5, 1, 1, 1.1, glass)]
    room = (room or drawn()).with_floor(square(0, 0, 2, 2), 0.3).with_floor(square(1, 1, 2, 2), 0)
    room = room.with_ceiling(shapely.box(1, 0, 3, 3) - shapely.box(1.5, 1, 2, 2), 4)
    room = room.with_obstacles(
        rg.Wall((3, -1), (3, 2.4), 0.12, None, openings, "concrete", "w"), rg.Wall((0, 2), (1, 2), height=1)
    )
    slab = block((0, 0, 0), (1, 1, 1))
    slab.metadata["name"] = "slab [1]"
    return room.with_obstacles(slab).with_materials(walls=glass, floor="wood", parts={"slab [1]": "metal"})


@cache
def rebuilt():
    return built(imported())


def materials(room):
    return [(part.name, part.material) for part in surfaces(structure_of(room))]


def assert_same_room(one, other):
    assert (one.name, one.height, one.rules, one.notes) == (other.name, other.height, other.rules, other.notes)
    assert materials(one) == materials(other)
    assert one.floor.equals_exact(other.floor, 0)
    for own, theirs in zip(surfaces(structure_of(one)), surfaces(structure_of(other)), strict=True):
        assert np.array_equal(own.triangles, theirs.triangles)
    assert np.array_equal(rg.visibility(one, grid=0.5).candidates, rg.visibility(other, grid=0.5).candidates)


@pytest.mark.parametrize("suffix", ["toml", "glb"])
@pytest.mark.parametrize("make", [drawn, imported, built, rebuilt])
def test_rooms_come_back_whole(tmp_path, make, suffix):
    room = replace(make(), rules=replace(RULES, mounting_points=[(1, 1.5), (2.5, 0.5, 2)]))
    rg.save(room, tmp_path / f"room.{suffix}")
    assert_same_room(rg.load(tmp_path / f"room.{suffix}"), room)


@pytest.mark.parametrize("suffix", ["json", "glb"])
@pytest.mark.parametrize(
    ("make", "options"),
    [
        (drawn, {"rules": RULES}),
        (built, {"aps": 2}),
        (lambda: SMALL, {"exact": True, "rules": rg.Rules(clearance=0.3, max_range=4)}),
        (imported, {"clients": [(1, 1, 0.8), (-2, 0, 1.2)]}),
        (
            drawn,
            {
                "aps": 2,
                "method": "random",
                "clutter": rg.Clutter(0.2, people_height=1.7),
                "client_height": (0.3, 1.5),
                "samples": 24,
            },
        ),
    ],
)
def test_plans_come_back_whole(tmp_path, make, options, suffix):
    plan = rg.place(make(), grid=0.25, **options)
    rg.save(plan, tmp_path / f"plan.{suffix}")
    back = rg.load_plan(tmp_path / f"plan.{suffix}")
    assert_same_room(back.room, plan.room)
    for field in fields(plan)[1:]:
        for one, other in ((back, plan), (back.left_out or back, plan.left_out or plan)):
            assert field.name == "left_out" or np.array_equal(getattr(one, field.name), getattr(other, field.name)), (
                field
            )
    assert repr(back) == repr(plan)


def test_files_of_format_1_still_open():
    plan = rg.load_plan(ROOT / "tests/format-1/plan.json")
    assert (len(plan.positions), plan.optimal, plan.room.name) == (2, True, "Format 1")
    assert np.array_equal(rg.evaluate(plan.room, plan.positions[1:], grid=plan.grid).covered, plan.covered)
    assert_same_room(rg.load(ROOT / "tests/format-1/room.toml"), plan.room)


@pytest.mark.parametrize(("name", "figures"), json.loads((ROOT / "tests/format-1/figures.json").read_text()).items())
def test_plans_of_format_1_keep_their_figures(name, figures, tmp_path):
    plan = rg.load_plan(ROOT / "tests/format-1" / name)
    rg.save(plan, tmp_path / "again.json")
    for found in (plan, rg.load_plan(tmp_path / "again.json")):
        plain = {"positions": found.positions.tolist(), "points": len(found.points)}
        plain |= {"interval": found.interval and list(found.interval)}
        assert {key: getattr(found, key) for key in figures} | plain == figures


def test_an_imported_room_of_format_1_is_whole():
    room, plan = (
        rg.load(ROOT / "tests/format-1/imported.toml"),
        rg.load_plan(ROOT / "tests/format-1/imported-plan.json"),
    )
    assert_same_room(room, plan.room)
    assert (room.area, room.ceiling_at((12, 6)), room.obstacles[0].name) == (24, pytest.approx(3), "cabinet")
    again = rg.evaluate(room, plan.positions, grid=plan.grid, rules=replace(room.rules, clearance=0))
    assert np.array_equal(again.points, plan.points)
    assert np.array_equal(again.in_view, plan.in_view)


def test_other_tools_can_read_the_exports(tmp_path):
    plan = rg.evaluate(SMALL, [(1, 2, 3), (5, 3, 2)])
    rg.save(plan, tmp_path / "a.csv")
    rg.save(plan, tmp_path / "a.glb")
    assert np.array_equal(rg.load_points(tmp_path / "a.csv"), plan.positions)
    scene = trimesh.load_scene(tmp_path / "a.glb")
    assert scene.graph["AP 2"][0][:3, 3] == pytest.approx((5, 2, -3))


def test_a_glb_of_a_scans_plan_lies_where_the_scan_did(tmp_path):
    rg.save(rg.place(rg.sample("simulated-scan")), tmp_path / "a.glb")
    original = trimesh.load_scene(ROOT / "meshes/simulated-scan.glb").bounds
    assert trimesh.load_scene(tmp_path / "a.glb").bounds == pytest.approx(original, abs=0.06)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda record: json.dumps(record | {"format": 3}), "Upgrade roomgeo"),
        (lambda record: json.dumps(record)[:900], "truncated"),
        (lambda record: json.dumps(record | {"points": None}), "damaged"),
        (lambda record: json.dumps(record | {"positions": []}), "no longer match"),
        (lambda _: "[1, 2]", "not a saved plan"),
    ],
)
def test_a_damaged_plan_is_refused(write, damage, words):
    with pytest.raises(rg.RoomgeoError, match=words):
        rg.load_plan(write("plan.json", damage(json.loads((ROOT / "tests/format-1/plan.json").read_text()))))


def test_a_scan_that_has_the_side_files_name_is_not_replaced(write, tmp_path):
    original = write("office.scan.glb", (ROOT / "meshes/simulated-scan.glb").read_bytes())
    with pytest.raises(rg.RoomgeoError, match="would replace office.scan.glb"):
        rg.save(rg.load(original), tmp_path / "office.toml")


def test_a_failed_write_leaves_the_old_file(write, tmp_path, monkeypatch):
    def full(_file):
        raise OSError(28, "No space left on device")

    path = write("room.toml", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(rg.RoomgeoError, match="No space left"):
        rg.save(SMALL, path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
    with pytest.raises(rg.RoomgeoError, match=r"End the name in \.toml or \.glb"):
        rg.save(SMALL, tmp_path / "room.json")
