"""Maximum coverage by trying every combination of rows."""

from collections.abc import Callable
from typing import Any

import numpy as np

from roomgeo.base.values import Ints
from roomgeo.compute.bits import Bits, pack, popcount
from roomgeo.compute.kernels import inner, kernel
from roomgeo.solvers.spacing import Spacing, clash

# Words compared between two calls of `watch`.
_STEP = 5e7


def best_combination(
    bits: Bits, need: Ints, count: int, spacing: Spacing, watch: Callable[[int], None]
) -> list[int] | None:
    """The `count` rows that keep the spacing and leave fewest points short, if any keep it.

    `watch` hears how many combinations were tried, and may raise.
    """
    short, odometer, best = shortfalls(need, count), np.arange(count), np.arange(count)
    least, tried = len(need) + 1, 0
    while odometer[0] >= 0 and least:
        watch(tried)
        least, done = _advance(
            bits, short, (spacing.xyz, spacing.squared), odometer, best, least, int(_STEP / (bits.shape[1] + 4))
        )
        tried += done
    return best.tolist() if least <= len(need) else None


def shortfalls(need: Ints, depth: int) -> Bits:
    """Room for `depth` steps of a search. Entry [step, n] holds the points that lack more than n APs."""
    levels = pack(need > np.arange(need.max(initial=1) + 1)[:, None])
    return np.repeat(levels[None], depth + 1, axis=0)


@inner
def _spaced(spacing: Any, odometer: Ints, last: int) -> bool:
    for i in range(1, len(odometer) if spacing[1] else 0):
        for j in range(i):
            if clash(spacing, last if i == len(odometer) - 1 else odometer[i], odometer[j]):
                return False
    return True


@kernel
def _advance(
    bits: Bits, short: Bits, spacing: Any, odometer: Ints, best: Ints, least: int, quota: int
) -> tuple[int, int]:
    """Try about `quota` combinations from `odometer` on. Its first digit is -1 after the last."""
    last, tried, stale = len(odometer) - 1, 0, 0
    while tried < quota:
        for step in range(stale, last):
            row = bits[odometer[step]]
            for n in range(short.shape[1] - 1):
                for w in range(len(row)):
                    short[step + 1, n, w] = (short[step, n, w] & ~row[w]) | short[step, n + 1, w]
        lacking, hopeless = short[last, 0], short[last, 1]
        for candidate in range(odometer[last], len(bits)):
            shadow, row = 0, bits[candidate]
            for w in range(len(row)):
                shadow += popcount((lacking[w] & ~row[w]) | hopeless[w])
            if shadow < least and _spaced(spacing, odometer, candidate):
                least = shadow
                for step in range(last):
                    best[step] = odometer[step]
                best[last] = candidate
        tried += len(bits) - odometer[last]
        stale = last - 1
        while stale >= 0 and odometer[stale] == len(bits) - 1 - last + stale:
            stale -= 1
        if stale < 0:
            odometer[0] = -1
            break
        odometer[stale] += 1
        for step in range(stale + 1, last + 1):
            odometer[step] = odometer[step - 1] + 1
    return least, tried
