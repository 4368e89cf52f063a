"""The ceiling over each spot of a storey: flat, sloped, partial or absent."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from roomgeo.files.survey.probe import Probe, share_by_label
from roomgeo.files.survey.storeys import HEADROOM
from roomgeo.values import Bools, Floats

# Metres: the widest thing that may stand or hang under a ceiling without being one, and the widest beam or lintel.
_FITTING, _BEAM = 3.0, 0.7
UNDER = 0.15


@dataclass(frozen=True)
class Ceiling:
    """Maps of the ceiling's height, and of where a surface was really found there."""

    heights: Floats
    found: Bools


def find_ceiling(probe: Probe, floor: Bools, wall_top: float, limit: float) -> Ceiling:
    """The ceiling below `limit`. Where there is none it is continued, or else put at `wall_top`."""
    hits = [probe.first_hit(HEADROOM, limit)]
    while len(hits) < 8 and np.isfinite(hits[-1]).any():
        hits.append(probe.first_hit(hits[-1] + 0.005, limit))
    first, found = hits[0], np.isfinite(hits[0])
    usual = float(np.quantile(first[found], 0.9)) if found.any() else wall_top
    roofed = (found & floor).sum() > 0.6 * floor.sum() > 0
    if not roofed and (usual < wall_top - 0.5 or not probe.opened(probe.closed(found, 0.3), 1.0).any()):
        usual = wall_top
    lowest = np.where(found, first, usual)
    if roofed:
        distance, nearest = ndimage.distance_transform_edt(~found, return_indices=True)
        smooth = ndimage.median_filter(first[tuple(nearest)], 5)
        lowest = np.where(~found & (distance * probe.grid.step < 0.3), smooth, lowest)

    # Look past lamps, ducts and the tops of cabinets, to the ceiling that lies around them.
    around = ndimage.grey_closing(lowest, probe.cells(_FITTING), mode="nearest")
    near = [np.where((hit > around - 0.3) & (hit < around + 0.05), hit, np.nan) for hit in hits]
    higher = np.fmin.reduce(near)
    higher = np.where(np.isfinite(higher), higher, around)
    # A false ceiling hides the space above it from the room. A cabinet does not.
    raised = higher > lowest + 0.01
    spaces, _ = probe.spaces(higher - UNDER)
    in_the_open = share_by_label(spaces, ~raised & (floor | found | ~floor.any())) > 0.05
    heights = np.where(raised & in_the_open, higher, lowest)
    real = np.any([np.abs(hit - heights) < 0.1 for hit in hits], axis=0)
    bridged = ndimage.grey_closing(heights, probe.cells(_BEAM), mode="nearest")
    return Ceiling(np.where(bridged > heights + UNDER, bridged, heights), real)
