"""Walls, their openings, and materials."""

import numpy as np
import pytest
import shapely
import trimesh

import roomgeo as rg
from roomgeo import Box, Opening, Wall
from tests.rooms import SMALL, block, square


def parted(*openings, **options):
    return SMALL.with_obstacles(Wall((3, 0), (3, 4), openings=openings, **options))


def through(room, y, z):
    return rg.line_of_sight(room, (2, y, z), (4, y, z)).item()


def test_sight_passes_exactly_through_the_open_parts_of_a_wall():
    transom, door = Opening(1, 0.8, 0.4, 2.3), Opening(1, 1)
    room = parted(door, transom, Opening(2.2, 0.6, 1, 0.9), Opening(3.2, 1, material="glass"))
    y, z = np.random.default_rng(0).uniform(0, (4, 3), (5000, 2)).T
    gaps = shapely.union_all(
        [shapely.box(*gap) for gap in ((0.5, 0, 1.5, 2.1), (0.6, 2.3, 1.4, 2.7), (1.9, 0.9, 2.5, 1.9))]
    )
    seen = rg.line_of_sight(room, np.column_stack([y * 0 + 2, y, z]), np.column_stack([y * 0 + 4, y, z]))
    assert np.array_equal(seen, shapely.contains_xy(gaps, y, z))


def test_a_wall_is_the_same_as_the_boxes_that_make_it():
    boxes = [Box((3, 0.75), (0.1, 1.5, 3)), Box((3, 3.25), (0.1, 1.5, 3)), Box((3, 2), (0.1, 1, 0.9), base=2.1)]
    one, other = (rg.visibility(room, grid=0.2) for room in (parted(Opening(2, 1)), SMALL.with_obstacles(*boxes)))
    assert np.array_equal(one.sees, other.sees)


def test_a_wall_follows_the_ceiling_and_its_door_the_floor():
    room = parted(Opening(2, 1)).with_ceiling(square(1, 0, 5, 4), 5).with_floor(square(1, 0, 5, 4), 0.5)
    assert [through(room, 2, z) for z in (0.6, 2.5, 2.7, 4.9)] == [True, True, False, False]
    assert [through(parted(Opening(2, 1), height=1.3), y, z) for y, z in ((1, 1.2), (1, 1.4), (2, 1.2))] == [0, 1, 1]


def test_a_wall_divides_an_imported_room():
    room = rg.sample("simulated-scan").with_obstacles(Wall((-0.4, -3), (-0.4, 3)))
    plan = rg.evaluate(room, [(-2, 0)], grid=0.25)
    assert not plan.covered[plan.points[:, 0] > -0.4].any()
    assert plan.covered[plan.points[:, 0] < -0.4].mean() > 0.9


PILLAR = trimesh.creation.cylinder(0.3, 3, transform=trimesh.transformations.translation_matrix((3, 2, 1.5)))


@pytest.mark.parametrize(
    "room",
    [
        parted(),
        SMALL.with_obstacles(Box((3, 2), (0.1, 4, 3))),
        SMALL.with_obstacles(Box((3, 2), (0.4, 0.4, 3))),
        SMALL.with_obstacles(block((2.95, 0, 0), (3.05, 4, 3))),
        SMALL.with_obstacles(PILLAR),
        rg.Room.polygon(square(0, 0, 6, 4), holes=[square(2.8, 1.8, 3.2, 2.2)]),
    ],
)
def test_both_faces_of_a_partition_or_a_pillar_take_aps(room):
    spots = rg.visibility(room, rules=rg.Rules(mount="walls"), grid=0.2).candidates
    inner = spots[shapely.contains_xy(shapely.box(0.5, 0.5, 5.5, 3.5), spots[:, 0], spots[:, 1])]
    assert inner[:, 0].min() < 2.95 < 3.05 < inner[:, 0].max()
    assert inner[:, 2] == pytest.approx(2.7)
    nudges = 0.025 * np.array([(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0)]) * 1.5
    assert (~rg.line_of_sight(room, inner[:, None], inner[:, None] + nudges)).any(axis=1).all()


def test_no_ap_is_mounted_on_air_glass_or_a_cabinet():
    def on_partition(room, height):
        spots = rg.visibility(room, rules=rg.Rules(mount="walls", wall_height=height), grid=0.2).candidates
        return spots[(np.abs(spots[:, 0] - 3) < 0.5) & (np.abs(spots[:, 1] - 2) < 1.8), 1]

    room = parted(Opening(1, 1), Opening(3, 1, 1, 1, "glass"))
    assert (np.abs(np.abs(on_partition(room, 1.8) - 2) - 1) >= 0.47).all()
    assert (np.abs(on_partition(room, 2.5) - 1) < 0.2).any()
    assert not len(on_partition(parted(height=1.3), 2))
    assert not len(on_partition(SMALL.with_obstacles(Box((3, 2), (0.6, 2, 2.2))), 2))


def test_materials_change_no_sight_and_go_by_name():
    desks = [Box((x, 1), (1, 1, 1.5), name=name) for x, name in ((1, "Desk 1"), (2, "desk 2"), (5, "rack"))]
    room = parted(Opening(2, 1)).with_obstacles(*desks)
    dressed = room.with_materials(walls="glass", parts={"desk*": "Chipboard", "desk 2": rg.Material("metal", 0.01)})
    assert [box.material for box in dressed.obstacles[1:]] == [
        rg.Material("chipboard"),
        rg.Material("metal", 0.01),
        None,
    ]
    assert np.array_equal(rg.visibility(room, grid=0.25).sees, rg.visibility(dressed, grid=0.25).sees)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: parted(Opening(3.8, 1)), "opening 1 .* runs from 3.3 to 4.3 m, past the end .* from 0.5 to 3.5"),
        (lambda: parted(Opening(0, 1)), "past the end"),
        (lambda: parted(Opening(1, 1), Opening(3, 1), Opening(1.8, 1)), "openings 1 and 3 .* overlap"),
        (lambda: parted(Opening(1, 1, 1, 1.5), height=1.2), "sill at 1.5 m in a wall 1.2 m high"),
        (lambda: parted(Opening(1, 1, 1, 90)), "opening 1 of obstacle 1 runs from 90"),
        (lambda: parted((1, 1)), r"Give an Opening\(at, width\)"),
        (lambda: Wall((1, 1), (1, 1)), "has no length"),
        (lambda: SMALL.with_obstacles(Wall((9, 0), (9, 4))), "outside the room"),
        (lambda: parted(material="plasterbord"), 'Did you mean "plasterboard"'),
        (lambda: Box((1, 1), (1, 1, 1), material="brick"), 'no figures .* Did you mean "concrete"'),
        (lambda: rg.Material("glass", 6), "6 m thick"),
        (lambda: SMALL.with_materials(floor=3), "floor: a material is a name"),
        (lambda: parted(name="screen").with_materials(parts={"scren": "wood"}), 'Did you mean "screen"'),
    ],
)
def test_bad_walls_and_materials_are_named(call, words):
    with pytest.raises(rg.RoomgeoError, match=words):
        call()
