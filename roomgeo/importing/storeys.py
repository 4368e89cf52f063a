"""The floors of a model that is level and in metres."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from roomgeo.errors import RoomgeoError
from roomgeo.geometry.grid import Grid
from roomgeo.importing.probe import filled
from roomgeo.importing.samples import Samples
from roomgeo.values import Bools

# Metres that a person needs to stand.
HEADROOM = 1.85


@dataclass(frozen=True)
class Storey:
    """Heights of the floor, and of the next storey's. `laid` is false if only the foot of the walls marks the floor."""

    floor: float
    above: float
    laid: bool


def find_storeys(samples: Samples) -> list[Storey]:
    """Lowest first. A floor is a wide, level surface with headroom over it and walls around it."""
    if samples.upright.sum() < 0.02 * len(samples.z):
        raise RoomgeoError("it has no walls, so it is not a room. If it is one, check units and up.")
    samples = _indoors(samples)
    grid = _grid(samples)
    cell, z = grid.index(samples.points), samples.z

    def under(which: Bools) -> Bools:
        return np.bincount(cell[which], minlength=grid.nx * grid.ny).reshape(grid.ny, grid.nx) > 0

    offers = []
    for height, area in samples.planes(0.03, 0.08):
        slab = under(samples.level & (np.abs(z - height) < 0.06))
        standing = slab & ~under(samples.level & (z > height + 0.12) & (z < height + HEADROOM))
        beside = ndimage.maximum_filter(slab, 2 * math.ceil(1.5 / grid.step) + 1).ravel()[cell]
        wall_length = (samples.upright & beside & (z > height + 1.4) & (z < height + 1.8)).sum() * samples.area / 0.4
        # The tops of racks and cabinets are too narrow to be a storey.
        wide = ndimage.binary_opening(slab, np.ones((math.ceil(2.5 / grid.step),) * 2)).sum() > slab.sum() / 3
        # Those of walls and sills are too narrow to be any floor.
        broad = ndimage.binary_opening(slab, np.ones((max(round(1.25 / grid.step), 1),) * 2)).sum() > slab.sum() / 8
        if area >= 1 and broad and wall_length > 0.6 * math.sqrt(area) and standing.sum() > 0.15 * slab.sum():
            offers.append((standing.sum(), height, bool(wide)))
    floors: list[float] = []
    for room, height, wide in sorted(offers, reverse=True):
        if not floors or (wide and room > 0.2 * max(offers)[0] and min(abs(height - f) for f in floors) > 2.1):
            floors.append(height)
    floors = sorted(_finished(samples, floor) for floor in floors)
    foot = _foot(samples)
    bare = not floors or (2.1 < floors[0] - foot < 5.5 and _walled(samples, foot, floors[0]))
    if floors and 0.3 < floors[0] - foot <= 2.1 and max(offers)[0] < 0.2 * grid.nx * grid.ny:
        # A desk or a sill, in a model whose walls stand on nothing.
        bare = _walled(samples, foot, floors[0])
        floors = floors[bare:]
    levels = [foot] * bare + floors
    tops = [*levels[1:], math.inf]
    return [Storey(level, top, not bare or level != foot) for level, top in zip(levels, tops, strict=True)]


def _grid(samples: Samples) -> Grid:
    low, high = np.quantile(samples.points[:, :2], [0.001, 0.999], axis=0)
    return Grid.over((*low, *high), max(0.25, 2 * math.sqrt(samples.area)))


def _indoors(samples: Samples) -> Samples:
    """Without the ground round a house, which may lie a step below its floor and be far larger."""
    grid = _grid(samples)
    cell, gap = grid.index(samples.points), 2 * math.ceil(0.65 / grid.step) + 1
    wall_area = np.bincount(cell[samples.upright], minlength=grid.nx * grid.ny) * samples.area
    walls = np.pad(wall_area.reshape(grid.ny, grid.nx) > grid.step, gap)
    closed = ndimage.maximum_filter(walls, gap)
    built = filled(closed)
    within = ndimage.minimum_filter(built, gap)[gap:-gap, gap:-gap].ravel()[cell]
    if (built & ~closed).sum() * grid.step**2 < 4 or within[samples.upright].mean() < 0.6:
        return samples
    if samples.level[within].sum() > samples.level[~within].sum() * 4:
        return samples
    return Samples(samples.points[within], samples.normals[within], samples.area)


def _finished(samples: Samples, height: float) -> float:
    """The top of a drawn floor that is built up in thin layers."""
    heights = samples.z[(np.abs(samples.normals[:, 2]) > 1 - 1e-9) & (np.abs(samples.z - height - 0.04) < 0.08)]
    levels, counts = np.unique(heights.round(4), return_counts=True)
    if not len(counts) or counts.max() * samples.area < 1:
        return height
    return float(np.median(heights[heights.round(4) == levels[counts >= 0.4 * counts.max()].max()]))


def _foot(samples: Samples) -> float:
    """The height at which the walls begin."""
    walls = np.sort(samples.z[samples.upright])
    first, second = walls[len(walls) // 100], walls[len(walls) // 50]
    foot = max(2 * first - second, walls[0])
    planes = [height for height, _ in samples.planes(0.002, 0) if abs(height - foot) < 0.02]
    return planes[0] if planes else float(foot)


def _walled(samples: Samples, low: float, high: float) -> bool:
    """Whether there is about as much wall between two heights as just above them."""
    z = samples.z[samples.upright]
    return bool(((z > low) & (z < high)).sum() / (high - low) > 0.7 * ((z > high) & (z < high + 1)).sum())


def chosen(storeys: list[Storey], number: int | str | None) -> Storey:
    """The storey that the user asked for, or the only one."""
    listed = ", ".join(f"{index} at {storey.floor:.2f} m" for index, storey in enumerate(storeys))
    if number is None and len(storeys) > 1:
        raise RoomgeoError(f"it has {len(storeys)} storeys: {listed}. Set storey to one of these numbers.")
    if isinstance(number, str) or (number or 0) >= len(storeys):
        raise RoomgeoError(f"there is no storey {number}. It has: {listed}.")
    return storeys[number or 0]
