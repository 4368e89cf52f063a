"""Places for APs on upright faces: the outer walls, partitions and pillars."""

from collections.abc import Iterator

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats
from roomgeo.geometry.prisms import Prisms
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.structure import Structure
from roomgeo.geometry.triangles import at_height, cut
from roomgeo.geometry.wall import SOLID, Wall
from roomgeo.sight.solids import FREE, box_around

# Metres under the ceiling at which an AP is mounted, unless a height is given.
_UNDER_CEILING = 0.3
# Metres: a narrower face, such as the end of a partition, cannot hold an AP.
_NARROWEST_FACE = 0.15
# Metres: a thing that stops this short of the floor or the ceiling still reaches it.
_REACHES = 0.05
# Metres: a solid does not hold its own top, so it is tested this far below that.
_UNDER_TOP = 1e-3
# Metres: the thickness of the slice that stands for a level section of a mesh.
_SLICE = 1e-4


def on_walls(room: Room, step: float, height: float | None) -> Floats:
    """Positions (n, 3) about `step` metres apart, at `height` above the local floor. Some may lie inside obstacles.

    With no `height` they are a little under the ceiling.
    """
    if height is not None:
        check_wall_height(room, height)
    structure = structure_of(room)
    inner = room.floor.buffer(-structure.tolerance.wall_gap, join_style="mitre")
    on_outer_walls = _lifted(structure, _along_outline(inner, step), height)
    points = np.concatenate([on_outer_walls, _on_prisms(structure, step, height), *_on_meshes(structure, step, height)])
    return points[points[:, 2] <= structure.ceiling.at(points)]


def check_wall_height(room: Room, height: float) -> None:
    """Refuse a `wall_height` in metres that is above the room's ceiling."""
    if height > room.height:
        raise RoomgeoError(f"wall_height is {height:g} m in a room {room.height:g} m high. Lower it.")


def _along_outline(region: shapely.Geometry, step: float) -> Floats:
    """Spots (n, 2) every `step` metres along all edges of a region, and at least one on each ring."""
    spots = [np.empty((0, 2))]
    for ring in shapely.get_rings(shapely.get_parts(region)):
        distances = np.arange(min(step, ring.length) / 2, ring.length, step)
        spots.append(shapely.get_coordinates(shapely.line_interpolate_point(ring, distances)))
    return np.concatenate(spots)


def _lifted(structure: Structure, spots: Floats, height: float | None) -> Floats:
    """Positions (n, 3) over the spots (n, 2): at `height`, or else under the ceiling but at least halfway up to it."""
    if height is not None:
        return structure.above_floor(spots, height)
    ceiling = structure.overhead(spots)
    halfway = (structure.floor.at(spots) + ceiling) / 2
    return at_height(spots, np.maximum(ceiling - _UNDER_CEILING, halfway))


def _on_prisms(structure: Structure, step: float, height: float | None) -> Floats:
    """Positions (n, 3) on the sides of the walls and boxes that can hold an AP."""
    prisms = _mountable_prisms(structure)
    on_face, outwards = _along_sides(prisms.corners, step)
    points = _lifted(structure, on_face + structure.tolerance.wall_gap * outwards, height)

    # Keep those with something solid behind them: a wall may be too low there, or have an opening.
    behind = at_height(on_face, points[:, 2] - _UNDER_TOP)
    backed = box_around(behind, prisms.corners, prisms.spans) != FREE
    # The panels over and under a window share their footprint, and so give each position twice.
    return np.unique(points[backed], axis=0)


def _mountable_prisms(structure: Structure) -> Prisms:
    """The solid parts of each Wall, and each Box that runs from floor to ceiling."""
    prisms = structure.prisms
    is_wall = np.array([isinstance(item, Wall) for item in structure.obstacles], bool)[prisms.owner]
    middles = prisms.corners.mean(axis=1)
    undersides, tops = prisms.spans.T
    reaches_floor = undersides <= structure.floor.at(middles) + _REACHES
    reaches_ceiling = tops >= structure.overhead(middles) - _REACHES - structure.tolerance.ceiling_gap
    return prisms[np.where(is_wall, prisms.opening == SOLID, reaches_floor & reaches_ceiling)]


def _along_sides(corners: Floats, step: float) -> tuple[Floats, Floats]:
    """Spots (n, 2) about `step` metres apart on the sides of some footprints, and the outward unit normal at each."""
    starts = corners.reshape(-1, 2)
    sides = np.roll(corners, -1, axis=1).reshape(-1, 2) - starts
    lengths = np.linalg.norm(sides, axis=1)

    # Divide each side into equal pieces, with a spot in the middle of each.
    counts = np.maximum(np.rint(lengths / step), 1).astype(int)
    counts[lengths < _NARROWEST_FACE] = 0
    side = np.repeat(np.arange(len(sides)), counts)
    first_of_side = np.cumsum(counts) - counts
    piece = np.arange(len(side)) - first_of_side[side]
    share = (piece + 0.5) / counts[side]
    spots = starts[side] + share[:, None] * sides[side]

    # Footprints run anticlockwise, so the outside is to the right.
    outwards = np.column_stack([sides[side, 1], -sides[side, 0]]) / lengths[side, None]
    return spots, outwards


def _on_meshes(structure: Structure, step: float, height: float | None) -> Iterator[Floats]:
    """For each mesh that runs from floor to ceiling, positions (n, 3) round its level section."""
    for triangles in structure.meshes.values():
        low = triangles.min(axis=(0, 1))
        high = triangles.max(axis=(0, 1))
        middle = (low + high)[None, :2] / 2
        reaches_floor = low[2] <= structure.floor.at(middle)[0] + _REACHES
        reaches_ceiling = high[2] >= structure.overhead(middle)[0] - _REACHES
        if not (reaches_floor and reaches_ceiling):
            continue

        # Seen from above, the edges of a thin slice of the mesh draw its section.
        z = min(_lifted(structure, middle, height)[0, 2], high[2] - _UNDER_TOP)
        pieces = cut(triangles, 2, z - _SLICE, z)
        section = shapely.multilinestrings(pieces[:, [0, 1, 2, 0], :2])
        around = section.buffer(structure.tolerance.wall_gap, quad_segs=2)
        yield at_height(_along_outline(around, step), z)
