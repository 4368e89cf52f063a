"""Telling walls from other lines by their shape, where layer names say nothing."""

import numpy as np
import shapely

from roomgeo.base.values import Bools, Floats
from roomgeo.importing.floor_plans.drawing import Marks, grown, lengths_of, lines_of, near, polygons_in, segments_of

# Metres. No desk, bed or bath is longer; and two lines closer than the next figure are a pane or a leaf.
_FURNITURE, _THINNEST = 3.2, 0.04


def framed(marks: Marks) -> Bools:
    """The lines of a rectangle round all the rest and whatever is joined to it, as a title block is. Any unit."""
    bounds = shapely.oriented_envelope(shapely.multipoints(shapely.get_coordinates(marks.shape)))
    if not bounds.area:
        return np.zeros(len(marks), bool)
    slack = 1e-4 * bounds.length
    lines = np.where(marks.kind == "fill", shapely.boundary(marks.shape), marks.shape)
    joined = near(lines, [bounds.boundary], slack)
    if bounds.boundary.difference(shapely.union_all(grown(lines[joined], slack))).length > 100 * slack:
        return np.zeros(len(marks), bool)
    tree, fresh = shapely.STRtree(lines), np.flatnonzero(joined)
    while len(fresh):
        met = np.unique(tree.query(lines[fresh], "dwithin", slack)[1])
        fresh = met[~joined[met]]
        joined[fresh] = True
    return joined


def is_furniture(marks: Marks, thickest: float) -> Bools:
    """Which lines close on themselves round something too small for a room and too wide for a wall. Metres."""
    closed = (marks.kind == "line") & shapely.is_closed(marks.shape)
    hulls = shapely.convex_hull(marks.shape[closed])
    points, owner = shapely.get_coordinates(marks.shape[closed], return_index=True)
    twice = points[:-1, 0] * points[1:, 1] - points[1:, 0] * points[:-1, 1]
    areas = np.abs(np.bincount(owner[1:], twice * (owner[1:] == owner[:-1]), len(hulls))) / 2
    length = 2 * shapely.minimum_bounding_radius(hulls)
    closed[closed] = (length < _FURNITURE) & (areas > 0.8 * thickest * length) & (areas > 0.7 * shapely.area(hulls))
    return np.asarray(closed)


def paired(segments: Floats, thickest: float) -> Bools:
    """Which segments run beside a parallel one as the faces of a wall do, or are short and join two such. Metres."""
    lines, lengths = lines_of(segments), lengths_of(segments)
    if not len(lines):
        return np.zeros(0, bool)
    along = (segments[:, 1] - segments[:, 0]) / lengths[:, None]
    own, other = shapely.STRtree(lines).query(lines, "dwithin", thickest)
    parallel = np.abs((along[own] * along[other]).sum(axis=1)) > 0.99
    own, other = own[parallel], other[parallel]
    ends = segments[other] - segments[own, :1]
    ahead = np.clip(np.einsum("ijk,ik->ij", ends, along[own]), 0, lengths[own, None])
    aside = np.abs(np.einsum("ijk,ik->ij", ends, along[own, ::-1] * (1, -1)).mean(axis=1))
    beside = np.bincount(own, np.ptp(ahead, axis=1) * (aside > _THINNEST), len(lines))
    faces = beside > 0.4 * lengths
    joins = near(shapely.points(segments.reshape(-1, 2)), lines[faces], 0.05).reshape(-1, 2)
    return np.asarray(faces | (joins.all(axis=1) & (lengths < 2 * thickest)))


def in_network(segments: Floats, walls: Floats | None = None) -> Bools:
    """Which segments are part of something longer than furniture, or stand in line with that across an opening."""
    lines = lines_of(segments)
    every = lines if walls is None else np.concatenate([lines, lines_of(walls)])
    groups = polygons_in(shapely.union_all(grown(every, 0.16)))
    kept = 2 * shapely.minimum_bounding_radius(groups) > _FURNITURE + 0.45
    inside = near(lines, groups[kept], 1e-9)
    lengths = lengths_of(segments)
    along = (segments[:, 1] - segments[:, 0]) / lengths[:, None]
    # A pier between two windows is short and touches nothing.
    for _ in range(8):
        rest = np.flatnonzero(~inside & (lengths > 0.15))
        longer = lines_of(segments[rest] + along[rest, None] * np.array([[-_FURNITURE], [_FURNITURE]]))
        own, other = shapely.STRtree(lines[inside]).query(longer, "dwithin", 0.005)
        in_line = rest[own[np.abs((along[rest[own]] * along[inside][other]).sum(axis=1)) > 0.9999]]
        if not len(in_line):
            break
        inside |= near(lines, groups[near(groups, lines[in_line], 1e-9)], 1e-9)
    return inside


def wall_like(marks: Marks, thickest: float) -> Floats:
    """The segments that could be the faces of walls. Metres."""
    segments = segments_of(marks.shape[~is_furniture(marks, thickest)])
    return segments[paired(segments, thickest)]
