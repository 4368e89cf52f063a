"""A file's labels on the way from a model to a room."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.geometry.levels import HeightMap
from roomgeo.geometry.shell import Kind, Mesh, Part
from roomgeo.geometry.triangles import cut
from roomgeo.importing import mending
from roomgeo.importing.readers.model import Label, Model
from roomgeo.importing.survey import HEADROOM

_KINDS: dict[str, Kind] = {
    "floor": "floor",
    "ceiling": "ceiling",
    "roof": "ceiling",
    "wall": "wall",
    "door": "door",
    "window": "window",
    "furniture": "furniture",
}


class Labelled(NamedTuple):
    """A mesh, with each face's index among its model's labels if that has any."""

    vertices: Floats
    faces: Ints
    labels: Ints | None

    def cropped(self, low: Floats, high: Floats) -> "Labelled":
        """What lies in a box. Vertices that no face uses are dropped."""
        # A bit for each side of the box that a vertex lies beyond.
        sides = np.zeros(len(self.vertices), np.uint8)
        for axis, column in enumerate(self.vertices.T):
            sides |= (column < low[axis]).view(np.uint8) << axis | (column > high[axis]).view(np.uint8) << axis + 3
        if not sides.any():
            return self
        a, b, c = sides[self.faces].T
        whole = (a | b | c) == 0
        crossing = ~whole & ((a & b & c) == 0)
        # The label goes through `cut` as a fourth coordinate.
        labels = np.zeros(len(whole), np.int64) if self.labels is None else self.labels
        pieces = np.dstack([self.vertices[self.faces[crossing]], np.repeat(labels[crossing, None], 3, axis=1)])
        for axis in (2, 0, 1):
            pieces = cut(pieces, axis, low[axis], high[axis])
        vertices = np.concatenate([self.vertices[sides == 0], pieces[:, :, :3].reshape(-1, 3)])
        added = np.arange(len(vertices) - 3 * len(pieces), len(vertices)).reshape(-1, 3)
        faces = np.concatenate([(np.cumsum(sides == 0) - 1).take(self.faces.compress(whole, axis=0)), added])
        labels = np.concatenate([labels[whole], np.rint(pieces[:, 0, 3]).astype(np.int64)])
        return Labelled(vertices, faces, None if self.labels is None else labels)


def mended_mesh(mesh: Labelled, model: Model) -> tuple[Mesh, int]:
    """The mesh welded and patched, and the number of holes closed. A patch joins the part beside it."""
    if not len(model.faces):
        return Mesh(mesh.vertices, mesh.faces), 0
    vertices, faces, kept = mending.welded(mesh.vertices, mesh.faces)
    patches, beside, holes = mending.patches(vertices, faces)
    if holes:
        faces = np.concatenate([faces, len(vertices) + np.arange(3 * len(patches)).reshape(-1, 3)])
        vertices = np.concatenate([vertices, patches.reshape(-1, 3)])
    if mesh.labels is None:
        return Mesh(vertices, faces), holes
    indices = np.concatenate([mesh.labels[kept], mesh.labels[kept][beside]])
    used, indices = np.unique(indices, return_inverse=True)
    parts: dict[Part, int] = {}
    rows = np.array([parts.setdefault(_part(model.labels[index]), len(parts)) for index in used])
    return Mesh(vertices, faces, tuple(parts), rows[indices]), holes


def seen_from_below(mesh: Mesh, ground: HeightMap) -> Mesh:
    """The mesh in which the floor of the storey above is the ceiling."""
    if mesh.owners is None:
        return mesh
    slabs = np.array([part.kind == "floor" for part in mesh.parts])[mesh.owners]
    faces = mesh.vertices[mesh.faces[slabs]]
    slabs[slabs] = faces[:, :, 2].min(axis=1) - ground.heights[ground.grid.index(faces.mean(axis=1))] > HEADROOM
    found, rows = np.unique(mesh.owners[slabs], return_inverse=True)
    owners = mesh.owners.copy()
    owners[slabs] = len(mesh.parts) + rows
    return replace(mesh, parts=(*mesh.parts, *(replace(mesh.parts[i], kind="ceiling") for i in found)), owners=owners)


def _part(label: Label) -> Part:
    return Part(label.name, _KINDS.get(label.kind, "unlabelled"), label.material)
