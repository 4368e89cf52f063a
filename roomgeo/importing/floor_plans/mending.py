"""Making lines meet where they were meant to. Metres."""

import numpy as np
import shapely

from roomgeo.base.values import Bools, Floats
from roomgeo.importing.floor_plans.drawing import Shapes, lines_of

# A line that stops this near another, short of it or beyond, slipped.
_SLIP = 0.1
_GRID = 1e-4


def mended(segments: Floats) -> Shapes:
    """Lines from junction to junction, without undershoots and overshoots."""
    lines = _without_spurs(_noded(lines_of(segments)))
    lines = _without_spurs(_noded(np.concatenate([lines, _extensions(lines)])))
    ends, loose = _ends(lines)
    tips, owners = shapely.points(ends[loose, 0]), np.flatnonzero(loose) % len(lines)
    # What is still loose lies out of line with what it should meet.
    tip, line = shapely.STRtree(lines).query(tips, "dwithin", _SLIP)
    links = shapely.shortest_line(tips[tip], lines[line])[owners[tip] != line]
    one, other = shapely.STRtree(tips).query(tips, "dwithin", _SLIP)
    links = np.concatenate([links, shapely.shortest_line(tips[one], tips[other])[owners[one] == owners[other]]])
    return np.concatenate([lines, links[shapely.length(links) > _GRID]])


def _noded(lines: Shapes) -> Shapes:
    merged = shapely.get_parts(shapely.line_merge(shapely.union_all(lines, grid_size=_GRID)))
    return np.asarray(shapely.simplify(shapely.set_precision(merged, 0), 0.002))


def _ends(lines: Shapes) -> tuple[Floats, Bools]:
    """The first ends and then the last, each with the corner next to it (2n, 2, 2); and which of them meet nothing."""
    corners = [shapely.get_coordinates(shapely.get_point(lines, index)) for index in (0, 1, -1, -2)]
    ends = np.concatenate([np.stack(corners[:2], axis=1), np.stack(corners[2:], axis=1)])
    _, place, counts = np.unique(ends[:, 0], axis=0, return_inverse=True, return_counts=True)
    return ends, counts[place.ravel()] == 1


def _without_spurs(lines: Shapes) -> Shapes:
    loose = _ends(lines)[1].reshape(2, -1)
    spurs = (loose.sum(axis=0) == 1) & (shapely.length(lines) < 1.01 * _SLIP)
    return lines if spurs.all() or not spurs.any() else _noded(lines[~spurs])


def _extensions(lines: Shapes) -> Shapes:
    """Each loose end carried straight on, as far as the first line or other such end that it meets."""
    ends, loose = _ends(lines)
    tips, along = ends[loose, 0], ends[loose, 0] - ends[loose, 1]
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-12)
    probes = lines_of(np.stack([tips + 3 * _GRID * along, tips + _SLIP * along], axis=1))
    targets = np.concatenate([probes, lines])
    probe, target = shapely.STRtree(targets).query(probes, "intersects")
    probe, target = probe[probe != target], target[probe != target]
    reach = np.full(len(tips), np.inf)
    met = shapely.intersection(probes[probe], targets[target])
    np.fmin.at(reach, probe, shapely.distance(shapely.points(tips[probe]), met))
    found = np.isfinite(reach)
    return lines_of(np.stack([tips[found], tips[found] + (reach[found, None] + 3 * _GRID) * along[found]], axis=1))
