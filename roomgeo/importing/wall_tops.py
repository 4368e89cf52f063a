"""The roof that a model without one implies by the tops of its walls: a gable, a lean-to, a lower wing."""

import numpy as np
from scipy import ndimage

from roomgeo.base.values import Bools, Floats
from roomgeo.geometry.grid import Grid
from roomgeo.importing.probe import Probe, continued, share_by_label
from roomgeo.importing.survey import HEADROOM

# Metres: the widest doorway or window that may reach the top of a wall, and the least change of height that counts.
_GAP, _UNEVEN = 1.5, 0.3


def implied_roof(probe: Probe, triangles: Floats, inside: Bools) -> Floats | None:
    """Its z in each cell; None if the walls end at one height, or do not stand on opposite sides of the room.

    A roof spans from wall to wall, so along a line it is as high as the lower of the two. Of the two lines square to
    the walls, the one that gives more is taken: that runs along the ridge.
    """
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    sizes = np.linalg.norm(normals, axis=1)
    upright = np.abs(normals[:, 2]) < 0.3 * sizes
    angle = np.angle((sizes * np.exp(4j * np.arctan2(normals[:, 1], normals[:, 0])))[upright].sum()) / 4
    axes = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    points = _along_edges(triangles[upright], probe.grid.step / 2)
    plan, centers = points[:, :2] @ axes, probe.grid.centers() @ axes
    grid = Grid.over((*centers.min(axis=0), *centers.max(axis=0)), probe.grid.step)
    tops, gap = np.zeros((grid.ny, grid.nx)), probe.cells(_GAP)
    np.maximum.at(tops.reshape(-1), grid.index(plan), points[:, 2])
    spans = [
        np.minimum(np.maximum.accumulate(tops, axis), np.flip(np.maximum.accumulate(np.flip(tops, axis), axis), axis))
        for axis in (0, 1)
    ]
    roof = ndimage.grey_closing(np.pad(np.maximum(*spans), gap), gap)[gap:-gap, gap:-gap]
    roof = roof.ravel()[grid.index(centers)].reshape(probe.shape)
    # Eaves may be low, but they slope up to a room's height. Sills and furniture do not.
    sound = inside & (share_by_label(probe.sheets(roof, 4 * grid.step), roof > probe.ground + HEADROOM + 0.3) > 0.1)
    sound = probe.opened(sound, 0.3)
    if sound.sum() < 0.7 * inside.sum():
        return None
    # A chimney or a stub of wall carries no roof; nor does a cell's highest corner hold for all of it.
    roof = continued(roof, sound)
    broad = ndimage.grey_opening(roof, probe.cells(1.0), mode="nearest")
    sloping = share_by_label(probe.sheets(roof, 4 * grid.step), roof == broad) > 0.3
    roof = ndimage.minimum_filter(np.where(sloping, roof, broad), 3)
    return roof if np.ptp(np.quantile(roof[inside], [0.05, 0.95])) > _UNEVEN else None


def _along_edges(triangles: Floats, step: float) -> Floats:
    """Points on every edge, its ends among them, at most `step` apart on the plan."""
    starts, runs = triangles.reshape(-1, 3), (np.roll(triangles, 1, axis=1) - triangles).reshape(-1, 3)
    counts = np.ceil(np.linalg.norm(runs[:, :2], axis=1) / step).astype(int).clip(1)
    edge = np.repeat(np.arange(len(starts)), counts)
    share = (np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]) / counts[edge]
    return starts[edge] + share[:, None] * runs[edge]
