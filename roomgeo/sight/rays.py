"""Sight lines by embree: the authority behind every figure in a plan."""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import groupby
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.interrupts import interruptible
from roomgeo.base.points import coordinates
from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.bits import Bits, unpack, words
from roomgeo.compute.kernels import bare_kernel, greater, lesser, spread
from roomgeo.geometry.room import Room, as_room, structure_of
from roomgeo.geometry.surfaces import surfaces
from roomgeo.sight import embree, packets
from roomgeo.sight.packets import new_packet
from roomgeo.sight.tiles import Tiles

# A line that touches an edge is blocked. Float32 would decide that by chance, so each triangle is widened in its own
# plane by this share of the scene's radius, a few times the rounding error; no corner moves more than the cap.
_WIDENING = 6e-7
_WIDENING_CAP = 4e-4
RAY_COST = 40  # nanoseconds
# Square metres: a smaller triangle hides too few points to be worth remembering.
_LARGE = 0.03


class Rays:
    """Casts sight lines at triangles (n, 3, 3), given in one part or several, on all cores."""

    def __init__(self, *parts: Floats) -> None:
        parts = tuple(_plain(part) for part in parts if len(part))
        low, high = _bounds(parts)
        # Recentre in float64: float32 cannot tell survey coordinates apart.
        self._center, self._radius = (low + high) / 2, float(np.linalg.norm(high - low)) / 2
        self._margin = _WIDENING * self._radius
        self._skip = 6 * self._margin  # past a hit, so as not to meet it again
        self._large = np.empty(sum(map(len, parts)), bool)
        self._scene = embree.Scene(len(self._large), lambda wide: self._widen(parts, wide))
        flags = np.split(self._large, np.cumsum([len(part) for part in parts[:-1]], dtype=int))
        self._blockers = np.concatenate([part[kept] for part, kept in zip(parts, flags, strict=True)]) - self._center

    def _widen(self, parts: tuple[Floats, ...], wide: NDArray[np.float32]) -> None:
        def fill(part: Floats, start: int, rows: slice) -> None:
            _widen(part[rows], self._center, self._margin, wide[start:][rows], self._large[start:][rows])

        for part, start in zip(parts, np.cumsum([0, *map(len, parts)]), strict=False):
            spread(partial(fill, part, start), len(part), 40)

    def clear(self, a: Floats, b: Floats) -> Bools:
        """Whether nothing lies between a[i] and b[i]; both have shape (n, 3)."""
        a, b, seen, query = _plain(a), _plain(b), np.empty(len(a), bool), self._scene.occluded
        spread(lambda s: packets.pairs(query, new_packet(), self._center, a[s], b[s], seen[s]), len(a), RAY_COST)
        return seen

    def fan(self, eyes: Floats, targets: Floats, reach: float = math.inf, *, inward: bool = False) -> Bits:
        """For each eye, the targets within `reach` that it sees.

        With `inward` the rays run from target to eye, so that a link rounds alike from whichever end it is asked.
        """
        eyes, targets = _plain(eyes), _plain(targets)
        seen = np.zeros((len(eyes), words(len(targets))), np.uint64)

        def cast(part: slice) -> None:
            query, waiting = self._scene.occluded, np.empty(8, np.int64)
            packets.fan(query, new_packet(), self._center, eyes[part], targets, reach, inward, waiting, seen[part])

        spread(cast, len(eyes), RAY_COST * len(targets))
        return seen

    @property
    def has_large_triangles(self) -> bool:
        """Whether `sweep` has anything to work with."""
        return bool(len(self._blockers))

    def tiled(self, targets: Floats) -> Tiles:
        """Targets made ready for `sweep`."""
        return Tiles(_plain(targets), self._center)

    def sweep(self, eyes: Floats, tiles: Tiles, reach: float, first: Ints, seen: Bits, *, inward: bool = False) -> int:
        """Like `fan`, on one core, but it casts no ray that a large triangle already met would block.

        Row seen[i] starts at word first[i]. Returns how many packets were cast.
        """
        blockers = (self._blockers, self._blocker_of, 20 * self._margin)
        return tiles.sweep(self._scene.intersect, blockers, _plain(eyes), reach, inward, first, seen)

    @cached_property
    def _blocker_of(self) -> Ints:
        return np.where(self._large, np.cumsum(self._large, dtype=np.int32) - 1, -1)

    def distance(self, a: Floats, b: Floats) -> Floats:
        """Metres from a[i] to the first surface on the way to b[i]; infinite if there is none."""
        return self.hits(a, b)[0]

    def hits(self, a: Floats, b: Floats) -> tuple[Floats, Ints]:
        """Each `distance`, and the index of the triangle there, or -1."""
        a, b, found, which = _plain(a), _plain(b), np.empty(len(a)), np.empty(len(a), np.int64)
        query = self._scene.intersect
        spread(
            lambda s: packets.first_hits(query, new_packet(), self._center, a[s], b[s], found[s], which[s]),
            len(a),
            2 * RAY_COST,
        )
        return found, which

    def crossings(self, a: Floats, b: Floats, costs: Floats, budget: float, most: int) -> Ints:
        """Shape (n, most): the triangles from a[i] to b[i] in order, then -1.

        A row starts with -1 if there are more than `most`, or if their `costs` add up to more than the `budget`.
        """
        a, b, found = _plain(a), _plain(b), np.full((len(a), most), -1, np.int32)
        query, limits = self._scene.intersect, (costs, float(budget), self._skip)
        spread(
            lambda s: packets.all_hits(query, new_packet(), self._center, a[s], b[s], limits, found[s]),
            len(a),
            6 * RAY_COST,
        )
        return found


_ROOM_RAYS: WeakKeyDictionary[Room, Rays] = WeakKeyDictionary()


def rays_for(room: Room) -> Rays:
    """The room's ray caster, built once."""
    if room not in _ROOM_RAYS:
        _ROOM_RAYS[room] = Rays(*_gathered([part.triangles for part in surfaces(structure_of(room))]))
    return _ROOM_RAYS[room]


def _gathered(parts: list[Floats]) -> Iterator[Floats]:
    """Runs of small parts joined, since each part costs a call; large ones as they are, since a copy costs memory."""
    for large, run in groupby(parts, lambda part: len(part) > 10_000):
        members = list(run)
        yield from members if large else [np.concatenate(members)]


def blockers(room: Room, a: Floats, b: Floats) -> list[tuple[str, Floats] | None]:
    """For each segment from a[i] to b[i], what blocks it first and where; None if it is clear."""
    distances, triangles = rays_for(room).hits(a, b)
    parts = surfaces(structure_of(room))
    owners = np.searchsorted(np.cumsum([len(part.triangles) for part in parts]), triangles, "right")
    return [
        (parts[owner].label, start + (end - start) * run / math.dist(start, end)) if math.isfinite(run) else None
        for owner, start, end, run in zip(owners, a, b, distances, strict=True)
    ]


@interruptible()
def line_of_sight(room: Room, a: ArrayLike, b: ArrayLike) -> Bools:
    """Whether the segment from `a` to `b` is clear.

    The ends may lie on a surface. A segment that touches a surface or an edge between its ends is blocked.

    Args:
        room: The room.
        a: Points (..., 3) in metres.
        b: Points (..., 3), broadcast against `a`.

    Returns:
        A bool array of the broadcast shape, without the last axis.
    """
    rays, starts, ends = rays_for(as_room(room)), coordinates(a, "a"), coordinates(b, "b")
    shape = broadcast_shape(starts, ends)
    seen = np.empty(shape[:-1], bool)
    starts, ends = (points if points.shape == shape else np.broadcast_to(points, shape) for points in (starts, ends))
    _cast_broadcast(rays, starts, ends, seen)
    return seen


def broadcast_shape(a: Floats, b: Floats) -> tuple[int, ...]:
    """That of the two ends of some links."""
    try:
        return np.broadcast_shapes(a.shape, b.shape)
    except ValueError:
        raise RoomgeoError(
            f"a has shape {a.shape} and b has {b.shape}, which do not broadcast. For all pairs use a[:, None]."
        ) from None


def _cast_broadcast(rays: Rays, a: Floats, b: Floats, seen: Bools) -> None:
    """Fill `seen` without writing out more than a million of the broadcast pairs at once."""
    if seen.ndim == 2 and seen.shape[1] >= 64 and a.strides[1] == 0 and b.strides[0] == 0 and len(seen):
        seen[:] = unpack(rays.fan(a[:, 0], b[0]), seen.shape[1])
    elif seen.size <= 2**20:
        seen[...] = rays.clear(a.reshape(-1, 3), b.reshape(-1, 3)).reshape(seen.shape)
    else:
        half = len(seen) // 2
        for part in (slice(half), slice(half, None)) if half else (0,):
            _cast_broadcast(rays, a[part], b[part], seen[part])


def _plain(points: Floats) -> Floats:
    """Kernels are compiled once for each layout of array, so give them only one."""
    return np.require(points, np.float64, ["C", "W"])


def _bounds(parts: tuple[Floats, ...]) -> tuple[Floats, Floats]:
    """The least and greatest corner. Numpy reduces long rows far faster than rows of three."""
    extremes = []
    for part in parts:
        corners = part.reshape(-1, 3)
        rows = corners[: len(corners) // 256 * 256].reshape(-1, 768)
        extremes += [corners[256 * len(rows) :], *([rows.min(axis=0), rows.max(axis=0)] if len(rows) else [])]
    corners = np.concatenate(extremes, axis=None).reshape(-1, 3)
    return corners.min(axis=0), corners.max(axis=0)


@bare_kernel
def _widen(triangles: Floats, center: Floats, margin: float, wide: NDArray[np.float32], large: Bools) -> None:
    for t in range(len(triangles)):
        for corner in range(3):
            after, before, uu, vv, uv = (corner + 1) % 3, (corner + 2) % 3, 0.0, 0.0, 0.0
            for axis in range(3):
                at = triangles[t, corner, axis]
                u, v = at - triangles[t, after, axis], at - triangles[t, before, axis]
                uu, vv, uv = uu + u * u, vv + v * v, uv + u * v
            lu, lv = math.sqrt(uu) + 1e-30, math.sqrt(vv) + 1e-30
            move = lesser(margin / math.sqrt(greater(1 - (uv / (lu * lv)) ** 2, 1e-30)), _WIDENING_CAP / 2)
            large[t] = uu * vv - uv * uv > 4 * _LARGE**2
            for axis in range(3):
                at = triangles[t, corner, axis]
                u, v = at - triangles[t, after, axis], at - triangles[t, before, axis]
                wide[t, corner, axis] = at - center[axis] + move * (u / lu + v / lv)
