"""The bitstreams of EXT_meshopt_compression and KHR_meshopt_compression."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from roomgeo.importing.readers.model import cut_short, not_read

# Bytes of output under which the loops finish in Python before they could be compiled.
_COMPILE_FROM = 1_000_000
_MARKS = {"ATTRIBUTES": (0xA0, 0xA1), "TRIANGLES": (0xE1,), "INDICES": (0xD1,)}


def unpacked(data: bytes, count: int, stride: int, mode: str, filter_name: str = "NONE") -> bytes:
    """A buffer view of `count` elements of `stride` bytes."""
    if not data or data[0] not in _MARKS.get(mode, ()):
        raise cut_short(f"a part that is compressed with meshopt does not start as {mode} do")
    try:
        if mode == "ATTRIBUTES":
            return _filtered(_attributes(data, count, stride), filter_name).tobytes()
        loop, tail = (_triangles, 16) if mode == "TRIANGLES" else (_indices, 4)
        indices = np.zeros(count, np.uint32)
        _run(loop, data, indices, tail)
        return indices.astype({2: "<u2", 4: "<u4"}[stride]).tobytes()
    except IndexError:
        raise cut_short("a part that is compressed with meshopt cannot be unpacked") from None


def _run(loop: Callable[..., int], data: bytes, target: Any, tail: int) -> None:
    """Fill `target`. The loop must stop exactly `tail` bytes before the end."""
    if target.nbytes < _COMPILE_FROM:
        end = loop(data, target)
    else:  # signed, since numba would make floats of sums of signed and unsigned integers
        end = _compiled(loop)(np.frombuffer(data, np.uint8).astype(np.int16), target)
    if end != len(data) - tail:
        raise IndexError


@cache
def _compiled(loop: Callable[..., int]) -> Any:
    from roomgeo.compute.kernels import checked_kernel

    return checked_kernel(loop)


def _attributes(data: bytes, count: int, stride: int) -> Any:
    """Rows of bytes. Each is stored as its difference from the one before, and the row before the first comes last."""
    if stride % 4 or not 0 < stride <= 256:
        raise IndexError
    version = data[0] & 1
    rows, tail = np.zeros((count + 1, stride), np.uint8), stride + version * stride // 4
    _run(_differences, data, rows[1:], max(tail, 24 if version else 32))
    rows[0] = np.frombuffer(data[-tail:], np.uint8, stride)
    for start in range(0, stride, 4):
        channel = data[-tail + stride + start // 4] if version else 0
        words: Any = np.ascontiguousarray(rows[:, start : start + 4]).view(("u1", "<u2", "<u4")[channel & 3])
        if channel & 3 == 2:
            words[1:] = words[1:] >> (channel >> 4) | words[1:] << (32 - (channel >> 4)) % 32
            words = np.bitwise_xor.accumulate(words)
        else:
            words[1:] = words[1:] >> 1 ^ -(words[1:] & 1)
            words = np.cumsum(words, axis=0, dtype=words.dtype)
        rows[:, start : start + 4] = words.view(np.uint8)
    return rows[1:]


def _differences(data: Any, rows: Any) -> int:
    """Blocks of rows are stored column by column, in groups of 16 bytes that each take 0, 1, 2, 4 or 8 bits."""
    count, stride = rows.shape
    version, block, at = data[0] & 1, min(8192 // stride & ~15, 256), 1
    for first in range(0, count, block):
        size, controls = min(block, count - first), at
        at += version * stride // 4
        for column in range(stride):
            control = data[controls + column // 4] >> 2 * (column % 4) & 3 if version else 0
            if control == 3:
                for row in range(size):
                    rows[first + row, column] = data[at + row]
                at += size
            if control >= 2:
                continue
            groups, header = (size + 15) // 16, at
            at += (groups + 3) // 4
            for group in range(groups):
                code = data[header + group // 4] >> 2 * (group % 4) & 3
                bits = (0, 1, 2, 4, 8)[code + (control if version else min(code, 1))]
                packed, most = at, (1 << bits) - 1
                at += 2 * bits
                for place in range(16 if bits else 0):
                    shift = place % 8 if bits == 1 else 8 - bits - place * bits % 8
                    value = data[packed + place * bits // 8] >> shift & most
                    if value == most and bits < 8:  # too large for its bits, so it follows the group
                        value = data[at]
                        at += 1
                    if 16 * group + place < size:
                        rows[first + 16 * group + place, column] = value
    return at


def _triangles(data: Any, indices: Any) -> int:
    """A byte for each triangle says which recent edge it shares, and whether each other corner is new or recent."""
    edges, vertices, corners = [0] * 32, [0] * 16, [0, 0, 0]
    edge_end = vertex_end = fresh = last = 0
    at = 1 + len(indices) // 3
    for triangle in range(len(indices) // 3):
        edge, low = data[1 + triangle] >> 4, data[1 + triangle] & 15
        shared, listed = edge < 15, edge == 15 and low < 14
        if shared:
            slot = 2 * ((edge_end - 1 - edge) & 15)
            corners[0], corners[1] = edges[slot], edges[slot + 1]
            codes = low
        elif listed:
            codes = data[len(data) - 16 + low]
        else:
            codes = data[at] | (0xF00 if low == 15 else 0)
            fresh = fresh if data[at] else 0
            at += 1
        newest = vertex_end - 1 if shared else vertex_end
        added = 0
        for corner in range(2 if shared else 0, 3):
            code = codes >> 4 * (2 - corner) & 15
            if code == 0:
                corners[corner] = fresh
                fresh += 1
            elif code == 15 and not listed:
                value = 0
                for shift in range(0, 35, 7):
                    value |= (data[at] & 127) << shift
                    at += 1
                    if data[at - 1] < 128:
                        break
                corners[corner] = last = (last + (value >> 1 ^ -(value & 1))) & 0xFFFFFFFF
            elif shared and code >= 13:
                corners[corner] = last = (last + (-1 if code == 13 else 1)) & 0xFFFFFFFF
            else:
                corners[corner] = vertices[(newest - code) & 15]
                continue
            added |= 1 << corner
        for corner in range(3):
            indices[3 * triangle + corner] = corners[corner]
            if added >> corner & 1:
                vertices[vertex_end & 15] = corners[corner]
                vertex_end += 1
            if corner or not shared:
                slot = 2 * (edge_end & 15)
                edges[slot], edges[slot + 1] = corners[(corner + 1) % 3], corners[corner]
                edge_end += 1
    return at


def _indices(data: Any, indices: Any) -> int:
    """Each is a step from one of two earlier ones."""
    last, at = [0, 0], 1
    for index in range(len(indices)):
        value = 0
        for shift in range(0, 35, 7):
            value |= (data[at] & 127) << shift
            at += 1
            if data[at - 1] < 128:
                break
        indices[index] = last[value & 1] = (last[value & 1] + (value >> 2 ^ -(value >> 1 & 1))) & 0xFFFFFFFF
    return at


def _filtered(rows: Any, name: str) -> Any:
    """The other two filters, OCTAHEDRAL and COLOR, pack normals and colours, which are never unpacked."""
    if name == "NONE":
        return rows
    if name == "EXPONENTIAL":
        words = rows.view("<i4")
        return np.ldexp((words << 8 >> 8).astype(float), words >> 24).astype("<f4")
    if name != "QUATERNION":
        raise not_read(f"geometry packed with meshopt's {name} filter", "Export it without compression")
    words = rows.view("<i2")
    three = words[:, :3] / (np.sqrt(2) * (words[:, 3:] | 3))
    largest = np.sqrt(np.maximum(1 - (three**2).sum(axis=1), 0))
    order = (np.arange(4) - (words[:, 3:] & 3)) % 4
    return np.rint(32767 * np.take_along_axis(np.column_stack([largest, three]), order, axis=1)).astype("<i2")
