"""The paper's blockage model as printed (III-A, IV-C, VI-A). `Clutter.los_probability` is the exact form.

The paper takes heights as uniform, so these functions use only the least and greatest height of each kind of
obstacle. Lengths are in metres.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats, lengths, number, span
from roomgeo.clutter.model import Clutter, as_clutter, kinds
from roomgeo.clutter.sizes import Size, limits, spread_evenly

CLIENT_HEIGHTS = (0.3, 1.5)


def blockage_area(distance: ArrayLike, length: float, width: float, angle: float) -> Floats:
    """Eq. 1: the square metres in which an obstacle's centre blocks a link. `angle` is from the link, in degrees."""
    length, width = number(length, "length", least=0), number(width, "width", least=0)
    turn = np.radians(number(angle, "angle"))
    return lengths(distance, "distance") * (abs(np.cos(turn)) * width + abs(np.sin(turn)) * length) + width * length


def mean_blockage_area(distance: ArrayLike, length: float, width: float) -> Floats:
    """Eq. 2, for these mean sizes. The paper calls it the mean number of blockers, but leaves out the density."""
    length, width = number(length, "length", least=0), number(width, "width", least=0)
    return 2 * lengths(distance, "distance") * (width + length) / np.pi + width * length


def height_factor(obstacle_height: Size, *, ap_height: float = 3.0, client_height: Size = CLIENT_HEIGHTS) -> float:
    """Eq. 3: the chance that an obstacle under the link is tall enough to block it. Heights may be (low, high).

    It holds only if every obstacle is taller than every client, and no taller than the AP.
    """
    top, (low, high) = number(ap_height, "ap_height", above=0), span(client_height, "client_height")
    if high >= top:
        raise RoomgeoError(f"client_height reaches {high:g} m, and ap_height is {top:g} m. Lower the client.")
    mean_inverse = np.log((top - low) / (top - high)) / (high - low) if high > low else 1 / (top - low)
    return float(1 - (2 * top - sum(span(obstacle_height, "obstacle_height"))) / 2 * mean_inverse)


def los_probability(
    clutter: Clutter, distance: ArrayLike, *, ap_height: float = 3.0, client_height: Size = CLIENT_HEIGHTS
) -> Floats:
    """Eq. 4: the chance that a link of this length on the floor plan is clear."""
    per_metre, constant = _constants(clutter, ap_height, client_height)
    return np.exp(-per_metre * lengths(distance, "distance") - constant)


def expected_los(
    clutter: Clutter, radius: ArrayLike, *, ap_height: float = 3.0, client_height: Size = CLIENT_HEIGHTS
) -> Floats:
    """Eq. 9, the ELP: the mean of Eq. 4 over a disc of this `radius`."""
    per_metre, constant = _constants(clutter, ap_height, client_height)
    x = per_metre * lengths(radius, "radius")
    # The closed form loses its digits near zero, where its series takes over.
    safe = np.where(np.abs(x) < 1e-3, 1, x)
    closed = 2 * (1 - np.exp(-safe) - safe * np.exp(-safe)) / safe**2
    return np.exp(-constant) * np.where(np.abs(x) < 1e-3, 1 - 2 * x / 3 + x**2 / 4, closed)


def expected_los_by_section(
    clutter: Clutter,
    radii: Sequence[float],
    areas: Sequence[float],
    *,
    ap_height: float = 3.0,
    client_height: Size = CLIENT_HEIGHTS,
) -> float:
    """Eq. 12: the ELP of a room whose sections have these covering `radii` and `areas`."""
    weights = lengths(areas, "areas")
    if np.shape(radii) != weights.shape or not weights.sum() > 0:
        raise RoomgeoError(f"radii {radii} and areas {areas} must give one radius and one area for each section.")
    return float(
        np.average(expected_los(clutter, radii, ap_height=ap_height, client_height=client_height), weights=weights)
    )


def _constants(clutter: Clutter, ap_height: float, client_height: Size) -> tuple[float, float]:
    """C1 and C2 of Eq. 9, summed over furniture and people."""
    per_metre = constant = 0.0
    for density, length, width, height in kinds(as_clutter(clutter)):
        factor = density * height_factor(limits(height), ap_height=ap_height, client_height=client_height)
        mean_length, mean_width = (float(spread_evenly(size, 2000).mean()) for size in (length, width))
        per_metre += 2 * factor * (mean_length + mean_width) / np.pi
        constant += factor * mean_length * mean_width
    return per_metre, constant
