"""Scans in 3D and on the map."""

import io

import numpy as np
import pytest
import shapely
import trimesh
from PIL import Image

import roomgeo as rg
from roomgeo.geometry.room import structure_of
from roomgeo.view import layers, styles
from roomgeo.view.maps.scan_map import scan_map
from roomgeo.view.scene.drawing import parts_of
from roomgeo.view.scene.shapes import Dots
from roomgeo.view.scene.still import still_png
from tests.lab import coloured
from tests.rooms import block, join, shell

DESK = shapely.box(0.6, 0.6, 2.2, 1.4)


@pytest.fixture(scope="module")
def cloud(tmp_path_factory):
    """With a blue floor, red walls, a desk, and a partition along x = 4."""
    mesh = join(shell(False), block((3.97, 0, 0), (4.03, 2.8, 3)), block((0.6, 0.6, 0), (2.2, 1.4, 0.75)))
    points = trimesh.sample.sample_surface(mesh, 30_000, seed=0)[0]
    colours = np.where(points[:, 2:] < 0.01, (0, 0, 200), (200, 0, 0))
    points += np.random.default_rng(0).normal(0, 0.005, points.shape)
    trimesh.PointCloud(points, colours).export(path := tmp_path_factory.mktemp("cloud") / "room.ply")
    return rg.load(path)


def test_a_clouds_map_has_one_straight_line_for_a_partition_and_one_shape_for_a_desk(cloud):
    walls, furniture = scan_map(structure_of(cloud))
    assert len(walls) <= 1
    drawn = shapely.union_all([cloud.floor.boundary, *shapely.linestrings(walls)])
    assert drawn.buffer(0.15).contains(shapely.LineString([(4, 0.2), (4, 2.7)]))
    assert furniture.symmetric_difference(DESK).area < 0.2 * DESK.area


def test_a_cloud_is_points_whose_colours_show_through_served_floor(cloud):
    subject = layers.Subject.of(rg.evaluate(cloud, [(1, 2)], grid=0.25))
    dots = parts_of(subject)["scan"]
    assert isinstance(dots, Dots)
    assert dots.points[:, 2].max() < 2.1
    assert parts_of(layers.Subject(cloud.with_obstacles(rg.Box((2, 3), (1, 1, 1)))))["scan"] is dots
    image = np.asarray(Image.open(io.BytesIO(still_png(subject))).convert("RGB")).astype(int)
    assert coloured(image, styles.SHADOW).sum() > 2000
    assert coloured(image, "#364dcd", 15).sum() > 10_000
