"""Floors and ceilings at several heights, and what APs hang from."""

import numpy as np
import pytest
import shapely

import roomgeo as rg
from roomgeo import Box
from tests.rooms import SMALL, block, shell, square

HALL = rg.Room.rectangle(12, 6, 3)
CABINET = Box((9, 3), (1, 2, 2))


@pytest.mark.parametrize(
    "room",
    [
        HALL.with_obstacles(Box((8, 3), (8, 6, 0.6), base=2.4), CABINET),
        HALL.with_obstacles(block((4, 0, 2.4), (12, 6, 3)), CABINET),
        HALL.with_ceiling(square(4, 0, 12, 6), 2.4).with_obstacles(CABINET),
    ],
)
def test_aps_hang_under_a_bulkhead(room):
    plan = rg.place(room, grid=0.2)
    assert (len(plan.positions), plan.coverage, plan.optimal) == (2, 1, True)
    assert room.ceiling_at([(2, 3), (6, 3)]) == pytest.approx([3, 2.4])


@pytest.mark.parametrize(
    "sheet",
    [
        [Box((6, 3), (12, 6, 0.02), base=2.6)],
        [Box((x + 0.3, y + 0.3), (0.6, 0.6, 0.02), base=2.6) for x in 0.6 * np.arange(20) for y in 0.6 * np.arange(10)],
    ],
)
def test_an_ap_hangs_under_a_suspended_sheet(sheet):
    plan = rg.place(HALL.with_obstacles(*sheet))
    assert (plan.positions[:, 2].tolist(), plan.coverage) == ([pytest.approx(2.6)], 1)
    assert rg.evaluate(plan.room, [(1, 1)]).coverage == 1


@pytest.mark.parametrize(
    ("thing", "z"),
    [
        (Box((3, 2), (1.2, 0.6, 0.1), base=2.5), 3),
        (Box((3, 2), (1.2, 0.6, 0.1), base=2.9), 3),
        (Box((3, 2), (3, 0.6, 0.8), base=2.2), 3),
        (Box((3, 2), (3, 2, 0.1), base=2.5, name="Light panel"), 3),
        (Box((3, 2), (3, 2, 0.1), base=1.2), 3),
        (Box((3, 2), (0.3, 4, 0.4), base=2.6), 2.6),
        (Box((3, 2), (2, 0.5, 0.4), base=2.6, name="bulkhead"), 2.6),
    ],
)
def test_a_beam_is_a_ceiling_and_a_lamp_or_a_cabinet_is_not(thing, z):
    room = SMALL.with_obstacles(thing)
    assert room.ceiling_at((3, 2)) == pytest.approx(z)
    assert rg.visibility(room, grid=0.25).candidates[:, 2].min() == pytest.approx(z)


def test_clients_on_a_mezzanine_are_served_from_above_it():
    room = rg.Room.rectangle(6, 4, 6).with_obstacles(Box((3, 2), (6, 4, 0.2), base=2.8))
    plan = rg.place(room, clients=[(1, 1, 1), (1, 1, 4)], grid=0.5)
    assert (sorted(plan.positions[:, 2]), plan.coverage) == ([2.8, 6], 1)


def test_heights_count_from_the_local_floor():
    room = SMALL.with_floor(square(3, 0, 6, 4), 0.4).with_floor(square(5, 0, 6, 4), -0.3)
    room = room.with_obstacles(Box((4, 2), (1, 1, 0.5)))
    spots = np.array([(1, 1), (3, 1), (4, 1), (5.5, 1), (6, 1)])
    assert room.floor_at(spots).tolist() == [0, 0.4, 0.4, -0.3, -0.3]
    assert room.scene.geometry["obstacle 1"].bounds[:, 2] == pytest.approx([0.4, 0.9])
    for plan in (rg.place(room, grid=0.25, client_height=0.8), rg.place(room, clients=spots, client_height=0.8)):
        assert plan.points[:, 2] == pytest.approx(room.floor_at(plan.points) + 0.8)
    with pytest.raises(rg.RoomgeoError, match="height from 0.4 to 3"):
        rg.place(room, clients=[(4, 1, 0.2)])


def test_a_raised_floor_among_people_is_a_lower_room():
    options = {"clutter": rg.Clutter(people=0.5), "client_height": (0.3, 1.5), "grid": 0.5, "samples": 48}
    raised, lower = rg.Room.rectangle(6, 4, 4).with_floor(square(0, 0, 6, 4), 1), SMALL
    one, other = (rg.evaluate(room, [(1, 1)], **options) for room in (raised, lower))
    assert one.covered == pytest.approx(other.covered)
    assert rg.throughput(one).los.tolist() == rg.throughput(other).los.tolist()


def test_the_shell_stays_shut_with_slanted_levels():
    room = rg.Room.polygon([(0, 0), (7, 1), (6, 6), (-1, 5)])
    room = room.with_ceiling([(0, 0), (3.5, 0.5), (2, 4)], 5).with_ceiling([(1, 2), (9, 2), (9, 4)], 2.3)
    room = room.with_floor([(0, 0), (7, 1), (3, 3)], 0.6).with_floor([(7, 1), (3, 3), (6, 6)], -0.5)
    assert room.height == 5
    points, rng = rg.evaluate(room, [], grid=0.3).points, np.random.default_rng(0)
    assert not rg.line_of_sight(room, points, points + 1e3 * rng.normal(size=(50, *points.shape))).any()
    for z, beyond in ((room.ceiling_at(points), 0.01), (room.floor_at(points), -0.01)):
        assert rg.line_of_sight(room, points, np.column_stack([points[:, :2], z - beyond])).all()
        assert not rg.line_of_sight(room, points, np.column_stack([points[:, :2], z + beyond])).any()


@pytest.mark.parametrize(("floor", "ceiling"), [(0.5, 2.4), (-0.5, 4.5)])
def test_levels_change_an_imported_room(load, floor, ceiling):
    room = load(shell(False)).with_floor(square(0, 0, 3, 4), floor).with_ceiling(square(0, 0, 3, 4), ceiling)
    assert room.ceiling_at([(1, 2), (5, 2)]) == pytest.approx([ceiling, 3], abs=1e-3)
    assert rg.line_of_sight(room, (1, 2, floor + 0.01), (1, 2, ceiling - 0.01))
    assert not rg.line_of_sight(room, (1, 2, 1), [(1, 2, floor - 0.01), (1, 2, ceiling + 0.01), (5, 2, 3.3)]).any()
    plan = rg.evaluate(room, [(1.5, 2)], grid=0.25)
    assert plan.positions[0, 2] == pytest.approx(ceiling - 0.08)
    assert plan.covered[plan.points[:, 0] < 3].all()


@pytest.mark.parametrize("name", ["flat", "lecture-hall"])
def test_the_samples_with_walls_and_tiers_are_served_with_proof(name):
    plan = rg.place(rg.sample(name), grid=0.25)
    assert (plan.coverage, plan.optimal) == (1, True)
    assert np.array_equal(plan.positions[:, 2], plan.room.ceiling_at(plan.positions))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (
            lambda: SMALL.with_floor(square(0, 0, 2, 2), 3.2),
            r"\(1, 1\) the floor, at 3.2 m, is not below the ceiling, at 3",
        ),
        (lambda: SMALL.with_floor(square(0, 0, 2, 2), 2).with_ceiling(square(1, 1, 3, 3), 1.9), "not below"),
        (lambda: SMALL.with_ceiling(square(0, 0, 2, 2), 0), "more than 0"),
        (lambda: SMALL.with_ceiling(square(0, 0, 2, 2), 240), "the limit is"),
        (lambda: SMALL.with_ceiling(shapely.box(7, 0, 9, 2), 2), "outside the room"),
        (lambda: SMALL.with_floor([(0, 0), (1, 1)], 1), "at least 3 corners"),
        (lambda: SMALL.ceiling_at("here"), "must be points"),
    ],
)
def test_bad_levels_are_named(call, words):
    with pytest.raises(rg.RoomgeoError, match=words):
        call()
