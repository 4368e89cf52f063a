"""The exact covering radius of a layout (Eq. 11), and a smooth stand-in for it with its gradient.

The floor is held as convex pieces. They are cut along the edges of the shadows that walls cast, so that each part is
seen wholly or not at all by each AP, and then into the parts nearest to each AP that sees them. The farthest spot is
a corner of one of those. Each edge remembers which line made it, so that a corner can be differentiated.
"""

import math
from typing import Any

import numpy as np
import shapely

from roomgeo.base.polygons import Region, edges, rings
from roomgeo.base.values import Floats
from roomgeo.compute.kernels import inner, kernel

# A polygon has a row for each corner: x, y, and the line of the edge that starts there: its normal, its kind, its
# other AP, and the point about which a shadow's edge turns.
_X, _Y, _NX, _NY, _KIND, _AP, _PX, _PY = range(8)
_FIXED, _BISECTOR, _SHADOW = 0.0, 1.0, 2.0
_TINY = 1e-11


class Ground:
    """A floor, moved to the origin and scaled to a diagonal of 1.

    Attributes:
        tables: Corners of the convex pieces, where each piece starts, the walls that can hide something, and
            the reflex corners with their two neighbours.
    """

    def __init__(self, floor: Region) -> None:
        x0, y0, x1, y1 = floor.bounds
        self.origin, self.size = np.array([x0, y0]), math.hypot(x1 - x0, y1 - y0)
        self.floor = shapely.orient_polygons(shapely.transform(floor, self.inwards).simplify(1e-12))
        self.convex = self.floor.convex_hull.area - self.floor.area < 1e-12
        pieces = [rings(shapely.orient_polygons(piece))[0][:-1] for piece in _convex_pieces(self.floor)]
        triples = np.concatenate([np.stack([r[:-1], np.roll(r[:-1], 1, 0), r[1:]], axis=1) for r in rings(self.floor)])
        (ax, ay), (bx, by) = (triples[:, 0] - triples[:, 1]).T, (triples[:, 2] - triples[:, 0]).T
        walls = edges(self.floor)
        starts = np.cumsum([0, *map(len, pieces)])
        self.tables = (
            np.concatenate(pieces),
            starts,
            walls[: 0 if self.convex else None],
            triples[ax * by - ay * bx < 0],
        )

    def inwards(self, points: Floats) -> Floats:
        """From metres."""
        return (points - self.origin) / self.size

    def outwards(self, points: Floats) -> Floats:
        """To metres."""
        return points * self.size + self.origin

    def nearest(self, layout: Floats) -> Floats:
        """Each AP moved onto the floor. If that is convex, this takes it no further from any spot."""
        return shapely.get_coordinates(shapely.shortest_line(self.floor, shapely.points(layout)))[::2]

    def measure(self, layout: Floats) -> tuple[float, float]:
        """The radius over the floor that is in view, and the area that is not, both scaled."""
        layout = np.array(layout, float)
        _, radius, hidden = survey(
            self.tables, layout, 0.0, math.inf, np.empty_like(layout), workspace(self, len(layout))
        )
        return radius, hidden


def covering_radius(floor: Region, positions: Floats) -> float:
    """Metres from the worst spot to the nearest AP (n, 2) that no wall hides from it; infinite if there is none."""
    ground = Ground(floor)
    radius, hidden = ground.measure(ground.inwards(positions))
    return math.inf if hidden else radius * ground.size


def _convex_pieces(floor: Region) -> list[Any]:
    """Triangles, joined while they stay convex."""
    if floor.convex_hull.area - floor.area < 1e-12:
        return [floor.convex_hull]
    waiting, pieces = list(shapely.get_parts(shapely.constrained_delaunay_triangles(floor))), []
    while waiting:
        piece = waiting.pop()
        for index in np.flatnonzero(shapely.intersects(piece, waiting)):
            hull = shapely.GeometryCollection([piece, waiting[index]]).convex_hull
            if hull.area - piece.area - waiting[index].area < 1e-13:
                waiting[index] = hull
                break
        else:
            pieces.append(piece)
    return pieces


def workspace(ground: Ground, count: int) -> Any:
    """Scratch arrays for `survey`."""
    corners, shadows = int(np.diff(ground.tables[1]).max()) + count + 40, count * len(ground.tables[3])
    return (
        np.empty((shadows + 4, corners, 8)),
        np.empty((shadows + 4, 2), np.int64),
        np.empty((shadows, 3)),
        np.empty(count),
    )


@inner
def _clip(polygons: Floats, source: int, size: int, target: int, line: Any) -> int:
    """Copy the part of a polygon where line[0:2] . (p - line[4:6]) <= 0. Returns its number of corners."""
    nx, ny, kind, ap, px, py = line
    count, here = 0, nx * (polygons[source, 0, _X] - px) + ny * (polygons[source, 0, _Y] - py)
    for k in range(size):
        after = k + 1 if k + 1 < size else 0
        there = nx * (polygons[source, after, _X] - px) + ny * (polygons[source, after, _Y] - py)
        for crossing in range(2):
            if count < polygons.shape[1] and (((here <= 0) != (there <= 0)) if crossing else here <= 0):
                for column in range(8):
                    polygons[target, count, column] = polygons[source, k, column]
                if crossing:
                    for axis in range(2):
                        step = polygons[source, after, axis] - polygons[source, k, axis]
                        polygons[target, count, axis] += step * here / (here - there)
                    if here <= 0:
                        polygons[target, count, _NX], polygons[target, count, _NY] = nx, ny
                        polygons[target, count, _KIND], polygons[target, count, _AP] = kind, ap
                        polygons[target, count, _PX], polygons[target, count, _PY] = px, py
                count += 1
        here = there
    return count


@inner
def _copy(polygons: Floats, source: int, size: int, target: int) -> None:
    for k in range(size):
        for column in range(8):
            polygons[target, k, column] = polygons[source, k, column]


@inner
def _hidden(walls: Floats, ax: float, ay: float, bx: float, by: float) -> bool:
    """Whether a wall lies between an AP, which may be on one, and a spot on the floor."""
    for w in range(len(walls)):
        px, py, qx, qy = walls[w, 0, 0], walls[w, 0, 1], walls[w, 1, 0], walls[w, 1, 1]
        # Only a wall that turns its back on the AP and its face to the spot is sure to be crossed between them.
        if (qx - px) * (ay - py) - (qy - py) * (ax - px) < -_TINY and (qx - px) * (by - py) - (qy - py) * (bx - px) > 0:
            first, second = (bx - ax) * (py - ay) - (by - ay) * (px - ax), (bx - ax) * (qy - ay) - (by - ay) * (qx - ax)
            if first * second <= 0:
                return True
    return False


@inner
def _shadow_edges(reflex: Floats, layout: Floats, cutoff: float, shadows: Floats) -> int:
    """List (AP, x, y) for each reflex corner within `cutoff` that an AP looks past."""
    count = 0
    for i in range(len(layout)):
        for r in range(len(reflex)):
            x, y = reflex[r, 0, 0], reflex[r, 0, 1]
            dx, dy = x - layout[i, 0], y - layout[i, 1]
            before = dx * (reflex[r, 1, 1] - y) - dy * (reflex[r, 1, 0] - x)
            after = dx * (reflex[r, 2, 1] - y) - dy * (reflex[r, 2, 0] - x)
            if before * after >= -_TINY and _TINY < math.hypot(dx, dy) < cutoff:
                shadows[count, 0], shadows[count, 1], shadows[count, 2] = i, x, y
                count += 1
    return count


@inner
def _pull(
    polygons: Floats, cell: int, size: int, k: int, i: int, layout: Floats, weight: float, gradient: Floats
) -> None:
    """Add `weight` times the gradient of the distance from AP i to corner k of its cell."""
    x, y, before = polygons[cell, k, _X], polygons[cell, k, _Y], k - 1 if k else size - 1
    distance = math.hypot(x - layout[i, 0], y - layout[i, 1]) + _TINY
    ux, uy = weight * (x - layout[i, 0]) / distance, weight * (y - layout[i, 1]) / distance
    gradient[i, 0] -= ux
    gradient[i, 1] -= uy
    for side in range(2):
        edge, other = (k, before) if side else (before, k)
        across = (
            polygons[cell, edge, _NX] * polygons[cell, other, _NY]
            - polygons[cell, edge, _NY] * polygons[cell, other, _NX]
        )
        if polygons[cell, edge, _KIND] == _FIXED or abs(across) < 1e-9:
            continue
        share, j = (
            (ux * polygons[cell, other, _NY] - uy * polygons[cell, other, _NX]) / across,
            int(polygons[cell, edge, _AP]),
        )
        if polygons[cell, edge, _KIND] == _BISECTOR:
            gradient[i, 0] += share * (x - layout[i, 0])
            gradient[i, 1] += share * (y - layout[i, 1])
            gradient[j, 0] -= share * (x - layout[j, 0])
            gradient[j, 1] -= share * (y - layout[j, 1])
        else:
            px, py = polygons[cell, edge, _PX], polygons[cell, edge, _PY]
            facing = polygons[cell, edge, _NX] * (py - layout[j, 1]) - polygons[cell, edge, _NY] * (px - layout[j, 0])
            share *= 1.0 if facing > 0 else -1.0
            gradient[j, 0] -= share * (y - py)
            gradient[j, 1] += share * (x - px)


@inner
def _area_and_middle(polygons: Floats, part: int, size: int) -> tuple[float, float, float]:
    area = x = y = 0.0
    for k in range(size):
        after = k + 1 if k + 1 < size else 0
        area += polygons[part, k, _X] * polygons[part, after, _Y] - polygons[part, after, _X] * polygons[part, k, _Y]
        x, y = x + polygons[part, k, _X], y + polygons[part, k, _Y]
    return area / 2, x / max(size, 1), y / max(size, 1)


@inner
def _nearest_part(polygons: Floats, part: int, size: int, i: int, layout: Floats, gaps: Floats) -> tuple[int, int]:
    """Clip a part to where AP i is the nearest of those in view. Returns the slot and size of the result."""
    source = part
    for j in range(len(layout)):
        if j != i and gaps[j] < math.inf and size:
            nx, ny, target = layout[j, 0] - layout[i, 0], layout[j, 1] - layout[i, 1], 1 if source == 0 else 0
            px, py, cuts = layout[i, 0] + nx / 2, layout[i, 1] + ny / 2, False
            for k in range(size):
                cuts |= nx * (polygons[source, k, _X] - px) + ny * (polygons[source, k, _Y] - py) > 0
            if cuts:
                size, source = _clip(polygons, source, size, target, (nx, ny, _BISECTOR, float(j), px, py)), target
    return source, size


@kernel
def survey(
    tables: Any, layout: Floats, sharpness: float, cutoff: float, gradient: Floats, scratch: Any
) -> tuple[float, float, float]:
    """A soft maximum of the distances to corners, their true maximum, and the hidden area. It writes the gradient."""
    corners, starts, walls, reflex = tables
    polygons, stack, shadows, gaps = scratch
    edge_count = _shadow_edges(reflex, layout, cutoff, shadows)
    radius = total = hidden = 0.0
    gradient[:] = 0
    for piece in range(len(starts) - 1):
        # Slots 0 and 1 are for clipping; the rest are a stack of (size, first shadow edge not yet tried).
        top, size = 2, starts[piece + 1] - starts[piece]
        for k in range(size):
            a, b = starts[piece] + k, starts[piece] + (k + 1) % size
            polygons[2, k, _X], polygons[2, k, _Y], polygons[2, k, _KIND] = corners[a, 0], corners[a, 1], _FIXED
            polygons[2, k, _NX], polygons[2, k, _NY] = corners[b, 1] - corners[a, 1], corners[a, 0] - corners[b, 0]
        stack[2, 0], stack[2, 1] = size, 0
        while top >= 2:
            size, edge = stack[top, 0], stack[top, 1]
            if edge < edge_count:
                stack[top, 1] += 1
                ap, px, py = shadows[edge, 0], shadows[edge, 1], shadows[edge, 2]
                nx, ny = py - layout[int(ap), 1], layout[int(ap), 0] - px
                left = right = beyond = False
                for k in range(size):
                    dx, dy = polygons[top, k, _X] - px, polygons[top, k, _Y] - py
                    left, right = left | (nx * dx + ny * dy < -_TINY), right | (nx * dx + ny * dy > _TINY)
                    beyond |= nx * dy - ny * dx > 0
                if left and right and beyond:
                    _copy(polygons, top, size, 0)
                    for side in (1.0, -1.0):
                        stack[top, 0] = _clip(polygons, 0, size, top, (side * nx, side * ny, _SHADOW, ap, px, py))
                        stack[top, 1] = edge + 1
                        top += 1
                    top -= 1
                continue
            area, x, y = _area_and_middle(polygons, top, size)
            nearest, spread = math.inf, 0.0
            for i in range(len(layout)):
                blocked = _hidden(walls, layout[i, 0], layout[i, 1], x, y)
                gaps[i] = math.inf if blocked else math.hypot(layout[i, 0] - x, layout[i, 1] - y)
                nearest = min(nearest, gaps[i])
            for k in range(size):
                spread = max(spread, math.hypot(polygons[top, k, _X] - x, polygons[top, k, _Y] - y))
            hidden += area if nearest == math.inf and area > _TINY else 0.0
            for i in range(len(layout) if area > _TINY else 0):
                if gaps[i] < nearest + 2 * spread:
                    cell, sides = _nearest_part(polygons, top, size, i, layout, gaps)
                    for k in range(sides):
                        distance = math.hypot(
                            polygons[cell, k, _X] - layout[i, 0], polygons[cell, k, _Y] - layout[i, 1]
                        )
                        if distance > radius:
                            shrink, radius = math.exp(sharpness * (radius - distance)), distance
                            total *= shrink
                            for j in range(len(layout)):
                                gradient[j, 0], gradient[j, 1] = gradient[j, 0] * shrink, gradient[j, 1] * shrink
                        if sharpness * (radius - distance) < 20:
                            weight = math.exp(sharpness * (distance - radius))
                            total += weight
                            _pull(polygons, cell, sides, k, i, layout, weight, gradient)
            top -= 1
    for j in range(len(layout)):
        gradient[j, 0], gradient[j, 1] = gradient[j, 0] / max(total, 1), gradient[j, 1] / max(total, 1)
    return radius + (math.log(max(total, 1)) / sharpness if sharpness else 0.0), radius, hidden
