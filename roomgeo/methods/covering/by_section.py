"""L and U rooms as in VI-A: share the APs among the sections, and try merging those that meet at a joint.

In a *separate* case, each rectangular section gets the thinnest covering for its share of the APs. In an *adjusted*
case, two APs on either side of a joint become one, which serves both sections.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.interrupts import interruptible
from roomgeo.base.polygons import ON_SURFACE, within
from roomgeo.base.values import Floats, frozen, whole
from roomgeo.clutter.model import Clutter
from roomgeo.clutter.printed import CLIENT_HEIGHTS, expected_los_by_section
from roomgeo.clutter.sizes import Size
from roomgeo.geometry.room import Room, as_room
from roomgeo.geometry.sections import Section, sections
from roomgeo.methods.covering.comparison import Case, Comparison
from roomgeo.methods.covering.ground import Ground
from roomgeo.methods.covering.radius import Workspace, measure, radius_in_view, survey
from roomgeo.methods.covering.thinnest import in_section

# Every share is tried, and their number grows fast: 16 APs in 4 sections have 455.
_MOST_SECTIONS = 4
_MOST_APS = 16
# Metres of edge that two sections must share to meet at a joint. With less, they only touch at a corner.
_SHORTEST_JOINT = 1e-3
# So many of the most promising merges get their other APs shifted. Each costs a local search in every section.
_MOST_SHIFTED = 6
# The stages of that search: the sharpness of the soft radius, in units of one over the section's diagonal.
_SHARPNESSES = (1e2, 1e3, 1e4)

# The numbers of two sections that meet.
_Joint = tuple[int, int]


class _Setting(NamedTuple):
    """A room cut into sections, and what Eq. 12 needs to judge a case in it."""

    room: Room
    rectangles: list[Section]
    grounds: list[Ground]
    clutter: Clutter
    client_height: Size


class _Merge(NamedTuple):
    """An adjusted case before any shifting, and each section's layout before and after the merging."""

    case: Case
    before: list[Floats]
    after: list[Floats]


@interruptible()
def compare_sections(room: Room, aps: int, clutter: Clutter, *, client_height: Size = CLIENT_HEIGHTS) -> Comparison:
    """Compare every share of the APs among a rectilinear room's sections (Eq. 13), and the best adjusted case (VI-A).

    An adjusted case starts with one more AP for each joint that it merges, and there puts one AP midway between the
    two that are closest. The paper merges APs that look "very close", and then shifts the others by eye. Here every
    share and every set of joints is tried, and a local search does the shifting.

    Args:
        room: A room whose floor is made of two to four rectangles, such as an L or a U. Its furniture is ignored.
        aps: How many APs: at least one for each section, and at most 16.
        clutter: The random obstacles, among which Eq. 12 judges each case.
        client_height: Metres above the floor: one height, or a range (low, high).

    Returns:
        A table like the paper's Tables II to IV, with all `cases` and the `winner`.

    Raises:
        RoomgeoError: If the floor is not two to four rectangles, or if a value is out of range.

    Example:
        >>> import roomgeo as rg
        >>> room = rg.Room.l_shape(12, 10, (7, 5))
        >>> rg.paper.compare_sections(room, 3, rg.Clutter(0.2))
        Case       ELP (%)  Radii (m)
        1-2          89.87   5.59  3.05
        2-1          91.08   3.54  4.30  best
        AD 2-2       89.87   5.26  3.51
    """
    rectangles = sections(as_room(room).floor)
    aps = whole(aps, "aps", least=1)
    if not 2 <= len(rectangles) <= _MOST_SECTIONS or not len(rectangles) <= aps <= _MOST_APS:
        raise RoomgeoError(
            f"this compares 2 to {_MOST_SECTIONS} sections, with one AP or more each and up to {_MOST_APS} in all, "
            f'not {len(rectangles)} with {aps} APs. For other rooms use method="covering".'
        )
    grounds = [Ground(section.shape) for section in rectangles]
    setting = _Setting(room, rectangles, grounds, clutter, client_height)

    # The separate cases.
    cases = [_judged(setting, name, layouts) for name, layouts in _shares(rectangles, aps)]

    # The best of the adjusted cases.
    merges = sorted(_merges(setting, aps), key=lambda merge: -merge.case.elp)
    adjusted = [_with_others_shifted(setting, merge) for merge in merges[:_MOST_SHIFTED]]
    if adjusted:
        cases.append(max(adjusted, key=lambda case: case.elp))
    return Comparison(tuple(cases))


def _judged(setting: _Setting, name: str, layouts: list[Floats]) -> Case:
    """The case in which each section has one of these layouts, with its radii by Eq. 11 and its ELP by Eq. 12."""
    radii = [radius_in_view(ground, layout) for ground, layout in zip(setting.grounds, layouts, strict=True)]
    areas = [section.shape.area for section in setting.rectangles]
    elp = expected_los_by_section(
        setting.clutter, radii, areas, ap_height=setting.room.height, client_height=setting.client_height
    )
    # A merged AP is in two layouts, and counts once.
    positions = np.unique(np.concatenate(layouts), axis=0)
    return Case(name, elp, tuple(radii), frozen(positions))


def _shares(rectangles: list[Section], aps: int) -> Iterator[tuple[str, list[Floats]]]:
    """For each way to give every section one AP or more: its name, and each section's positions in metres."""
    # Think of the APs in a row, which is cut in one place fewer than there are sections.
    for cuts in combinations(range(1, aps), len(rectangles) - 1):
        counts = [end - start for start, end in pairwise((0, *cuts, aps))]
        layouts = []
        for section, count in zip(rectangles, counts, strict=True):
            layouts.append(section.carry(in_section(section.sides, count)))
        yield "-".join(map(str, counts)), layouts


def _joints(rectangles: list[Section]) -> list[_Joint]:
    """The pairs of sections that share a stretch of edge."""
    joints = []
    for one, other in combinations(range(len(rectangles)), 2):
        shared = rectangles[one].shape.buffer(ON_SURFACE).intersection(rectangles[other].shape)
        if shared.length > _SHORTEST_JOINT:
            joints.append((one, other))
    return joints


def _merges(setting: _Setting, aps: int) -> Iterator[_Merge]:
    """Every way to end with so many APs on the floor, by starting with more and merging a pair at some joints."""
    joints = _joints(setting.rectangles)
    for saved in range(1, len(joints) + 1):
        for name, before in _shares(setting.rectangles, aps + saved):
            for merging in combinations(joints, saved):
                after = _merged(before, merging)
                case = _judged(setting, f"AD {name}", after)
                # An AP that merges twice saves nothing the second time, and a midpoint may lie round a corner.
                if len(case.positions) == aps and within(setting.room.floor, case.positions, ON_SURFACE).all():
                    yield _Merge(case, before, after)


def _merged(layouts: list[Floats], joints: tuple[_Joint, ...]) -> list[Floats]:
    """The layouts with the closest pair across each joint made one AP, which both sections count as theirs."""
    merged = [layout.copy() for layout in layouts]
    for one, other in joints:
        here, there = _closest_pair(merged[one], merged[other])
        midpoint = (merged[one][here] + merged[other][there]) / 2
        merged[one][here] = midpoint
        merged[other][there] = midpoint
    return merged


def _closest_pair(first: Floats, second: Floats) -> tuple[int, int]:
    """The number of an AP in the first layout and of one in the second, such that no two are closer."""
    distances = {(i, j): math.dist(a, b) for i, a in enumerate(first) for j, b in enumerate(second)}
    return min(distances, key=lambda pair: distances[pair])


def _with_others_shifted(setting: _Setting, merge: _Merge) -> Case:
    """The adjusted case after the other APs of each section have made up for those that were merged."""
    layouts = []
    for ground, before, after in zip(setting.grounds, merge.before, merge.after, strict=True):
        layouts.append(_shifted(ground, before, after))
    return _judged(setting, merge.case.name, layouts)


def _shifted(ground: Ground, before: Floats, after: Floats) -> Floats:
    """One section's layout `after` merging, with the APs that were not merged shifted to lower its radius."""
    from scipy.optimize import minimize

    free = (after == before).all(axis=1)
    if free.all() or not free.any():
        return after
    start = ground.from_metres(after)
    layout = start.copy()
    gradient = np.empty_like(layout)
    workspace = Workspace.of(ground.outline, len(layout))

    def soft_radius(coordinates: Floats, sharpness: float) -> tuple[float, Floats]:
        layout[free] = coordinates.reshape(-1, 2)
        found = survey(ground.outline, layout, sharpness, math.inf, gradient, workspace)
        return found.soft_radius, gradient[free].ravel()

    for sharpness in _SHARPNESSES:
        result = minimize(soft_radius, layout[free].ravel(), args=(sharpness,), method="BFGS", jac=True)
        layout[free] = result.x.reshape(-1, 2)
    layout[free] = ground.onto_floor(layout[free])

    if measure(ground, layout).radius < measure(ground, start).radius:
        # A merged AP keeps its very coordinates, so that both sections still have the same one.
        return np.where(free[:, None], ground.to_metres(layout), after)
    return after
