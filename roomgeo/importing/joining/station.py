"""Where a scanner on a tripod stood, and what it saw from there.

Such a scan holds no point that another hides from the scanner. So its station is the place from which fewest points are
hidden, as a depth image from each likely place tells.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from roomgeo.base.values import Bools, Floats, Ints

# A depth image has so many rows from pole to pole, and twice as many columns: 4° to a pixel.
_ROWS = 45
# About so many places are tried, with about so many points.
_PLACES = 150
_POINTS = 15_000
# A point is hidden if it lies behind the nearest in its pixel by so many metres, and by this factor besides: one pixel
# covers a long stretch of a floor.
_BEHIND = 0.3
_SLANT = 1.25
# A scan was made on the move if more than this share of it is hidden from every place.
_MOST_HIDDEN = 0.1


class Station(NamedTuple):
    """A scanner's place (3,), and for each pixel the metres up to which it surely saw nothing."""

    place: Floats
    depths: Floats

    def saw(self, points: Floats) -> Bools:
        """Which of these points (n, 3) lie in front of the surfaces that the scanner saw."""
        pixels, distances = _projected(points, self.place)
        return distances < self.depths[pixels]


def station_of(points: Floats, places: Floats) -> Station | None:
    """The one of `places` (m, 3) from which a scan's points (n, 3) were all seen; None if there is none."""
    places = places[:: 1 + len(places) // _PLACES]
    some = points[:: 1 + len(points) // _POINTS]
    hidden = [_hidden_share(some, place) for place in places]
    if min(hidden, default=1) > _MOST_HIDDEN:
        return None
    place = places[np.argmin(hidden)]
    # The place is only near the true one, so each edge of a shadow is widened by a pixel.
    depths = _depth_image(*_projected(points, place)).reshape(_ROWS, -1)
    depths = ndimage.minimum_filter(depths, 3, mode=("nearest", "wrap")).ravel()
    return Station(place, np.where(np.isfinite(depths), depths, 0))


def _hidden_share(points: Floats, place: Floats) -> float:
    pixels, distances = _projected(points, place)
    nearest = _depth_image(pixels, distances)[pixels]
    return float(np.mean(distances > _SLANT * nearest + _BEHIND))


def _projected(points: Floats, place: Floats) -> tuple[Ints, Floats]:
    """Each point's pixel in a depth image taken from `place`, and its distance from there."""
    x, y, z = (points - place).T
    level = np.sqrt(x**2 + y**2)
    rows = (np.arctan2(level, z) / np.pi * _ROWS).astype(np.int64).clip(max=_ROWS - 1)
    columns = ((np.arctan2(y, x) / np.pi + 1) * _ROWS).astype(np.int64) % (2 * _ROWS)
    return rows * 2 * _ROWS + columns, np.sqrt(level**2 + z**2)


def _depth_image(pixels: Ints, distances: Floats) -> Floats:
    """The least distance in each pixel, row after row; infinity where there is none."""
    depths = np.full(2 * _ROWS**2, np.inf)
    np.minimum.at(depths, pixels, distances)
    return depths
