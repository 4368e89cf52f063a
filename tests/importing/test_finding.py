"""Unlabelled rooms that invite a misreading: each as filed in rooms/, and again stretched and turned."""

import re
from pathlib import Path

import numpy as np
import pytest
import shapely
import trimesh

import roomgeo as rg
from tests.rooms import block, join, shell, size, slab, walls

ROOMS = Path(__file__).with_name("rooms")
# Options, area, height, and spots on the floor as (x, y, the floor's z, the ceiling's z).
CASES = {
    "gable.glb": ({}, 35, 4.5, [(3, 2.5, 0, 4.5), (3, 1, 0, 3.3)]),
    "false_ceilings.glb": ({"storey": 1}, 96, 2.5, []),
    "bay_window.stl": ({}, 35, 2.7, [(7.5, 2, 0, 2.7)]),
    "counter.stl": ({}, 72, 2.7, [(4, 8.6, 0, 2.7)]),
    "bedroom.stl": ({}, 9.6, 2.6, [(1, 1, 0, 2.6)]),
    "piles.stl": ({}, 352, 7.3, [(4, 5, 0, 4.8), (12, 5, 0, 7.3)]),
    "annex.stl": ({"up": "z"}, 162, 7, [(9.5, 5, 0, 7), (10.5, 5, 0, 3)]),
    "raked.stl": ({"up": "z"}, 240, 8, [(18, 6, 24 / 7, 8), (4, 2, 0, 8)]),
}
DESK = block((1, 1, 0), (2.6, 1.8, 0.75))


def check(room, area, height, spots, move=None):
    move = np.eye(2) if move is None else move
    assert room.area == pytest.approx(area * np.linalg.det(move), rel=0.02)
    assert room.height == pytest.approx(height, abs=0.1)
    for x, y, floor, ceiling in spots:
        spot = move @ (x, y)
        assert shapely.contains_xy(room.floor, *spot)
        assert (room.floor_at(spot), room.ceiling_at(spot)) == pytest.approx((floor, ceiling), abs=0.1)


@pytest.mark.parametrize("name", CASES)
def test_each_case_gives_its_answer(name):
    options, *answer = CASES[name]
    room = rg.load(ROOMS / name, **options)
    check(room, *answer)
    found = rg.visibility(room, grid=0.5)
    (x, y, z), points = found.candidates.T, found.points
    if name == "gable.glb":
        assert (z <= 4.5 - 0.8 * np.abs(y - 2.5)).all()
    if name == "piles.stl":
        assert z[x < 8].max() < 4.8 < z[x > 8].min()
    if name == "raked.stl":
        assert points[:, 2] - np.maximum(points[:, 0] - 6, 0) * 2 / 7 == pytest.approx(1, abs=0.05)
        assert points[:, 0].max() > 19


@pytest.mark.parametrize("name", CASES)
def test_and_still_does_when_stretched_and_turned(load, name):
    options, *answer = CASES[name]
    # Stretched, the rake is as gentle as a tilt.
    move = trimesh.transformations.rotation_matrix(0.6, (0, 0, 1)) @ np.diag([1.2, 0.85, 1, 1])
    to_z = np.array([[1, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]) if name.endswith("glb") else np.eye(4)
    mesh = trimesh.load(ROOMS / name, force="mesh", process=False).apply_transform(move @ to_z)
    check(load(mesh, **options | {"up": "z"}), *answer, move[:2, :2])


def test_the_void_over_a_suspended_ceiling_is_no_storey():
    with pytest.raises(rg.RoomgeoError, match=r"2 storeys: 0 at 0.00 m, 1 at 4.70 m\."):
        rg.load(ROOMS / "false_ceilings.glb")


def test_a_roof_in_a_light_well_is_no_storey(load):
    high = [block((0, 0, 0), (3, 5, 5.5)), block((7, 0, 0), (10, 5, 5.5))]
    assert load(join(*high, block((3, 0, 0), (7, 5, 2.5))), up="z", units="m").ceiling_at((5, 2)) == pytest.approx(2.5)


def test_a_hall_rises_past_the_storeys_of_its_wing(load):
    wing = [block((5, 0, 2.6), (8, 5, 2.8)), block((5, 0, 0), (5.2, 3.5, 5.4))]
    room = load(join(block((0, 0, 0), (8, 5, 5.4)), *wing, DESK), up="z", units="m", storey=0)
    assert room.ceiling_at([(2, 3), (7, 2)]) == pytest.approx([5.4, 2.6], abs=0.01)


def test_no_ap_hangs_over_the_walls_of_a_lower_wing(load):
    wing = join(*walls(3, 4, high=2.5)).apply_translation((6.2, 0, 0))
    room = load(join(block((0, 0, -0.2), (9.2, 4, 0)), *walls(high=4), wing, DESK), up="z")
    assert room.ceiling_at([(3, 2), (8, 2)]) == pytest.approx([4, 2.5], abs=0.01)


@pytest.mark.parametrize("walled", [True, False], ids=["courtyard", "skylight"])
def test_a_courtyard_is_outdoors_and_the_floor_under_a_skylight_is_not(load, walled):
    roof = join(*walls(3, 3, 3, 3.2, thick=2.2)).apply_translation((2, 2, 0))
    inner = [join(*walls(3, 3)).apply_translation((2, 2, 0))] * walled
    room = load(join(*walls(7, 7), block((0, 0, -0.2), (7, 7, 0)), roof, *inner), up="z")
    assert room.area == pytest.approx(49 - 3.4**2 * walled, abs=0.1)


def test_a_balcony_is_no_bay_window(load):
    rails = [
        block((6.2, 0.5, 0), (7.7, 0.6, 1)),
        block((6.2, 3.4, 0), (7.7, 3.5, 1)),
        block((7.6, 0.5, 0), (7.7, 3.5, 1)),
    ]
    assert load(join(*walls(), block((0, 0, -0.2), (7.7, 4, 0)), *rails, DESK)).area == pytest.approx(24, abs=0.1)


@pytest.mark.parametrize(
    ("things", "spots"),
    [
        (
            [block((5, 0, 0), (9, 6, 0.9)), block((6, 2, 0.9), (7.6, 3.2, 1.35))],
            [(8, 5, 0.9), (7, 2.5, 0.9), (3, 3, 0)],
        ),
        ([block((2.8, 0, 0), (9, 6, 0.6))], [(8, 5, 0.6), (2, 4, 0)]),
        ([block((3 + i / 2, 0, 0), (9, 6, 0.3 * (i + 1))) for i in range(7)], [(4.25, 3, 0.9), (8, 3, 2.1)]),
        ([block((3.5, 1.5, 0), (8, 4.7, 0.75))], [(5, 3, 0)]),
        ([block((5.5, 0, 0.7), (9, 6, 0.75))], [(7, 3, 0)]),
    ],
    ids=["stage with a sofa", "most of it raised", "tiers", "desks pushed together", "a table top"],
)
def test_stages_and_tiers_are_floor_and_furniture_is_not(load, things, spots):
    room = load(join(block((0, 0, 0), (9, 6, 4.5)), DESK, *things), up="z")
    check(room, 54, 4.5, [(*spot, 4.5) for spot in spots])


def test_a_sunken_floor_is_kept_saved_and_drawn(load, tmp_path):
    floor = [block((0, 0, -1), (6, 6, 0)), block((6, 0, -1), (9, 3, 0)), block((6, 3, -1), (9, 6, -0.6))]
    room = load(join(*walls(9, 6, low=-1), block((0, 0, 3), (9, 6, 3.2)), *floor, DESK), up="z")
    rg.save(room, tmp_path / "pit.toml")
    check(rg.load(tmp_path / "pit.toml"), 54, 3, [(7.5, 4.5, -0.6, 3), (3, 3, 0, 3)])
    assert rg.plot(room) is not None


@pytest.mark.parametrize(
    "solid",
    [block((3, 2, 0), (6, 5, 3)), block((3, 2, 0), (6.5, 5.5, 2.6)), block((5, 4, 0), (8, 7, 3))],
    ids=["core", "short of the ceiling", "in a corner"],
)
def test_a_solid_block_is_no_room(load, solid):
    room = load(join(block((0, 0, 0), (8, 7, 3)), solid, DESK), up="z")
    assert room.area == pytest.approx(56 - solid.extents[:2].prod(), abs=0.1)


def test_two_boxes_side_by_side_are_two_rooms(load):
    assert load(join(shell(), block((6, 0, 0), (9, 4, 3))), up="z").area == pytest.approx(36, abs=0.1)


def test_desks_tell_a_hall_in_metres_from_a_room_in_feet(load):
    hall = join(block((0, 0, 0), (10, 9, 7)), DESK)
    assert size(load(hall, up="z")) == pytest.approx((90, 7))


def test_the_error_for_an_unknown_scale_shows_how_to_work_it_out(load):
    mesh = shell().apply_scale(0.05)
    with pytest.raises(rg.RoomgeoError, match="divided by the same length") as error:
        load(mesh, up="z")
    shown = float(re.search(r"gives units=([\d.]+\d)", str(error.value))[1])
    assert load(mesh, up="z", units=shown).height == pytest.approx(2.5, abs=0.02)
    assert size(load(mesh, units=20)) == pytest.approx((24, 3), abs=0.01)


def test_a_scan_of_an_odd_height_may_have_no_scale(load):
    mesh = shell().subdivide().subdivide().apply_scale(0.66)
    mesh.merge_vertices()
    mesh.vertices += np.random.default_rng(0).normal(0, 0.002, mesh.vertices.shape)
    assert "set units" in load(mesh, up="z").warnings[0]
    assert not load(mesh, up="z", units=1 / 0.66).warnings


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ([slab(-0.2, 0), slab(3, 3.2)], None),
        ([slab(-0.2, 0)], "No ceiling"),
        ([slab(-0.2, 0), block((0, 0, 3), (2, 4, 3.2))], "33% of the ceiling"),
        ([slab(3, 3.2)], "no floor"),
        ([slab(-0.2, 0), slab(3, 3.2), block((8, -2, 0), (8.2, 8, 3))], "outside the floor"),
    ],
)
def test_thin_evidence_heads_the_plan(load, parts, words):
    room = load(join(*walls(), DESK, *parts), up="z")
    lines = repr(rg.evaluate(room, [(3, 2)], grid=0.5)).splitlines()
    assert [words in line for line in lines if line.startswith("Warning")] == [True] * bool(words)
    assert lines[1].startswith("Warning") == bool(words)
