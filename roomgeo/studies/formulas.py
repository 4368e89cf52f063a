"""Figures and tables that follow from formulas, and need no runs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from roomgeo.clutter.printed import expected_los
from roomgeo.geometry.room import Room
from roomgeo.methods.covering.by_section import compare_sections
from roomgeo.methods.covering.radius import covering_radius
from roomgeo.methods.covering.thinnest import in_section
from roomgeo.radio import antenna
from roomgeo.studies.setting import Datum, Run

# Fig. 8 has furniture of this density, in pieces per m², and rooms so many times as long as wide.
_AREA_DENSITY = 0.3
_AREA_ASPECT = 2.5
# A table shows so many ways to share the APs among the sections: those that do best at this density.
_SHARES_SHOWN = 5
_RANKING_DENSITY = 0.2
# Gains under this ratio, which is -20 dBi, are drawn at it, since the nulls of a pattern have no bottom.
_LEAST_GAIN = 0.01


class _Table(NamedTuple):
    """What a table compares: so many APs in a room, among furniture of each density in pieces per m²."""

    room: Room
    aps: int
    densities: tuple[float, ...]


# The paper does not give the rooms of its Tables II to IV; these are roomgeo's own.
_TABLES = {
    "table2": _Table(Room.l_shape(12, 10, (7, 5)), 6, (0.2, 0.4)),
    "table3": _Table(Room.u_shape(18, 12, (8, 7)), 9, (0.1, 0.2, 0.4)),
    "table4": _Table(Room.l_shape(18, 8, (12, 4)), 6, (0.2, 0.4)),
}


def elp_by_density(run: Run) -> Iterator[Datum]:
    """The expected LoS probability (ELP) of Eq. 9 in percent, in two rooms, by density of furniture."""
    for length, width in ((9, 6), (18, 5)):
        for aps in range(1, 7):
            radius = _radius(length, width, aps)
            for density in (0.1, 0.2, 0.3, 0.4, 0.5, 0.6):
                probability = float(expected_los(run.clutter(density), radius))
                yield Datum(f"elp {length} x {width}", f"{aps} APs", density, 100 * probability)


def elp_by_area(run: Run) -> Iterator[Datum]:
    """The ELP of Eq. 9 in percent, in rooms of one shape, by floor area in m²."""
    for aps in range(1, 8):
        # Rooms of one shape have the same covering, so its radius grows with their width.
        radius_per_width = _radius(_AREA_ASPECT, 1, aps)
        for area in (40, 90, 160, 250, 360, 490):
            radius = radius_per_width * (area / _AREA_ASPECT) ** 0.5
            probability = float(expected_los(run.clutter(_AREA_DENSITY), radius))
            yield Datum("elp by area", f"{aps} APs", area, 100 * probability)


def _radius(length: float, width: float, aps: int) -> float:
    """Metres from the worst point of a rectangular floor to its nearest AP, in the covering with so many APs."""
    return covering_radius(Room.rectangle(length, width).floor, in_section((length, width), aps))


def tables(run: Run) -> Iterator[Datum]:
    """The ELP in percent of the best ways to share APs among a room's sections, and of the best adjusted case."""
    for name, (room, aps, densities) in _TABLES.items():
        # Each list of cases has every share, and then the adjusted case.
        cases_at = {density: compare_sections(room, aps, run.clutter(density)).cases for density in densities}
        ranked = sorted(cases_at[_RANKING_DENSITY][:-1], key=lambda case: -case.elp)
        shown = {case.name for case in ranked[:_SHARES_SHOWN]}

        for density, cases in cases_at.items():
            adjusted = cases[-1]
            for case in cases:
                if case.name in shown or case is adjusted:
                    label = case.name.split()[0]
                    yield Datum(name, f"density {density}", label, 100 * case.elp)


def beam(_run: Run) -> Iterator[Datum]:
    """The array's gain in dBi in a vertical plane, by degrees from straight down, for two aims of its beam."""
    angles = np.arange(-90, 90.1, 0.5)
    # A direction is given by its two parts along the array.
    directions = np.column_stack([np.zeros(len(angles)), np.sin(np.radians(angles))])
    for steered in (0, 45):
        aim = np.array([0, np.sin(np.radians(steered))])
        gains = antenna.peak_gain(aim) * antenna.pattern(aim, directions)
        gains_dbi = 10 * np.log10(np.maximum(gains, _LEAST_GAIN))
        for angle, gain in zip(angles, gains_dbi, strict=True):
            yield Datum("gain", f"steered {steered}°", float(angle), gain)
