"""Sight lines by ray casting: the authority behind every figure in a plan.

A room is a set of triangles, and a link is clear if its segment meets none of them. Intel's embree answers that from
a tree of bounding boxes. `Rays` puts the questions to it, and `line_of_sight` is the same for users.
"""

from __future__ import annotations

import math
from functools import cached_property, partial
from itertools import groupby
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.interrupts import interruptible
from roomgeo.base.points import coordinates
from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.bits import Bits, unpack, words
from roomgeo.compute.kernels import spread
from roomgeo.geometry.room import Room, as_room, structure_of
from roomgeo.geometry.surfaces import surfaces
from roomgeo.sight import embree, packets
from roomgeo.sight.packets import NO_TRIANGLE, CrossingLimits, Fan, empty_packet
from roomgeo.sight.reach import squared_limit
from roomgeo.sight.tiles import Occluders, Tiles
from roomgeo.sight.widening import WIDENING, bounding_sphere, widen

# Rough nanoseconds of one core: to ask whether a ray is clear, for its first hit, and for all of its hits.
RAY_COST = 40
_FIRST_HIT_COST = 2 * RAY_COST
_ALL_HITS_COST = 6 * RAY_COST
# In widenings of a triangle: how far past a hit a ray starts again, so as not to meet the same surface.
_SKIP = 6
# In the same unit: how far inside a triangle's shadow a point must lie to need no ray.
_SHADOW_MARGIN = 20
# Triangles: smaller parts of a room are joined, since each part costs a call; larger are not, since a copy is dear.
_LARGE_PART = 10_000
# `line_of_sight` casts all pairs as a fan if there are targets enough to fill a word of bits.
_FEWEST_FOR_A_FAN = 64
# It writes out no more pairs than this at once, which bounds the memory.
_MOST_PAIRS = 2**20


class Rays:
    """Casts sight lines at triangles (n, 3, 3), on all cores. Lengths are in metres.

    The triangles may be given in several parts, and are then numbered through all of them.
    """

    def __init__(self, *parts: Floats) -> None:
        parts = tuple(_for_kernels(part) for part in parts if len(part))
        count = sum(len(part) for part in parts)
        self._center, radius = bounding_sphere(parts)
        self._widening = WIDENING * radius

        # Widening writes the triangles into the scene, and finds out on the way which of them are large.
        self._is_large = np.empty(count, bool)
        self._scene = embree.Scene(count, partial(widen, parts, self._center, self._widening, self._is_large))

        # Keep only those, for `sweep`.
        large = []
        first = 0
        for part in parts:
            large.append(part[self._is_large[first : first + len(part)]])
            first += len(part)
        self._large_triangles = np.concatenate(large) - self._center

    def clear(self, a: Floats, b: Floats) -> Bools:
        """Shape (n,): whether nothing lies between a[i] and b[i]. Both have shape (n, 3)."""
        a = _for_kernels(a)
        b = _for_kernels(b)
        seen = np.empty(len(a), bool)

        def cast(part: slice) -> None:
            packet = empty_packet(self._scene.occluded, self._center)
            packets.pairs(packet, a[part], b[part], seen[part])

        spread(cast, len(a), RAY_COST)
        return seen

    def fan(self, eyes: Floats, targets: Floats, reach: float = math.inf, *, inward: bool = False) -> Bits:
        """A row of bits for each of the eyes (n, 3): the targets (m, 3) within `reach` metres that it sees.

        With `inward` the rays run from target to eye, so that a link rounds alike from whichever end it is asked.
        """
        eyes = _for_kernels(eyes)
        targets = _for_kernels(targets)
        seen = np.zeros((len(eyes), words(len(targets))), np.uint64)

        def cast(part: slice) -> None:
            packet = empty_packet(self._scene.occluded, self._center)
            packets.fan(packet, Fan(eyes[part], targets, squared_limit(reach), inward), seen[part])

        spread(cast, len(eyes), RAY_COST * len(targets))
        return seen

    def distance(self, a: Floats, b: Floats) -> Floats:
        """Shape (n,): metres from a[i] to the first surface on the way to b[i]; infinite if there is none."""
        distances, _ = self.hits(a, b)
        return distances

    def hits(self, a: Floats, b: Floats) -> tuple[Floats, Ints]:
        """The `distance` of each segment, and the number of the triangle that it meets there, or -1."""
        a = _for_kernels(a)
        b = _for_kernels(b)
        distances = np.empty(len(a))
        triangles = np.empty(len(a), np.int64)

        def cast(part: slice) -> None:
            packet = empty_packet(self._scene.intersect, self._center)
            packets.first_hits(packet, a[part], b[part], distances[part], triangles[part])

        spread(cast, len(a), _FIRST_HIT_COST)
        return distances, triangles

    def crossings(self, a: Floats, b: Floats, costs: Floats, budget: float, most: int) -> Ints:
        """Shape (n, most): the triangles on the way from a[i] to b[i] in order, and then -1.

        A row starts with -1 if there are more than `most`, or if their `costs` add up to more than the `budget`.
        """
        a = _for_kernels(a)
        b = _for_kernels(b)
        limits = CrossingLimits(costs, float(budget), _SKIP * self._widening)
        found = np.full((len(a), most), NO_TRIANGLE, np.int32)

        def cast(part: slice) -> None:
            packet = empty_packet(self._scene.intersect, self._center)
            packets.all_hits(packet, a[part], b[part], limits, found[part])

        spread(cast, len(a), _ALL_HITS_COST)
        return found

    @property
    def has_large_triangles(self) -> bool:
        """Whether any triangle is large enough for `sweep` to spare rays behind it."""
        return len(self._large_triangles) > 0

    def tiled(self, targets: Floats) -> Tiles:
        """Targets (m, 3), made ready for `sweep`."""
        return Tiles(_for_kernels(targets), self._center)

    def sweep(self, eyes: Floats, tiles: Tiles, reach: float, first: Ints, seen: Bits, *, inward: bool = False) -> int:
        """Like `fan`, on one core, but it casts no ray that a large triangle already met would block.

        It fills the empty rows `seen`, of which row i starts at word first[i], and returns how many packets it cast.
        """
        packet = empty_packet(self._scene.intersect, self._center)
        links = Fan(_for_kernels(eyes), tiles.points, squared_limit(reach), inward)
        return tiles.sweep(packet, links, self._occluders, first, seen)

    @cached_property
    def _occluders(self) -> Occluders:
        """The large triangles, as `sweep` needs them."""
        index_of = np.where(self._is_large, np.cumsum(self._is_large, dtype=np.int32) - 1, -1)
        return Occluders(self._large_triangles, index_of, _SHADOW_MARGIN * self._widening)


def _for_kernels(array: Floats) -> Floats:
    """The array as contiguous, writable float64. A kernel would be compiled anew for any other kind."""
    array = np.ascontiguousarray(array, np.float64)
    return array if array.flags.writeable else array.copy()


_ROOM_RAYS: WeakKeyDictionary[Room, Rays] = WeakKeyDictionary()


def rays_for(room: Room) -> Rays:
    """The room's ray caster, built once. Its triangles are numbered in the order of the room's `surfaces`."""
    if room not in _ROOM_RAYS:
        parts = [surface.triangles for surface in surfaces(structure_of(room))]
        _ROOM_RAYS[room] = Rays(*_small_parts_joined(parts))
    return _ROOM_RAYS[room]


def _small_parts_joined(parts: list[Floats]) -> list[Floats]:
    """The same triangles in the same order, with each run of small parts made into one."""
    joined: list[Floats] = []
    for is_large, run in groupby(parts, lambda part: len(part) > _LARGE_PART):
        if is_large:
            joined.extend(run)
        else:
            joined.append(np.concatenate(list(run)))
    return joined


def blockers(room: Room, a: Floats, b: Floats) -> list[tuple[str, Floats] | None]:
    """For each segment from a[i] to b[i], the label of what blocks it first and the point hit; None if it is clear."""
    distances, triangles = rays_for(room).hits(a, b)
    parts = surfaces(structure_of(room))
    part_ends = np.cumsum([len(part.triangles) for part in parts])
    owners = np.searchsorted(part_ends, triangles, "right")

    found: list[tuple[str, Floats] | None] = []
    for owner, start, end, distance in zip(owners, a, b, distances, strict=True):
        if math.isfinite(distance):
            point = start + (end - start) * distance / math.dist(start, end)
            found.append((parts[owner].label, point))
        else:
            found.append(None)
    return found


@interruptible()
def line_of_sight(room: Room, a: ArrayLike, b: ArrayLike) -> Bools:
    """Whether the segment from `a` to `b` is clear.

    The ends may lie on a surface. A segment that touches a surface or an edge between its ends is blocked.

    Args:
        room: The room, drawn or loaded.
        a: Points (..., 3) in metres.
        b: Points (..., 3), broadcast against `a`. For all pairs of two lists of points, give `a[:, None]` and `b`.

    Returns:
        A bool array of the broadcast shape, without the last axis.

    Raises:
        RoomgeoError: If a point is not three finite numbers, or if the shapes of `a` and `b` do not broadcast.

    Example:
        >>> import roomgeo as rg
        >>> room = rg.Room.rectangle(8, 6).with_obstacles(rg.Box((4, 3), (1, 1, 3), name="pillar"))
        >>> ap = (1, 3, 3)
        >>> rg.line_of_sight(room, ap, [(7, 3, 1), (7, 5.5, 1)]).tolist()
        [False, True]
    """
    rays = rays_for(as_room(room))
    starts = coordinates(a, "a")
    ends = coordinates(b, "b")

    # Broadcasting copies nothing, but it makes an array read-only, and one of those is copied for the kernels.
    shape = broadcast_shape(starts, ends)
    if starts.shape != shape:
        starts = np.broadcast_to(starts, shape)
    if ends.shape != shape:
        ends = np.broadcast_to(ends, shape)

    seen = np.empty(shape[:-1], bool)
    _cast_broadcast(rays, starts, ends, seen)
    return seen


def broadcast_shape(a: Floats, b: Floats) -> tuple[int, ...]:
    """The shape to which the two ends `a` and `b` of some links broadcast. They are refused if there is none."""
    try:
        return np.broadcast_shapes(a.shape, b.shape)
    except ValueError:
        raise RoomgeoError(
            f"a has shape {a.shape} and b has {b.shape}, which do not broadcast. For all pairs use a[:, None]."
        ) from None


def _cast_broadcast(rays: Rays, a: Floats, b: Floats, seen: Bools) -> None:
    """Write into `seen` whether each link is clear. `a` and `b` have its shape, and a last axis of 3."""
    if _is_a_fan(a, b):
        seen[:] = unpack(rays.fan(a[:, 0], b[0]), seen.shape[1])
    elif seen.size <= _MOST_PAIRS:
        seen[...] = rays.clear(a.reshape(-1, 3), b.reshape(-1, 3)).reshape(seen.shape)
    elif len(seen) == 1:
        _cast_broadcast(rays, a[0], b[0], seen[0])
    else:
        half = len(seen) // 2
        _cast_broadcast(rays, a[:half], b[:half], seen[:half])
        _cast_broadcast(rays, a[half:], b[half:], seen[half:])


def _is_a_fan(a: Floats, b: Floats) -> bool:
    """Whether the broadcast ends are a table with one eye for each row and one of many targets for each column."""
    if a.ndim != 3:
        return False
    eyes, targets, _ = a.shape
    # An array repeats along an axis whose stride is 0.
    return eyes > 0 and targets >= _FEWEST_FOR_A_FAN and a.strides[1] == 0 and b.strides[0] == 0
