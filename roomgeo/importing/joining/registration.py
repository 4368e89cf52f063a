"""Where one scan belongs in another: rough poses, each refined by Open3D's ICP, and a verdict on the best."""

from typing import NamedTuple

import numpy as np

from roomgeo.base import progress
from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats
from roomgeo.importing.joining.agreement import Fit, fit_at
from roomgeo.importing.joining.library import import_open3d
from roomgeo.importing.joining.scan import Scan, as_cloud
from roomgeo.importing.joining.search import angle_between, rough_poses
from roomgeo.importing.readers.transforms import moved

# So many rough poses are refined, each with about so many points, in up to so many steps of ICP.
_REFINED = 14
_SOME_POINTS = 1500
_STEPS = 12
# Square metres that must agree for a pose to count at all, and for it to be taken. The three planes of a bare corner,
# in which any two rooms agree, are worth 6.
_COUNTING = 7.0
_CONVINCING = 10.0
# Square metres that must keep a scan from sliding, whichever way.
_LEAST_HOLD = 0.5
# Each of two true scans sees things that were hidden from the other, so some doubt is always left.
_MOST_DOUBT = 0.35
# Rows of desks fit one row on about this well, so such a fit gets a warning: over this doubt, and under this overlap.
_SOME_DOUBT = 0.2
_AMPLE_OVERLAP = 0.5
# Another pose is as good as the best if it has less than so many times its doubt, and is worth a warning likewise.
_AS_GOOD = 1.6
_NEARLY_AS_GOOD = 3.0
# Poses differ if they put the scan's points so many metres apart, on average.
_DISTINCT = 0.3
_ELSEWHERE = "or join them by hand, in CloudCompare say, and load the one file"


class Registration(NamedTuple):
    """The best fit, and why it may be wrong all the same. That is empty if it is clear."""

    fit: Fit
    caution: str


def register(fixed: Scan, moving: Scan) -> Registration:
    """The one pose of `moving` in `fixed`. It is an error if there is none, or more than one."""
    best, *others = _plausible_fits(fixed, moving)
    rival = next((fit for fit in others if _apart(moving, fit.pose, best.pose) > _DISTINCT), None)
    if rival and rival.doubt < _AS_GOOD * best.doubt:
        raise RoomgeoError(
            f"they fit in two ways, {_difference(moving, best, rival)}, as in a bare, symmetric or repetitive room. "
            f"Scan again with more overlap, and with something in both that the room has only once; {_ELSEWHERE}."
        )
    if best.hold < _LEAST_HOLD:
        raise RoomgeoError(
            "they fit in more than one way: one can slide along the floor and the walls that they share. Scan again "
            f"with a corner or some furniture in both scans; {_ELSEWHERE}."
        )
    pose = _refined(fixed, moving.points, best.pose, [fixed.spacing])
    return Registration(fit_at(fixed, moving, pose), _caution(moving, best, rival))


def _caution(moving: Scan, best: Fit, rival: Fit | None) -> str:
    """Why the best fit may be wrong, or nothing."""
    if rival and rival.doubt < _NEARLY_AS_GOOD * best.doubt:
        return f"two places, {_difference(moving, best, rival)}, fit it nearly as well as each other"
    if best.doubt > _SOME_DOUBT and best.overlap < _AMPLE_OVERLAP:
        return "less than half of it overlaps, and some of its surfaces contradict the rest"
    return ""


def _plausible_fits(fixed: Scan, moving: Scan) -> list[Fit]:
    """The fits in which enough agrees, the least doubtful first. It is an error if even that is too doubtful."""
    some = moving.points[:: 1 + len(moving.points) // _SOME_POINTS]
    reaches = [1.5 * max(fixed.air.cell, moving.air.cell), fixed.spacing]
    fits = []
    for pose in rough_poses(fixed, moving)[:_REFINED]:
        progress.report()
        fits.append(fit_at(fixed, moving, _refined(fixed, some, pose, reaches)))
    fits = sorted((fit for fit in fits if fit.agreeing >= _COUNTING), key=lambda fit: fit.doubt)
    if not fits or fits[0].doubt > _MOST_DOUBT or fits[0].agreeing < _CONVINCING:
        raise RoomgeoError(
            "they do not overlap, or too little to be sure of. Scans must be of one room, and share about half of "
            f"their surfaces, with floor, walls and furniture among them. Add a scan that overlaps both, {_ELSEWHERE}."
        )
    return fits


def _refined(fixed: Scan, points: Floats, pose: Floats, reaches: list[float]) -> Floats:
    """The pose after point-to-plane ICP, which pairs points within each of the `reaches` in turn. Metres."""
    icp = import_open3d().pipelines.registration
    cloud = as_cloud(points)
    criteria = icp.ICPConvergenceCriteria(relative_fitness=1e-4, relative_rmse=1e-4, max_iteration=_STEPS)
    for reach in reaches:
        method = icp.TransformationEstimationPointToPlane(icp.TukeyLoss(reach))
        found = np.array(icp.registration_icp(cloud, fixed.cloud, reach, pose, method, criteria).transformation)
        if np.isfinite(found).all():  # on one bare plane, its equations have no solution
            pose = found
    return pose


def _apart(scan: Scan, first: Floats, second: Floats) -> float:
    """The mean distance between where two poses put the points of a scan, in metres."""
    return float(np.linalg.norm(moved(scan.points, first) - moved(scan.points, second), axis=1).mean())


def _difference(scan: Scan, first: Fit, second: Fit) -> str:
    """How two poses differ, as in "180° apart" or "1.5 m apart"."""
    degrees = np.degrees(angle_between(first.pose[:3, :3], second.pose[:3, :3]))
    return f"{degrees:.0f}° apart" if degrees >= 10 else f"{_apart(scan, first.pose, second.pose):.1f} m apart"
