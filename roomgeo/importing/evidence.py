"""Warnings for a room that was found on thin evidence."""

import numpy as np
from scipy import ndimage

from roomgeo.base.values import Bools, counted
from roomgeo.importing.ceiling import Ceiling
from roomgeo.importing.probe import Probe
from roomgeo.importing.readers.model import Model
from roomgeo.importing.samples import Samples

# The share of the floor or the ceiling that must have been seen, and that of the walls which may lie outside.
_SEEN, _OUTSIDE = 0.5, 0.15
# Metres from the floor's edge to the outer face of a thick wall.
_WALL = 0.9
_CHECK = "Check the outline with roomgeo inspect."


def floor_doubts(probe: Probe, inside: Bools, floor: Bools) -> list[str]:
    """If little of the floor is in the file. What furniture hides is not missed."""
    if floor[inside].mean() >= _SEEN:
        return []
    if not floor.any():
        return [f"The file has no floor, so the room is taken to be what its walls surround. {_CHECK}"]
    seen = floor | np.isfinite(probe.first_hit(probe.ground + 1.3, probe.ground))
    if (share := seen[inside].mean()) >= _SEEN:
        return []
    return [f"Only {share:.0%} of the floor was seen, and the rest is inferred from the walls. {_CHECK}"]


def ceiling_doubts(ceiling: Ceiling, inside: Bools, top: float) -> list[str]:
    """Likewise of the ceiling."""
    if (share := ceiling.found[inside].mean()) >= _SEEN:
        return []
    seen = f"Only {share:.0%} of the ceiling was seen" if share > 0.1 else "No ceiling was found"
    return [f"{seen}, so APs may hang where there is none. It is taken to reach {top:.2f} m; if not, set height."]


def unbuilt_doubts(model: Model, storey: str) -> list[str]:
    """If the file has walls, on this storey or on none, of which no surface could be made."""
    if model.labelled is None:
        return []
    counts = np.bincount(model.labelled, minlength=len(model.labels))
    lost = [model.labels[index] for index in np.flatnonzero(counts == 0)]
    if not (names := [label.name for label in lost if label.kind == "wall" and label.storey in ("", storey)]):
        return []
    return [
        f'The shape of {counted(len(names), "wall")}, such as "{names[0]}", could not be built, so the plan may see '
        "through what is solid. Export the model again, or add them with Wall."
    ]


def outside_doubts(probe: Probe, inside: Bools, samples: Samples) -> list[str]:
    """If much that stands at a person's height lies away from the floor that was found."""
    points = samples.points[samples.upright]
    cell, (x0, x1, y0, y1) = probe.grid.index(points), probe.grid.extent
    standing = np.abs(points[:, 2] - probe.ground.ravel()[cell] - 1.5) < 0.5
    away = ndimage.distance_transform_edt(~inside).ravel()[cell] * probe.grid.step > _WALL
    away |= ((points[:, :2] < (x0 - _WALL, y0 - _WALL)) | (points[:, :2] > (x1 + _WALL, y1 + _WALL))).any(axis=1)
    if not standing.any() or (share := away[standing].mean()) <= _OUTSIDE:
        return []
    return [f"{share:.0%} of the walls and furniture lie outside the floor found, so a room may be missing. {_CHECK}"]
