"""Walls that are drawn twice, whole or in overlapping pieces, count once.

Two parallel walls are *twins* over the stretch that they share if the centre line of the thinner lies inside the
thicker. If it lies outside, they only stand side by side, and are two. Of twins one *leads*: the thicker, or else the
one that names a material, or else the taller, or else the later. Where the other lies within the leader, it is left
out. An opening in either is cut through both, and a shut door or a window stays shut.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from roomgeo.base.polygons import ON_SURFACE
from roomgeo.base.values import counted, point_text
from roomgeo.geometry.axis import MISS, PARALLEL, Axis
from roomgeo.geometry.elevation import Elevation, Panel, without
from roomgeo.geometry.obstacles import Obstacle, obstacle_label
from roomgeo.geometry.wall import SOLID, Wall

# Every note on twins begins so, which tells it from the notes that a room was given.
TWIN_NOTE = "Drawn twice: "
# So many pairs are named in the notes, and the rest only counted.
_MOST_NAMED = 10
# Metres by which a twin may stand out of its leader and still be left out. It is under MISS, so that a wall which
# ends on the twin's face still meets the leader.
_STANDS_OUT = MISS / 2


class Twins(NamedTuple):
    """Two walls that are one over some stretch.

    Attributes:
        leader: The index among the obstacles of the wall that counts.
        follower: That of the other wall.
        start: Metres along the leader at which the shared stretch begins.
        stop: Metres along the leader at which it ends.
        within: Whether the follower's thickness lies within the leader's there.
    """

    leader: int
    follower: int
    start: float
    stop: float
    within: bool


class WallPlan:
    """The Walls among some obstacles on the floor plan. Each is known by its index among the obstacles.

    Attributes:
        walls: Each wall as it was given.
        axes: The axis of each.
        footprints: The footprint of each, as a polygon.
        twins: The pairs that are drawn over each other.
        side_by_side: The pairs that touch along their faces, in both orders.
    """

    def __init__(self, obstacles: Sequence[Obstacle]) -> None:
        self.walls = {index: item for index, item in enumerate(obstacles) if isinstance(item, Wall)}
        self.axes = {index: Axis.of(wall) for index, wall in self.walls.items()}
        corners = np.array([axis.stretch(0, axis.length) for axis in self.axes.values()]).reshape(-1, 4, 2)
        shapes = shapely.polygons(corners)
        self.footprints = dict(zip(self.walls, shapes, strict=True))
        self._indices = np.array(list(self.walls), int)
        self._tree = shapely.STRtree(shapes)

        self.twins: list[Twins] = []
        self.side_by_side: set[tuple[int, int]] = set()
        indices = list(self.walls)
        for row, other in self.touching(shapes):
            one = indices[row]
            if one < other and abs(self.axes[one].sine(self.axes[other])) < PARALLEL:
                follower, leader = sorted((one, other), key=self._rank)
                self._compare(leader, follower)

    def touching(self, shapes: np.ndarray) -> list[tuple[int, int]]:
        """In order, every pair of an index into `shapes` and a wall that comes within MISS of that shape."""
        rows, found = self._tree.query(shapes, "dwithin", MISS)
        return sorted(zip(rows.tolist(), self._indices[found].tolist(), strict=True))

    def _rank(self, index: int) -> tuple[float, bool, float, int]:
        """A key by which the leader of twins is the greater."""
        wall = self.walls[index]
        thickness = round(wall.thickness / ON_SURFACE)
        return thickness, wall.material is not None, wall.height or math.inf, index

    def _compare(self, leader: int, follower: int) -> None:
        """Record whether two parallel walls are twins, or stand side by side. They may be neither."""
        axis = self.axes[leader]
        other = self.axes[follower]
        first = axis.along(other.origin)
        last = axis.along(other.point(other.length))
        start = max(min(first, last), 0.0)
        stop = min(max(first, last), axis.length)
        if stop - start <= MISS:
            return

        # How far apart the centre lines are at the two ends of the shared stretch.
        slope = axis.sine(other) / axis.cosine(other)
        offsets = [abs(axis.across(other.origin) + slope * (along - first)) for along in (start, stop)]
        if max(offsets) < axis.half - ON_SURFACE:
            within = max(offsets) + other.half <= axis.half + _STANDS_OUT
            self.twins.append(Twins(leader, follower, start, stop, within))
        elif min(offsets) >= axis.half - ON_SURFACE:
            self.side_by_side |= {(leader, follower), (follower, leader)}


def merge_twins(plan: WallPlan, elevations: Mapping[int, Elevation]) -> None:
    """Change the walls' elevations so that twins have each other's openings, and nothing stands twice."""
    # Doors and windows are cut into the twin as they were drawn, whatever another twin takes from them.
    leaves = {}
    for pair in plan.twins:
        for index in (pair.leader, pair.follower):
            leaves[index] = [panel for panel in elevations[index].panels if panel.opening != SOLID]

    for pair in plan.twins:
        for source, target in ((pair.leader, pair.follower), (pair.follower, pair.leader)):
            holes = [*elevations[source].doorways, *leaves[source]]
            _cut_solid(elevations[target], _carried(holes, plan.axes[source], plan.axes[target]))

        # Where both have a door or a window, the leader's counts.
        follower = elevations[pair.follower]
        leading_leaves = _carried(leaves[pair.leader], plan.axes[pair.leader], plan.axes[pair.follower])
        follower.panels = without(follower.panels, leading_leaves)
        if pair.within:
            _cut_solid(follower, [_doubled_part(plan, pair, elevations[pair.leader].top)])


def _carried(panels: list[Panel], source: Axis, target: Axis) -> list[Panel]:
    """Panels of one wall in the coordinates of its twin, which may run the other way."""
    carried = []
    for panel in panels:
        start, stop = sorted(target.along(source.point(along)) for along in (panel.start, panel.stop))
        carried.append(panel._replace(start=start, stop=stop))
    return carried


def _cut_solid(elevation: Elevation, holes: list[Panel]) -> None:
    """Cut holes in the solid panels of a wall, and leave its doors and windows."""
    solid = [panel for panel in elevation.panels if panel.opening == SOLID]
    leaves = [panel for panel in elevation.panels if panel.opening != SOLID]
    elevation.panels = without(solid, holes) + leaves


def _doubled_part(plan: WallPlan, pair: Twins, top: float) -> Panel:
    """The part of the follower that the leader, whose top is at z = `top`, stands for."""
    leader = plan.axes[pair.leader]
    follower = plan.axes[pair.follower]
    (shared,) = _carried([Panel(pair.start, pair.stop, -math.inf, top)], leader, follower)

    # Where the follower goes on, it reaches a little into the leader: ends that are not quite parallel leave a crack.
    lap = 2 * follower.half * abs(leader.sine(follower))
    start = shared.start + lap if shared.start > _STANDS_OUT else -math.inf
    stop = shared.stop - lap if shared.stop < follower.length - _STANDS_OUT else math.inf
    return shared._replace(start=start, stop=stop)


def twin_notes(plan: WallPlan) -> tuple[str, ...]:
    """A note for each pair of twins, which names both walls and the stretch that they share."""
    notes = []
    for pair in plan.twins[:_MOST_NAMED]:
        one, other = (obstacle_label(plan.walls[index], index + 1) for index in sorted((pair.leader, pair.follower)))
        axis = plan.axes[pair.leader]
        start, stop = sorted([axis.point(pair.start), axis.point(pair.stop)])
        note = (
            f"{TWIN_NOTE}{one} and {other} overlap from {point_text(start)} to {point_text(stop)}, "
            "and count as one wall there, with the openings of both"
        )
        leader = plan.walls[pair.leader]
        follower = plan.walls[pair.follower]
        if pair.within and (leader.thickness, leader.material) != (follower.thickness, follower.material):
            note += f" and the thickness and material of obstacle {pair.leader + 1}"
        notes.append(f"{note}.")
    if len(plan.twins) > _MOST_NAMED:
        notes.append(f"{TWIN_NOTE}the same holds for {counted(len(plan.twins) - _MOST_NAMED, 'more pair')} of walls.")
    return tuple(notes)
