"""The skin of a room's walls: those parts of their prisms' faces that are not buried in one another.

Walls are made of prisms that touch or overlap: at joints, round doors, and where one is drawn twice. A wave pays at
every face that it crosses, so it must not meet the faces between them. What is left without those is the boundary of
the prisms' union, and finding it is *boundary evaluation* in solid modelling. It is simple here, because all prisms
are upright and convex: the part of an upright face that is buried in another prism is a rectangle.

Two kinds of buried face are kept. Walls that stand side by side are two walls, and hide nothing of each other. And
where a wall runs into one of a material that lets more through, it keeps its sides, or a wave could slip through a
steel wall inside the plasterboard that crosses it.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from roomgeo.base.polygons import ON_SURFACE
from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.geometry import triangles
from roomgeo.geometry.axis import PARALLEL
from roomgeo.geometry.elevation import Panel, without
from roomgeo.geometry.prisms import Prisms

# Metres within which two faces lie in one plane. Joints leave gaps of up to ON_SURFACE.
_FLUSH = 2 * ON_SURFACE
# Square metres. A smaller piece of a top or an underside is a sliver that rounding has left.
_SLIVER = 1e-10


class WallSkin(NamedTuple):
    """Triangles (n, 3, 3) that face the air, the row of the `prism` of each, and which prisms touch no other."""

    triangles: Floats
    prism: Ints
    alone: Bools


class Fabric(NamedTuple):
    """What each prism is made of: a number for its `material`, and an `opacity`, greater if less passes."""

    material: Ints
    opacity: Floats


def skin_of(prisms: Prisms, fabric: Fabric, side_by_side: set[tuple[int, int]]) -> WallSkin:
    """The skin of some prisms of walls. `side_by_side` has the pairs of owners that hide nothing of each other."""
    footprints = shapely.polygons(prisms.corners)
    own, other = _touching_pairs(prisms, footprints, side_by_side)
    alone = np.ones(len(prisms), bool)
    alone[own] = False

    lone_rows = np.flatnonzero(alone)
    rows = np.flatnonzero(~alone)
    parts = [
        (triangles.prisms(prisms.corners[lone_rows], prisms.spans[lone_rows]), np.repeat(lone_rows, 12)),
        _upright_faces(prisms, rows, _buried_panels(prisms, fabric, own, other)),
        _level_faces(prisms, footprints, rows, own, other, is_top=False),
        _level_faces(prisms, footprints, rows, own, other, is_top=True),
    ]
    return WallSkin(np.concatenate([faces for faces, _ in parts]), np.concatenate([prism for _, prism in parts]), alone)


def _touching_pairs(prisms: Prisms, footprints: np.ndarray, side_by_side: set[tuple[int, int]]) -> tuple[Ints, Ints]:
    """The rows of every two prisms that touch and may hide part of each other, in both orders."""
    own, other = shapely.STRtree(footprints).query(footprints, "dwithin", _FLUSH)
    bottoms, tops = prisms.spans.T
    kept = (own != other) & (bottoms[own] <= tops[other] + _FLUSH) & (bottoms[other] <= tops[own] + _FLUSH)
    if side_by_side:
        owners = zip(prisms.owner[own].tolist(), prisms.owner[other].tolist(), strict=True)
        kept &= np.array([pair not in side_by_side for pair in owners], bool)
    return own[kept], other[kept]


def _buried_panels(prisms: Prisms, fabric: Fabric, own: Ints, other: Ints) -> dict[tuple[int, int], list[Panel]]:
    """By row and side, the rectangles of a prism's upright faces that lie in a prism which it is paired with."""
    steps = np.roll(prisms.corners, -1, axis=1) - prisms.corners
    lengths = np.linalg.norm(steps, axis=2)
    normals = steps[:, :, ::-1] * [1, -1] / lengths[:, :, None]

    # How far each corner of the prism lies outside each face of the other: shape (pairs, own corner, other's face).
    offsets = prisms.corners[own, :, None] - prisms.corners[other, None]
    at_start = np.einsum("pcfk,pfk->pcf", offsets, normals[other])
    at_stop = np.roll(at_start, -1, axis=1)
    cosines = np.einsum("pck,pfk->pcf", normals[own], normals[other])
    flush = (np.abs(at_start) <= _FLUSH) & (np.abs(at_stop) <= _FLUSH)

    # Clip each side against the other's four faces (Cyrus and Beck). The results are shares of the side's length.
    starts_out = (at_start > 0) & ~flush
    stops_out = (at_stop > 0) & ~flush
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = at_start / (at_start - at_stop)
    enters = np.where(starts_out & ~stops_out, crossing, 0).max(axis=2)
    leaves = np.where(stops_out & ~starts_out, crossing, 1).min(axis=2)
    buried = (enters < leaves) & ~(starts_out & stops_out).any(axis=2)

    # Of two faces in one plane that look the same way, one must stay: the more opaque, or else the earlier.
    more_opaque = fabric.opacity[own] > fabric.opacity[other]
    stays = more_opaque | ((fabric.opacity[own] == fabric.opacity[other]) & (own < other))
    buried &= ~(stays[:, None] & (flush & (cosines > 0)).any(axis=2))

    # Sides 0 and 2 run along the wall. They stay inside a crossing wall of a material that lets more through.
    crosses = np.abs(cosines[:, 0, 1]) >= PARALLEL
    buried[more_opaque & crosses & (fabric.material[own] != fabric.material[other]), ::2] = False

    pair, side = np.nonzero(buried)
    length = lengths[own[pair], side]
    table = np.column_stack([enters[buried] * length, leaves[buried] * length, prisms.spans[other[pair]]])
    found = defaultdict(list)
    for row, face, sizes in zip(own[pair].tolist(), side.tolist(), table.tolist(), strict=True):
        found[row, face].append(Panel(*sizes))
    return found


def _upright_faces(prisms: Prisms, rows: Ints, buried: dict[tuple[int, int], list[Panel]]) -> tuple[Floats, Ints]:
    """The triangles of what is not `buried` of these prisms' upright faces, and the row that each is of."""
    steps = np.roll(prisms.corners, -1, axis=1) - prisms.corners
    lengths = np.linalg.norm(steps, axis=2)

    pieces = []
    for row, side_lengths, span in zip(rows.tolist(), lengths[rows].tolist(), prisms.spans[rows].tolist(), strict=True):
        for side, length in enumerate(side_lengths):
            for panel in without([Panel(0.0, length, *span)], buried.get((row, side), ())):
                pieces.append((row, side, panel.start / length, panel.stop / length, panel.low, panel.high))

    table = np.reshape(pieces, (-1, 6))
    piece_rows, piece_sides = table[:, :2].astype(int).T
    shares = table[:, 2:4, None]
    lines = prisms.corners[piece_rows, piece_sides, None] + shares * steps[piece_rows, piece_sides, None]
    return triangles.upright(lines, table[:, 4:]), np.repeat(piece_rows, 2)


def _level_faces(
    prisms: Prisms, footprints: np.ndarray, rows: Ints, own: Ints, other: Ints, *, is_top: bool
) -> tuple[Floats, Ints]:
    """The triangles of what is not buried of these prisms' tops, or undersides, and the row that each is of."""
    bottoms, tops = prisms.spans.T
    heights = tops if is_top else bottoms
    just_outside = heights[own] + (_FLUSH if is_top else -_FLUSH)
    covers = (bottoms[other] < just_outside) & (just_outside < tops[other])

    # Take away one covering prism from each face at a time.
    covered = own[covers]
    covering = other[covers]
    left = footprints.copy()
    while len(covered):
        _, first = np.unique(covered, return_index=True)
        left[covered[first]] = shapely.difference(left[covered[first]], footprints[covering[first]])
        covered = np.delete(covered, first)
        covering = np.delete(covering, first)

    # Most faces are whole, and need no triangulation.
    is_cut = shapely.area(footprints[rows]) - shapely.area(left[rows]) > _SLIVER
    whole = rows[~is_cut]
    cut = rows[is_cut]
    pieces, source = shapely.get_parts(shapely.constrained_delaunay_triangles(left[cut]), return_index=True)
    sound = shapely.area(pieces) > _SLIVER
    cut_corners = triangles.corners_of(shapely.orient_polygons(pieces[sound]))
    whole_corners = prisms.corners[whole][:, [(0, 1, 2), (0, 2, 3)]].reshape(-1, 3, 2)

    prism = np.concatenate([np.repeat(whole, 2), cut[source[sound]]])
    faces = triangles.at_height(np.concatenate([whole_corners, cut_corners]), heights[prism, None])
    return (faces if is_top else faces[:, ::-1]), prism
