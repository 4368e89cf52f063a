"""Which traced paths a picture shows, and how boldly. A trace may hold millions."""

from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.radio.paths import Paths
from roomgeo.view import styles

# Decibels under the strongest path at which a path is no longer worth drawing.
RANGE_DB = 60
# More rays than this would hide the room.
_MOST_RAYS = 40
# The rays are shared among the links, so that each link that is drawn may have from the fewest to the most of these.
_FEWEST_RAYS_OF_A_LINK = 3
_MOST_RAYS_OF_A_LINK = 14
# A ray's weight falls by 1 over so many decibels, but stays large enough to be seen.
_FADE_DB = 40
_LEAST_WEIGHT = 0.2


class Polyline(NamedTuple):
    """A path as it is drawn.

    Attributes:
        points: Shape (bounces + 2, 3): its start, its bounces and its end.
        colour: That of its number of bounces.
        weight: 1 for the strongest path that is drawn, and less for weaker ones.
    """

    points: Floats
    colour: str
    weight: float


def strongest(paths: Paths) -> Ints:
    """The indices of the paths to draw: the strongest few of each link, or of some links if there are many."""
    links = np.unique(paths.link)
    count = min(len(links), _MOST_RAYS // _FEWEST_RAYS_OF_A_LINK)
    links = links[np.linspace(0, len(links) - 1, count).astype(int)]

    chosen = [np.empty(0, np.int64)]
    for link in links:
        # Paths are in the order of their links.
        start, stop = np.searchsorted(paths.link, (link, link + 1))
        gains = paths.path_gain_db[start:stop]
        allowed = min(_MOST_RAYS // count, _MOST_RAYS_OF_A_LINK)
        best = np.argsort(-gains, kind="stable")[:allowed]
        best = best[gains[best] > gains.max() - RANGE_DB]
        chosen.append(start + best)
    return np.concatenate(chosen)


def polylines(paths: Paths, chosen: Ints) -> list[Polyline]:
    """A line for each path whose index is in `chosen`."""
    starts = paths.a.reshape(-1, 3)[paths.link[chosen]]
    ends = paths.b.reshape(-1, 3)[paths.link[chosen]]
    gains = paths.path_gain_db[chosen]
    weights = np.clip(1 + (gains - gains.max(initial=-np.inf)) / _FADE_DB, _LEAST_WEIGHT, 1)

    lines = []
    for index, start, end, weight in zip(chosen, starts, ends, weights.tolist(), strict=True):
        bounces = paths.bounces[index]
        points = np.vstack([start, paths.corners[index, :bounces], end])
        lines.append(Polyline(points, styles.BOUNCES[bounces].colour, weight))
    return lines


def ends_of(paths: Paths, chosen: Ints) -> tuple[Floats, Floats]:
    """The different starts (n, 3) and ends (m, 3) of all links; if these are many, of those that are drawn."""
    starts = paths.a.reshape(-1, 3)
    ends = paths.b.reshape(-1, 3)
    if paths.los.size > _MOST_RAYS:
        drawn = np.unique(paths.link[chosen])
        starts = starts[drawn]
        ends = ends[drawn]
    return np.unique(starts, axis=0), np.unique(ends, axis=0)
