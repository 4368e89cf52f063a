"""The shape of each AP's leeway on the floor plan.

On a ceiling, spots are tried on a lattice through the AP. Where a good node has a bad neighbour, the border between
them is found by bisection, and the squares are then put together as in marching squares.
"""

from collections.abc import Callable

import numpy as np
import shapely

from roomgeo.base import progress
from roomgeo.base.polygons import areas_of
from roomgeo.base.values import Bools, Floats
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import structure_of
from roomgeo.geometry.triangles import at_height
from roomgeo.planning.figures import Figures, service_of
from roomgeo.planning.leeway.spots import SpotTest
from roomgeo.service.candidates import candidate_sites, ruled_out
from roomgeo.service.demands import Demands
from roomgeo.service.links import Links
from roomgeo.service.sites import Sites
from roomgeo.sight.mounts import MILLIMETRE, on_ceiling
from roomgeo.sight.rays import rays_for
from roomgeo.sight.wall_mounts import on_walls

# Gives points (n, 2) of the floor plan the height at which the AP would be there.
_Lift = Callable[[Floats], Floats]

# Halvings of a lattice step: a border is then known to a sixteenth of it.
_BISECTIONS = 4
# Where every link must be traced, the lattice has about this many nodes over the whole floor.
_TRACED_NODES = 300
# Metres between the spots that are tried along a wall, at most; those within this many steps are neighbours.
_WALL_STEP = 0.1
_NEIGHBOURING_STEPS = 1.5
# The corners of a lattice square, anticlockwise.
_CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
# A cut square is checked at this share of the way from the middle of its cut to its own middle.
_JUST_INSIDE = 0.1
# Metres: the gaps that rounding leaves between squares, and a distance that is no distance.
_HAIRLINE = 1e-7
_NOTHING = 1e-9


def leeway_of(plan: Figures) -> tuple[shapely.Geometry, ...]:
    """For each AP of the plan, the shape on the floor plan within which it may move with no point lost."""
    links = Links(service_of(plan), Sites(plan.room, plan.positions), Demands(plan.points))
    rows = links.served_from(plan.positions)
    shapes = []
    for index in range(len(plan.positions)):
        progress.report("Finding where else each AP may go", index / len(plan.positions))
        shapes.append(_shape(SpotTest(plan, index, rows)))
    return tuple(shapes)


def _shape(test: SpotTest) -> shapely.Geometry:
    """One AP's leeway: among the mounting points, on the ceiling, along its wall, or else at its own height."""
    room = test.plan.room
    if test.plan.rules.mounting_points:
        return _among_mounting_points(test)
    height = test.here[2]
    if abs(on_ceiling(room, test.here[None, :2])[0, 2] - height) < MILLIMETRE:
        return _patch(test, lambda spots: on_ceiling(room, spots))
    return _stretch_of_wall(test) or _patch(test, lambda spots: at_height(spots, height))


def _among_mounting_points(test: SpotTest) -> shapely.Geometry:
    """The AP's own spot and the mounting points that would do as well."""
    plan = test.plan
    spots = candidate_sites(plan.room, Grid.over(plan.room.floor.bounds, plan.grid), plan.rules, plan.points).xyz
    good = np.vstack([test.here, spots[test.good(spots)]])
    return shapely.multipoints(np.unique(good[:, :2], axis=0))


def _stretch_of_wall(test: SpotTest) -> shapely.Geometry | None:
    """A thin strip along which an AP on a wall may slide; None if it is on no wall."""
    room = test.plan.room
    step = min(test.plan.grid, _WALL_STEP)
    spots = on_walls(room, step, float(test.here[2] - room.floor_at(test.here)))
    to_nearest = np.linalg.norm(spots - test.here, axis=1).min(initial=np.inf)
    if to_nearest > step + structure_of(room).tolerance.slack:
        return None

    # Join the good spots that are neighbours on the same side of a wall.
    spots = np.vstack([test.here, spots[test.good(spots)]])
    points = shapely.points(spots[:, :2])
    first, second = shapely.STRtree(points).query(points, "dwithin", _NEIGHBOURING_STEPS * step)
    joined = (first < second) & rays_for(room).clear(spots[first], spots[second])
    lines = shapely.linestrings(np.stack([spots[first[joined], :2], spots[second[joined], :2]], axis=1))
    return _part_at(test.here, shapely.union_all(shapely.buffer(lines, MILLIMETRE, quad_segs=1)))


def _patch(test: SpotTest, lift: _Lift) -> shapely.Geometry:
    """The connected patch of good spots round the AP, at the heights that `lift` gives."""
    from scipy import ndimage  # It takes a while to import.

    plan = test.plan
    step = plan.grid
    if service_of(plan).is_traced:
        step = max(step, (plan.room.area / _TRACED_NODES) ** 0.5)
    nodes, own_node = _lattice(test, step)

    # Keep the good nodes that hang together with the AP's own: first by the quick test, then by the full one.
    good = np.ones(nodes.shape[:2], bool)
    for passes in (test.likely, test.loses_nothing):
        good[good] = passes(lift(nodes[good]))
        if not good[own_node]:
            return shapely.Point(test.here[:2])
        labels, _ = ndimage.label(good, np.ones((3, 3)))
        good = labels == labels[own_node]

    # Squares with four good corners count whole, and those with some are cut.
    nx, ny = np.subtract(good.shape, 1).tolist()
    corners = np.stack([good[i : i + nx, j : j + ny] for i, j in _CORNERS], axis=-1)
    x, y = nodes[0, 0]
    whole = Grid(x, y, step, nx, ny).region(np.transpose(corners.all(axis=2)))
    i, j = np.nonzero(corners.any(axis=2) & ~corners.all(axis=2))
    squares = nodes[i[:, None] + _CORNERS[:, 0], j[:, None] + _CORNERS[:, 1]]
    cut = _good_parts(squares, corners[i, j], lambda spots: test.good(lift(spots)))

    patch = areas_of(shapely.union_all([whole, *cut])).buffer(_HAIRLINE, join_style="mitre")
    return _part_at(test.here, patch.difference(ruled_out(plan.room, plan.rules, test.here[2])))


def _lattice(test: SpotTest, step: float) -> tuple[Floats, tuple[int, int]]:
    """Nodes (nx, ny, 2) this far apart wherever the AP might go and one beyond, and the index of its own node."""
    here = test.here[:2]
    bounds = np.reshape(test.plan.room.floor.bounds, (2, 2))
    if len(test.vital):
        # A spot within reach of a vital point is within twice that of the AP.
        furthest = 2 * service_of(test.plan).reach
        bounds = bounds.clip(here - furthest, here + furthest)
    first_i, first_j = np.floor((bounds[0] - here) / step).astype(int) - 1
    last_i, last_j = np.ceil((bounds[1] - here) / step).astype(int) + 1
    steps = np.moveaxis(np.mgrid[first_i : last_i + 1, first_j : last_j + 1], 0, -1)
    return here + step * steps, (-first_i, -first_j)


def _good_parts(squares: Floats, good: Bools, is_good: Callable[[Floats], Bools]) -> list[shapely.Geometry]:
    """The good parts of squares (n, 4, 2) that have both `good` (n, 4) and bad corners."""
    # Side k runs from corner k to the next. Find the border on each side whose ends differ.
    crossed = good != np.roll(good, -1, axis=1)
    next_corners = np.roll(squares, -1, axis=1)
    inside = np.where(good[..., None], squares, next_corners)[crossed]
    outside = np.where(good[..., None], next_corners, squares)[crossed]
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        passes = is_good(middle)[:, None]
        inside = np.where(passes, middle, inside)
        outside = np.where(passes, outside, middle)
    borders = np.zeros_like(squares)
    borders[crossed] = inside

    # Each part is the hull of its square's good corners and border points.
    vertices = np.stack([squares, borders], axis=2).reshape(-1, 8, 2)
    used = np.stack([good, crossed], axis=2).reshape(-1, 8)
    hulls = shapely.convex_hull(shapely.multipoints(vertices[used], indices=np.nonzero(used)[0]))

    # A corner of the bad side may reach in between two border points.
    middle_of_cut = borders.sum(axis=1) / crossed.sum(axis=1, keepdims=True)
    centroids = shapely.get_coordinates(shapely.centroid(hulls))
    probes = middle_of_cut + _JUST_INSIDE * (centroids - middle_of_cut)
    return list(hulls[is_good(probes) & (shapely.area(hulls) > 0)])


def _part_at(position: Floats, region: shapely.Geometry) -> shapely.Geometry:
    """The pieces of a region that hold this position; or the position alone, if none does."""
    point = shapely.Point(position[:2])
    parts = [part for part in shapely.get_parts(areas_of(region)) if part.distance(point) < _NOTHING]
    return shapely.union_all([*parts, point]).simplify(_NOTHING)
