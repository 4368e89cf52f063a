"""The ceiling over each spot of a storey: flat, sloped, partial or absent."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Bools, Floats
from roomgeo.importing.probe import Probe, share_by_label, size_by_label
from roomgeo.importing.samples import Samples
from roomgeo.importing.survey import HEADROOM

# Metres: the widest thing that may stand or hang under a ceiling without being one, and the widest beam or lintel.
_FITTING, _BEAM = 3.0, 0.7
UNDER = 0.15
_LOWEST_EAVE = 0.4


@dataclass(frozen=True)
class Ceiling:
    """Maps of the ceiling's height, and of where a surface was really found there.

    It may instead be `implied` by the tops of the walls, or in part `stated` by the file, which counts as found.
    """

    heights: Floats
    found: Bools
    implied: bool = False
    stated: bool = False


def find_ceiling(probe: Probe, floor: Bools, walls_end: float, limit: float) -> Ceiling:
    """The ceiling below `limit`. Where there is none it is continued, or else put at `walls_end`."""
    hits = probe.layers(probe.ground + HEADROOM, limit)
    eaves = _eaves(probe, hits[0])
    hits[0] = np.fmin(hits[0], eaves)
    first, found = hits[0], np.isfinite(hits[0])
    usual = float(np.quantile(first[found], 0.9)) if found.any() else walls_end
    if (found & floor).sum() <= 0.6 * floor.sum():  # much of that floor may be the ground outside
        indoors = probe.enclosure(floor, [1.0, 1.65]) > 0.5
        floor = indoors if indoors.sum() * probe.cell_area >= 4 else floor
    roofed = (found & floor).sum() > 0.6 * floor.sum() > 0
    if not roofed and (usual < walls_end - 0.5 or not probe.opened(probe.closed(found, 0.3), 1.0).any()):
        usual = walls_end
    lowest = np.where(found, first, usual)
    if roofed:
        distance, nearest = ndimage.distance_transform_edt(~found, return_indices=True)
        # A gap in a sloping roof is no higher than its rim, whatever the height of the ridge.
        sloping = np.mean(np.abs(first[found] - usual) < 0.3) < 0.5
        gaps = ~found & (sloping | (distance * probe.grid.step < 0.3))
        windows = sliding_window_view(np.pad(first[tuple(nearest)], 2, "symmetric"), (5, 5))
        lowest[gaps] = np.sort(windows[gaps].reshape(-1, 25))[:, 12]  # the median

    # Look past lamps, ducts and the tops of cabinets, to the ceiling that lies around them.
    around = ndimage.grey_closing(lowest, probe.cells(_FITTING), mode="nearest")
    near = [np.where((hit > around - 0.3) & (hit < around + 0.05), hit, np.nan) for hit in hits]
    higher = np.fmin.reduce(near)
    higher = np.where(np.isfinite(higher), higher, around)
    # A false ceiling hides the space above it from the room. A cabinet does not.
    raised = higher > lowest + 0.01
    spaces, _ = probe.spaces(higher - UNDER)
    in_the_open = share_by_label(spaces, ~raised & (floor | found | ~floor.any())) > 0.05
    # Nor is the low side of a sloped roof a fitting: it runs on without a step into the high side.
    sheets = probe.sheets(first, 1.2 * probe.grid.step)
    roof = share_by_label(sheets, ~raised) * size_by_label(sheets) * probe.cell_area > 4
    heights = np.where(raised & in_the_open & ~roof, higher, lowest)
    real = np.any([np.abs(hit - heights) < 0.1 for hit in hits], axis=0)
    bridged = ndimage.grey_closing(heights, probe.cells(_BEAM), mode="nearest")
    return Ceiling(np.where((bridged > heights + UNDER) & np.isnan(eaves), bridged, heights), real)


def _eaves(probe: Probe, first: Floats) -> Floats:
    """The heights of an attic's roof where it slopes on down from the `first` surface over head height; else NaN."""
    steepest = 2 * probe.grid.step
    top = np.where(first < probe.ground + HEADROOM + steepest, first, np.nan)
    # Just above, a roof is a smooth slope. Rough walls and the level tops of cupboards are not.
    level = np.nan_to_num(first, nan=1e3)
    rise = ndimage.maximum_filter(level, 3) - ndimage.minimum_filter(level, 3)
    slope = (rise > 0.01) & (rise < 3 * steepest) & (level < probe.ground + HEADROOM + 4 * steepest)
    if (np.isfinite(top) & ndimage.maximum_filter(slope, 5)).sum() < probe.cells(0.3):
        return np.full(probe.shape, np.nan)
    layers = np.array(probe.layers(probe.ground + _LOWEST_EAVE, probe.ground + HEADROOM))
    lowest = _descent(top, layers, steepest)
    # The rounded top of a cupboard slopes too, but not far.
    return np.where(probe.opened(np.isfinite(lowest), 0.3), lowest, np.nan)


def _descent(top: Floats, layers: Floats, steepest: float) -> Floats:
    """The lowest of the `layers` in each cell that small steps down from cell to cell reach from `top`; else NaN."""
    width, lowest = top.shape[1], np.full(top.size, np.nan)
    left, cells = layers.reshape(len(layers), -1), np.flatnonzero(np.isfinite(top))
    heights = top.take(cells)
    while len(cells):
        beside = (cells[:, None] + (1, -1, width, -width)).ravel()  # no surface lies in the map's margin
        fall = heights.repeat(4) - left.take(beside, axis=1)
        layer, pair = np.nonzero((fall > 0.005) & (fall < steepest))
        layer, cells = np.divmod(np.unique(layer * top.size + beside[pair]), top.size)
        heights, left[layer, cells] = left[layer, cells], np.nan
        np.fmin.at(lowest, cells, heights)
    return lowest.reshape(top.shape)


def wall_top(triangles: Floats, samples: Samples, limit: float) -> float:
    """The height at which the walls end: a drawn corner's, if one is near."""
    walls = samples.z[samples.upright & (samples.z > 0) & (samples.z < limit)]
    if not len(walls) or (top := float(np.quantile(walls, 0.99))) < HEADROOM - 0.1:
        raise RoomgeoError("it has no walls of a room's height. If it is a room, check units and up.")
    corners = triangles[:, :, 2].ravel()
    levels, counts = np.unique(corners[(corners >= top) & (corners < 1.03 * top)].round(4), return_counts=True)
    return float(levels[counts.argmax()]) if len(levels) else top


def settled(ceiling: Ceiling, inside: Bools, height: float | None) -> tuple[Floats, float, str]:
    """The ceiling's map, the room's height, and a note."""
    share = float(ceiling.found[inside].mean())
    low, middle, top = np.quantile(
        ceiling.heights[inside & ceiling.found if share > 0.1 else inside], [0.02, 0.5, 0.98]
    )
    if height is not None:
        if share > 0.6 and height > top + 0.15 and not ceiling.stated:
            raise RoomgeoError(
                f"height is {height:g} m, but the model has a ceiling at {top:.2f} m. Lower it or leave it out."
            )
        keep = (share > 0.6 or ceiling.implied) and height <= top + 0.15
        heights = np.minimum(ceiling.heights, height) if keep else np.full(inside.shape, height)
        return heights, height, f"Ceiling at {height:g} m, as given."
    if ceiling.implied:
        top = round(float(ceiling.heights[inside].max()), 3)
        note = f"No ceiling; took a roof from {low:.2f} to {top:.2f} m that rests on the tops of the walls."
        return np.minimum(ceiling.heights, top), top, note
    # A stairwell or a skylight does not make a flat ceiling higher.
    flat = np.abs(ceiling.heights[inside] - middle) < 0.08
    minor = flat.mean() > 0.6 and (ceiling.heights[inside] >= middle + 0.08).mean() < 0.2
    top = round(float(middle if minor or top - middle < 0.08 else top), 3)
    if share <= 0.1:
        note = f"No ceiling; took the top of the walls, {top:.2f} m. Set height to change that."
    else:
        note = f"Ceiling at {top:.2f} m" if top - low < 0.15 else f"Ceiling from {low:.2f} to {top:.2f} m"
        note += ", by the heights of the file's spaces" * ceiling.stated
        note += "." if share > 0.9 else f", found over {share:.0%} of the floor and continued over the rest."
    return np.minimum(ceiling.heights, top), top, note
