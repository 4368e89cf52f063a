"""Floors that are not all at one height: stages, pits, split levels, tiers and rakes."""

import numpy as np
from scipy import ndimage

from roomgeo.base.values import Bools, Floats
from roomgeo.compute.graphs import components
from roomgeo.importing.probe import Probe, continued, share_by_label
from roomgeo.importing.survey import HEADROOM

# Metres: less than a step, the highest riser of a tier, and the highest stage that needs no stairs to count.
LEVEL, _RISER, _STAGE = 0.12, 0.55, 1.3
# A level is wider and larger than any bed, and a row of seats or desks on it is narrower than this. Metres, and m².
_LEAST_WIDTH, _LEAST_AREA, _ROW = 2.3, 8.0, 0.75


def floor_heights(probe: Probe, depth: float, top: float) -> Floats | None:
    """The floor's z in each cell, from `depth` under the main floor to headroom under `top`; None if it is flat."""
    if not depth and not ndimage.minimum_filter(probe.first_hit(_STAGE, 0) > LEVEL, probe.cells(1.1)).any():
        return None
    reached = _reached(probe, -depth - LEVEL, top)
    known = np.isfinite(reached)
    main = np.abs(reached) <= LEVEL
    if not main.any():
        return None
    surface = continued(reached, known)
    cleared = ndimage.grey_opening(surface, probe.cells(_ROW), mode="nearest")
    surface = np.where(surface - cleared < 2 * LEVEL, surface, cleared)
    apart = (np.abs(surface) > LEVEL) & probe.closed(known, 1.0)
    parts = probe.sheets(np.where(apart, surface, np.nan), _RISER)
    levels = np.zeros(probe.shape, bool)
    for label in np.flatnonzero(np.bincount(parts.ravel()) * probe.cell_area >= _LEAST_AREA):
        if _is_floor(probe, parts == label, surface, main):
            levels |= parts == label
    if not levels.any():
        return None
    surface = _without_furniture(probe, surface)
    # The foot of a ramp is within a step of the main floor, and still not on it.
    foot = main & ndimage.maximum_filter(levels, probe.cells(2.0)) & (np.abs(surface) > 0.02)
    return continued(np.where(levels | foot, surface, 0.0), levels | main)


def _without_furniture(probe: Probe, surface: Floats) -> Floats:
    """What stands clear of the walls and is narrower than any level stands on the floor, and is no part of it."""
    under = ndimage.grey_opening(surface, probe.cells(_LEAST_WIDTH), mode="nearest")
    peaks, _ = ndimage.label(surface > under + 2 * LEVEL)
    rim = (peaks > 0) & ndimage.binary_dilation(peaks == 0)
    by_wall = probe.clearance(probe.spaces(surface + 1.4)[1]) < 0.3
    clear = share_by_label(peaks, rim & by_wall) < 0.3 * share_by_label(peaks, rim)
    return np.where((peaks > 0) & clear, under, surface)


def _reached(probe: Probe, bottom: float, top: float) -> Floats:
    """The highest surface with headroom in each cell that can be climbed to from the main floor; NaN if none."""
    layers = np.array(probe.layers(bottom, top + 0.01, 0.04, 24))
    following = np.concatenate([layers[1:], np.full((1, *probe.shape), np.nan)])
    layers[(following - layers < HEADROOM) | (layers > top - HEADROOM)] = np.nan
    heights = layers.reshape(len(layers), -1)
    exists = np.isfinite(heights)
    node, count = np.cumsum(exists).reshape(exists.shape) - 1, int(exists.sum())
    # One more node stands for the main floor, from which anything up to a stage's height is one step.
    first = node[np.abs(heights) <= _STAGE]
    links = [(np.full(len(first), count), first)]
    for layer, own in enumerate(heights):
        near, far = probe.neighbours(np.abs(own) > _STAGE)
        other, pair = np.nonzero(np.abs(heights[:, far] - own[near]) <= _RISER)
        links.append((node[layer, near[pair]], node[other, far[pair]]))
    tails, heads = np.concatenate(links, axis=1)
    labels = components(tails, heads, count + 1)
    heights[exists] = np.where(labels[:-1] == labels[-1], heights[exists], np.nan)
    return np.fmax.reduce(heights).reshape(probe.shape)


def _is_floor(probe: Probe, part: Bools, surface: Floats, main: Bools) -> bool:
    """Whether a raised or sunken part is floor, and not furniture, a heap, a gallery, a roof or the ground outside."""
    if probe.clearance(~part).max() < _LEAST_WIDTH / 2:
        return False
    if np.mean(np.abs(surface - ndimage.median_filter(surface, 3))[part] < 0.005) < 0.6:
        return False
    walled, usual = (
        probe.enclosure(probe.some(cells), [1.4, 1.8], surface)[probe.some(cells)] for cells in (part, main)
    )
    if walled.mean() < 0.85 * np.quantile(usual, 0.9):
        return False
    low, high = np.quantile(surface[part], [0.1, 0.9])
    if high - low > 0.7 or high < 0.3:
        return True
    # A stage is closed underneath and meets a wall. Desks pushed together are not, or do not.
    spaces, _ = probe.spaces(0.2)
    hollow = np.isin(spaces[part], spaces[probe.opened(main, 1.0)]) & (probe.first_hit(LEVEL, -LEVEL)[part] < LEVEL)
    rim = part & ndimage.binary_dilation(~part)
    by_wall = probe.clearance(probe.spaces(float(high) + 1.4)[1]) < 0.2
    return bool(hollow.mean() < 0.5 and by_wall[rim].mean() > 0.15)
