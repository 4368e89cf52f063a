"""The paper's Eq. 10, solved by trying every combination of candidates."""

import math

import numpy as np

from roomgeo import progress
from roomgeo.errors import RoomgeoError
from roomgeo.placement.problem import Choice, Problem
from roomgeo.sight.bits import Bits, pack, popcount, words
from roomgeo.sight.kernels import kernel
from roomgeo.values import Ints

# Words of shadow that a slow core compares in a second, and in one step between looks at the clock.
_RATE = 1e9
_STEP = 5e7


def brute_force(problem: Problem, count: int | None) -> Choice:
    """The `count` candidates that leave least shadow; with no count, the fewest that meet the target."""
    if count is not None:
        return Choice(_least_shadow(problem, count), optimal=True)
    chosen: list[int] = []
    while problem.short(chosen).sum() > problem.spare:
        chosen = _least_shadow(problem, len(chosen) + 1)
    return Choice(chosen, optimal=True, lower_bound=len(chosen))


def shortfalls(need: Ints, depth: int) -> Bits:
    """Room for `depth` steps of a search. Entry [step, n] holds the points that lack more than n APs."""
    levels = pack(need > np.arange(need.max(initial=1) + 1)[:, None])
    return np.repeat(levels[None], depth + 1, axis=0)


def _least_shadow(problem: Problem, count: int) -> list[int]:
    total, width = len(problem.sight.candidates), words(len(problem.need)) + 4
    combinations = math.comb(total, count)
    size = f"{combinations:,}" if combinations < 1e15 else f"about 10^{math.log10(combinations):.0f}"
    refusal = RoomgeoError(
        f"brute-force cannot try the {size} ways to place {count} APs on {total:,} candidates within the time limit "
        f'of {problem.clock.limit:g} s. Use a coarser grid, fewer APs, a longer time_limit, or method "best".'
    )
    if combinations * width > _RATE * min(problem.clock.limit, 1e6):
        raise refusal
    if not count:
        return []
    rows = np.arange(total)
    while True:
        bits, short = problem.matrix.dense(rows), shortfalls(problem.need, count)
        odometer, best, least, tried = np.arange(count), np.arange(count), len(problem.need) + 1, 0
        while odometer[0] >= 0 and least:
            if problem.clock.expired():
                raise refusal
            progress.report(f"Trying {size} layouts of {count} APs", tried / combinations)
            least, done = _advance(bits, short, odometer, best, least, int(_STEP / width))
            tried += done
        if problem.matrix.confirm(best.tolist()):
            return best.tolist()


@kernel
def _advance(bits: Bits, short: Bits, odometer: Ints, best: Ints, least: int, quota: int) -> tuple[int, int]:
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
            if shadow < least:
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
