"""L and U rooms as in VI-A: share the APs among the sections, and try merging those that meet at a joint."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise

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
from roomgeo.methods.covering.radius import Ground, survey, workspace
from roomgeo.methods.covering.thinnest import in_section

_MOST_SECTIONS, _MOST_APS = 4, 16
# How many of the most promising merges get their other APs shifted.
_SHIFTED = 6


@dataclass(frozen=True, eq=False)
class Case:
    """One way to deploy the APs.

    Attributes:
        name: The share of each section, as "3-2-4"; or "AD" and the shares before merging, for the adjusted case.
        elp: Its expected LoS probability by Eq. 12.
        radii: Each section's achievable distance by Eq. 11, in metres.
        positions: Shape (n, 2), in metres.
    """

    name: str
    elp: float
    radii: tuple[float, ...]
    positions: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """A table like the paper's Tables II to IV. `cases` has every share, then the best adjusted case."""

    cases: tuple[Case, ...]

    @property
    def winner(self) -> Case:
        """The case with the highest ELP; the adjusted one only if it beats all others."""
        return max(self.cases, key=lambda case: round(case.elp, 12))

    def _rows(self) -> list[tuple[str, str, str, str]]:
        best = self.winner
        rows = [
            (case.name, f"{100 * case.elp:.2f}", " ".join(f"{r:5.2f}" for r in case.radii), "best" * (case is best))
            for case in self.cases
        ]
        return [("Case", "ELP (%)", "Radii (m)", ""), *rows]

    def __repr__(self) -> str:
        return "\n".join(f"{a:<10} {b:>7}  {c}  {d}".rstrip() for a, b, c, d in self._rows())

    def _repr_html_(self) -> str:
        head, *rows = self._rows()
        body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows)
        return f"<table><thead><tr><th>{'</th><th>'.join(head)}</th></tr></thead><tbody>{body}</tbody></table>"


@interruptible()
def compare_sections(room: Room, aps: int, clutter: Clutter, *, client_height: Size = CLIENT_HEIGHTS) -> Comparison:
    """Compare every share of `aps` among a rectilinear room's sections (Eq. 13), and the best adjusted case.

    An adjusted case starts with one more AP for each joint that it merges, and there puts one AP midway between the
    two that are closest. Where the paper then shifts the other APs by eye, a local search does.
    """
    rectangles, aps = sections(as_room(room).floor), whole(aps, "aps", least=1)
    if not 2 <= len(rectangles) <= _MOST_SECTIONS or not len(rectangles) <= aps <= _MOST_APS:
        raise RoomgeoError(
            f"this compares 2 to {_MOST_SECTIONS} sections, with one AP or more each and up to {_MOST_APS} in all, "
            f'not {len(rectangles)} with {aps} APs. For other rooms use method="covering".'
        )
    grounds, areas = [Ground(section.shape) for section in rectangles], [section.shape.area for section in rectangles]

    def case(name: str, layouts: list[Floats]) -> Case:
        radii = [
            ground.measure(ground.inwards(own))[0] * ground.size for ground, own in zip(grounds, layouts, strict=True)
        ]
        elp = expected_los_by_section(clutter, radii, areas, ap_height=room.height, client_height=client_height)
        return Case(name, elp, tuple(radii), frozen(np.unique(np.concatenate(layouts), axis=0)))

    joints = [
        (a, b)
        for a, b in combinations(range(len(rectangles)), 2)
        if rectangles[a].shape.buffer(ON_SURFACE).intersection(rectangles[b].shape).length > 1e-3
    ]
    adjusted = []
    for merges in range(1, len(joints) + 1):
        for name, layouts in _shares(rectangles, aps + merges):
            for merged in combinations(joints, merges):
                joined = _merged(layouts, merged)
                option = case(f"AD {name}", joined)
                if len(option.positions) == aps and within(room.floor, option.positions, ON_SURFACE).all():
                    adjusted.append((option, joined, layouts))
    shifted = [
        case(option.name, list(map(_shifted, grounds, joined, before)))
        for option, joined, before in sorted(adjusted, key=lambda entry: -entry[0].elp)[:_SHIFTED]
    ]
    separate = [case(name, layouts) for name, layouts in _shares(rectangles, aps)]
    return Comparison((*separate, *sorted(shifted, key=lambda option: -option.elp)[:1]))


def _shifted(ground: Ground, layout: Floats, before: Floats) -> Floats:
    """A section's layout with the APs that no merge has moved shifted to make up for those that one has."""
    from scipy.optimize import minimize

    free, moving = np.all(layout == before, axis=1), ground.inwards(layout)
    gradient, scratch = np.empty_like(moving), workspace(ground, len(moving))

    def soft_radius(flat: Floats, sharpness: float) -> tuple[float, Floats]:
        moving[free] = flat.reshape(-1, 2)
        return survey(ground.tables, moving, sharpness, math.inf, gradient, scratch)[0], gradient[free].ravel()

    if free.all() or not free.any():
        return layout
    for sharpness in (1e2, 1e3, 1e4):
        moving[free] = minimize(soft_radius, moving[free].ravel(), (sharpness,), "BFGS", jac=True).x.reshape(-1, 2)
    moving[free] = ground.nearest(moving[free])
    better = ground.measure(moving)[0] < ground.measure(ground.inwards(layout))[0]
    return np.where(free[:, None] & better, ground.outwards(moving), layout)


def _shares(rectangles: list[Section], aps: int) -> Iterator[tuple[str, list[Floats]]]:
    """Each share's name, and the layout of each section."""
    for cuts in combinations(range(1, aps), len(rectangles) - 1):
        counts = [b - a for a, b in pairwise((0, *cuts, aps))]
        layouts = [section.carry(in_section(section.sides, n)) for section, n in zip(rectangles, counts, strict=True)]
        yield "-".join(map(str, counts)), layouts


def _merged(layouts: list[Floats], joints: tuple[tuple[int, int], ...]) -> list[Floats]:
    """The layouts with the closest pair across each joint made one AP, which both sections count as theirs."""
    layouts = [layout.copy() for layout in layouts]
    for a, b in joints:
        pairs = np.ndindex(len(layouts[a]), len(layouts[b]))
        i, j = min(pairs, key=lambda pair: math.dist(layouts[a][pair[0]], layouts[b][pair[1]]))
        layouts[a][i] = layouts[b][j] = (layouts[a][i] + layouts[b][j]) / 2
    return layouts
