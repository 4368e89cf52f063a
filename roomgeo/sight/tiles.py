"""Sparing the rays that a wall already met would block.

Points are gathered into tiles of 64. When a ray stops at a large triangle, the pyramid behind that triangle is kept,
and whole tiles inside it are passed over. Pyramids are a little too small, so the answers are embree's to the bit.
"""

import math
from typing import Any

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.bits import FULL, ONE, Bits, lowest
from roomgeo.compute.kernels import bare_kernel, greater, inner
from roomgeo.sight.packets import END_GAP, TRIANGLE, aim, cast, new_packet
from roomgeo.sight.reach import RANGE_SLACK

# How many pyramids an eye remembers.
_KEPT = 32


class Tiles:
    """Points (n, 3) in compact runs of 64, measured from `center`.

    Attributes:
        cost: Rough nanoseconds for one eye.
    """

    def __init__(self, points: Floats, center: Floats) -> None:
        self._points, self._center, self.cost = points, center, 0.0
        x, y = points[:, 0] - points[:, 0].min(), points[:, 1] - points[:, 1].min()
        strip = np.floor(y / (math.sqrt(64 * x.max() * y.max() / len(points)) + 1e-9))
        order = np.lexsort((np.where(strip % 2, -x, x), strip))
        self._order = np.append(order, np.repeat(order[-1], -len(order) % 64)).reshape(-1, 64)
        self._xyz = np.ascontiguousarray((points[self._order] - center).transpose(0, 2, 1), np.float32)
        low, high = self._xyz.min(axis=2), self._xyz.max(axis=2)
        self._boxes = np.stack([high + low, high - low], axis=1) / np.float32(2)

    def __len__(self) -> int:
        return len(self._points)

    def sweep(
        self, query: Any, blockers: Any, eyes: Floats, reach: float, inward: bool, first: Ints, seen: Bits
    ) -> int:
        """Set the points that each eye sees, and return how many packets that took.

        `blockers` holds the large triangles, for each triangle its index among them or -1, and a margin in metres.
        """
        packet, tiles = new_packet(), (self._points, self._order, self._xyz, self._boxes)
        scratch = (packet.view(np.int32), np.empty(8, np.int64), np.empty((_KEPT, 4, 4), np.float32))
        return _sweep(query, packet, scratch, self._center, blockers, tiles, eyes, reach, inward, first, seen)


@inner
def _pyramid(corners: Floats, x: float, y: float, z: float, margin: float, planes: Any) -> bool:
    """Write four planes that are positive behind a triangle, unless the eye is too near its plane to tell."""
    a = (corners[0, 0] - x, corners[0, 1] - y, corners[0, 2] - z)
    b = (corners[1, 0] - x, corners[1, 1] - y, corners[1, 2] - z)
    c = (corners[2, 0] - x, corners[2, 1] - y, corners[2, 2] - z)
    sides = (_cross(a, b), _cross(b, c), _cross(c, a))
    face = _cross((b[0] - a[0], b[1] - a[1], b[2] - a[2]), (c[0] - a[0], c[1] - a[1], c[2] - a[2]))
    depth = (face[0] * a[0] + face[1] * a[1] + face[2] * a[2]) / math.sqrt(face[0] ** 2 + face[1] ** 2 + face[2] ** 2)
    if abs(depth) < 4 * END_GAP + margin:
        return False
    for k in range(4):
        u, v, w = face if k == 3 else sides[k]
        scale = math.copysign(1 / math.sqrt(u * u + v * v + w * w), depth)
        planes[k, 0], planes[k, 1], planes[k, 2] = u * scale, v * scale, w * scale
        planes[k, 3] = -(u * x + v * y + w * z) * scale - margin - (abs(depth) + 4 * END_GAP) * (k == 3)
    return True


@inner
def _cross(a: Any, b: Any) -> tuple[float, float, float]:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner
def _hidden(planes: Any, box: Any, xyz: Any) -> Any:
    """The points of a tile that lie in a pyramid, as a word."""
    hidden = FULL
    for k in range(4):
        middle = planes[k, 0] * box[0, 0] + planes[k, 1] * box[0, 1] + planes[k, 2] * box[0, 2] + planes[k, 3]
        half = abs(planes[k, 0]) * box[1, 0] + abs(planes[k, 1]) * box[1, 1] + abs(planes[k, 2]) * box[1, 2]
        if middle + half <= 0:
            return np.uint64(0)
        if middle - half <= 0:
            hidden = np.uint64(0)
    if not hidden:
        for j in range(64):
            inside = True
            for k in range(4):
                inside &= planes[k, 0] * xyz[0, j] + planes[k, 1] * xyz[1, j] + planes[k, 2] * xyz[2, j] > -planes[k, 3]
            hidden |= np.uint64(inside) << np.uint64(j)
    return hidden


@bare_kernel
def _sweep(
    query: Any, packet: Any, scratch: Any, center: Floats, blockers: Any, tiles: Any, eyes: Floats, reach: float,
    inward: bool, first: Ints, seen: Bits,
) -> int:  # fmt: skip
    (fields, waiting, pyramids), (corners, blocker_of, margin), (points, order, xyz, boxes) = scratch, blockers, tiles
    limit, casts = (reach + RANGE_SLACK) ** 2, 0
    for i in range(len(eyes)):
        x, y, z, made = eyes[i, 0] - center[0], eyes[i, 1] - center[1], eyes[i, 2] - center[2], 0
        for tile in range(len(order)):
            box = boxes[tile]
            dx, dy = greater(abs(x - box[0, 0]) - box[1, 0], 0.0), greater(abs(y - box[0, 1]) - box[1, 1], 0.0)
            if dx * dx + dy * dy > (reach + margin) ** 2:
                continue
            open_ = FULL
            for k in range(made - 1, greater(made - _KEPT, 0) - 1, -1):
                open_ &= ~_hidden(pyramids[k % _KEPT], box, xyz[tile])
                if not open_:
                    break
            while open_:
                lanes: Any = np.int64(0)
                while open_ and lanes < 8:
                    j = order[tile, lowest(open_)]
                    open_ &= open_ - ONE
                    if (points[j, 0] - eyes[i, 0]) ** 2 + (points[j, 1] - eyes[i, 1]) ** 2 + (
                        points[j, 2] - eyes[i, 2]
                    ) ** 2 <= limit:
                        if inward:
                            aim(packet, lanes, center, points, j, eyes, i)
                        else:
                            aim(packet, lanes, center, eyes, i, points, j)
                        waiting[lanes], fields[TRIANGLE + lanes] = j, -1
                        lanes += 1
                if not lanes:
                    break
                cast(query, packet, lanes)
                casts, last = casts + 1, -1
                for lane in range(lanes):
                    triangle, word = fields[TRIANGLE + lane], (waiting[lane] >> 6) - first[i]
                    if triangle < 0:
                        seen[i, word] |= ONE << np.uint64(waiting[lane] & 63)
                    elif triangle != last and blocker_of[triangle] >= 0:
                        last, planes = triangle, pyramids[made % _KEPT]
                        if _pyramid(corners[blocker_of[triangle]], x, y, z, margin, planes):
                            open_ &= ~_hidden(planes, box, xyz[tile])
                            made += 1
    return casts
