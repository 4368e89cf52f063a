"""Imported rooms that are more than a box: pillars, wardrobes, attics, halls and the site round them."""

import numpy as np
import pytest
import shapely
import trimesh

import roomgeo as rg
from tests.rooms import block, join, shell, size, slab, walls

TURNS = pytest.mark.parametrize("angle", [0, 0.5])


def turned(mesh, angle):
    return mesh.copy().apply_transform(trimesh.transformations.rotation_matrix(angle, (0, 0, 1)))


def scanned(mesh, unseen):
    """Noisy points on the mesh, but none in the box `unseen`, given as (low, high)."""
    points = trimesh.sample.sample_surface(mesh, 60_000, seed=0)[0]
    points = points[~((points > unseen[0]) & (points < unseen[1])).all(axis=1)]
    return trimesh.PointCloud(points + np.random.default_rng(0).normal(0, 0.005, points.shape))


@TURNS
@pytest.mark.parametrize(
    ("solid", "area"),
    [
        (block((2.5, 1.5, 0), (3.7, 2.7, 3)), 1.44),
        (block((0, 0, 0), (2.5, 1.2, 3)), 3),
        (trimesh.creation.cylinder(0.7, 3).apply_translation((3, 2, 1.5)), 1.53),
    ],
    ids=["pillar", "shelves in a corner", "round pillar"],
)
def test_a_wide_solid_that_reaches_the_ceiling_gets_no_ap(load, solid, area, angle):
    room = load(turned(join(shell(False), solid), angle), up="z")
    assert room.area == pytest.approx(24 - area, abs=0.05)
    assert "pillars" in " ".join(room.notes)


def test_a_closet_and_a_strip_behind_a_partition_are_no_pillars(load):
    closet = join(*walls(1.4, 1.4, thick=0.04)).apply_translation((2, 1, 0))
    sheet = trimesh.Trimesh([(4.5, 0, 0), (4.5, 4, 0), (4.5, 4, 3), (4.5, 0, 3)], [(0, 1, 2), (0, 2, 3)])
    room = load(join(shell(False), closet, sheet), up="z")
    assert shapely.contains_xy(room.floor, [2.7, 5.2], [1.7, 2]).all()


@pytest.mark.parametrize("kind", ["mesh", "cloud"])
@pytest.mark.parametrize("gap", [0, 0.06, 0.15, 0.3])
def test_the_inside_of_a_tall_wardrobe_needs_no_service(load, gap, kind):
    mesh = join(shell(False), block((2, 1, 0), (4, 2, 3 - gap)))
    # A scanner sees neither the floor under the wardrobe nor its top.
    unseen = (2.001, 1.001, -1), (3.999, 1.999, 2.99 if gap > 0.1 else 4)
    plan = rg.place(load(mesh if kind == "mesh" else scanned(mesh, unseen), up="z"), grid=0.2)
    assert not shapely.contains_xy(shapely.box(2.05, 1.05, 3.95, 1.95), *plan.points[:, :2].T).any()
    assert plan.coverage > 0.995


@TURNS
@pytest.mark.parametrize("thick", [0, 0.25])
def test_an_attic_reaches_its_eaves_and_its_aps_hang_overhead(load, thick, angle):
    def attic(profile, start, stop):
        return trimesh.convex.convex_hull([(x, *corner) for x in (start, stop) for corner in profile.exterior.coords])

    inner = shapely.Polygon([(0, 0), (6, 0), (6, 0.9), (3, 3), (0, 0.9)])
    skins = [attic(inner, 0, 9)] + [attic(inner.buffer(thick, join_style="mitre"), -thick, 9 + thick)] * bool(thick)
    room = load(turned(join(*skins), angle), up="z")
    assert size(room) == pytest.approx((54, 3), abs=0.06)
    found = rg.visibility(room, grid=0.25, rules=rg.Rules(clearance=0))
    _, y, z = (found.candidates @ trimesh.transformations.rotation_matrix(angle, (0, 0, 1))[:3, :3]).T
    assert z.min() >= 1.7
    assert np.quantile(np.abs(z - (3 - 0.7 * np.abs(y - 3) - 0.08)), 0.98) < 0.05
    assert len(found.points) * 0.25**2 > 48


@TURNS
@pytest.mark.parametrize("step", [0, 0.2, 0.5])
def test_a_house_is_told_from_its_garden_and_its_tree(load, step, angle):
    tree = join(trimesh.creation.icosphere(2, 2).apply_translation((12, 3, 5)), block((11.8, 2.8, 0), (12.2, 3.2, 4)))
    house = join(*walls(), slab(-0.6, 0), slab(3, 3.2))
    room = load(turned(join(house, tree, slab(-step - 0.1, -step, 9)), angle))
    assert size(room) == pytest.approx((24, 3), abs=0.02)


def test_a_hall_in_millimetres_can_be_nothing_else(load):
    hall = join(block((0, 0, 0), (30, 18, 8)), block((4, 4, 0), (9, 5, 2)))
    assert size(load(hall.apply_scale(1000), "stl")) == pytest.approx((540, 8))


def test_a_bed_that_hides_the_floor_does_not_lay_the_room_on_its_side(load):
    mesh = join(block((0, 0, 0), (3.2, 3, 2.4)), block((0, 0, 0), (2.4, 2.4, 0.55)))
    cloud = scanned(mesh, ((-1, -1, -1), (2.399, 2.399, 0.549)))
    try:
        height = load(cloud).height
    except rg.RoomgeoError as error:
        height = load(cloud, up="z").height if "up=" in str(error) else None
    assert height == pytest.approx(2.4, abs=0.05)
