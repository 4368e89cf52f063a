"""Which points any choice of candidates could serve."""

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Bools, Ints
from roomgeo.compute.bits import pick, sizes, unpack
from roomgeo.sight.engine import SightEngine
from roomgeo.solvers.spacing import Spacing

_BATCH = 512


def can_meet(sight: SightEngine, need: Ints, spacing: Spacing) -> Bools:
    """Whether point i sees need[i] candidates that are far enough apart."""
    met = sight.can_meet(need)
    doubtful = np.flatnonzero(met & (need > 1) & bool(spacing))
    # Most points see enough of one or another random set that keeps the rule.
    for rows in spacing.packings if len(doubtful) else ():
        doubtful = doubtful[sizes(sight.cast_columns(doubtful, np.array(rows))) < need[doubtful]]
    for start in range(0, len(doubtful), _BATCH):
        progress.report()
        points = doubtful[start : start + _BATCH]
        columns, waiting = sight.cast_columns(points), np.ones(len(points), bool)
        while waiting.any():
            first = int(waiting.argmax())
            seeing, count = np.flatnonzero(unpack(columns[first], len(sight.candidates))), need[points[first]]
            if found := spacing.pick(seeing, int(count)):
                waiting &= pick(columns, np.array(found)).sum(axis=1) < need[points]
            else:
                worse = waiting & ~(columns & ~columns[first]).any(axis=1) & (need[points] >= count)
                met[points[worse]], waiting[worse] = False, False
    return met
