"""Places for APs on upright faces: the outer walls, partitions and pillars."""

from collections.abc import Iterator

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.structure import Structure
from roomgeo.geometry.triangles import at_height, cut
from roomgeo.geometry.wall import SOLID, Wall
from roomgeo.sight.solids import FREE, box_around

# Metres: how far under the ceiling an AP is mounted unless told, and the narrowest face that can hold one.
_DROP, _NARROWEST = 0.3, 0.15
# A thing that stops this short of the floor or the ceiling still reaches it.
_REACHES = 0.05


def on_walls(room: Room, step: float, height: float | None) -> Floats:
    """Positions (n, 3) about `step` apart, at `height` above the local floor. Some may lie inside obstacles."""
    if height is not None:
        check_wall_height(room, height)
    structure = structure_of(room)
    inner = room.floor.buffer(-structure.tolerance.wall_gap, join_style="mitre")
    outer = _lifted(structure, _along(inner, step), height)
    points = np.concatenate([outer, _on_prisms(structure, step, height), *_on_meshes(structure, step, height)])
    return points[points[:, 2] <= structure.ceiling.at(points)]


def check_wall_height(room: Room, height: float) -> None:
    """Refuse a `wall_height` in metres that is above the room's ceiling."""
    if height > room.height:
        raise RoomgeoError(f"wall_height is {height:g} m in a room {room.height:g} m high. Lower it.")


def _along(region: shapely.Geometry, step: float) -> Floats:
    spots = [
        shapely.get_coordinates(
            shapely.line_interpolate_point(ring, np.arange(min(step, ring.length) / 2, ring.length, step))
        )
        for ring in shapely.get_rings(shapely.get_parts(region))
    ]
    return np.concatenate([np.empty((0, 2)), *spots])


def _lifted(structure: Structure, spots: Floats, height: float | None) -> Floats:
    if height is not None:
        return structure.above_floor(spots, height)
    ceiling = structure.overhead(spots)
    return at_height(spots, np.maximum(ceiling - _DROP, (structure.floor.at(spots) + ceiling) / 2))


def _on_prisms(structure: Structure, step: float, height: float | None) -> Floats:
    """On a Wall wherever it is solid, and on a Box that runs from floor to ceiling."""
    prisms = structure.prisms
    middles = prisms.corners.mean(axis=1)
    is_wall = np.array([isinstance(item, Wall) for item in structure.obstacles], bool)[prisms.owner]
    standing = prisms.spans[:, 0] <= structure.floor.at(middles) + _REACHES
    tall = prisms.spans[:, 1] >= structure.overhead(middles) - _REACHES - structure.tolerance.ceiling_gap
    prisms = prisms[np.where(is_wall, prisms.opening == SOLID, standing & tall)]
    starts = prisms.corners.reshape(-1, 2)
    sides = np.roll(prisms.corners, -1, axis=1).reshape(-1, 2) - starts
    lengths = np.linalg.norm(sides, axis=1)
    counts = np.where(lengths < _NARROWEST, 0, np.maximum(np.rint(lengths / step), 1)).astype(int)
    side = np.repeat(np.arange(len(sides)), counts)
    share = (np.arange(len(side)) - (np.cumsum(counts) - counts)[side] + 0.5) / counts[side]
    on_face, out = starts[side] + share[:, None] * sides[side], sides[side, ::-1] * [1, -1] / lengths[side, None]
    points = _lifted(structure, on_face + structure.tolerance.wall_gap * out, height)
    backed = box_around(at_height(on_face, points[:, 2] - 1e-3), prisms.corners, prisms.spans) != FREE
    # The panels over and under a window share their footprint.
    return np.unique(points[backed], axis=0)


def _on_meshes(structure: Structure, step: float, height: float | None) -> Iterator[Floats]:
    """Round the section of each mesh that runs from floor to ceiling."""
    for triangles in structure.meshes.values():
        low, high = triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))
        middle = (low + high)[None, :2] / 2
        if low[2] > structure.floor.at(middle)[0] + _REACHES or high[2] < structure.overhead(middle)[0] - _REACHES:
            continue
        z = min(_lifted(structure, middle, height)[0, 2], high[2] - 1e-3)
        section = shapely.multilinestrings(cut(triangles, 2, z - 1e-4, z)[:, [0, 1, 2, 0], :2])
        yield at_height(_along(section.buffer(structure.tolerance.wall_gap, quad_segs=2), step), z)
