"""Walls that meet leave no notch, and a wave pays for their joint once."""

import math

import numpy as np
import pytest
import shapely
import trimesh

import roomgeo as rg
from roomgeo import Opening, Wall
from roomgeo.geometry.room import structure_of
from roomgeo.geometry.triangles import walls as upright

HALL = rg.Room.rectangle(12, 9)
CORNERS = [(4, 3), (8, 3), (8, 6), (4, 6)]
HUB = (6, 4.5)


def ring(corners, **options):
    return [Wall(a, b, **options) for a, b in zip(corners, [*corners[1:], corners[0]], strict=True)]


def out(degrees, length=3.0, start=HUB):
    return (start[0] + length * math.cos(math.radians(degrees)), start[1] + length * math.sin(math.radians(degrees)))


def section(*walls, z=1.0):
    """What the walls fill of the level plane at z."""
    prisms = structure_of(HALL.with_obstacles(*walls)).prisms
    sides = np.roll(prisms.corners, -1, axis=1) - prisms.corners
    assert np.abs((sides[:, 0] * sides[:, 1]).sum(axis=1)).max() < 1e-9, "kernels need rectangles"
    shapes = shapely.polygons(prisms.corners[(prisms.spans[:, 0] < z) & (z < prisms.spans[:, 1])])
    assert shapely.is_ccw(shapely.get_exterior_ring(shapes)).all()
    return shapely.union_all(shapes, grid_size=1e-9)


def drawn(*walls):
    """The same for walls that end square, by shapely."""
    lines = [shapely.LineString([wall.start, wall.end]).buffer(wall.thickness / 2, cap_style="flat") for wall in walls]
    return shapely.union_all(lines, grid_size=1e-9)


def differs(one, other):
    return one.symmetric_difference(other).area > 1e-7


def loss(walls, a, b):
    """Decibels that the walls take from the direct ray."""
    gains = [rg.trace(room, a, b, bounces=0).path_gain_db for room in (HALL, HALL.with_obstacles(*walls))]
    return gains[0] - gains[1]


def test_four_walls_round_a_room_need_as_many_aps_as_one_drawn_without_notches():
    room = HALL.with_obstacles(*ring(CORNERS))
    plan = rg.place(room, exact=True, grid=0.25)
    assert (len(plan.positions), plan.optimal) == (3, True)
    assert room.obstacles == tuple(ring(CORNERS))
    assert not room.notes


@pytest.mark.parametrize("angle", [90, 91, 120, 150, 177, 180])
@pytest.mark.parametrize("turn", [0, 17, 200])
def test_a_square_or_obtuse_corner_is_mitred(angle, turn):
    mitred = shapely.LineString([out(turn), HUB, out(turn + angle)]).buffer(0.1, cap_style="flat", join_style="mitre")
    assert not differs(section(Wall(HUB, out(turn), 0.2), Wall(out(turn + angle), HUB, 0.2)), mitred)


@pytest.mark.parametrize("angle", [3, 10, 30, 60, 89, -45])
@pytest.mark.parametrize("thickness", [0.05, 0.2, 0.3])
def test_an_acute_corner_has_no_notch_and_no_spike(angle, thickness):
    walls = Wall(HUB, out(10, 5), 0.2), Wall(HUB, out(10 + angle, 4.4), thickness)
    joined = section(*walls)
    added = joined.difference(drawn(*walls).buffer(1e-7))
    assert shapely.Point(HUB).buffer(math.hypot(0.1, thickness / 2) + 1e-3).contains(added)

    # Round the tip the outline is convex.
    tip = joined.intersection(shapely.LineString([HUB, out(190 + angle / 2, 1)]).buffer(1, cap_style="flat"))
    assert tip.convex_hull.area - tip.area < 1e-6


@pytest.mark.parametrize("material", [None, "concrete"])
def test_walls_of_different_thickness_and_height_are_joined_as_high_as_both(material):
    walls = Wall(HUB, (9, 4.5), 0.3), Wall(HUB, (6, 8), 0.1, height=1.2, material=material)
    assert not differs(section(*walls), shapely.box(5.95, 4.35, 9, 4.65) | shapely.box(5.95, 4.35, 6.05, 8))
    assert not differs(section(*walls, z=2), drawn(walls[0]))


@pytest.mark.parametrize("angles", [(0, 90, 180), (0, 120, 240), (0, 90, 180, 270), (45, 135, 0, 180)])
def test_nothing_sticks_out_where_many_walls_meet(angles):
    walls = [Wall(HUB, out(angle)) for angle in angles]
    assert not differs(section(*walls), drawn(*walls))


def test_a_fan_of_walls_is_joined_by_its_outermost():
    walls = [Wall(HUB, out(angle)) for angle in (0, 70, 160)]
    assert not differs(section(*walls), section(walls[0], walls[2]) | drawn(walls[1]))


@pytest.mark.parametrize("miss", [1e-12, 1e-7, 1e-3, -1e-3, 0.03, 0.05])
def test_ends_that_miss_still_make_a_corner(miss):
    joined = section(Wall((6 + miss, 4.5), (9, 4.5)), Wall((6, 4.5 + miss), (6, 8)))
    assert not differs(joined, section(Wall(HUB, (9, 4.5)), Wall(HUB, (6, 8))))


def test_a_crack_is_closed_but_a_gap_and_a_free_end_stay():
    assert not differs(section(Wall((3, 4), (6, 4)), Wall((6.001, 4), (9, 4))), drawn(Wall((3, 4), (9, 4))))
    for apart in (Wall((6.02, 4), (9, 4)), Wall((5, 4.07), (5, 8)), Wall((3, 4.1), (6, 4.1))):
        assert not differs(section(Wall((3, 4), (6, 4)), apart), drawn(Wall((3, 4), (6, 4)), apart))


@pytest.mark.parametrize("angle", [90, 70, 50, 130])
@pytest.mark.parametrize(("bar_thickness", "short"), [(0.3, 0), (0.3, 0.15), (0.3, 0.151), (0.04, 0), (0.04, 0.02)])
def test_the_stem_of_a_t_reaches_the_bar_and_no_further(angle, bar_thickness, short):
    bar = Wall((2, 4.5), (10, 4.5), bar_thickness)
    end = (6, 4.5 + short)
    stem = Wall(end, out(angle, start=end), 0.2)
    through = drawn(Wall(out(angle, -1, end), stem.end, 0.2)) & shapely.box(0, 4.5, 12, 9)
    assert not differs(section(bar, stem), drawn(bar, stem) | through)


def test_a_doorway_at_the_end_of_a_wall_stays_open():
    walls = Wall(HUB, (9, 4.5), openings=[Opening(0.5, 1)]), Wall(HUB, (6, 8))
    assert not differs(section(*walls), drawn(Wall((7, 4.5), (9, 4.5)), walls[1]))
    assert not differs(section(*walls, z=2.5), section(Wall(HUB, (9, 4.5)), walls[1]))


def test_rays_cells_shadows_mounts_and_the_scene_agree_on_the_joints():
    room = HALL.with_obstacles(*ring([(3, 2), (9, 3), (7, 7), (6, 4.5)], thickness=0.4))
    solid = section(*room.obstacles)
    eye = (1.03, 1.01, 3)
    plan = rg.evaluate(room, [eye], grid=0.1)
    lines = shapely.linestrings([(eye[:2], point[:2]) for point in plan.points])
    assert np.array_equal(plan.covered, ~shapely.intersects(solid, lines))
    assert np.array_equal(plan.covered, rg.line_of_sight(room, eye, plan.points))
    assert np.array_equal(plan.covered, ~shapely.intersects_xy(plan.shadow, *plan.points[:, :2].T))

    mounts = rg.visibility(room, rules=rg.Rules(mount="walls"), grid=0.5).candidates
    assert not shapely.intersects_xy(solid, *mounts[:, :2].T).any()
    tops = [mesh.triangles[:, :, :2] for name, mesh in room.scene.geometry.items() if name.startswith("wall ")]
    faces = shapely.polygons(np.concatenate(tops))
    assert not differs(shapely.union_all(faces[shapely.area(faces) > 1e-12], grid_size=1e-9), solid)


@pytest.mark.parametrize("turn", [0, 31])
@pytest.mark.parametrize("gap", [0, 1e-3, -1e-3, -0.5])
@pytest.mark.parametrize("slant", [0, 40])
def test_a_ray_through_walls_end_to_end_pays_for_one(turn, gap, slant):
    ray = (*out(turn + 90 + slant, 2), 1), (*out(turn + 90 + slant, -2), 1.5)
    pieces = [Wall(out(turn, -3), HUB), Wall(out(turn), out(turn, gap))]
    assert loss(pieces, *ray) == pytest.approx(loss([Wall(out(turn, -3), out(turn))], *ray), abs=0.01)


@pytest.mark.parametrize("others", [[(6, 8)], [(6, 8), (3, 4.5)], [(6, 8), (3, 4.5), (6, 1)]])
@pytest.mark.parametrize("aside", [0, 0.02, -0.03])
def test_a_ray_through_a_corner_a_t_or_a_cross_pays_for_one_wall(others, aside):
    ray = (4 + aside, 2.5, 1), (8 + aside, 6.5, 1)
    walls = [Wall(HUB, end, material="wood") for end in [(9, 4.5), *others]]
    assert loss(walls, *ray) == pytest.approx(loss([Wall((3, 4.5), (9, 4.5), material="wood")], *ray), abs=0.01)


@pytest.mark.parametrize("end", [4.5, 4.55, 4.551, 4.45])
def test_a_ray_through_the_foot_of_a_stem_pays_for_one_wall(end):
    ray = (4, 2.53, 1), (8, 6.53, 1)
    bar = Wall((3, 4.5), (9, 4.5))
    assert loss([bar, Wall((6, end), (6, 8))], *ray) == pytest.approx(loss([bar], *ray), abs=0.01)


def test_a_ray_through_the_seam_over_a_door_pays_for_one_wall():
    ray = (4, 2.5, 2.5), (8, 6.5, 2.5)
    wall = Wall((3, 4.5), (9, 4.5), openings=[Opening(3.5, 1)])
    assert loss([wall], *ray) == pytest.approx(loss([Wall(wall.start, wall.end)], *ray), abs=0.01)


def test_no_wave_slips_through_concrete_inside_the_plasterboard_that_crosses_it():
    ray = (3, 3.5, 1), (9, 5.5, 1)
    concrete = Wall((6, 0), (6, 9), material="concrete")
    assert loss([concrete, Wall((3, 4.5), (9, 4.5))], *ray) >= loss([concrete], *ray)


def test_random_rays_pay_once_for_each_time_that_they_enter_the_walls():
    """Each face of a stud wall is a board. A second room, whose walls are a mesh of their outline, has the same."""
    rng = np.random.default_rng(1)
    walls = [*ring([(3, 2), (9, 3), (7, 7), (6, 4.5)], thickness=0.4), Wall((6, 2.5), HUB), Wall((2, 2), (8, 6), 0.2)]
    corners = upright(section(*walls), 0, 3).reshape(-1, 3)
    outline = trimesh.Trimesh(corners, np.arange(len(corners)).reshape(-1, 3), metadata={"name": "outline"})
    meshed = HALL.with_obstacles(outline).with_materials(parts={"outline": "plasterboard"})
    ends = rng.uniform((0.1, 7.6, 0.5), (11.9, 8.9, 2.5), (400, 3))
    gains = [
        rg.trace(room, (5, 0.5, 1), ends, bounces=0).path_gain_db for room in (HALL.with_obstacles(*walls), meshed)
    ]
    assert gains[0] == pytest.approx(gains[1], abs=0.01)
