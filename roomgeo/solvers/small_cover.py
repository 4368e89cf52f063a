"""Proof that a few options cannot serve every point, by backtracking. HiGHS takes far longer to see the same.

Some option that serves the hardest unserved point must be in the cover. So try each of those in turn, and go on in the
same way with the points that it leaves. Once an option has been tried, it is left out of the later tries. Branching on
the point with the fewest options is the *fail-first* rule, as in Knuth's Algorithm X.

Every point is taken to have a demand of 1. That only makes the problem easier, so a proof holds for any demand.
"""

from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.bits import FULL, ONE, Bits, lowest, popcount, sizes
from roomgeo.compute.kernels import bare_kernel, inner
from roomgeo.solvers.constraints import CoverProblem

# The work grows exponentially with the size of the cover. Larger ones than this are left to HiGHS.
_LARGEST_SIZE = 8
# In words read: the search is given up when its pace shows that all of it would take more than this.
_MOST_WORK = 1e9
# In words read: what it may always spend, since the first few branches say little about the pace.
_TRIAL_WORK = 3e6


class _Stack(NamedTuple):
    """The state of the search at each depth. At depth n, n options have been chosen.

    Attributes:
        unserved: Shape (size, points): begins with the points that those options do not serve.
        unserved_count: Shape (size,): how many such points there are.
        free: Shape (size, words): the options that may still be used, as bits.
        untried: Shape (size, words): those of them that serve the hardest point and are yet to be tried.
        share: Shape (size + 1,): the share of the whole search that one node at this depth stands for.
    """

    unserved: Ints
    unserved_count: Ints
    free: Bits
    untried: Bits
    share: Floats


def too_few(problem: CoverProblem, size: int) -> bool:
    """True if a short search proves that no `size` options serve every point. False proves nothing."""
    points = len(problem.demand)
    if size <= 1:
        return bool(size * sizes(problem.rows).max(initial=0) < points)
    if size > _LARGEST_SIZE or points == 0:
        return False

    hardest_first = problem.columns[np.argsort(sizes(problem.columns), kind="stable")]
    width = hardest_first.shape[1]
    stack = _Stack(
        unserved=np.tile(np.arange(points), (size, 1)),
        unserved_count=np.full(size, points),
        free=np.full((size, width), FULL),
        untried=np.full((size, width), FULL),
        share=np.ones(size + 1),
    )
    return _all_branches_fail(hardest_first, stack)


@bare_kernel
def _all_branches_fail(columns: Bits, stack: _Stack) -> bool:
    """Search depth first. Returns False as soon as a cover is found, or the search proves too long."""
    unserved, unserved_count, free, untried, share = stack
    size, width = free.shape
    work = 0
    share_done = 0.0
    depth = 0
    is_new_node = True
    while depth >= 0:
        # A new node has a branch for each free option that serves its hardest point.
        if is_new_node:
            hardest, branches = _hardest_point(columns, unserved[depth], unserved_count[depth], free[depth])
            for w in range(width):
                untried[depth, w] = columns[hardest, w] & free[depth, w]
            work += unserved_count[depth] * width
            if branches:
                share[depth + 1] = share[depth] / branches
            else:
                share_done += share[depth]
            is_new_node = False

        # Take the next untried option, or go back up if there is none.
        at = 0
        while at < width and not untried[depth, at]:
            at += 1
        if at == width:
            depth -= 1
            continue
        option_bit = ONE << np.uint64(lowest(untried[depth, at]))
        untried[depth, at] ^= option_bit
        free[depth, at] ^= option_bit

        # Hand down the free options, and the points that this one does not serve.
        below = depth + 1
        for w in range(width):
            free[below, w] = free[depth, w]
        left = 0
        for k in range(unserved_count[depth]):
            # Each point is written, but only counted if it is unserved. That is faster than an `if`.
            point = unserved[depth, k]
            unserved[below, left] = point
            left += not columns[point, at] & option_bit
        unserved_count[below] = left
        if left == 0 or work > _TRIAL_WORK + _MOST_WORK * share_done:
            return False
        if below < size - 1:
            depth = below
            is_new_node = True
            continue

        # The last option takes no branching: it must serve all the points that are left.
        fitting = _served_by_one(columns, unserved[below], unserved_count[below], free[below])
        if fitting == left:
            return False
        work += 2 * unserved_count[depth] + (fitting + 1) * width
        share_done += share[below]
    return True


@inner
def _hardest_point(columns: Bits, points: Ints, count: int, free: Bits) -> tuple[int, int]:
    """The one of points[:count] that the fewest `free` options serve, and how many do."""
    hardest = 0
    fewest = 64 * len(free) + 1
    for k in range(count):
        options = 0
        for w in range(len(free)):
            options += popcount(columns[points[k], w] & free[w])
        if options < fewest:
            hardest = points[k]
            fewest = options
    return hardest, fewest


@inner
def _served_by_one(columns: Bits, points: Ints, count: int, free: Bits) -> int:
    """How many of points[:count], from the first on, a single one of the `free` options serves. `free` is used up."""
    for k in range(count):
        column = columns[points[k]]
        any_left = np.uint64(0)
        for w in range(len(free)):
            free[w] &= column[w]
            any_left |= free[w]
        if not any_left:
            return k
    return count
