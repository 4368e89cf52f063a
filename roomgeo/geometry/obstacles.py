"""What may stand in a room: boxes, walls and meshes."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
import shapely
from numpy.typing import ArrayLike

from roomgeo.base.errors import RoomgeoError, located
from roomgeo.base.polygons import Region
from roomgeo.base.values import Floats, point_text
from roomgeo.geometry.box import Box, footprints
from roomgeo.geometry.material import Material, as_material
from roomgeo.geometry.objects import Piece, pieces_of
from roomgeo.geometry.wall import Opening, Wall, length_of, stretches

if TYPE_CHECKING:
    from trimesh import Trimesh

Obstacle: TypeAlias = "Box | Wall | Trimesh"
UNITS_HINT = 'Sizes are in metres; if a room file uses centimetres, set units = "cm".'
# An obstacle may run on through a wall or the ceiling. But so many times the room's size is a slip of units.
_OVERSIZE = 2


def obstacle_name(obstacle: Obstacle) -> str:
    """The name that its user gave an obstacle; empty if there is none."""
    if isinstance(obstacle, Box | Wall):
        return obstacle.name
    return str(obstacle.metadata.get("name") or "")


def obstacle_label(obstacle: Obstacle, index: int) -> str:
    """How messages refer to the obstacle that is number `index`, counting from 1."""
    return _label(obstacle_name(obstacle), index)


def _label(name: str, index: int) -> str:
    return f'obstacle {index} ("{name}")' if name else f"obstacle {index}"


def obstacle_material(obstacle: Obstacle) -> Material | None:
    """What its user said that an obstacle is made of."""
    if isinstance(obstacle, Box | Wall):
        return as_material(obstacle.material)
    # Mesh loaders leave their own things under this key.
    material = obstacle.metadata.get("material")
    return material if isinstance(material, Material) else None


def made_of(obstacle: Obstacle, material: Material | None) -> Obstacle:
    """The same obstacle in another material."""
    if isinstance(obstacle, Box | Wall):
        return replace(obstacle, material=material)
    return mesh_of(obstacle.vertices, obstacle.faces, obstacle_name(obstacle), material)


def mesh_of(vertices: ArrayLike, faces: ArrayLike, name: str, material: Material | None = None) -> Trimesh:
    """A read-only mesh of copies of these vertices (n, 3) and faces (m, 3)."""
    import trimesh

    metadata: dict[str, object] = {"name": name}
    if material:
        metadata["material"] = material
    mesh = trimesh.Trimesh(np.array(vertices), np.array(faces), process=False, metadata=metadata)
    mesh.mutable = False
    return mesh


def outline_of(obstacle: Obstacle) -> Floats:
    """Four corners (4, 2) round an obstacle on the floor plan, anticlockwise. A Wall's are without its joints."""
    if isinstance(obstacle, Box):
        return footprints([obstacle])[0]
    if isinstance(obstacle, Wall):
        return stretches(obstacle, np.array([(0, length_of(obstacle))]))[0]
    (x0, y0, _), (x1, y1, _) = obstacle.bounds
    return np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])


def obstacles_in(item: object, index: int) -> list[Obstacle]:
    """A Box or a Wall as it is, or private copies of the meshes in an object of trimesh, pyvista or Open3D.

    `index` is the number by which messages refer to it.
    """
    if isinstance(item, Box | Wall):
        return [item]
    with located(f"obstacle {index}"):
        pieces = pieces_of(item)
    if pieces is None:
        raise RoomgeoError(
            f"obstacle {index} is a {type(item).__name__}, not a Box, a Wall or a mesh of trimesh, pyvista or Open3D. "
            "Unpack a list with *."
        )
    if not pieces:
        raise RoomgeoError(f"obstacle {index} is an empty or broken mesh. Give triangles with finite corners.")
    return [mesh_from(piece, number) for number, piece in enumerate(pieces, index)]


def mesh_from(piece: Piece, index: int) -> Trimesh:
    """A piece as obstacle number `index`, where its scene puts it and with its name and material."""
    name = piece.name or str(piece.metadata.get("name") or "")
    label = _label(name, index)
    vertices = piece.placed()
    faces = piece.faces
    if not len(faces) and (piece.lines or len(vertices)):
        raise RoomgeoError(f"{label} has only points or lines, which block nothing. Give a mesh, or a Box round them.")
    if not len(faces) or not np.isfinite(vertices).all() or faces.min() < 0 or faces.max() >= len(vertices):
        raise RoomgeoError(f"{label} is an empty or broken mesh. Give triangles with finite corners.")
    if np.linalg.det(piece.transform) < 0:  # a mirror turns the normals inwards
        faces = faces[:, ::-1]
    return mesh_of(vertices, faces, name, piece.material)


class _Size(NamedTuple):
    """An obstacle's longer side on the floor plan, the z of its underside, and its height, in metres."""

    length: float
    base: float
    height: float


def _size_of(obstacle: Obstacle, lowest: float, highest: float) -> _Size:
    """The size of an obstacle in a room from z = `lowest` to `highest`."""
    if isinstance(obstacle, Box):
        length, width, height = obstacle.size
        return _Size(max(length, width), obstacle.base + lowest, height)
    if isinstance(obstacle, Wall):
        return _Size(length_of(obstacle), lowest, obstacle.height or highest - lowest)
    low, high = obstacle.bounds
    length, width, height = high - low
    return _Size(max(length, width), low[2], height)


def check_fit(obstacle: Obstacle, index: int, floor: Region, lowest: float, highest: float) -> None:
    """Refuse obstacle number `index` if it is outside a room from z = `lowest` to `highest`, or far too large."""
    label = obstacle_label(obstacle, index)
    size = _size_of(obstacle, lowest, highest)
    height = highest - lowest
    x0, y0, x1, y1 = floor.bounds
    if size.length > _OVERSIZE * math.hypot(x1 - x0, y1 - y0):
        raise RoomgeoError(f"{label} is {size.length:g} m long in a {max(x1 - x0, y1 - y0):g} m room. {UNITS_HINT}")
    if size.height > _OVERSIZE * height:
        raise RoomgeoError(f"{label} is {size.height:g} m tall in a room {height:g} m high. {UNITS_HINT}")
    if size.base > highest or size.base + size.height < lowest:
        raise RoomgeoError(f"{label} has its base at {size.base:g} m, outside the room's {lowest:g} to {highest:g} m.")
    if isinstance(obstacle, Wall):
        _check_openings(obstacle, label, height)

    footprint = shapely.multipoints(outline_of(obstacle)).convex_hull
    if not floor.intersects(footprint):
        raise RoomgeoError(
            f"{label} at {point_text(footprint.centroid.coords[0])} is outside the room, which spans "
            f"{point_text((x0, y0))} to {point_text((x1, y1))}. Move it onto the floor."
        )


def _check_openings(wall: Wall, label: str, height: float) -> None:
    """Refuse an opening that is above a room so many metres high, or far too tall. The default height always fits."""
    tallest = _OVERSIZE * max(height, Opening.height)
    for number, opening in enumerate(wall.openings, 1):
        if opening.sill >= height or opening.height > tallest:
            raise RoomgeoError(
                f"opening {number} of {label} runs from {opening.sill:g} to {opening.sill + opening.height:g} m "
                f"above the floor, in a room {height:g} m high. Lower it. {UNITS_HINT}"
            )
