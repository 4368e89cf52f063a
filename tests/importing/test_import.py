"""Finding the room in meshes and point clouds."""

import numpy as np
import pytest
import shapely
import trimesh

import roomgeo as rg
from tests.rooms import SHARED, block, join, needs_shared, shell, size, slab, walls, y_up

UNITS = {"m": 1, "cm": 100, "mm": 1000, "in": 1 / 0.0254, "ft": 1 / 0.3048}


def answer(room, grid=0.25):
    plan = rg.place(room, 1, grid=grid, rules=rg.Rules(clearance=0))
    return round(room.area, 2), round(room.height, 2), len(plan.points), int(plan.covered.sum())


@pytest.mark.parametrize("suffix", ["obj", "glb"])
@pytest.mark.parametrize("up", ["y", "z"])
@pytest.mark.parametrize("units", UNITS)
def test_a_bare_box_in_any_unit_and_axis_is_right_or_asks(load, units, up, suffix):
    mesh = (y_up(shell(False)) if up == "y" else shell(False)).apply_scale(UNITS[units])
    asks = "units" if units == "ft" else None
    asks = "up" if (suffix, up) == ("glb", "z") else asks
    if asks:
        with pytest.raises(rg.RoomgeoError, match=f"{asks}="):
            load(mesh, suffix)
    assert size(load(mesh, suffix, **({"units": units, "up": up} if asks else {}))) == pytest.approx((24, 3), abs=0.01)


def test_furniture_shows_which_way_is_up_in_a_narrow_room(load):
    desks = [block((x, 0.3, 0), (x + 1.2, 2.2, 0.75)) for x in (0.5, 2.3, 4.2)]
    assert size(load(join(block((0, 0, 0), (6, 2.6, 3)), *desks))) == pytest.approx((15.6, 3), abs=0.01)
    with pytest.raises(rg.RoomgeoError, match="which way is up"):
        load(block((0, 0, 0), (6, 2.6, 3)))


@pytest.fixture(scope="module")
def plain_answer(tmp_path_factory):
    shell().export(path := tmp_path_factory.mktemp("plain") / "room.ply")
    return answer(rg.load(path))


@pytest.mark.parametrize("face", range(0, 12))
def test_a_missing_triangle_and_mixed_normals_change_nothing(load, face, plain_answer):
    mesh = shell()
    faces = np.delete(mesh.faces, [face, 12 + face], axis=0)
    faces[::2] = faces[::2, ::-1]
    assert answer(load(trimesh.Trimesh(mesh.vertices, faces), "stl")) == plain_answer


def test_scene_graph_transforms_change_nothing(load, plain_answer):
    scene = trimesh.Scene()
    scene.graph.update("storey", matrix=np.array([[2, 0, 0, 10], [0, 0, 2, 5], [0, -2, 0, -3], [0, 0, 0, 1]]))
    for part in shell().split():
        move = trimesh.transformations.translation_matrix(part.centroid / 2)
        scene.add_geometry(
            part.apply_translation(-part.centroid).apply_scale(0.5), parent_node_name="storey", transform=move
        )
    assert answer(load(scene, "glb")) == plain_answer


def test_survey_coordinates_change_nothing_and_come_back_in_exports(load, tmp_path, plain_answer):
    shift = np.array([512_345.0, 5_432_109.0, 87.5])
    room = load(shell().apply_translation(shift).apply_scale(1000), "obj")
    assert answer(room) == plain_answer
    plan = rg.place(room, 1, grid=0.5)
    rg.save(plan, tmp_path / "aps.csv")
    own = np.loadtxt(tmp_path / "aps.csv", delimiter=",", skiprows=1)[-3:]
    assert own / 1000 - shift == pytest.approx(plan.positions[0] - (*room.floor.bounds[:2], 0), abs=1e-3)


def test_overlapping_solids_and_their_insides_need_no_service(load):
    twice = [
        block((2, 1, 0), (2.6, 1.8, 1.8)),
        block((2, 1.4, 0), (2.6, 2.2, 1.8)),
        block((4, 2.5, 0), (5.4, 3.3, 0.75)),
    ]
    found = answer(load(join(*walls(), slab(-0.2, 0), slab(3, 3.2), *twice)), 0.1)
    assert found == answer(load(shell()), 0.1)
    assert found[:3] == (24, 3, 2400 - 72)


@pytest.mark.parametrize("degrees", [0.7, 4])
def test_a_tilt_is_levelled(load, degrees):
    room = load(shell().apply_transform(trimesh.transformations.rotation_matrix(np.radians(degrees), (1, 2, 0))))
    assert size(room) == pytest.approx((24, 3), abs=0.03)
    assert f"tilt of {degrees:.1f}" in " ".join(room.notes)


def test_a_room_turned_on_the_floor_keeps_its_area(load):
    turned = shell().apply_transform(trimesh.transformations.rotation_matrix(0.6, (0, 0, 1)))
    assert size(load(turned)) == pytest.approx((24, 3), abs=0.02)


@pytest.mark.parametrize(("margin", "tilt"), [(2, 0), (150, 0), (150, 0.05)])
def test_the_ground_outside_is_left_out(load, margin, tilt):
    site = join(*walls(), slab(-0.1, 0, margin), slab(3, 3.2))
    site.apply_transform(trimesh.transformations.rotation_matrix(tilt, (1, 1, 0)))
    assert size(load(site)) == pytest.approx((24, 3), abs=0.02)


def test_a_wide_hall_is_no_ground_plane(load):
    hall = join(block((0, 0, 0), (200, 200, 3)), block((90, 90, 0), (95, 95, 1.5)))
    assert size(load(hall)) == pytest.approx((40_000, 3), rel=0.01)


@pytest.mark.parametrize("floor", [[], [slab(-0.2, 0)]])
def test_with_no_ceiling_the_walls_or_the_user_set_the_height(load, floor):
    mesh = join(*walls(high=2.7), *floor, block((2, 1, 0), (3, 3, 2.1)))
    assert size(load(mesh)) == pytest.approx((24, 2.7), abs=0.01)
    assert rg.place(load(mesh, height=3.2), grid=0.5).positions[:, 2] == pytest.approx(3.12)


def test_four_bare_planes_are_walls_and_a_small_room_stands_upright(load):
    box = shell(False)
    assert size(load(box.submesh([np.abs(box.face_normals[:, 2]) < 0.5], append=True))) == pytest.approx((24, 3))
    assert size(load(block((0, 0, 0), (4, 3.5, 2.4)))) == pytest.approx((14, 2.4))


def test_aps_follow_a_sloped_ceiling_and_ignore_lamps(load):
    mesh = shell(False)
    mesh.vertices[:, 2] *= 0.8 + mesh.vertices[:, 0] / 12
    found = rg.visibility(load(join(mesh, block((2.8, 1.8, 2.0), (3.2, 2.2, 2.2))), up="z"), grid=0.25).candidates
    assert len(found) == 384
    assert found[:, 2] == pytest.approx(2.4 + found[:, 0] / 4 - 0.08, abs=0.06)


@pytest.mark.parametrize("ridge", ["x", "y"])
def test_a_gable_roof_is_not_taken_for_a_wall(load, ridge):
    ends = [(x, y, z) for y in (0, 7) for x, z in ((0, 0), (5, 0), (5, 2.4), (2.5, 4), (0, 2.4))]
    room = load(trimesh.convex.convex_hull(np.array(ends)[:, [1, 0, 2] if ridge == "x" else slice(None)]))
    assert size(room) == pytest.approx((35, 4), abs=0.1)


def test_storeys_must_be_chosen(load):
    house = join(*walls(high=5.7), slab(-0.2, 0), slab(2.8, 3), slab(5.5, 5.7), block((2, 1, 3), (3, 2, 4.8)))
    with pytest.raises(rg.RoomgeoError, match=r"2 storeys.*Set storey"):
        load(house, up="z")
    assert answer(load(house, up="z", storey=0))[:3] == (24, 2.8, 384)
    assert answer(load(house, up="z", storey=1))[:3] == (24, 2.5, 384 - 16)
    with pytest.raises(rg.RoomgeoError, match="no storey 2"):
        load(house, up="z", storey=2)


def two_rooms():
    """A wall at x = 3 with a doorway from y = 1.55 to 2.45."""
    parts = [
        block((2.95, 0, 0), (3.05, 1.55, 3)),
        block((2.95, 2.45, 0), (3.05, 4, 3)),
        block((2.95, 1.55, 2.1), (3.05, 2.45, 3)),
    ]
    return join(shell(False), *parts)


def test_small_holes_are_closed_and_doorways_are_not(load):
    mesh = two_rooms().subdivide_to_size(0.15)
    mesh.merge_vertices()
    mesh.update_faces(np.linalg.norm(mesh.triangles_center[:, 1:] - (0.7, 1.5), axis=1) > 0.12)
    room = load(mesh)
    assert rg.line_of_sight(room, [(1, 0.7, 1.5), (1, 2, 1.5)], [(5, 0.7, 1.5), (5, 2, 1.5)]).tolist() == [False, True]
    assert "Closed" in " ".join(room.notes)


@pytest.mark.parametrize("count", [20_000, 200_000])
def test_a_clouds_walls_block_and_its_doorway_stays_open(load, count):
    rng = np.random.default_rng(0)
    points = trimesh.sample.sample_surface(two_rooms(), count, seed=0)[0] + rng.normal(0, 0.005, (count, 3))
    room = load(
        trimesh.PointCloud(np.vstack([points, rng.uniform(-10, 15, (200, 3)), rng.uniform(0, (6, 4, 3), (30, 3))]))
    )
    assert room.area == pytest.approx(23.7, rel=0.07)
    assert room.height == pytest.approx(3, abs=0.05)
    for low, high, share in (((0.3, 0.3), (1.3, 2.7), 0), ((1.8, 0.4), (2.2, 1.8), 1)):
        spots = rng.uniform(low, high, (2000, 2))
        seen = rg.line_of_sight(room, np.insert(spots, 0, 2, axis=1), np.insert(spots, 0, 4, axis=1))
        assert seen.mean() == pytest.approx(share, abs=0.002)


@pytest.mark.parametrize("scale", [1, 100, 1000])
def test_a_lone_chair_is_no_room(load, scale):
    legs = [block((x, y, 0), (x + 0.04, y + 0.04, 0.45)) for x in (0, 0.46) for y in (0, 0.46)]
    with pytest.raises(rg.RoomgeoError, match="room"):
        load(
            join(*legs, block((0, 0, 0.45), (0.5, 0.5, 0.5)), block((0, 0, 0.5), (0.5, 0.05, 0.95))).apply_scale(scale)
        )


@pytest.mark.parametrize("name", ["simulated-scan", "simulated-points"])
def test_a_simulated_scans_plan_serves_the_true_room(name):
    positions = rg.place(rg.sample(name)).positions + np.array([3.6, 2.5, 0])
    assert rg.evaluate(rg.sample("living-room"), positions).coverage >= 0.98


REAL = [
    ("iphone-poly/poly.glb", {}, 2.35, 30),
    ("quest-living-room/scan.ply", {}, 3.87, 26),
    ("hololens-mrtk/scan.ply", {}, 2.78, (35, 60)),
    ("pcl-room-scan1/room_scan1.pcd", {}, 2.91, (40, 85)),
    ("nist-conference/ConferenceRoom.amf", {}, 3.0, 13.5),
    ("nist-datacenter/DataCenter.xml", {}, 2.56, 324),
    ("inria-musis/INRIA_MUSIS.stl", {}, 2.5, (17, 24)),
    ("cram-concord/concord.obj", {}, 4.88, 102),
    ("roomcanvas-office/asset-78.glb", {}, 3.44, 173),
    ("aws-house-walls/aws_HouseWallB_01_visual.DAE", {}, 3.0, 190),
    ("ifc-duplex/duplex.ifc", {"storey": 0}, 2.66, 126),
    ("ifc-duplex/duplex.ifc", {"storey": 1}, 2.6, 141),
    ("sketchfab-magic/scene.gltf", {"units": "in"}, 5.1, 26),
    ("gazebo-cafe/cafe.dae", {}, 2.68, 205),
    ("quest-music-room/music_room.json", {}, 3.77, 28),
    ("roomplan-multiroom/test-roomplan-multiroom.json", {}, 2.44, 37),
]
MOST_APS = {"pcl-room-scan1": 4, "hololens-mrtk": 4, "gazebo-cafe": 4, "roomcanvas-office": 11}


@needs_shared
@pytest.mark.usefixtures("read_once")
@pytest.mark.xdist_group("real rooms")
@pytest.mark.parametrize(("file", "options", "height", "area"), REAL, ids=[row[0] for row in REAL])
@pytest.mark.slow
def test_real_rooms(file, options, height, area):
    for needed in options if options.get("storey") != 1 else ():
        with pytest.raises(rg.RoomgeoError, match=f"Set {needed}"):
            rg.load(SHARED / "rooms" / file)
    room = rg.load(SHARED / "rooms" / file, **options)
    low, high = area if isinstance(area, tuple) else (0.85 * area, 1.15 * area)
    assert low <= room.area <= high
    assert room.height == pytest.approx(height, abs=0.15)
    hard = "datacenter" in file
    plan = rg.place(room, time_limit=3 if hard else 60)
    assert plan.optimal != hard
    assert plan.coverage > 0.99
    if most := MOST_APS.get(file.split("/")[0]):
        assert len(plan.positions) <= most
        assert rg.evaluate(room, plan.positions, rules=rg.Rules(clearance=0)).coverage >= 0.96
    assert shapely.intersects_xy(room.floor, *plan.positions[:, :2].T).all()


@needs_shared
def test_a_hospital_of_walls_alone():
    room = rg.load(next((SHARED / "rooms/aws-hospital-floor").glob("*.dae")))
    assert size(room) == pytest.approx((1347, 3), rel=0.02)
    assert "no floor" in room.warnings[0]
