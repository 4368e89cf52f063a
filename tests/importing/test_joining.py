"""Several scans of one room: the motion between them is found, or the error says why it cannot be."""

import json
import re
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import trimesh
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation
from trimesh.ray.ray_pyembree import RayMeshIntersector

import roomgeo as rg
from roomgeo.files.loading import _opened
from roomgeo.files.options import Options
from roomgeo.importing.importer import find_room
from roomgeo.importing.joining import registration
from roomgeo.importing.joining.choosing import scans_among
from roomgeo.importing.joining.merging import merged
from roomgeo.importing.readers.model import Label, Model
from roomgeo.importing.readers.paint import Coat
from tests.importing.reading import read
from tests.importing.scanning import needs_open3d
from tests.rooms import ROOT, SHARED, block, join, needs_shared, shell, size

BARE = block((0, 0, 0), (5, 3.5, 2.5))
FURNISHED = join(
    BARE,
    block((0.3, 2.6, 0), (1.2, 3.2, 0.9)),
    block((1.7, 0.4, 0), (2.3, 1.6, 1.8)),
    block((2.8, 2.1, 0), (3.6, 3.0, 0.75)),
    block((3.9, 0.3, 0), (4.6, 0.9, 1.3)),
)


def motion(seed):
    """Any turn at all, and a shift of some metres."""
    rng = np.random.default_rng(seed)
    transform = trimesh.transformations.translation_matrix(rng.uniform(-9, 9, 3))
    transform[:3, :3] = Rotation.random(rng=rng).as_matrix()
    return transform


def scanned(mesh, low, high, seed):
    """Points of its own on the part from x = `low` to `high`, with 5 mm of noise."""
    points = np.array(trimesh.sample.sample_surface(mesh, int(250 * mesh.area), seed=seed)[0])
    points += np.random.default_rng(seed).normal(0, 0.005, points.shape)
    return points[(points[:, 0] > low) & (points[:, 0] < high)]


def elsewhere(points, seed):
    return trimesh.transform_points(points, motion(seed))


def joined(scans):
    """The model of the scans together, before any room is found in it."""
    return _opened(scans, Options()).source


@cache
def halves():
    return scanned(FURNISHED, -1, 3.7, 1), scanned(FURNISHED, 1.3, 6, 2)


@needs_open3d
def test_two_scans_give_the_whole_room_and_the_command_gives_the_same(write, run):
    left, right = halves()
    survey = np.array([500_000, 6_000_000, 40])
    for name, points in (("a.xyz", left), ("b.xyz", elsewhere(right, 3) + survey)):
        write(name, "\n".join(" ".join(map(repr, row)) for row in points.tolist()))
    room = rg.load(write("room.toml", '[import]\nfile = ["a.xyz", "b.xyz"]'))
    assert size(room) == pytest.approx((5 * 3.5, 2.5), rel=0.1)
    assert not room.warnings
    fit = re.match(r"Joined b.xyz, turned by (.*)° and .*: (.*)% of it overlaps, with a gap of (.*) cm", room.notes[0])
    degrees, overlap, gap = map(float, fit.groups())
    assert degrees == pytest.approx(np.degrees(Rotation.from_matrix(motion(3)[:3, :3]).magnitude()), abs=0.2)
    assert overlap == pytest.approx(100 * np.mean(right[:, 0] < 3.7), abs=6)
    assert gap < 1.5
    again = json.loads(run("inspect a.xyz b.xyz --json"))
    assert (again["area"], again["notes"]) == (room.area, list(room.notes))
    assert "is an input" in run("plan a.xyz b.csv -o b.csv")


@needs_open3d
@pytest.mark.slow
def test_a_scan_waits_for_the_one_that_links_it_and_units_need_not_be_metres():
    parts = [scanned(FURNISHED, -1, 2.4, 1), scanned(FURNISHED, 2.6, 6, 2), scanned(FURNISHED, 0.2, 4.7, 3)]
    model = joined([1000 * parts[0], 1000 * elsewhere(parts[1], 5), 1000 * elsewhere(parts[2], 6)])
    assert np.abs(model.vertices / 1000 - np.concatenate(parts)).max() < 0.02
    assert [note[:13] for note in model.notes[:2]] == ["Joined scan 3", "Joined scan 2"]


def from_tripod(mesh, place, seed):
    """What a laser scanner at one place sees of a mesh."""
    rays = np.random.default_rng(seed).normal(size=(30_000, 3))
    return RayMeshIntersector(mesh).intersects_location(np.tile(place, (len(rays), 1)), rays, multiple_hits=False)[0]


@needs_open3d
@pytest.mark.slow
def test_scanners_that_see_opposite_sides_of_the_furniture_agree_and_a_caution_reaches_the_room(monkeypatch):
    monkeypatch.setattr(registration, "_SOME_DOUBT", 0)
    monkeypatch.setattr(registration, "_AMPLE_OVERLAP", 1)
    first, second = from_tripod(FURNISHED, (1, 2, 1.5), 1), from_tripod(FURNISHED, (3.6, 1.6, 1.5), 2)
    model = joined([first, elsewhere(second, 4)])
    assert np.abs(model.vertices - np.concatenate([first, second])).max() < 0.02
    room = find_room(replace(model, vertices=model.vertices[::8]), "", None, None, None, None)
    assert room.warnings[0].startswith("The place of scan 2 is in doubt")


@needs_open3d
@needs_shared
def test_pieces_of_a_real_scan_go_back_together():
    scan = read(SHARED / "rooms/iphone-poly/poly.glb")
    mesh = trimesh.Trimesh(scan.vertices, scan.faces)
    share = np.argsort(np.argsort(mesh.triangles_center[:, 0])) / len(mesh.faces)

    def piece(low, high):
        return mesh.submesh([np.flatnonzero((share >= low) & (share < high))], append=True, repair=False)

    model = joined([piece(0, 0.75), piece(0.25, 1).apply_transform(motion(7))])
    assert KDTree(mesh.vertices).query(model.vertices)[0].max() < 0.02


@needs_open3d
@pytest.mark.parametrize(
    ("mesh", "end", "start", "message"),
    [
        (FURNISHED, 2.4, 2.6, "cannot join scan 2 to scan 1: they do not overlap.*Add a scan"),
        (BARE, 6, -1, "fit in two ways, 180° apart.*Scan again"),
    ],
)
def test_scans_with_no_one_fit_are_refused(mesh, end, start, message):
    with pytest.raises(rg.RoomgeoError, match=message):
        rg.load([scanned(mesh, -1, end, 1), elsewhere(scanned(mesh, start, 6, 2), 9)])


@needs_open3d
@pytest.mark.parametrize(
    ("second", "message"),
    [
        (lambda: "missing.ply", "missing.ply: there is no such file"),
        (lambda: ROOT / "meshes/classroom.toml", "classroom.toml: this is a finished room"),
        (lambda: np.zeros((5, 2)), r"scan 2: its shape is \(5, 2\)"),
        (lambda: 1000 * halves()[1], "not scans of one room in one unit"),
        (lambda: 5 * np.eye(3), "scan 2: it is too small"),
        (lambda: halves()[1] * (1, 1, 0), "do not overlap"),
    ],
)
def test_a_bad_scan_is_named(second, message):
    with pytest.raises(rg.RoomgeoError, match=message):
        rg.load([halves()[0], second()])


def test_without_open3d_only_joining_is_refused(monkeypatch):
    monkeypatch.setitem(sys.modules, "open3d", None)
    with pytest.raises(rg.RoomgeoError, match=r'needs Open3D.*pip install "roomgeo\[open3d\]"'):
        rg.load([shell(), shell()])
    assert size(rg.load([shell()])) == pytest.approx((24, 3), rel=0.01)
    with pytest.raises(rg.RoomgeoError, match="list of scans is empty"):
        rg.load([])


def test_labels_and_colours_move_with_their_scans():
    vertices, faces = np.array(BARE.vertices), np.array(BARE.faces)
    red = Coat(vertices, faces, np.array([1.0, 0, 0]))
    named = Model(vertices, faces, labels=(Label("desk"),), labelled=np.zeros(len(faces), int), paint=lambda: [red])
    moves = {"a": np.eye(4), "b": motion(1)}
    whole = merged({"a": Model(vertices, faces), "b": named}, moves, 0.1)
    assert [whole.labels[index].name for index in whole.labelled] == [""] * len(faces) + ["desk"] * len(faces)
    plain, painted = whole.paint()
    assert plain.colours is None
    assert painted.vertices == pytest.approx(elsewhere(vertices, 1))
    cloud = merged({"a": Model(vertices), "b": named}, moves, 0.1)
    assert (len(cloud.faces), cloud.labelled) == (0, None)
    assert len(cloud.vertices) == pytest.approx(BARE.area / 0.1**2, rel=0.01)


@pytest.mark.parametrize(
    ("names", "scans"),
    [
        ("a.ply b.glb", "a.ply b.glb"),
        ("a.obj a.mtl a.png b.obj b.mtl", "a.obj b.obj"),
        ("a.xyz b.xyz boxes.csv", "a.xyz b.xyz"),
        ("a.ply empty.ply", "a.ply empty.ply"),
        ("a.obj a.mtl a.png", ""),
        ("a.glb a.bin boxes.csv", ""),
        ("a.ply b.ply room.toml", ""),
        ("a.ply b.ply scene.xml", ""),
        ("a.usda b.usda", ""),
        ("a.ply", ""),
    ],
)
def test_several_scans_are_told_from_a_model_with_side_files(names, scans, write):
    contents = {
        "mtl": "newmtl white\nKd 1 1 1\n",
        "png": b"\x89PNG\r\n\x1a\n" + bytes(40),
        "bin": bytes(84),
        "xyz": "1 2 3\n" * 600,
        "csv": "x,y,length,width,height\n1,1,1,1,1\n2,2,1,1,1\n",
        "toml": "[room]\n",
        "xml": '<scene version="2.1.0"></scene>',
        "usda": "#usda 1.0\n",
    }

    def content(name):
        suffix = name.split(".")[1]
        return "" if name == "empty.ply" else contents.get(suffix) or BARE.export(file_type=suffix)

    paths = [write(name, content(name)) for name in names.split()]
    assert [path.name for path in scans_among(paths)] == scans.split()
