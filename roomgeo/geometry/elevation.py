"""A wall seen from the side, as rectangular panels."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from roomgeo.base.polygons import ON_SURFACE
from roomgeo.geometry.wall import SOLID, Wall, extent_of, length_of

# A range of z in metres, from low to high.
Span = tuple[float, float]


class Panel(NamedTuple):
    """A rectangle in an upright plane.

    Attributes:
        start: Metres along the plane at which it begins.
        stop: Metres along the plane at which it ends.
        low: The z of its lower edge.
        high: The z of its upper edge.
        opening: The index of the door or window that it is in its Wall, or SOLID.
    """

    start: float
    stop: float
    low: float
    high: float
    opening: int = SOLID


@dataclass
class Elevation:
    """What there is of one wall. Twins take panels away, and joints add some.

    Attributes:
        panels: Its solid parts, shut doors and windows. They do not overlap.
        doorways: Its open openings, at their full height even if the wall is lower.
        top: The z of its top.
    """

    panels: list[Panel]
    doorways: list[Panel]
    top: float

    @classmethod
    def of(cls, wall: Wall, bottom: float, top: float, thresholds: Sequence[float]) -> "Elevation":
        """The wall as it is drawn, from z = `bottom` to `top`. The floor at opening i is at thresholds[i]."""
        length = length_of(wall)
        holes = []
        for index, opening in enumerate(wall.openings):
            start, stop = extent_of(opening)
            sill = thresholds[index] + opening.sill
            holes.append(Panel(max(start, 0.0), min(stop, length), sill, sill + opening.height, index))

        # Cut the wall into upright strips at the sides of its openings, and each strip at their sills and heads.
        cuts = {0.0, length, *(hole.start for hole in holes), *(hole.stop for hole in holes)}
        panels = []
        for start, stop in pairwise(sorted(cuts)):
            if stop - start >= ON_SURFACE:
                panels += _strip(wall, Panel(start, stop, bottom, top), holes)
        return cls(panels, [hole for hole in holes if not wall.openings[hole.opening].material], top)

    def sink(self, bottom: float, depth: float) -> None:
        """Take all that begins at z = `bottom` so many metres further down."""
        for panels in (self.panels, self.doorways):
            for index, panel in enumerate(panels):
                if panel.low == bottom:
                    panels[index] = panel._replace(low=bottom - depth)

    def closed_at(self, along: float) -> list[Span]:
        """The heights at which the wall is closed, so many metres from its start, from the floor up."""
        here = sorted((panel.low, panel.high) for panel in self.panels if panel.start <= along <= panel.stop)
        merged: list[Span] = []
        for low, high in here:
            if merged and low <= merged[-1][1] + ON_SURFACE:
                last_low, last_high = merged.pop()
                merged.append((last_low, max(last_high, high)))
            else:
                merged.append((low, high))
        return merged

    def add(self, new: Panel) -> None:
        """Add what is still missing of a solid panel. Where it continues another, that one is made longer."""
        for piece in without([new], self.panels):
            for index, panel in enumerate(self.panels):
                alike = (panel.low, panel.high, panel.opening) == (piece.low, piece.high, SOLID)
                if alike and (panel.start == piece.stop or panel.stop == piece.start):
                    start = min(panel.start, piece.start)
                    stop = max(panel.stop, piece.stop)
                    self.panels[index] = panel._replace(start=start, stop=stop)
                    break
            else:
                self.panels.append(piece)


def _strip(wall: Wall, strip: Panel, holes: list[Panel]) -> list[Panel]:
    """The panels of one upright strip of a wall, from the floor up. Each hole crosses the whole strip or none of it."""
    start, stop, low, top, _ = strip
    middle = (start + stop) / 2
    crossing = [hole for hole in holes if hole.start < middle < hole.stop]
    panels = []
    for hole in sorted(crossing, key=lambda hole: hole.low):
        sill = min(hole.low, top)
        head = min(hole.high, top)
        panels.append(Panel(start, stop, low, sill))
        if wall.openings[hole.opening].material:
            panels.append(Panel(start, stop, sill, head, hole.opening))
        low = head
    panels.append(Panel(start, stop, low, top))
    return [panel for panel in panels if panel.high - panel.low > ON_SURFACE]


def without(panels: list[Panel], holes: Iterable[Panel]) -> list[Panel]:
    """What is left of some panels once the holes are cut out of them."""
    for hole in holes:
        left = []
        for panel in panels:
            if panel.stop <= hole.start or hole.stop <= panel.start:
                left.append(panel)
            else:
                left += _round_hole(panel, hole)
        panels = left
    return panels


def _round_hole(panel: Panel, hole: Panel) -> list[Panel]:
    """The parts of a panel before, under, over and after a hole. Slivers are left out."""
    start = max(panel.start, hole.start)
    stop = min(panel.stop, hole.stop)
    low = max(panel.low, hole.low)
    high = min(panel.high, hole.high)
    if stop - start <= ON_SURFACE or high - low <= ON_SURFACE:
        return [panel]
    parts = []
    if start - panel.start > ON_SURFACE:
        parts.append(Panel(panel.start, start, panel.low, panel.high, panel.opening))
    if low - panel.low > ON_SURFACE:
        parts.append(Panel(start, stop, panel.low, low, panel.opening))
    if panel.high - high > ON_SURFACE:
        parts.append(Panel(start, stop, high, panel.high, panel.opening))
    if panel.stop - stop > ON_SURFACE:
        parts.append(Panel(stop, panel.stop, panel.low, panel.high, panel.opening))
    return parts


def common_spans(ones: list[Span], others: list[Span]) -> list[Span]:
    """The heights that are in both lists."""
    shared = [(max(low, other_low), min(high, other_high)) for low, high in ones for other_low, other_high in others]
    return [(low, high) for low, high in shared if high - low > ON_SURFACE]


def spans_without(spans: list[Span], removed: list[Span]) -> list[Span]:
    """The heights that are in the first list and not in the second."""
    left = without([Panel(0, 1, *span) for span in spans], [Panel(0, 1, *span) for span in removed])
    return [(panel.low, panel.high) for panel in left]
