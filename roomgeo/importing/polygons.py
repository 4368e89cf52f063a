"""From the map of a floor to its polygons."""

import numpy as np
import shapely

from roomgeo.base.polygons import Region
from roomgeo.base.values import Bools, Floats
from roomgeo.geometry.triangles import crossed
from roomgeo.importing.outline import CLOSET
from roomgeo.importing.probe import Probe

_MOST_LINES = 20_000
# Metres by which the edge of the map may miss a wall.
_CLEAR = 0.15


def outline(probe: Probe, inside: Bools, triangles: Floats) -> Region:
    """The map as polygons: along the model's own walls if it is drawn, and smoothed if it is scanned."""
    grid = probe.grid
    rough = shapely.make_valid(grid.region(inside, 1.1), method="structure")
    exact = _snapped(probe, inside, triangles)
    agrees = exact is not None and exact.symmetric_difference(rough).area < 0.75 * grid.step * rough.length
    # A scanned wall is a few centimetres rough, and has crevices in which nobody needs service.
    smooth = rough.buffer(-0.25, join_style="mitre", mitre_limit=2).buffer(0.23, join_style="mitre", mitre_limit=2)
    parts = [
        part
        for part in shapely.get_parts(exact if agrees else (smooth & rough).simplify(0.005))
        if part.area >= CLOSET / 2
    ]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def _well_inside(probe: Probe, inside: Bools, lines: Floats) -> Bools:
    """Which lines (n, 2, 2) have floor all round them, as those of furniture do, and so are no part of its edge."""
    outside = np.pad(~inside, (1, 0)).cumsum(axis=0).cumsum(axis=1)
    (y0, x0), (y1, x1) = (
        np.divmod(probe.grid.index(corners), probe.shape[1])
        for corners in (lines.min(axis=1) - _CLEAR, lines.max(axis=1) + _CLEAR)
    )
    return outside[y1 + 1, x1 + 1] + outside[y0, x0] == outside[y0, x1 + 1] + outside[y1 + 1, x0]


def _snapped(probe: Probe, inside: Bools, triangles: Floats) -> Region | None:
    """The faces between the plan lines of upright triangles and the floor's, where the map is mostly inside."""
    if not len(triangles):
        return None
    normals = np.abs(crossed(triangles))
    z = np.ascontiguousarray(triangles[:, :, 2].T)
    upright = np.ptp(z, axis=0) > 0.25
    upright[upright] = normals[upright, 2] < 1e-3 * np.linalg.norm(normals[upright], axis=1)
    if normals[upright].sum() < 0.02 * normals[:, :2].sum():  # a scan, with a few upright by chance
        return None
    laid = (np.abs(z) < 1e-3).all(axis=0)
    walls, slab = (
        np.stack([plan, np.roll(plan, 1, axis=1)], axis=2)
        for plan in (triangles[upright, :, :2], triangles[laid & (laid.sum() < 2000), :, :2])
    )
    # On the plan, the longest side of an upright triangle covers the other two.
    walls = walls[np.arange(len(walls)), np.linalg.norm(walls[:, :, 1] - walls[:, :, 0], axis=2).argmax(axis=1)]
    ends = np.concatenate([walls, slab.reshape(-1, 2, 2)]).round(4) @ [1, 1j]
    ends = np.unique(np.sort(ends[ends[:, 0] != ends[:, 1]], axis=1), axis=0)
    lines = np.stack([ends.real, ends.imag], axis=2)
    lines = lines[~_well_inside(probe, inside, lines)]
    if not 0 < len(lines) < _MOST_LINES:
        return None
    # Each line is drawn a little long, so that one which ends on another crosses it despite rounding.
    step = lines[:, 1] - lines[:, 0]
    lines = lines + (step / np.linalg.norm(step, axis=1, keepdims=True) * 1e-3)[:, None] * [[-1], [1]]
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(shapely.linestrings(lines), grid_size=1e-4)]))
    if not len(faces):
        return None
    faces = shapely.set_precision(faces, 0)
    owners, cells = probe.grid.indices_in_each(faces)
    votes = np.bincount(owners, inside.ravel()[cells] - 0.5, len(faces))
    unseen = np.flatnonzero(np.bincount(owners, minlength=len(faces)) == 0)
    votes[unseen] = inside.ravel()[probe.grid.index(shapely.get_coordinates(shapely.point_on_surface(faces[unseen])))]
    region = shapely.union_all(faces[votes > 0])
    for gap in (0.004, -0.024, 0.02):  # drop the cracks and spurs of faces too thin to hold a cell
        region = region.buffer(gap, join_style="mitre")
    region = shapely.transform(region.simplify(1e-3), lambda xy: xy.round(4))
    return region if isinstance(region, Region) and region.is_valid and not region.is_empty else None
