"""Straight walls among the tall spots of a scan, by a Hough transform.

Each spot votes for every line through it, by the line's angle and offset. The line with the most votes is split where
its spots have gaps, and a segment is fitted to each long run. Those spots then take back their votes, and the next line
is found. Lengths are in metres.
"""

import numpy as np
import shapely
from scipy import ndimage

from roomgeo.base.values import Bools, Floats, Ints

# A shorter run is more likely a pillar or a shelf.
SHORTEST_WALL = 0.7
# The widest gap in one wall: well under a doorway.
_WIDEST_GAP = 0.35
# How far a spot of a wall may lie from its line; on a coarse grid, so many cells.
_OFF_LINE = 0.09
_OFF_LINE_CELLS = 1.5
# Degrees between the angles that are tried, and cells between the offsets. Finer ones would split a rough wall's votes.
_ANGLE_STEP = 1.5
_OFFSET_CELLS = 2
# The search ends after so many lines, which bounds its time in a scan that is full of tall things.
_MOST_TRIES = 1499

_ANGLES = np.radians(np.arange(0, 180, _ANGLE_STEP))
_NORMALS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def wall_lines(spots: Floats, step: float) -> Floats:
    """The ends (n, 2, 2) of the straight runs among spots (m, 2), which are the centres of cells `step` wide."""
    segments = []
    tries = 0
    for group in _connected_groups(spots, step):
        ballots = _ballots(group, step)
        votes = np.bincount(ballots.ravel())
        unused = np.ones(len(group), bool)
        while votes.max() * step > SHORTEST_WALL and tries < _MOST_TRIES:
            tries += 1

            # The winning line runs through the middle of its voters, at the angle for which they voted.
            winner = votes.argmax()
            voters = unused & (ballots == winner).any(axis=1)
            first_ballot = ballots[voters.argmax()]
            normal = _NORMALS[np.argmax(first_ballot == winner)]
            found = _segments_along(group, unused, group[voters].mean(axis=0), normal, step)
            segments += found

            # Its voters and all the spots beside its segments take back their votes.
            used = voters.copy()
            for segment in found:
                strip = shapely.LineString(segment).buffer(2 * _OFF_LINE)
                used |= unused & shapely.intersects_xy(strip, *group.T)
            votes -= np.bincount(ballots[used].ravel(), minlength=len(votes))
            unused &= ~used
    return np.reshape(segments, (-1, 2, 2))


def _widest_gap(step: float) -> float:
    """The widest gap in one wall, which on a coarse grid is two cells."""
    return max(_WIDEST_GAP, 2 * step)


def _connected_groups(spots: Floats, step: float) -> list[Floats]:
    """The spots (n, 2) in groups that lie together, so that far parts of a scan do not vote for one line by chance."""
    if not len(spots):
        return []

    # Label the connected components of a coarse image, whose pixels are as wide as a gap.
    pixels = ((spots - spots.min(axis=0)) // _widest_gap(step)).astype(int)
    image = np.zeros(pixels.max(axis=0) + 1, bool)
    image[*pixels.T] = True
    components, _ = ndimage.label(image, np.ones((3, 3)))
    labels = components[*pixels.T]

    # Labels count from 1.
    group_starts = np.cumsum(np.bincount(labels))[1:-1]
    return np.split(spots[np.argsort(labels)], group_starts)


def _ballots(spots: Floats, step: float) -> Ints:
    """The number of the line that each spot votes for at each angle: shape (spots, angles)."""
    offsets = (spots - spots.mean(axis=0)) @ _NORMALS.T
    bins = np.rint(offsets / (_OFFSET_CELLS * step)).astype(int)
    bins -= bins.min()
    bins_of_an_angle = bins.max() + 1
    return bins + bins_of_an_angle * np.arange(len(_ANGLES))


def _segments_along(spots: Floats, unused: Bools, through: Floats, normal: Floats, step: float) -> list[Floats]:
    """A segment (2, 2) for each long run of unused spots on the line that has this normal and passes `through`."""
    normal_x, normal_y = normal
    axes = np.array([(normal_x, normal_y), (normal_y, -normal_x)])
    across, along = axes @ (spots - through).T

    on_line = np.flatnonzero(unused & (np.abs(across) < max(_OFF_LINE, _OFF_LINE_CELLS * step)))
    on_line = on_line[np.argsort(along[on_line])]
    gaps = np.flatnonzero(np.diff(along[on_line]) > _widest_gap(step))
    runs = np.split(on_line, gaps + 1)
    return [_fitted_segment(spots[run]) for run in runs if np.ptp(along[run]) > SHORTEST_WALL]


def _fitted_segment(spots: Floats) -> Floats:
    """The ends (2, 2) of the segment that fits spots (n, 2) best, by total least squares."""
    middle = spots.mean(axis=0)
    _, directions = np.linalg.eigh(np.cov(spots.T))
    principal = directions[:, -1]
    along = (spots - middle) @ principal
    return middle + np.outer([along.min(), along.max()], principal)
