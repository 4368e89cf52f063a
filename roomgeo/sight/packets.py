"""Kernels that hand embree eight rays at a time."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.bits import ONE, Bits
from roomgeo.compute.kernels import bare_kernel, greater, inner, kernel, lesser
from roomgeo.sight.embree import QUERY_COHERENT, call
from roomgeo.sight.reach import RANGE_SLACK

Packet = NDArray[np.float32]

# The ends of a sight line may lie on a surface, so this much of each is not tested. Metres.
END_GAP = 4e-4

# Offsets, in floats, into an RTCRayHit8 that is followed by the valid mask and the query's arguments.
_ORIGIN, _NEAR, _DIRECTION, FAR, _MASK, TRIANGLE = 0, 24, 32, 64, 72, 136
_VALID, _OPTIONS, _PACKET = 192, 200, 224
_BLANK = np.zeros(_PACKET, np.int32)
_BLANK[_MASK : _MASK + 8] = _BLANK[_VALID : _VALID + 8] = -1
_BLANK[_OPTIONS : _OPTIONS + 2] = QUERY_COHERENT, -1  # every feature


def new_packet() -> Packet:
    """Room for eight rays, aligned as embree demands."""
    memory = np.empty(_PACKET + 16, np.int32)
    packet = memory[(-memory.ctypes.data & 63) // 4 :][:_PACKET]
    packet[:] = _BLANK
    return packet.view(np.float32)


@inner
def aim(packet: Packet, lane: int, center: Floats, a: Floats, i: int, b: Floats, j: int) -> None:
    """Make a lane the segment from a[i] to b[j], as a ray with t from 0 to 1."""
    squared = 0.0
    for axis in range(3):
        step = b[j, axis] - a[i, axis]
        packet[_ORIGIN + 8 * axis + lane] = a[i, axis] - center[axis]
        packet[_DIRECTION + 8 * axis + lane] = step
        squared += step * step
    packet[FAR + lane] = squared


@inner
def cast(query: Any, packet: Packet, lanes: int) -> None:
    """Cast the first `lanes` rays. `aim` left their squared lengths in the far field."""
    for lane in range(8):
        gap = lesser(np.float32(END_GAP) / np.sqrt(packet[FAR + lane]), np.float32(0.75))
        # A ray that starts after its end is idle and reads as clear.
        packet[_NEAR + lane] = gap if lane < lanes else 2
        packet[FAR + lane] = 1 - gap
    address = np.int64(packet.ctypes.data)
    call(query[0], address + 4 * _VALID, query[1], address, address + 4 * _OPTIONS)


@bare_kernel
def pairs(query: Any, packet: Packet, center: Floats, a: Floats, b: Floats, seen: Bools) -> None:
    """Whether each a[i] sees b[i]."""
    for start in range(0, len(a), 8):
        lanes = lesser(8, len(a) - start)
        for lane in range(lanes):
            aim(packet, lane, center, a, start + lane, b, start + lane)
        cast(query, packet, lanes)
        for lane in range(lanes):
            seen[start + lane] = packet[FAR + lane] >= 0


@kernel
def first_hits(query: Any, packet: Packet, center: Floats, a: Floats, b: Floats, found: Floats, which: Ints) -> None:
    """How far from a[i] the first triangle towards b[i] is, and which."""
    lengths = np.empty(8)
    hit = packet.view(np.int32)[TRIANGLE : TRIANGLE + 8]
    for start in range(0, len(a), 8):
        lanes = lesser(8, len(a) - start)
        for lane in range(lanes):
            aim(packet, lane, center, a, start + lane, b, start + lane)
            lengths[lane], hit[lane] = math.sqrt(packet[FAR + lane]), -1
        cast(query, packet, lanes)
        for lane in range(lanes):
            found[start + lane] = math.inf if hit[lane] == -1 else packet[FAR + lane] * lengths[lane]
            which[start + lane] = hit[lane]


@kernel
def all_hits(query: Any, packet: Packet, center: Floats, a: Floats, b: Floats, limits: Any, found: Ints) -> None:
    """The triangles from a[i] to b[i], as `Rays.crossings` describes."""
    costs, budget, skip = limits
    hit, address = packet.view(np.int32)[TRIANGLE : TRIANGLE + 8], np.int64(packet.ctypes.data)
    lengths, spent, counts = np.empty(8), np.empty(8), np.empty(8, np.int64)
    for start in range(0, len(a), 8):
        going = lesser(8, len(a) - start)
        for lane in range(8):
            aim(packet, lane, center, a, lesser(start + lane, len(a) - 1), b, lesser(start + lane, len(a) - 1))
            lengths[lane], spent[lane], counts[lane] = math.sqrt(packet[FAR + lane]) + 1e-30, 0, 0
            packet[_NEAR + lane] = END_GAP / lengths[lane] if lane < going else 2
        while going:
            for lane in range(8):
                packet[FAR + lane], hit[lane] = 1 - END_GAP / lengths[lane], -1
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
                packet[_NEAR + lane] = packet[FAR + lane] + greater(skip / lengths[lane], 3e-7)
                going += 1


@bare_kernel
def fan(
    query: Any,
    packet: Packet,
    center: Floats,
    eyes: Floats,
    targets: Floats,
    reach: float,
    inward: bool,
    waiting: Ints,
    seen: Bits,
) -> None:
    """Set the targets that each eye sees. `waiting` is room for eight indices."""
    limit = (reach + RANGE_SLACK) ** 2
    for i in range(len(eyes)):
        lanes: Any = np.int64(0)
        x, y, z = eyes[i, 0], eyes[i, 1], eyes[i, 2]
        for j in range(len(targets)):
            if (targets[j, 0] - x) ** 2 + (targets[j, 1] - y) ** 2 + (targets[j, 2] - z) ** 2 <= limit:
                if inward:
                    aim(packet, lanes, center, targets, j, eyes, i)
                else:
                    aim(packet, lanes, center, eyes, i, targets, j)
                waiting[lanes] = j
                lanes += 1
            if lanes == 8 or (lanes and j == len(targets) - 1):
                cast(query, packet, lanes)
                for lane in range(lanes):
                    if packet[FAR + lane] >= 0:
                        seen[i, waiting[lane] >> 6] |= ONE << np.uint64(waiting[lane] & 63)
                lanes = np.int64(0)
