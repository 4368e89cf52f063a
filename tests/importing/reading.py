"""What the readers' tests share: reading a file, and comparing surfaces however they are cut into triangles."""

from pathlib import Path

import numpy as np
import pytest
import trimesh

from roomgeo.importing.readers.reading import read_model

FORMATS = Path(__file__).parent / "formats"


def read(path):
    return read_model(path.read_bytes(), path)


def box(low, high):
    """Its triangles."""
    return trimesh.creation.box(bounds=[low, high]).triangles


def triangles(model, name=None):
    """All, or those of one part."""
    every = model.vertices[model.faces]
    return every if name is None else every[np.array([label.name == name for label in model.labels])[model.labelled]]


def areas(corners):
    return np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1) / 2


def moments(corners):
    """The integrals of 1, x, x y and so on over a surface. The middles of the edges give them exactly."""
    middles = np.pad((corners + np.roll(corners, 1, axis=1)) / 2, ((0, 0), (0, 0), (0, 1)), constant_values=1)
    return np.einsum("t,tei,tej->ij", areas(corners) / 3, middles, middles)


def assert_same_surface(found, wanted, rel=1e-6):
    wanted = moments(np.array(wanted, float))
    assert moments(found) == pytest.approx(wanted, rel=rel, abs=rel * wanted[3, 3])


def assert_bounds(corners, low, high, within=1e-6):
    points = corners.reshape(-1, 3)
    assert [*points.min(axis=0), *points.max(axis=0)] == pytest.approx([*low, *high], abs=within)


def ripples():
    """A sheet of 800 triangles, copied 12 times. The gltfpack files among the formats were made from it."""
    x, y = np.mgrid[:21, :21].reshape(2, -1) / 20
    corner = np.arange(21 * 21).reshape(21, 21)[:-1, :-1].reshape(-1, 1, 1)
    faces = (corner + np.array([(0, 21, 22), (0, 22, 1)])).reshape(-1, 3)
    sheet = np.column_stack([x, y, 0.2 * np.sin(9 * x) * np.cos(7 * y**2)])
    moves = [
        trimesh.transformations.compose_matrix([1 + i / 9] * 3, None, [i, 2 * i, -i], [2 * i, 0, 1]) for i in range(12)
    ]
    return sheet, faces, moves
