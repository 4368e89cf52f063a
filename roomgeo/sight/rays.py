"""Sight lines by embree: the authority behind every figure in a plan."""

import math
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from roomgeo.compute.bits import ONE, Bits, unpack, words
from roomgeo.compute.kernels import inner, kernel, spread
from roomgeo.errors import RoomgeoError
from roomgeo.geometry.room import Room, as_room, structure_of
from roomgeo.geometry.surfaces import surfaces
from roomgeo.interrupts import interruptible
from roomgeo.points import coordinates
from roomgeo.sight import embree
from roomgeo.sight.embree import QUERY_COHERENT, call
from roomgeo.values import Bools, Floats, Ints

# The ends of a sight line may lie on a surface, so this much of each is not tested. Metres.
END_GAP = 4e-4
# A line that touches an edge is blocked. Float32 would decide that by chance, so each triangle is widened in its own
# plane by this share of the scene's radius, a few times the rounding error; no corner moves more than the cap.
_WIDENING = 6e-7
_WIDENING_CAP = 4e-4
RAY_COST = 40  # nanoseconds
# A link of exactly the longest range is in range, however its length rounds. Metres.
RANGE_SLACK = 1e-9

# Offsets, in floats, into an RTCRayHit8 that is followed by the valid mask and the query's arguments.
_ORIGIN, _NEAR, _DIRECTION, _FAR, _MASK, _TRIANGLE = 0, 24, 32, 64, 72, 136
_VALID, _OPTIONS, _PACKET = 192, 200, 224


class Rays:
    """Casts sight lines at triangles (n, 3, 3), on all cores."""

    def __init__(self, triangles: Floats) -> None:
        corners = triangles.reshape(-1, 3)
        low, high = corners.min(axis=0), corners.max(axis=0)
        # Recentre in float64: float32 cannot tell survey coordinates apart.
        self._center = (low + high) / 2
        margin = _WIDENING * float(np.linalg.norm(high - low)) / 2
        self._skip = 6 * margin  # past a hit, so as not to meet it again
        self._scene = embree.Scene(_widened(np.ascontiguousarray(triangles - self._center), margin))

    def clear(self, a: Floats, b: Floats) -> Bools:
        """Whether nothing lies between a[i] and b[i]; both have shape (n, 3)."""
        a, b, seen = _plain(a), _plain(b), np.empty(len(a), bool)
        spread(lambda s: _pairs(self._scene.occluded, self._center, a[s], b[s], seen[s]), len(a), RAY_COST)
        return seen

    def fan(self, eyes: Floats, targets: Floats, reach: float = math.inf, *, inward: bool = False) -> Bits:
        """For each eye, the targets within `reach` that it sees.

        With `inward` the rays run from target to eye, so that a link rounds alike from whichever end it is asked.
        """
        eyes, targets = _plain(eyes), _plain(targets)
        seen = np.zeros((len(eyes), words(len(targets))), np.uint64)
        spread(
            lambda s: _fan(self._scene.occluded, self._center, eyes[s], targets, reach, inward, seen[s]),
            len(eyes),
            RAY_COST * len(targets),
        )
        return seen

    def distance(self, a: Floats, b: Floats) -> Floats:
        """Metres from a[i] to the first surface on the way to b[i]; infinite if there is none."""
        return self.hits(a, b)[0]

    def hits(self, a: Floats, b: Floats) -> tuple[Floats, Ints]:
        """Each `distance`, and the index of the triangle there, or -1."""
        a, b, found, which = _plain(a), _plain(b), np.empty(len(a)), np.empty(len(a), np.int64)
        query = self._scene.intersect
        spread(lambda s: _first(query, self._center, a[s], b[s], found[s], which[s]), len(a), 2 * RAY_COST)
        return found, which

    def crossings(self, a: Floats, b: Floats, costs: Floats, budget: float, most: int) -> Ints:
        """Shape (n, most): the triangles from a[i] to b[i] in order, then -1.

        A row starts with -1 if there are more than `most`, or if their `costs` add up to more than the `budget`.
        """
        a, b, found = _plain(a), _plain(b), np.full((len(a), most), -1, np.int32)
        query, limits = self._scene.intersect, (costs, float(budget), self._skip)
        spread(lambda s: _all_hits(query, self._center, a[s], b[s], limits, found[s]), len(a), 6 * RAY_COST)
        return found


_ROOM_RAYS: WeakKeyDictionary[Room, Rays] = WeakKeyDictionary()


def rays_for(room: Room) -> Rays:
    """The room's ray caster, built once."""
    if room not in _ROOM_RAYS:
        _ROOM_RAYS[room] = Rays(np.concatenate([part.triangles for part in surfaces(structure_of(room))]))
    return _ROOM_RAYS[room]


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


@kernel
def _widened(triangles: Floats, margin: float) -> NDArray[np.float32]:
    wide = np.empty(triangles.shape, np.float32)
    u, v = np.empty(3), np.empty(3)
    for t in range(len(triangles)):
        for corner in range(3):
            for axis in range(3):
                u[axis] = triangles[t, corner, axis] - triangles[t, (corner + 1) % 3, axis]
                v[axis] = triangles[t, corner, axis] - triangles[t, (corner + 2) % 3, axis]
            lu = math.sqrt(u[0] ** 2 + u[1] ** 2 + u[2] ** 2) + 1e-30
            lv = math.sqrt(v[0] ** 2 + v[1] ** 2 + v[2] ** 2) + 1e-30
            cos = (u[0] * v[0] + u[1] * v[1] + u[2] * v[2]) / (lu * lv)
            move = min(margin / math.sqrt(max(1 - cos * cos, 1e-30)), _WIDENING_CAP / 2)
            for axis in range(3):
                wide[t, corner, axis] = triangles[t, corner, axis] + move * (u[axis] / lu + v[axis] / lv)
    return wide


@kernel
def _new_packet() -> NDArray[np.float32]:
    """Room for eight rays, aligned as embree demands."""
    memory = np.zeros(_PACKET + 16, np.float32)
    skip = (-np.int64(memory.ctypes.data) & 63) // 4
    packet = memory[skip : skip + _PACKET]
    fields = packet.view(np.int32)
    fields[_MASK : _MASK + 8] = -1
    fields[_VALID : _VALID + 8] = -1
    fields[_OPTIONS] = QUERY_COHERENT
    fields[_OPTIONS + 1] = -1  # every feature
    return packet


@inner
def _aim(packet: NDArray[np.float32], lane: int, center: Floats, a: Floats, i: int, b: Floats, j: int) -> None:
    """Make a lane the segment from a[i] to b[j], as a ray with t from 0 to 1."""
    squared = 0.0
    for axis in range(3):
        step = b[j, axis] - a[i, axis]
        packet[_ORIGIN + 8 * axis + lane] = a[i, axis] - center[axis]
        packet[_DIRECTION + 8 * axis + lane] = step
        squared += step * step
    packet[_FAR + lane] = squared


@inner
def _cast(query: Any, packet: NDArray[np.float32], lanes: int) -> None:
    """Cast the first `lanes` rays. `_aim` left their squared lengths in the far field."""
    for lane in range(8):
        gap = min(np.float32(END_GAP) / np.sqrt(packet[_FAR + lane]), np.float32(0.75))
        # A ray that starts after its end is idle and reads as clear.
        packet[_NEAR + lane] = gap if lane < lanes else 2
        packet[_FAR + lane] = 1 - gap
    address = np.int64(packet.ctypes.data)
    call(query[0], address + 4 * _VALID, query[1], address, address + 4 * _OPTIONS)


@kernel
def _pairs(query: Any, center: Floats, a: Floats, b: Floats, seen: Bools) -> None:
    packet = _new_packet()
    for start in range(0, len(a), 8):
        lanes = min(8, len(a) - start)
        for lane in range(lanes):
            _aim(packet, lane, center, a, start + lane, b, start + lane)
        _cast(query, packet, lanes)
        for lane in range(lanes):
            seen[start + lane] = packet[_FAR + lane] >= 0


@kernel
def _first(query: Any, center: Floats, a: Floats, b: Floats, found: Floats, which: Ints) -> None:
    packet, lengths = _new_packet(), np.empty(8)
    hit = packet.view(np.int32)[_TRIANGLE : _TRIANGLE + 8]
    for start in range(0, len(a), 8):
        lanes = min(8, len(a) - start)
        for lane in range(lanes):
            _aim(packet, lane, center, a, start + lane, b, start + lane)
            lengths[lane], hit[lane] = math.sqrt(packet[_FAR + lane]), -1
        _cast(query, packet, lanes)
        for lane in range(lanes):
            found[start + lane] = math.inf if hit[lane] == -1 else packet[_FAR + lane] * lengths[lane]
            which[start + lane] = hit[lane]


@kernel
def _all_hits(query: Any, center: Floats, a: Floats, b: Floats, limits: Any, found: Ints) -> None:
    (costs, budget, skip), packet = limits, _new_packet()
    hit, address = packet.view(np.int32)[_TRIANGLE : _TRIANGLE + 8], np.int64(packet.ctypes.data)
    lengths, spent, counts = np.empty(8), np.empty(8), np.empty(8, np.int64)
    for start in range(0, len(a), 8):
        going = min(8, len(a) - start)
        for lane in range(8):
            _aim(packet, lane, center, a, min(start + lane, len(a) - 1), b, min(start + lane, len(a) - 1))
            lengths[lane], spent[lane], counts[lane] = math.sqrt(packet[_FAR + lane]) + 1e-30, 0, 0
            packet[_NEAR + lane] = END_GAP / lengths[lane] if lane < going else 2
        while going:
            for lane in range(8):
                packet[_FAR + lane], hit[lane] = 1 - END_GAP / lengths[lane], -1
            call(query[0], address + 4 * _VALID, query[1], address, address + 4 * _OPTIONS)
            going = 0
            for lane in range(8):
                packet[_NEAR + lane], triangle, row = 2, hit[lane], start + lane
                if triangle < 0:
                    continue
                # At a shallow angle, rounding can put the same triangle ahead again.
                if not counts[lane] or found[row, counts[lane] - 1] != triangle:
                    spent[lane] += costs[triangle]
                    if spent[lane] > budget or counts[lane] == found.shape[1]:
                        found[row, 0] = -1
                        continue
                    found[row, counts[lane]] = triangle
                    counts[lane] += 1
                packet[_NEAR + lane] = packet[_FAR + lane] + max(skip / lengths[lane], 3e-7)
                going += 1


@kernel
def _fan(query: Any, center: Floats, eyes: Floats, targets: Floats, reach: float, inward: bool, seen: Bits) -> None:
    packet, waiting = _new_packet(), np.empty(8, np.int64)
    limit = (reach + RANGE_SLACK) ** 2
    for i in range(len(eyes)):
        lanes: Any = np.int64(0)
        x, y, z = eyes[i, 0], eyes[i, 1], eyes[i, 2]
        for j in range(len(targets)):
            if (targets[j, 0] - x) ** 2 + (targets[j, 1] - y) ** 2 + (targets[j, 2] - z) ** 2 <= limit:
                if inward:
                    _aim(packet, lanes, center, targets, j, eyes, i)
                else:
                    _aim(packet, lanes, center, eyes, i, targets, j)
                waiting[lanes] = j
                lanes += 1
            if lanes == 8 or (lanes and j == len(targets) - 1):
                _cast(query, packet, lanes)
                for lane in range(lanes):
                    if packet[_FAR + lane] >= 0:
                        seen[i, waiting[lane] >> 6] |= ONE << np.uint64(waiting[lane] & 63)
                lanes = np.int64(0)
