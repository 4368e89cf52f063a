"""Whether a few options can meet every demand once, by trying them. HiGHS takes far longer to see that none can.

One of the options that serve the hardest demand left must be in the cover. Once tried, it is left out of later tries.
"""

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.bits import FULL, ONE, Bits, lowest, popcount, sizes
from roomgeo.compute.kernels import bare_kernel
from roomgeo.solvers.constraints import Cover

_MOST_OPTIONS = 8
# In words read: the search is given up when its pace shows that it would take more; and the least that shows a pace.
_EFFORT, _TRIAL = 1e9, 3e6


def too_few(cover: Cover, size: int) -> bool:
    """True if a short search shows that no `size` options serve every demand."""
    demands = len(cover.need)
    if size <= 1:
        return size * sizes(cover.serves).max(initial=0) < demands
    if size > _MOST_OPTIONS or not demands:
        return False
    columns = cover.servers[np.argsort(sizes(cover.servers), kind="stable")]
    left, free = np.tile(np.arange(demands), (size, 1)), np.full((size, columns.shape[1]), FULL)
    return _exhausted(columns, left, np.full(size, demands), free, free.copy(), np.ones(size + 1))


@bare_kernel
def _exhausted(columns: Bits, left: Ints, counts: Ints, free: Bits, untried: Bits, shares: Floats) -> bool:
    """With n options chosen, the demands left[n, :counts[n]] are unmet, and the options free[n] may still be used.

    The next is one of untried[n], each of which stands for shares[n + 1] of the whole search.
    """
    size, width = free.shape
    level, fresh, spent, done = 0, True, 0, 0.0
    while level >= 0:
        if fresh:
            hardest, fewest = 0, 64 * width + 1
            for k in range(counts[level]):
                serving = 0
                for w in range(width):
                    serving += popcount(columns[left[level, k], w] & free[level, w])
                if serving < fewest:
                    hardest, fewest = left[level, k], serving
            for w in range(width):
                untried[level, w] = columns[hardest, w] & free[level, w]
            shares[level + 1], spent = shares[level] / (fewest + (not fewest)), spent + counts[level] * width
            fresh, done = False, done + shares[level] * (not fewest)
        at = 0
        while at < width and not untried[level, at]:
            at += 1
        if at == width:
            level -= 1
            continue
        option, count, after = ONE << np.uint64(lowest(untried[level, at])), 0, level + 1
        untried[level, at] ^= option
        free[level, at] ^= option
        for w in range(width):
            free[after, w] = free[level, w]
        for k in range(counts[level]):
            left[after, count] = left[level, k]
            count += not columns[left[level, k], at] & option
        if not count or spent > _TRIAL + _EFFORT * done:
            return False
        if after < size - 1:
            level, counts[after], fresh = after, count, True
            continue
        # The last option must serve all that is left.
        spent, done = spent + 2 * counts[level], done + shares[after]
        for k in range(count):
            some, column, able = np.uint64(0), columns[left[after, k]], free[after]
            for w in range(width):
                able[w] &= column[w]
                some |= able[w]
            spent += width
            if not some:
                break
        else:
            return False
    return True
