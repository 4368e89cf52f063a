"""Objects of trimesh, pyvista and Open3D, and arrays, as rooms and as obstacles."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest
import pyvista as pv
import trimesh
from trimesh.ray.ray_pyembree import RayMeshIntersector

import roomgeo as rg
from roomgeo.files.room_record import room_record
from roomgeo.geometry.room import structure_of
from roomgeo.geometry.surfaces import surfaces
from roomgeo.importing.readers import model
from tests.importing.scanning import open3d
from tests.rooms import SHARED, SMALL, block, furnished, needs_shared, only_grazing, shell, size, y_up

# Two pairs of points in `shell()`: its cabinet stands between the first, and nothing between the second.
STARTS, ENDS = [(1, 1.6, 1), (1, 3.4, 1)], [(3.5, 1.6, 1), (3.5, 3.4, 1)]
CABINET = block((2, 1, 0), (2.6, 2.2, 1.8))
DOOR = rg.Opening(1, 0.9, material="wood")
OFFICE = replace(
    SMALL.with_obstacles(
        rg.Box((2.3, 1.6), (0.6, 1.2, 1.8), name="cabinet", material="metal"),
        rg.Wall((4, 0), (4, 4), openings=[DOOR], name="partition"),
    ).with_materials(walls="plasterboard"),
    name="office",
    rules=rg.Rules(max_range=8),
)


def legacy_mesh(mesh):
    o3d = open3d()
    vertices, faces = np.array(mesh.vertices), np.array(mesh.faces)
    return o3d.geometry.TriangleMesh(o3d.utility.Vector3dVector(vertices), o3d.utility.Vector3iVector(faces))


def moved_in_a_scene(mesh):
    scene = trimesh.Scene()
    shift = trimesh.transformations.translation_matrix((7, 8, 9))
    scene.add_geometry(mesh.copy().apply_translation((-7, -8, -9)), "thing", transform=shift)
    return scene


MESHES = {
    "Trimesh": lambda mesh: mesh.copy(),
    "Scene": moved_in_a_scene,
    "PolyData": pv.wrap,
    "strips": lambda mesh: pv.wrap(mesh).strip(),
    "UnstructuredGrid": lambda mesh: pv.wrap(mesh).cast_to_unstructured_grid(),
    "MultiBlock": lambda mesh: pv.MultiBlock({"all": pv.MultiBlock({"thing": pv.wrap(mesh)}), "none": None}),
    "Open3D": legacy_mesh,
    "Open3D tensor": lambda mesh: open3d().t.geometry.TriangleMesh.from_legacy(legacy_mesh(mesh)),
}
CLOUDS = {
    "array": lambda points: points,
    "rows": lambda points: points.tolist(),
    "PointCloud": trimesh.PointCloud,
    "PolyData": pv.PolyData,
    "PointSet": pv.PointSet,
    "Open3D": lambda points: open3d().geometry.PointCloud(open3d().utility.Vector3dVector(points.copy())),
    "Open3D tensor": lambda points: open3d().t.geometry.PointCloud(points.copy()),
}


def sight(room):
    return rg.line_of_sight(room, STARTS, ENDS).tolist()


def parts(room):
    return {part.name: (part.kind, part.material) for part in surfaces(structure_of(room))}


@pytest.mark.parametrize("kind", MESHES)
def test_any_mesh_is_a_room_or_an_obstacle(kind):
    room = rg.load(MESHES[kind](shell()))
    assert size(room) == pytest.approx((24, 3), rel=0.01)
    assert sight(room) == sight(SMALL.with_obstacles(MESHES[kind](CABINET))) == [False, True]


@pytest.fixture(scope="module")
def cloud(tmp_path_factory):
    """Points that cannot be written to, and the room that a file of them gives."""
    points = np.array(trimesh.sample.sample_surface(shell(), 8000, seed=0)[0], np.float32).astype(float)
    points.flags.writeable = False
    path = tmp_path_factory.mktemp("cloud") / "cloud.ply"
    trimesh.PointCloud(points).export(path)
    return points, rg.load(path)


@pytest.mark.parametrize("kind", CLOUDS)
def test_any_cloud_gives_the_room_that_its_file_does(kind, cloud):
    points, from_file = cloud
    room = rg.load(CLOUDS[kind](points))
    assert room.floor.equals(from_file.floor)
    assert room.height == from_file.height == pytest.approx(3, abs=0.05)


def test_a_volume_is_read_as_its_surface():
    assert size(rg.load(pv.ImageData(dimensions=(7, 5, 4)))) == pytest.approx((24, 3), rel=0.01)


def test_an_object_is_neither_changed_nor_shared():
    mesh = pv.wrap(shell().subdivide())
    mesh.point_data["RGB"] = (40 * mesh.points).astype(np.uint8)
    mesh.point_data["height"] = mesh.points[:, 2]
    before = mesh.copy()
    room, wanted = rg.load(mesh), rg.load(before)
    furnished_room = SMALL.with_obstacles(mesh)
    assert mesh == before
    assert mesh.active_scalars_name == before.active_scalars_name
    mesh.points[:] = 0
    mesh.point_data["RGB"][:] = 0
    assert "look" in room_record(room)["scan"]
    assert room_record(room) == room_record(wanted)
    assert sight(furnished_room) == [False, True]


def test_objects_are_metres_with_z_up_where_a_file_would_be_in_doubt(load):
    narrow, hall = block((0, 0, 0), (6, 2.6, 3)), block((0, 0, 0), (30, 20, 9))
    for mesh, wanted, doubt in ((narrow, (15.6, 3), "which way is up"), (hall, (600, 9), "units")):
        with pytest.raises(rg.RoomgeoError, match=doubt):
            load(mesh)
        room = rg.load(mesh)
        assert size(room) == pytest.approx(wanted, rel=0.01)
        assert not room.warnings


def test_objects_may_state_otherwise_or_make_no_room_that_way():
    feet = shell().apply_scale(1 / 0.3048)
    feet.units = "feet"
    for mesh in (feet, shell().apply_scale(1000), y_up(shell()).apply_scale(1000)):
        assert size(rg.load(mesh)) == pytest.approx((24, 3), rel=0.01)
    on_its_side = rg.load(y_up(rg.sample("classroom").scene.to_mesh()))
    assert size(on_its_side) == pytest.approx(size(rg.sample("classroom")), rel=0.01)


def test_a_room_that_may_be_lying_down_gets_a_warning():
    tall = block((0, 0, 0), (4, 3, 5))
    assert 'Set up="y" or up="z"' in rg.load(tall).warnings[0]
    assert (rg.load(tall).height, rg.load(tall, up="y").height) == pytest.approx((5, 3))
    assert not rg.load(tall, up="z").warnings


@needs_shared
@pytest.mark.parametrize("name", ["iphone-poly/poly.glb", "inria-musis/INRIA_MUSIS.stl"])
def test_what_trimesh_read_gives_the_room_of_the_file(name):
    path = SHARED / "rooms" / name
    room, wanted = rg.load(trimesh.load(path)), rg.load(path)
    assert size(room) == pytest.approx(size(wanted), rel=0.01)
    assert room.name == wanted.name


def with_nan(mesh):
    mesh.points[3] = np.nan
    return mesh


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: np.zeros((3, 900)), r"the array: its shape is \(3, 900\).*points\.T"),
        (lambda: np.zeros((900, 6)), r"points\[:, :3\]"),
        (lambda: np.full((900, 3), np.nan), "only NaN"),
        (lambda: np.full((900, 3), "a"), "array of numbers"),
        (lambda: [(0, 0, 0), (1, 1)], "differ in length"),
        (lambda: np.eye(3), "3 points and no faces"),
        (trimesh.Scene, "no triangles and no points"),
        (pv.Line, "no triangles and no points"),
        (lambda: with_nan(pv.wrap(shell())), "vertex 4 is NaN"),
        (lambda: trimesh.Trimesh(np.eye(3), [(0, 1, 7)], process=False), "refers to a vertex"),
        (lambda: SMALL, "expected the path of a file, a mesh"),
        (lambda: None, "not None"),
    ],
)
def test_bad_objects_are_refused(make, message):
    with pytest.raises(rg.RoomgeoError, match=message):
        rg.load(make())


def test_objects_have_the_limits_and_options_of_files(monkeypatch):
    with pytest.raises(rg.RoomgeoError, match="layers='0' is for CAD plans"):
        rg.load(shell(), layers="0")
    with pytest.raises(rg.RoomgeoError, match="30,000,001 points"):
        rg.load(np.broadcast_to(np.float32(0), (model.MAX_POINTS + 1, 3)))
    monkeypatch.setattr(model, "MAX_TRIANGLES", 35)
    with pytest.raises(rg.RoomgeoError, match="36 triangles"):
        rg.load(shell())


def test_each_part_of_a_collection_is_a_named_obstacle():
    things = pv.MultiBlock({"cabinet": pv.wrap(CABINET), "ball": pv.Sphere(center=(5, 1, 1))})
    room = SMALL.with_obstacles(things).with_materials(parts={"cab*": "metal"})
    assert parts(room)["cabinet 1"] == ("furniture", rg.Material("metal"))
    assert parts(room)["ball 2"] == ("furniture", None)
    things["dots"] = pv.PolyData(np.eye(3))
    with pytest.raises(rg.RoomgeoError, match=r'obstacle 3 \("dots"\) has only points'):
        SMALL.with_obstacles(things)


@pytest.mark.parametrize("name", ["office", "flat", "simulated-scan"])
def test_the_scene_gives_the_room_back(name):
    room = OFFICE if name == "office" else rg.sample(name)
    for scene in (room.scene, room.scene.copy(), copy.deepcopy(room.scene)):
        assert rg.load(scene) is room


def test_the_scene_can_still_be_wrapped_pickled_and_exported(write):
    assert pv.wrap(OFFICE.scene.to_mesh()).area == pytest.approx(OFFICE.scene.area)
    assert room_record(rg.load(pickle.loads(pickle.dumps(OFFICE.scene)))) == room_record(OFFICE)
    for suffix in ("glb", "obj", "ply", "stl"):
        path = write(f"office.{suffix}", OFFICE.scene.export(file_type=suffix))
        assert rg.load(path, up="z").height == pytest.approx(3)


def test_what_is_moved_in_the_scene_moves_in_the_room():
    scene = OFFICE.scene
    scene.graph.update("cabinet 1", matrix=trimesh.transformations.translation_matrix((0, 1.7, 0)))
    room = rg.load(scene)
    assert (sight(OFFICE), sight(room)) == ([False, True], [True, False])
    assert (room.floor, room.rules, room.obstacles[0]) == (OFFICE.floor, OFFICE.rules, OFFICE.obstacles[1])
    assert parts(room)["cabinet 2"] == ("furniture", rg.Material("metal"))
    assert sight(rg.load(OFFICE.scene)) == [False, True]


def test_what_is_added_or_deleted_in_the_scene_is_so_in_the_room():
    scene = OFFICE.scene
    scene.delete_geometry(["cabinet 1", "partition 2 (door 1)"])
    scene.add_geometry(block((2, 3, 0), (2.5, 3.8, 2)), "locker")
    scene.add_geometry(trimesh.load_path([(1, 1, 1), (2, 2, 2)]))
    room = rg.load(scene)
    assert sight(room) == [True, False]
    assert rg.line_of_sight(room, (3.5, 1, 1), [(5, 1, 1), (4.5, 3, 1)]).tolist() == [True, False]
    assert set(parts(room)) == {"floor", "ceiling", "walls", "partition 1", "locker 2"}
    assert "Left out 1 point or line object" in room.notes[-1]


def test_a_scene_with_another_shell_is_imported_with_its_names_kinds_and_materials():
    scene = OFFICE.scene
    scene.apply_transform(np.diag([1.5, 1, 1.2, 1]))
    room = rg.load(scene)
    assert size(room) == pytest.approx((36, 3.6), rel=0.04)
    assert room.name == "office"
    assert parts(room) == parts(OFFICE) | {"walls": ("wall", rg.Material("plasterboard"))}


@pytest.mark.parametrize("name", ["furnished", "lecture-hall", "simulated-scan"])
def test_line_of_sight_agrees_with_the_embree_rays_of_trimesh(name):
    room = furnished(30, 1) if name == "furnished" else rg.sample(name)
    rng, cells = np.random.default_rng(0), rg.evaluate(room, [room.floor.representative_point()], grid=0.25).points
    a, b = cells[rng.integers(len(cells), size=(2, 3000))] + rng.uniform(-0.03, 0.03, (2, 3000, 3))
    a[:, 2] += 0.8
    hits, rays, _ = RayMeshIntersector(room.scene.to_mesh()).intersects_location(a, b - a, multiple_hits=False)
    clear = np.ones(len(a), bool)
    clear[rays] = np.linalg.norm(hits - a[rays], axis=1) > np.linalg.norm(b - a, axis=1)[rays]
    differ = rg.line_of_sight(room, a, b) != clear
    assert 30 < clear.sum() < len(clear) - 30
    assert differ.sum() <= 3
    assert only_grazing(room, a[differ], b[differ])
