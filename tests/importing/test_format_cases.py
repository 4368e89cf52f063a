"""One room, 8 x 5 x 2.7 m with a partition, in valid files that are easy to misread."""

from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import KDTree

import roomgeo as rg
from roomgeo.base.units import turn
from tests.importing.reading import FORMATS, assert_bounds, assert_same_surface, box, read, triangles

SHELL, PARTITION = ((0, 0, 0), (8, 5, 2.7)), ((2.5, 0, 0), (2.7, 4, 2.7))
ROOM = np.concatenate([box(*SHELL), box(*PARTITION)])
SIONNA = Path(__file__).parents[3] / "shared/rooms/sionna-two-rooms/2_rooms_with_door.xml"


def upright(model, points):
    return points @ turn(model.up or "z").T * (model.unit or 1)


@pytest.mark.parametrize(
    "name",
    [
        *("plain.obj", "tristrips.ply", "root.3mf", "sionna.xml", "skin.dae", "offset.dae", "lookat.dae"),
        *("fan.gltf", "sparse.gltf", "on-camera.gltf", "under-camera.gltf", "meshopt.glb", "quantized.glb"),
        *("over.usda", "holes.usda", "proxy.usda", "materialx.usda", "nested.usdz"),
    ],
)
def test_a_mesh_is_the_shell_and_the_partition(name):
    model = read(FORMATS / name)
    assert_same_surface(upright(model, triangles(model)), ROOM, rel=2e-4)


@pytest.mark.parametrize("name", ["instanced.gltf", "invisible.usda"])
def test_a_partition_of_instances_has_its_four_panels(name):
    model = read(FORMATS / name)
    panels = [box((2.5, y, 0), (2.7, y + 1, 2.7)) for y in range(4)]
    assert_same_surface(upright(model, triangles(model)), np.concatenate([box(*SHELL), *panels]))


def test_a_partition_of_posts_has_them_all():
    model = read(FORMATS / "cylinder.usda")
    assert len(model.labels) == (FORMATS / "cylinder.usda").read_text().count("def Cylinder_1") + 1
    assert_bounds(triangles(model)[model.labelled > 0], *PARTITION)


@pytest.mark.parametrize("name", ["labelled.xyz", "scans.pts", "scans.ptx", "scans.e57", "room.las", "room.laz"])
def test_a_cloud_lies_on_the_room_and_covers_it(name):
    points = read(FORMATS / name).vertices
    points = points - (points.min(axis=0) + points.max(axis=0)) / 2 + (4, 2.5, 1.35)
    beyond = [np.maximum(np.subtract(low, points), points - high).max(axis=1) for low, high in (SHELL, PARTITION)]
    assert np.abs(beyond).min(axis=0).max() < 0.02
    middles = [
        (0, 2.5, 1.3),
        (8, 2.5, 1.3),
        (4, 0, 1.3),
        (4, 5, 1.3),
        (2.5, 2, 1.3),
        (2.7, 2, 1.3),
        (6, 2, 0),
        (1, 2, 2.7),
    ]
    assert KDTree(points).query(middles)[0].max() < 0.15


@pytest.mark.parametrize(
    ("name", "words"), [("required.gltf", "ACME_walls"), ("freeform.obj", "free-form surfaces"), ("room.wrl", "VRML")]
)
def test_what_is_not_read_is_refused_by_name(name, words):
    with pytest.raises(rg.RoomgeoError, match=words):
        rg.load(FORMATS / name)


def test_the_room_needs_two_aps():
    room = rg.load(FORMATS / "meshopt.glb")
    assert room.area == pytest.approx(39.2, rel=0.01)
    assert len(rg.place(room, grid=0.25, target=0.99).positions) == 2


@pytest.mark.parametrize("name", ["meshopt.glb", "room.las", "room.laz", "scans.e57", "scans.ptx", "scans.pts"])
@pytest.mark.parametrize("share", [0.01, 0.9])
def test_a_truncated_file_is_refused(write, name, share):
    data = (FORMATS / name).read_bytes()
    with pytest.raises(rg.RoomgeoError, match="truncated"):
        read(write(name, data[: int(share * len(data))]))


@pytest.mark.parametrize("name", ["room.las", "scans.e57", "scans.ptx", "labelled.xyz", "root.3mf"])
def test_a_format_is_known_under_any_suffix(write, name):
    assert len(read(write("a.stl", (FORMATS / name).read_bytes())).vertices) == len(read(FORMATS / name).vertices)


@pytest.mark.skipif(not SIONNA.exists(), reason="../shared/rooms is absent")
def test_a_real_sionna_scene_has_its_rooms_and_materials():
    room = rg.load(SIONNA)
    assert (room.area, room.height) == pytest.approx((48.2, 2.5), rel=0.02)
    assert "Took concrete for brick" in " ".join(room.notes)
    assert {label.material for label in read(SIONNA).labels} == {rg.Material("concrete", 0.1)}
