"""A room as a trimesh scene, whose geometries remember the surface that each was made from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from roomgeo.geometry.objects import Piece
from roomgeo.geometry.structure import Structure
from roomgeo.geometry.surfaces import Surface, surfaces

if TYPE_CHECKING:
    from trimesh import Scene

# The key in a geometry's metadata. trimesh leaves keys that begin with an underscore out of the files that it writes.
_KEY = "_roomgeo"
# The time that trimesh takes over a scene grows with the square of its parts, so more than this are merged by kind.
_MOST_PARTS = 300


@dataclass(frozen=True, eq=False, repr=False)
class Origin:
    """What a geometry of a scene was made from.

    Attributes:
        room: The Room whose scene it is. That class imports this module, so its type cannot be named here.
        surfaces: All surfaces of that scene.
        surface: The one of them that this geometry shows.
    """

    room: Any
    surfaces: list[Surface]
    surface: Surface

    def __deepcopy__(self, _: object) -> Origin:
        """The origin itself: it never changes, so the copies of a geometry share it."""
        return self


class _Tag(str):
    """Text that carries an origin. Other libraries, such as pyvista, expect metadata that JSON can hold."""

    origin: Origin


def scene_of(room: object, structure: Structure) -> Scene:
    """A new scene with one geometry for each surface of a room, whose structure this is."""
    import trimesh

    imported = structure.shell.mesh
    if imported and len(imported.parts) > _MOST_PARTS:
        shell = replace(structure.shell, mesh=imported.unnamed())
        structure = replace(structure, shell=shell)

    scene = trimesh.Scene()
    parts = surfaces(structure)
    for part in parts:
        corners = part.triangles.reshape(-1, 3).copy()
        mesh = trimesh.Trimesh(corners, np.arange(len(corners)).reshape(-1, 3))
        tag = _Tag(part.name)
        tag.origin = Origin(room, parts, part)
        mesh.metadata[_KEY] = tag
        scene.add_geometry(mesh, geom_name=part.name, node_name=part.name)
    return scene


def origin_of(piece: Piece) -> Origin | None:
    """What a piece of a scene was made from, if it came from `room.scene`."""
    tag = piece.metadata.get(_KEY)
    if not isinstance(tag, _Tag):
        return None
    origin = tag.origin
    # trimesh gives a merged mesh the metadata of its last part. That mesh has neither the part's size nor its name.
    same_size = len(piece.faces) == len(origin.surface.triangles)
    same_name = piece.name == origin.surface.name
    return origin if same_size or same_name else None
