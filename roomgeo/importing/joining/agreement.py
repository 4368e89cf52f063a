"""How well two scans agree when one is put at a pose in the other.

Overlap alone is no evidence: turn half of a room round, and its floor, ceiling and walls lie on those of the other
half. So surfaces count by their worth, in which a whole wall is no more than a chair, and those that agree are held
against those that clash: that cross a surface of the other scan, or stand where it saw air.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Bools, Floats
from roomgeo.importing.joining.scan import Scan
from roomgeo.importing.readers.transforms import moved

# A point is held against so many of the nearest in the other scan, since a thin thing has two faces.
_NEAREST = 4
# In spacings: a point meets a surface that has a point so near, and lies on it if it is so near its plane.
_MEETING = 1.25
_ON_PLANE = 0.4
# It must also face the same way, within the angle of this cosine.
_ALIKE = 0.8
# Square metres of clash that every fit is charged, so that a small overlap is never free of doubt.
_BASIC_CLASH = 1.0
# Where the walls fit and more furniture clashes than agrees, the excess counts so many times more.
_MISPLACED_COST = 3
# About so many points of each scan are compared.
_COMPARED = 6000


@dataclass(frozen=True, eq=False)
class Fit:
    """One pose of the moving scan, and the evidence for it.

    Attributes:
        pose: The transform (4, 4) from the moving scan to the fixed one.
        agreeing: The worth of the surfaces that the two share, in square metres.
        clashing: The worth of those that contradict the other scan.
        contents: Of the room's contents alone, the worth that agrees less the worth that clashes.
        hold: The shared area that keeps the scan from sliding, in the direction in which that is least.
        overlap: The share of the moving scan that lies on the fixed one.
        gap: The root mean square of the distance between the shared surfaces, in metres.
    """

    pose: Floats
    agreeing: float
    clashing: float
    contents: float
    hold: float
    overlap: float
    gap: float

    @property
    def doubt(self) -> float:
        """What clashes, as a share of what agrees."""
        if not self.agreeing:
            return np.inf
        misplaced = max(-self.contents, 0)
        return (self.clashing + _BASIC_CLASH + _MISPLACED_COST * misplaced) / self.agreeing


class _Comparison(NamedTuple):
    """Some points of one scan, held against another scan. `gaps` and `normals` are of those that agree."""

    agreeing: float
    clashing: float
    contents: float
    overlap: float
    gaps: Floats
    normals: Floats


def fit_at(fixed: Scan, moving: Scan, pose: Floats) -> Fit:
    """The evidence for a pose (4, 4) of `moving` in `fixed`. Each scan is held against the other."""
    forth = _compared(fixed, moving, pose)
    back = _compared(moving, fixed, np.linalg.inv(pose).astype(float))
    if not len(forth.gaps):
        return Fit(pose, agreeing=0, clashing=0, contents=0, hold=0, overlap=0, gap=0)
    shared_area = forth.overlap * len(moving.points) * moving.spacing**2
    least_facing = np.linalg.eigvalsh(forth.normals.T @ forth.normals)[0] / len(forth.normals)
    return Fit(
        pose,
        agreeing=(forth.agreeing + back.agreeing) / 2,
        clashing=(forth.clashing + back.clashing) / 2,
        contents=(forth.contents + back.contents) / 2,
        hold=float(shared_area * least_facing),
        overlap=forth.overlap,
        gap=float(np.sqrt(np.mean(forth.gaps**2))),
    )


def _compared(fixed: Scan, moving: Scan, pose: Floats) -> _Comparison:
    spacing = max(fixed.spacing, moving.spacing)
    step = 1 + len(moving.points) // _COMPARED
    points = moved(moving.points[::step], pose)
    normals = moving.normals[::step] @ pose[:3, :3].T
    worth = moving.worth[::step] * step
    contents = moving.contents[::step]

    distances, _ = fixed.tree.query(points, distance_upper_bound=_MEETING * spacing)
    meeting = np.isfinite(distances)
    agrees = meeting.copy()
    agrees[meeting], gaps = _lying_on(fixed, points[meeting], normals[meeting], _ON_PLANE * spacing)
    clashes = (meeting & ~agrees) | fixed.air.holds(points)
    return _Comparison(
        agreeing=float(worth[agrees].sum()),
        clashing=float(worth[clashes].sum()),
        contents=float(worth[agrees & contents].sum() - worth[clashes & contents].sum()),
        overlap=float(agrees.mean()),
        gaps=gaps,
        normals=normals[agrees],
    )


def _lying_on(scan: Scan, points: Floats, normals: Floats, tolerance: float) -> tuple[Bools, Floats]:
    """Which of these points lie on a surface of the scan and face its way, and how far those are from it."""
    _, nearest = scan.tree.query(points, _NEAREST)
    offsets = points[:, None] - scan.points[nearest]
    from_theirs = np.abs(np.sum(offsets * scan.normals[nearest], axis=2))
    from_own = np.abs(np.sum(offsets * normals[:, None], axis=2))
    alike = np.abs(np.sum(normals[:, None] * scan.normals[nearest], axis=2))
    lying = (np.minimum(from_theirs, from_own).min(axis=1) < tolerance) & (alike.max(axis=1) > _ALIKE)
    return lying, from_theirs[lying, 0]
