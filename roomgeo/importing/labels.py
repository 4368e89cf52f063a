"""A file's labels on the way from a model to a room. A triangle carries its label's index as a fourth coordinate."""

from dataclasses import replace

import numpy as np

from roomgeo.geometry.shell import Kind, Mesh, Part
from roomgeo.importing import mending
from roomgeo.importing.readers.model import Label, Model
from roomgeo.values import Bools, Floats, Ints

_KINDS: dict[str, Kind] = {
    "floor": "floor",
    "ceiling": "ceiling",
    "roof": "ceiling",
    "wall": "wall",
    "door": "door",
    "window": "window",
    "furniture": "furniture",
}


def tagged(triangles: Floats, indices: Ints | int) -> Floats:
    """Shape (n, 3, 4). The index survives `cut`, which treats it as a coordinate."""
    tags = np.broadcast_to(np.reshape(indices, (-1, 1, 1)), (len(triangles), 3, 1))
    return np.concatenate([triangles, tags], axis=2)


def mended_mesh(triangles: Floats, model: Model) -> tuple[Mesh, int]:
    """Tagged triangles, welded and patched, and the number of holes closed. A patch joins the part beside it."""
    vertices, faces, kept = mending.welded(triangles[:, :, :3])
    indices, holes = np.rint(triangles[kept, 0, 3]).astype(np.int64), 0
    if len(model.faces):
        patches, beside, holes = mending.patches(vertices, faces)
        faces = np.concatenate([faces, len(vertices) + np.arange(3 * len(patches)).reshape(-1, 3)])
        vertices = np.concatenate([vertices, patches.reshape(-1, 3)])
        indices = np.concatenate([indices, indices[beside]])
    if model.labelled is None or not len(model.faces):
        return Mesh(vertices, faces), holes
    used, indices = np.unique(indices, return_inverse=True)
    parts: dict[Part, int] = {}
    rows = np.array([parts.setdefault(_part(model.labels[index]), len(parts)) for index in used])
    return Mesh(vertices, faces, tuple(parts), rows[indices]), holes


def seen_from_below(mesh: Mesh, overhead: Bools) -> Mesh:
    """The mesh in which the floor of the storey above, among the faces `overhead`, is the ceiling."""
    if mesh.owners is None:
        return mesh
    slabs = overhead & np.array([part.kind == "floor" for part in mesh.parts])[mesh.owners]
    found, rows = np.unique(mesh.owners[slabs], return_inverse=True)
    owners = mesh.owners.copy()
    owners[slabs] = len(mesh.parts) + rows
    return replace(mesh, parts=(*mesh.parts, *(replace(mesh.parts[i], kind="ceiling") for i in found)), owners=owners)


def _part(label: Label) -> Part:
    return Part(label.name, _KINDS.get(label.kind, "unlabelled"), label.material)
