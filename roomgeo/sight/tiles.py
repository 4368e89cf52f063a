"""Sparing the rays that a wall already met would block: occlusion culling, with a cache of the latest occluders.

Targets are gathered into *tiles* of 64 neighbours, and an eye looks at one tile after another. When a ray stops at a
large triangle, the pyramid behind that triangle is kept, and no ray is cast to a later target inside it. Among many
rooms, most tiles lie wholly in one pyramid. Pyramids are a little too small, so the answers are embree's to the bit.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.bits import FULL, ONE, Bits, lowest
from roomgeo.compute.kernels import bare_kernel, greater, inner
from roomgeo.sight.packets import LANES, NO_TRIANGLE, ZERO, Fan, Packet, aim, cast
from roomgeo.sight.pyramids import build_pyramid, points_inside
from roomgeo.sight.reach import link_within
from roomgeo.sight.vectors import Vector, minus, vector_at

# As many points as a word has bits.
_TILE = 64
# How many pyramids an eye remembers. More would spare more rays, but each is tried on every tile.
_PYRAMIDS_KEPT = 32
# Metres: keeps the strips from having no width when all points lie on one line.
_THINNEST_STRIP = 1e-9


class Occluders(NamedTuple):
    """The triangles of a scene that are large enough to be worth a pyramid.

    Attributes:
        corners: Shape (n, 3, 3), measured from the centre of the scene.
        index_of: For each triangle of the scene, its index among these, or -1.
        margin: Metres that are well above any rounding error in this scene.
    """

    corners: Floats
    index_of: Ints
    margin: float


class TileTable(NamedTuple):
    """The tiles as a kernel reads them. Positions are measured from the centre of the scene.

    Attributes:
        members: Shape (tiles, 64): the indices of each tile's points. The last tile is filled up with its last point.
        xyz: Shape (tiles, 3, 64): their positions.
        boxes: Shape (tiles, 2, 3): the middle of each tile's bounding box, and half of its size.
    """

    members: Ints
    xyz: NDArray[np.float32]
    boxes: NDArray[np.float32]


class Tiles:
    """Points (n, 3) in compact groups of 64, for a scene whose origin is at `center`.

    Attributes:
        points: The points, in the order given.
        cost: Rough nanoseconds for one eye, once a caller has found that out.
    """

    def __init__(self, points: Floats, center: Vector) -> None:
        self.points = points
        self.cost = 0.0

        order = _winding_order(points)
        padding = np.repeat(order[-1], -len(order) % _TILE)
        members = np.append(order, padding).reshape(-1, _TILE)
        xyz = np.ascontiguousarray((points[members] - center).transpose(0, 2, 1), np.float32)

        low = xyz.min(axis=2)
        high = xyz.max(axis=2)
        boxes = np.stack([high + low, high - low], axis=1) / np.float32(2)
        self._table = TileTable(members, xyz, boxes)

    def __len__(self) -> int:
        return len(self.points)

    def sweep(self, packet: Packet, links: Fan, occluders: Occluders, first: Ints, seen: Bits) -> int:
        """Set, in the empty row seen[i], the points that eye i sees. Returns how many packets that took.

        Args:
            packet: One whose query is `intersect`.
            links: The eyes, with these points as their targets.
            occluders: The large triangles of the packet's scene.
            first: Shape (eyes,): the word at which each row starts.
            seen: Shape (eyes, words): the rows. Each must span all the points in its eye's reach.
        """
        pyramids = np.empty((_PYRAMIDS_KEPT, 4, 4), np.float32)
        return _sweep(packet, links, self._table, occluders, pyramids, first, seen)


def _winding_order(points: Floats) -> Ints:
    """The indices of the points, to and fro along strips of the floor plan, so that any run of 64 is about square."""
    x = points[:, 0] - points[:, 0].min()
    y = points[:, 1] - points[:, 1].min()
    tile_side = math.sqrt(_TILE * x.max() * y.max() / len(points))
    strip = np.floor(y / (tile_side + _THINNEST_STRIP))
    along_strip = np.where(strip % 2, -x, x)
    return np.lexsort((along_strip, strip))


@bare_kernel
def _sweep(
    packet: Packet,
    links: Fan,
    tiles: TileTable,
    occluders: Occluders,
    pyramids: NDArray[np.float32],
    first: Ints,
    seen: Bits,
) -> int:
    """The loop of `Tiles.sweep`. `pyramids` is a ring, in which a new pyramid takes the place of the oldest."""
    tile_reach = math.sqrt(links.squared_reach) + occluders.margin
    packets_cast = 0
    for i in range(len(links.eyes)):
        eye = vector_at(links.eyes, i)
        eye_in_scene = minus(eye, packet.center)
        built = 0
        for tile in range(len(tiles.members)):
            box = tiles.boxes[tile]
            if _is_beyond(box, eye_in_scene, tile_reach):
                continue

            # Strike out what the known pyramids hide. The latest is the likeliest to hide it all.
            undecided = FULL
            oldest = greater(built - _PYRAMIDS_KEPT, 0)
            for k in range(built - 1, oldest - 1, -1):
                undecided &= ~points_inside(pyramids[k % _PYRAMIDS_KEPT], box, tiles.xyz[tile])
                if not undecided:
                    break

            # Cast rays at the rest.
            while undecided:
                lanes, undecided = _aim_at_next(packet, links, eye, tiles.members[tile], undecided)
                if lanes == 0:
                    break
                cast(packet, lanes)
                packets_cast += 1

                # A ray that arrives sets its bit. One that stops at a large triangle gives a new pyramid.
                previous = NO_TRIANGLE
                for lane in range(lanes):
                    triangle = packet.triangles[lane]
                    if triangle == NO_TRIANGLE:
                        column = packet.targets[lane]
                        seen[i, column // 64 - first[i]] |= ONE << np.uint64(column % 64)
                    elif triangle != previous and occluders.index_of[triangle] >= 0:
                        previous = triangle
                        corners = occluders.corners[occluders.index_of[triangle]]
                        pyramid = pyramids[built % _PYRAMIDS_KEPT]
                        if build_pyramid(pyramid, eye_in_scene, corners, occluders.margin):
                            undecided &= ~points_inside(pyramid, box, tiles.xyz[tile])
                            built += 1
    return packets_cast


@inner
def _is_beyond(box: NDArray[np.float32], eye: Vector, reach: float) -> bool:
    """Whether all of a tile's box is more than `reach` metres from the eye on the floor plan."""
    dx = greater(abs(eye.x - box[0, 0]) - box[1, 0], 0.0)
    dy = greater(abs(eye.y - box[0, 1]) - box[1, 1], 0.0)
    return dx * dx + dy * dy > reach * reach


@inner
def _aim_at_next(packet: Packet, links: Fan, eye: Vector, members: Ints, undecided: np.uint64) -> tuple[int, np.uint64]:
    """Aim the packet at the next of a tile's `members` that are undecided and in reach.

    Returns how many lanes were aimed, and the members that are left, as the bits of a word.
    """
    lanes = ZERO
    while undecided and lanes < LANES:
        j = members[lowest(undecided)]
        undecided &= undecided - ONE  # clears the lowest bit
        target = vector_at(links.targets, j)
        if link_within(eye, target, links.squared_reach):
            start, end = (target, eye) if links.inward else (eye, target)
            aim(packet, lanes, start, end)
            packet.targets[lanes] = j
            packet.triangles[lanes] = NO_TRIANGLE
            lanes += 1
    return lanes, undecided
