"""The paper's blockage model as printed (III-A, IV-C, VI-A). `Clutter.los_probability` is the exact form.

The paper takes heights as uniform, so these functions use only the least and greatest height of each kind of
obstacle. Lengths are in metres.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats, lengths, number, span
from roomgeo.clutter.model import SIZE_STEPS, Clutter, as_clutter, kinds, link_heights
from roomgeo.clutter.sizes import Size, limits, spread_evenly

# Metres: the paper's clients are held at a height that is uniform over this range.
CLIENT_HEIGHTS = (0.3, 1.5)
# The closed form of Eq. 9 loses its digits near C1 R = 0. Within this of that, its Taylor series takes over.
_SERIES_BELOW = 1e-3


def blockage_area(distance: ArrayLike, length: float, width: float, angle: float) -> Floats:
    """Eq. 1: the area in which the centre of an obstacle must fall to block a link, on the floor plan.

    Args:
        distance: The length of the link on the floor plan, in metres: one distance or an array of them.
        length: The length of the obstacle in metres.
        width: Its width in metres.
        angle: Degrees from the link to the obstacle's length.

    Returns:
        Square metres, in the shape of `distance`.

    Raises:
        RoomgeoError: If a value is not a finite number, or if a distance or a size is negative.

    Example:
        >>> import roomgeo as rg
        >>> float(rg.paper.blockage_area(5, length=1, width=0.5, angle=0))
        3.0
        >>> float(rg.paper.blockage_area(5, length=1, width=0.5, angle=90))
        5.5
    """
    length = number(length, "length", least=0)
    width = number(width, "width", least=0)
    turn = np.radians(number(angle, "angle"))
    across_link = abs(np.cos(turn)) * width + abs(np.sin(turn)) * length
    return lengths(distance, "distance") * across_link + width * length


def mean_blockage_area(distance: ArrayLike, length: float, width: float) -> Floats:
    """Eq. 2: the mean of Eq. 1 over all angles.

    The paper calls it the mean number of blockers, but leaves out the density, so it is an area.

    Args:
        distance: The length of the link on the floor plan, in metres: one distance or an array of them.
        length: The mean length of an obstacle in metres.
        width: Its mean width in metres.

    Returns:
        Square metres, in the shape of `distance`.

    Raises:
        RoomgeoError: If a distance or a size is negative, or not a finite number.

    Example:
        >>> import roomgeo as rg
        >>> rg.paper.mean_blockage_area([0, 5], length=1, width=0.5).round(2).tolist()
        [0.5, 5.27]
    """
    length = number(length, "length", least=0)
    width = number(width, "width", least=0)
    return 2 * lengths(distance, "distance") * (width + length) / np.pi + width * length


def height_factor(obstacle_height: Size, *, ap_height: float = 3.0, client_height: Size = CLIENT_HEIGHTS) -> float:
    """Eq. 3: the chance that an obstacle under the link is tall enough to block it.

    It holds only if every obstacle is taller than every client, and no taller than the AP. The paper's own heights
    break that condition: for those in the example, the true chance is 0.196.

    Args:
        obstacle_height: Metres, or a range (low, high) over which it is uniform.
        ap_height: Metres.
        client_height: Metres, or a range (low, high) over which it is uniform.

    Returns:
        The factor as printed. Where the formula does not hold, it may lie outside 0 to 1.

    Raises:
        RoomgeoError: If a height is negative or not a number, or if a client is not below the AP.

    Example:
        >>> import roomgeo as rg
        >>> round(rg.paper.height_factor((0.5, 2)), 3)
        0.143
    """
    ap_z, low, high = link_heights(ap_height, client_height)
    shortest, tallest = span(obstacle_height, "obstacle_height")

    # With an AP at H, a client at c and an obstacle of height h, a share (H - h) / (H - c) of the link passes over.
    # The two heights are independent, so the mean of that is the mean of H - h times the mean of 1 / (H - c).
    mean_headroom = (2 * ap_z - (shortest + tallest)) / 2
    mean_inverse_drop = np.log((ap_z - low) / (ap_z - high)) / (high - low) if high > low else 1 / (ap_z - low)
    return float(1 - mean_headroom * mean_inverse_drop)


def los_probability(
    clutter: Clutter, distance: ArrayLike, *, ap_height: float = 3.0, client_height: Size = CLIENT_HEIGHTS
) -> Floats:
    """Eq. 4: the chance that a link is clear, exp(-C1 d - C2). `Clutter.los_probability` is the exact form.

    Args:
        clutter: The random obstacles.
        distance: d, the length of the link on the floor plan, in metres: one distance or an array of them.
        ap_height: Metres.
        client_height: Metres, or a range (low, high) over which it is uniform.

    Returns:
        The chances as printed, in the shape of `distance`. They pass 1 where `height_factor` is negative.

    Raises:
        RoomgeoError: If `clutter` is no `Clutter`, if a length is negative, or if a client is not below the AP.

    Example:
        >>> import roomgeo as rg
        >>> round(float(rg.paper.los_probability(rg.Clutter(furniture=0.3), 5)), 3)
        0.779
    """
    per_metre, on_the_spot = _mean_blockers(clutter, ap_height, client_height)
    return np.exp(-per_metre * lengths(distance, "distance") - on_the_spot)


def expected_los(
    clutter: Clutter, radius: ArrayLike, *, ap_height: float = 3.0, client_height: Size = CLIENT_HEIGHTS
) -> Floats:
    """Eq. 9, the expected line-of-sight probability (ELP): the mean of Eq. 4 over a disc round the AP.

    Args:
        clutter: The random obstacles.
        radius: R, the radius of the disc in metres: one radius or an array of them.
        ap_height: Metres.
        client_height: Metres, or a range (low, high) over which it is uniform.

    Returns:
        The ELP, in the shape of `radius`.

    Raises:
        RoomgeoError: If `clutter` is no `Clutter`, if a length is negative, or if a client is not below the AP.

    Example:
        >>> import roomgeo as rg
        >>> rg.paper.expected_los(rg.Clutter(furniture=0.3), [3, 6]).round(2).tolist()
        [0.89, 0.82]
    """
    per_metre, on_the_spot = _mean_blockers(clutter, ap_height, client_height)
    x = per_metre * lengths(radius, "radius")

    # The mean of exp(-C1 d) over the disc, in two forms. Where the closed one is not used, it must not divide by 0.
    near_zero = np.abs(x) < _SERIES_BELOW
    series = 1 - 2 * x / 3 + x**2 / 4
    safe_x = np.where(near_zero, 1, x)
    closed = 2 * (1 - np.exp(-safe_x) - safe_x * np.exp(-safe_x)) / safe_x**2
    return np.exp(-on_the_spot) * np.where(near_zero, series, closed)


def expected_los_by_section(
    clutter: Clutter,
    radii: Sequence[float],
    areas: Sequence[float],
    *,
    ap_height: float = 3.0,
    client_height: Size = CLIENT_HEIGHTS,
) -> float:
    """Eq. 12: the ELP of a room that is divided into sections, which is the mean of theirs by area.

    Args:
        clutter: The random obstacles.
        radii: The covering radius of each section, in metres.
        areas: The area of each section, in square metres.
        ap_height: Metres.
        client_height: Metres, or a range (low, high) over which it is uniform.

    Returns:
        The ELP of the whole room.

    Raises:
        RoomgeoError: If there is not one radius for each area, if the areas add up to 0, or as `expected_los` does.

    Example:
        >>> import roomgeo as rg
        >>> round(rg.paper.expected_los_by_section(rg.Clutter(furniture=0.3), radii=[3, 6], areas=[16, 64]), 2)
        0.83
    """
    weights = lengths(areas, "areas")
    if np.shape(radii) != weights.shape or not weights.sum() > 0:
        raise RoomgeoError(f"radii {radii} and areas {areas} must give one radius and one area for each section.")
    of_sections = expected_los(clutter, radii, ap_height=ap_height, client_height=client_height)
    return float(np.average(of_sections, weights=weights))


def _mean_blockers(clutter: Clutter, ap_height: float, client_height: Size) -> tuple[float, float]:
    """C1 and C2 of Eq. 9: the mean number of blockers for each metre of a link, and for a link of no length."""
    per_metre = 0.0
    on_the_spot = 0.0
    for kind in kinds(as_clutter(clutter)):
        tall_share = height_factor(limits(kind.height), ap_height=ap_height, client_height=client_height)
        tall_density = kind.density * tall_share
        mean_length = float(spread_evenly(kind.length, SIZE_STEPS).mean())
        mean_width = float(spread_evenly(kind.width, SIZE_STEPS).mean())
        per_metre += 2 * tall_density * (mean_length + mean_width) / np.pi
        on_the_spot += tall_density * mean_length * mean_width
    return per_metre, on_the_spot
