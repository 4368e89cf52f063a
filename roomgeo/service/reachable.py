"""Which points any choice of candidates could serve."""

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Bools, Ints
from roomgeo.compute.bits import pick, sizes, unpack
from roomgeo.service.links import Links
from roomgeo.solvers.spacing import Spacing

# The first batch of candidates fills one packet of rays. Each later one is as large as all before it, and this more.
_FIRST_BATCH = 8
# So many points have their whole columns found at a time, which bounds the memory.
_COLUMNS_AT_ONCE = 512


def can_be_served(links: Links, demand: Ints, spacing: Spacing) -> Bools:
    """For each point i, whether demand[i] candidates serve it that are far enough apart."""
    servable = _has_enough_candidates(links, demand)
    if not spacing:
        return servable
    doubtful = np.flatnonzero(servable & (demand > 1))
    if not len(doubtful):
        return servable

    # Most points are served by enough of one or another random set of candidates that keeps the spacing.
    for packing in spacing.packings:
        serving = sizes(links.columns(doubtful, packing))
        doubtful = doubtful[serving < demand[doubtful]]
    for start in range(0, len(doubtful), _COLUMNS_AT_ONCE):
        progress.report()
        points = doubtful[start : start + _COLUMNS_AT_ONCE]
        servable[points] = _has_spaced_candidates(links, points, demand[points], spacing)
    return servable


def _has_enough_candidates(links: Links, demand: Ints) -> Bools:
    """For each point i, whether at least demand[i] candidates serve it, however near each other.

    Candidates are tried in growing, scattered batches, so most points cost only a few links.
    """
    deficit = demand.astype(np.int64)
    order = np.random.default_rng(0).permutation(len(links.candidates))
    tried = 0
    while tried < len(order) and (deficit > 0).any():
        waiting = np.flatnonzero(deficit > 0)
        batch = np.sort(order[tried : 2 * tried + _FIRST_BATCH])
        deficit[waiting] -= sizes(links.columns(waiting, batch))
        tried += len(batch)
    return deficit <= 0


def _has_spaced_candidates(links: Links, points: Ints, demand: Ints, spacing: Spacing) -> Bools:
    """For each of these points, whether a search finds its `demand` of candidates that serve it and are far apart."""
    columns = links.columns(points)
    servable = np.ones(len(points), bool)
    waiting = np.ones(len(points), bool)
    while waiting.any():
        point = int(waiting.argmax())
        serving = np.flatnonzero(unpack(columns[point], len(links.candidates)))
        found = spacing.pick(serving, int(demand[point]))
        if found:
            # The same candidates often do for its neighbours.
            waiting &= pick(columns, np.array(found)).sum(axis=1) < demand
        else:
            # A point that has no other candidates, and demands no fewer, fails too.
            has_others = (columns & ~columns[point]).any(axis=1)
            failing = waiting & ~has_others & (demand >= demand[point])
            servable[failing] = False
            waiting[failing] = False
    return servable
