"""Walls that meet are joined, so that no notch or crack is left between them.

A Wall ends square, so two that share an end leave a notch on the outside of their corner. This is the problem of
*line joins* in drawing a thick polyline, and has the same answer: a *mitre* where the corner is square or obtuse, and
a *bevel* where it is acute, since a mitre would be a long spike there. A wall that ends on the face of another, as in
a T, is carried on until its whole end touches.

Joints are made of rectangles, like everything else that stands in a room. A joint is only as high as both walls are
closed beside it, so a doorway at a wall's end stays open, and the end of a tall wall stays free above a low one.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from roomgeo.base.polygons import ON_SURFACE
from roomgeo.geometry.axis import MISS, PARALLEL, Axis, Point, Rectangle
from roomgeo.geometry.elevation import Elevation, Panel, Span, common_spans, spans_without
from roomgeo.geometry.twins import WallPlan

# In thicknesses of a wall: the furthest that it is carried on to close a T. It needs more only at a sharp angle,
# where the wedge beyond its end is wide open and no notch.
_LONGEST_REACH = 2.0
# A wedge is filled with no more strips than this, however thin the wall that they must not pierce.
_MOST_STRIPS = 16
# The sine of an angle so small that it comes from rounding.
_NO_ANGLE = 1e-9


class End(NamedTuple):
    """One end of the wall that has this index among the obstacles."""

    wall: int
    is_start: bool


class Filler(NamedTuple):
    """A prism in a joint that is no mere lengthening of its `wall`."""

    wall: int
    corners: Rectangle
    span: Span


def join_walls(plan: WallPlan, elevations: Mapping[int, Elevation]) -> list[Filler]:
    """Lengthen the elevations of walls that meet, and return the prisms that their joints need besides."""
    joiner = _Joiner(plan, elevations)
    joiner.find_joints()
    # Every joint is found before any is built, so that none depends on the order of the walls.
    for wall, panel in sorted(joiner.lengthenings, key=lambda item: item[1].start - item[1].stop):
        elevations[wall].add(panel)
    return joiner.fillers


class _Joiner:
    """Finds the joints of a floor plan.

    Attributes:
        lengthenings: Pairs of a wall and a panel to add at one of its ends.
        fillers: The other prisms to add.
    """

    def __init__(self, plan: WallPlan, elevations: Mapping[int, Elevation]) -> None:
        self._plan = plan
        self._elevations = elevations
        self.lengthenings: list[tuple[int, Panel]] = []
        self.fillers: list[Filler] = []

        # Each end has an axis that begins there and points out of the wall.
        self._outward: dict[End, Axis] = {}
        for wall, axis in plan.axes.items():
            dx, dy = axis.direction
            self._outward[End(wall, True)] = Axis(axis.origin, (-dx, -dy), axis.length, axis.half)
            self._outward[End(wall, False)] = Axis(axis.point(axis.length), (dx, dy), axis.length, axis.half)

        ends = list(self._outward)
        faces = [(axis.point(0, -axis.half), axis.point(0, axis.half)) for axis in self._outward.values()]
        self._touched: dict[End, list[int]] = defaultdict(list)
        for row, wall in plan.touching(np.asarray(shapely.linestrings(np.reshape(faces, (-1, 2, 2))))):
            if wall != ends[row].wall:
                self._touched[ends[row]].append(wall)

    def find_joints(self) -> None:
        """Look at each end, with each wall that it touches."""
        alongside = set(self._plan.side_by_side)
        for pair in self._plan.twins:
            alongside |= {(pair.leader, pair.follower), (pair.follower, pair.leader)}

        joined = set()
        for end, walls in self._touched.items():
            for wall in walls:
                axis = self._plan.axes[wall]
                nearer_end = End(wall, axis.along(self._outward[end].origin) < axis.length / 2)
                if (end.wall, wall) in alongside or (nearer_end, end) in joined:
                    continue
                runs = _runs_to_meeting(self._outward[end], self._outward[nearer_end])
                if runs is None:
                    self._join_tee(end, wall)
                else:
                    self._join_corner(end, nearer_end, *runs)
                    joined.add((end, nearer_end))

    def _join_corner(self, end: End, other_end: End, run: float, other_run: float) -> None:
        """Join two ends whose centre lines meet `run` and `other_run` metres beyond them."""
        axis = self._outward[end]
        other = self._outward[other_end]
        reach = max(run + _mitre(axis, other), 0.0)
        other_reach = max(other_run + _mitre(other, axis), 0.0)
        if max(reach, other_reach) <= ON_SURFACE:
            return
        spans = common_spans(self._closed_at(end.wall, axis.origin), self._closed_at(other_end.wall, other.origin))
        self._lengthen(end, run, spans)
        self._lengthen(other_end, other_run, spans)

        # A third wall that leaves on the outside takes the place of the mitre, whose tip would stick out of it.
        meeting = axis.point(run)
        for third in self._touched[end]:
            if third != other_end.wall and _covers_outside(self._plan.axes[third], axis, other, meeting):
                spans = spans_without(spans, self._closed_at(third, meeting))

        # Two lengthened walls are flush at a square corner, and would flicker in 3D if their colours differ.
        # So one of them fills only the notch itself.
        materials_differ = self._plan.walls[end.wall].material != self._plan.walls[other_end.wall].material
        if materials_differ and abs(axis.cosine(other)) < _NO_ANGLE:
            outer_face = math.copysign(axis.half, axis.sine(other))
            notch = axis.rectangle(run, run + other.half, min(outer_face, 0.0), max(outer_face, 0.0))
            self.fillers += [Filler(end.wall, notch, span) for span in spans]
            return

        self._lengthen(end, reach, spans)
        self._lengthen(other_end, other_reach, spans)
        bevel = _bevel(axis, other, reach, other_reach, meeting)
        if bevel:
            self.fillers += [Filler(end.wall, bevel, span) for span in spans]

    def _join_tee(self, end: End, wall: int) -> None:
        """Close the gap between an end, the stem of a T, and the face of the wall that is its bar."""
        stem = self._outward[end]
        bar = self._plan.axes[wall]
        if abs(stem.sine(bar)) < PARALLEL:
            return
        least, most = sorted(_gap(stem, bar, across) for across in (-stem.half, stem.half))
        if most <= ON_SURFACE:
            return
        spans = common_spans(self._closed_at(end.wall, stem.origin), self._closed_at(wall, stem.origin))

        # The corner of the stem that has furthest to go, and where it would land on the bar.
        trailing = max(-stem.half, stem.half, key=lambda across: _gap(stem, bar, across))
        landing = bar.along(stem.point(most, trailing))
        through_bar = 2 * bar.half / abs(stem.sine(bar))
        if most > _LONGEST_REACH * 2 * stem.half + MISS or not -MISS <= landing <= bar.length + MISS:
            # Leave the wedge, and only make sure that the walls touch.
            self._lengthen(end, least + min(MISS, through_bar), spans if least > 0 else [])
        elif most - least <= through_bar:
            self._lengthen(end, most, spans)
        else:
            # The whole end would come out behind the bar, so fill the wedge with strips, like stairs.
            open_share = min(most / (most - least), 1.0)
            count = min(math.ceil(open_share * (most - least) / through_bar), _MOST_STRIPS)
            borders = np.linspace(trailing, trailing * (1 - 2 * open_share), count + 1).tolist()
            for outer, inner in pairwise(borders):
                strip = stem.rectangle(0, _gap(stem, bar, outer), min(outer, inner), max(outer, inner))
                self.fillers += [Filler(end.wall, strip, span) for span in spans]

    def _closed_at(self, wall: int, point: Point) -> list[Span]:
        """The heights at which a wall is closed next to a point. A sliver between a doorway and the end is nothing."""
        axis = self._plan.axes[wall]
        margin = min(MISS, axis.length / 2)
        along = min(max(axis.along(point), margin), axis.length - margin)
        return self._elevations[wall].closed_at(along)

    def _lengthen(self, end: End, reach: float, spans: list[Span]) -> None:
        """Note that a wall goes on for `reach` metres beyond an end, at these heights."""
        if reach <= ON_SURFACE:
            return
        length = self._plan.axes[end.wall].length
        stretch = (-reach, 0.0) if end.is_start else (length, length + reach)
        self.lengthenings += [(end.wall, Panel(*stretch, *span)) for span in spans]


def _runs_to_meeting(axis: Axis, other: Axis) -> tuple[float, float] | None:
    """Metres beyond each of two ends, given by their outward axes, at which they meet; None if they make no corner."""
    sine = axis.sine(other)
    in_line = abs(sine) < PARALLEL and axis.cosine(other) < 0
    if in_line or math.dist(axis.origin, other.origin) <= MISS:
        # The crossing of the centre lines may be far off, or nowhere.
        return axis.along(other.origin), other.along(axis.origin)
    if abs(sine) < _NO_ANGLE:
        return None

    run = other.across(axis.origin) / sine
    other_run = -axis.across(other.origin) / sine
    passes_the_other = run <= ON_SURFACE - other.half or other_run <= ON_SURFACE - axis.half
    stops_far_short = max(run, other_run) > 2 * (axis.half + other.half) + MISS
    if passes_the_other or stops_far_short:
        return None
    return run, other_run


def _mitre(axis: Axis, other: Axis) -> float:
    """Metres that a wall goes on past the meeting of the centre lines, until it comes to the other's outer face.

    It never passes the other's outer corner, as a thin wall that lies almost in line with a thick one would.
    """
    sine = abs(axis.sine(other))
    if sine < _NO_ANGLE:
        return 0.0
    to_outer_face = (other.half - axis.half * abs(axis.cosine(other))) / sine
    return min(max(to_outer_face, 0.0), other.half * sine)


def _bevel(axis: Axis, other: Axis, reach: float, other_reach: float, meeting: Point) -> Rectangle | None:
    """The rectangle that fills the notch left in an acute corner, once its walls go so far beyond their ends.

    One side runs from the outer corner of one wall to that of the other, and the opposite one through the `meeting`.
    """
    if axis.cosine(other) <= 0:
        return None
    side = math.copysign(1, axis.sine(other))
    x0, y0 = corner = axis.point(reach, side * axis.half)
    x1, y1 = other_corner = other.point(other_reach, -side * other.half)
    width = math.dist(corner, other_corner)
    one_hides_the_notch = axis.along(other_corner) < reach - MISS or other.along(corner) < other_reach - MISS
    if width <= ON_SURFACE or one_hides_the_notch:
        return None
    chord = Axis(corner, ((x1 - x0) / width, (y1 - y0) / width), width, 0.0)
    depth = chord.across(meeting)
    if abs(depth) <= ON_SURFACE:
        return None
    return chord.rectangle(0, width, min(depth, 0.0), max(depth, 0.0))


def _covers_outside(third: Axis, axis: Axis, other: Axis, meeting: Point) -> bool:
    """Whether a third wall, no thinner than both of two that make a corner, leaves their `meeting` on the outside."""
    sine = axis.sine(other)
    too_thin = third.half < min(axis.half, other.half) - ON_SURFACE
    if too_thin or abs(sine) < _NO_ANGLE or abs(third.across(meeting)) > third.half:
        return False

    # It may leave forwards, backwards or both ways.
    along = third.along(meeting)
    for way, length in ((1, third.length - along), (-1, along)):
        # Write that way as a sum of the two ways into the walls. Inside the corner, neither share is negative.
        share = -way * third.sine(other) / sine
        other_share = -way * axis.sine(third) / sine
        if length > third.half + MISS and min(share, other_share) < -PARALLEL:
            return True
    return False


def _gap(stem: Axis, bar: Axis, across: float) -> float:
    """Metres from a point on the stem's end straight on to the near face of the bar; negative if it is past that."""
    approach = bar.sine(stem)
    near_face = -math.copysign(bar.half, approach)
    return (near_face - bar.across(stem.point(0, across))) / approach
