"""Kernels that hand embree eight rays at a time, which is called packet tracing.

Each of the eight places in a packet is a *lane*. Every kernel here repeats three steps: `aim` some lanes, `cast` the
packet, and read what embree wrote into it. The segment from a to b is the ray a + t (b - a), with t from 0 to 1.
"""

import math
import threading
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.bits import ONE, Bits
from roomgeo.compute.kernels import bare_kernel, greater, inner, kernel, lesser
from roomgeo.sight.embree import ALL_FEATURES, QUERY_COHERENT, Query, call
from roomgeo.sight.reach import link_within
from roomgeo.sight.vectors import Vector, dot, minus, vector_at

LANES = 8
NO_TRIANGLE = -1
# Counters start at this. Numba gives a plain 0 a type of its own, and would compile each step once more for that.
ZERO: Any = np.int64(0)
# Metres at each end of a sight line that are not tested, since the ends may lie on a surface.
END_GAP = 4e-4
# The share of a ray that a gap may take. Over a half leaves nothing to test, and keeps t finite if there is no length.
_LONGEST_GAP = 0.75
# A ray that starts at this t, after its end, is idle and reads as clear.
_IDLE = 2
# The least step in t that float32 is sure to notice.
_LEAST_STEP = 3e-7
# Metres added to a length, so that it may be divided by.
_TINY = 1e-30

# A packet's memory is embree's struct RTCRayHit8, then the mask of valid lanes, then the query's options. These are
# offsets into it, in fields of 4 bytes. A vector is stored as eight x, eight y and eight z.
_ORIGIN = 0
_NEAR = 24  # the t at which a ray starts
_DIRECTION = 32
_FAR = 64  # the t at which it ends; embree replaces that by the t of the hit, or by -inf if it is only asked whether
_MASK = 72
_TRIANGLE = 136
_VALID = 192
_OPTIONS = 200
_FIELDS = 224
_FIELD_BYTES = 4
# Bytes: embree reads a packet with vector instructions, which need an address that is a multiple of this.
_ALIGNMENT = 64

# What never changes: all lanes are valid, every ray meets every triangle, and the rays are said to run alike.
_BLANK = np.zeros(_FIELDS, np.int32)
_BLANK[_MASK : _MASK + LANES] = -1
_BLANK[_VALID : _VALID + LANES] = -1
_BLANK[_OPTIONS] = QUERY_COHERENT
_BLANK[_OPTIONS + 1] = ALL_FEATURES


class Packet(NamedTuple):
    """Room for eight rays, and the scene to cast them at. Each thread needs its own.

    Attributes:
        query: What embree is asked, and of which scene.
        center: The point that is the origin of that scene.
        fields: The memory that embree reads and writes.
        triangles: Shape (8,): the part of it in which an `intersect` query notes the triangle that each lane hits.
        targets: Shape (8,): room for a kernel to note which target each lane is aimed at.
    """

    query: Query
    center: Vector
    fields: NDArray[np.float32]
    triangles: NDArray[np.int32]
    targets: Ints


class Fan(NamedTuple):
    """The links from each of some eyes to each of some targets.

    Attributes:
        eyes: Shape (n, 3), in metres.
        targets: Shape (m, 3), in metres.
        squared_reach: The `squared_limit` of the longest link that counts, in m².
        inward: Whether rays run from the target to the eye.
    """

    eyes: Floats
    targets: Floats
    squared_reach: float
    inward: bool


class CrossingLimits(NamedTuple):
    """How `all_hits` follows a ray through surfaces.

    Attributes:
        costs: For each triangle, what it costs to pass through it.
        budget: The most that one ray may spend.
        skip: Metres past a hit at which the ray starts again.
    """

    costs: Floats
    budget: float
    skip: float


class _Memory(threading.local):
    """The arrays of a packet, made once for each thread. The tracer casts a few rays very many times."""

    def __init__(self) -> None:
        block = np.empty(_FIELDS + _ALIGNMENT // _FIELD_BYTES, np.int32)
        start = (-block.ctypes.data % _ALIGNMENT) // _FIELD_BYTES
        self.integers = block[start : start + _FIELDS]
        self.floats = self.integers.view(np.float32)
        self.triangles = self.integers[_TRIANGLE : _TRIANGLE + LANES]
        self.targets = np.empty(LANES, np.int64)


_MEMORY = _Memory()


def empty_packet(query: Query, center: Vector) -> Packet:
    """This thread's packet, emptied and set to a query. It is good until the thread asks for the next."""
    _MEMORY.integers[:] = _BLANK
    return Packet(query, center, _MEMORY.floats, _MEMORY.triangles, _MEMORY.targets)


@inner
def aim(packet: Packet, lane: int, start: Vector, end: Vector) -> None:
    """Make a lane the segment from `start` to `end`. Its squared length waits in the far field until it is cast."""
    origin = minus(start, packet.center)
    direction = minus(end, start)
    fields = packet.fields
    fields[_ORIGIN + lane] = origin.x
    fields[_ORIGIN + LANES + lane] = origin.y
    fields[_ORIGIN + 2 * LANES + lane] = origin.z
    fields[_DIRECTION + lane] = direction.x
    fields[_DIRECTION + LANES + lane] = direction.y
    fields[_DIRECTION + 2 * LANES + lane] = direction.z
    fields[_FAR + lane] = dot(direction, direction)


@inner
def cast(packet: Packet, lanes: int) -> None:
    """Cast the first `lanes` rays, which have been aimed, without the gap at each end."""
    fields = packet.fields
    for lane in range(LANES):
        length = np.sqrt(fields[_FAR + lane])
        gap = lesser(np.float32(END_GAP) / length, np.float32(_LONGEST_GAP))
        fields[_NEAR + lane] = gap if lane < lanes else _IDLE
        fields[_FAR + lane] = 1 - gap
    _ask_embree(packet.query, np.int64(fields.ctypes.data))


@inner
def _ask_embree(query: Query, address: np.int64) -> None:
    """Run the query on the packet whose fields lie at this address."""
    call(query.function, address + _FIELD_BYTES * _VALID, query.scene, address, address + _FIELD_BYTES * _OPTIONS)


@bare_kernel
def pairs(packet: Packet, a: Floats, b: Floats, seen: Bools) -> None:
    """Write into seen[i] whether a[i] sees b[i]. The packet's query is `occluded`."""
    for first in range(0, len(a), LANES):
        lanes = lesser(LANES, len(a) - first)
        for lane in range(lanes):
            aim(packet, lane, vector_at(a, first + lane), vector_at(b, first + lane))
        cast(packet, lanes)
        for lane in range(lanes):
            seen[first + lane] = packet.fields[_FAR + lane] >= 0


@bare_kernel
def fan(packet: Packet, links: Fan, seen: Bits) -> None:
    """Set, in the empty row seen[i], the targets that eye i sees. The packet's query is `occluded`."""
    count = len(links.targets)
    for i in range(len(links.eyes)):
        eye = vector_at(links.eyes, i)
        j = ZERO
        while j < count:
            # Fill the packet with the next targets in reach.
            lanes = ZERO
            while j < count and lanes < LANES:
                target = vector_at(links.targets, j)
                if link_within(eye, target, links.squared_reach):
                    start, end = (target, eye) if links.inward else (eye, target)
                    aim(packet, lanes, start, end)
                    packet.targets[lanes] = j
                    lanes += 1
                j += 1
            if lanes == 0:
                break

            cast(packet, lanes)
            for lane in range(lanes):
                if packet.fields[_FAR + lane] >= 0:
                    column = packet.targets[lane]
                    seen[i, column // 64] |= ONE << np.uint64(column % 64)


@bare_kernel
def first_hits(packet: Packet, a: Floats, b: Floats, distances: Floats, triangles: Ints) -> None:
    """Write the first triangle on the way from a[i] to b[i], and the metres to it. The query is `intersect`."""
    for first in range(0, len(a), LANES):
        lanes = lesser(LANES, len(a) - first)
        for lane in range(lanes):
            aim(packet, lane, vector_at(a, first + lane), vector_at(b, first + lane))
            # The whole length for now. The t of the hit will be the share of it that counts.
            distances[first + lane] = math.sqrt(packet.fields[_FAR + lane])
            packet.triangles[lane] = NO_TRIANGLE
        cast(packet, lanes)
        for lane in range(lanes):
            triangles[first + lane] = packet.triangles[lane]
            if packet.triangles[lane] == NO_TRIANGLE:
                distances[first + lane] = math.inf
            else:
                distances[first + lane] *= packet.fields[_FAR + lane]


@kernel
def all_hits(packet: Packet, a: Floats, b: Floats, limits: CrossingLimits, found: Ints) -> None:
    """Write into found[i] the triangles from a[i] to b[i], as `Rays.crossings` describes. The query is `intersect`.

    A ray that hits something is cast again from just past the hit, until it arrives or is given up.
    """
    fields = packet.fields
    lengths = np.empty(LANES)
    spent = np.empty(LANES)
    counts = np.empty(LANES, np.int64)
    for first in range(0, len(a), LANES):
        under_way = lesser(LANES, len(a) - first)
        for lane in range(LANES):
            i = lesser(first + lane, len(a) - 1)
            aim(packet, lane, vector_at(a, i), vector_at(b, i))
            lengths[lane] = math.sqrt(fields[_FAR + lane]) + _TINY
            spent[lane] = 0
            counts[lane] = 0
            fields[_NEAR + lane] = END_GAP / lengths[lane] if lane < under_way else _IDLE

        while under_way:
            # Find the next triangle in each lane.
            for lane in range(LANES):
                fields[_FAR + lane] = 1 - END_GAP / lengths[lane]
                packet.triangles[lane] = NO_TRIANGLE
            _ask_embree(packet.query, np.int64(fields.ctypes.data))

            under_way = 0
            for lane in range(LANES):
                fields[_NEAR + lane] = _IDLE
                triangle = packet.triangles[lane]
                if triangle == NO_TRIANGLE:
                    continue

                # Note it, if it is new: at a shallow angle, rounding can put the same triangle ahead again.
                i = first + lane
                if counts[lane] == 0 or found[i, counts[lane] - 1] != triangle:
                    spent[lane] += limits.costs[triangle]
                    if spent[lane] > limits.budget or counts[lane] == found.shape[1]:
                        found[i, 0] = NO_TRIANGLE
                        continue
                    found[i, counts[lane]] = triangle
                    counts[lane] += 1

                # Go on from just past it.
                fields[_NEAR + lane] = fields[_FAR + lane] + greater(limits.skip / lengths[lane], _LEAST_STEP)
                under_way += 1
