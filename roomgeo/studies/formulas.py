"""Figures and tables that follow from formulas, and need no runs."""

from collections.abc import Iterator

import numpy as np

from roomgeo.clutter.printed import expected_los
from roomgeo.geometry.room import Room
from roomgeo.methods.covering.by_section import compare_sections
from roomgeo.methods.covering.radius import covering_radius
from roomgeo.methods.covering.thinnest import in_section
from roomgeo.radio import antenna
from roomgeo.studies.setting import Datum, Run

# The paper does not give the rooms of its Tables II to IV; these are roomgeo's own.
ROOMS = {
    "table2": (Room.l_shape(12, 10, (7, 5)), 6, (0.2, 0.4)),
    "table3": (Room.u_shape(18, 12, (8, 7)), 9, (0.1, 0.2, 0.4)),
    "table4": (Room.l_shape(18, 8, (12, 4)), 6, (0.2, 0.4)),
}


def _radius(length: float, width: float, aps: int) -> float:
    return covering_radius(Room.rectangle(length, width).floor, in_section((length, width), aps))


def elp(run: Run) -> Iterator[Datum]:
    """Eq. 9 by density in two rooms, and by area at density 0.3 in rooms 2.5 times as long as wide."""
    for aps in range(1, 8):
        for length, width in ((9, 6), (18, 5)) if aps < 7 else ():
            radius = _radius(length, width, aps)
            for density in (0.1, 0.2, 0.3, 0.4, 0.5, 0.6):
                yield Datum(
                    f"elp {length} x {width}",
                    f"{aps} APs",
                    density,
                    100 * float(expected_los(run.clutter(density), radius)),
                )
        radius = _radius(2.5, 1, aps)
        for area in (40, 90, 160, 250, 360, 490):
            yield Datum(
                "elp by area",
                f"{aps} APs",
                area,
                100 * float(expected_los(run.clutter(0.3), radius * (area / 2.5) ** 0.5)),
            )


def tables(run: Run) -> Iterator[Datum]:
    """Every share of the APs, and the best adjusted case; of the U room's 28 shares, the best five."""
    for name, (room, aps, densities) in ROOMS.items():
        compared = {density: compare_sections(room, aps, run.clutter(density)).cases for density in densities}
        shown = {case.name for case in sorted(compared[0.2][:-1], key=lambda case: -case.elp)[:5]}
        for density, cases in compared.items():
            for case in cases:
                if case.name in shown or case is cases[-1]:
                    yield Datum(name, f"density {density}", case.name.split()[0], 100 * case.elp)


def beam(_run: Run) -> Iterator[Datum]:
    """The array's gain in a vertical plane."""
    angles = np.arange(-90, 90.1, 0.5)
    directions = np.column_stack([np.zeros(len(angles)), np.sin(np.radians(angles))])
    for steered in (0, 45):
        aim = np.array([0, np.sin(np.radians(steered))])
        gains = 10 * np.log10(np.maximum(antenna.peak_gain(aim) * antenna.pattern(aim, directions), 0.01))
        yield from (
            Datum("gain", f"steered {steered}°", float(angle), gain) for angle, gain in zip(angles, gains, strict=True)
        )
