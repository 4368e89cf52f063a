"""Maximum coverage by *exhaustive enumeration*: every combination of rows is tried, in lexicographic order.

The combination is an odometer whose last digit turns fastest. The deficits after each of the earlier digits are kept,
so that trying one more combination takes only one pass over one row.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Ints
from roomgeo.compute.bits import Bits, pack, popcount
from roomgeo.compute.kernels import bare_kernel, inner
from roomgeo.solvers.spacing import KernelSpacing, Spacing, clash

# Words compared between two calls of `watch`: few enough for Ctrl-C to be prompt, and enough to make the calls cheap.
_WORDS_PER_CALL = 5e7
# Trying a combination takes about as long as reading its last row and so many more words.
_OVERHEAD_WORDS = 4
# The first digit of the odometer after the last combination.
_FINISHED = -1


class _State(NamedTuple):
    """Where the enumeration stands.

    Attributes:
        odometer: Shape (count,): the next combination to try, in rising order.
        deficits: Shape (count, levels, words): entry i holds the `deficit_levels` that the first i rows of it leave.
        best: Shape (count,): the best combination so far.
    """

    odometer: Ints
    deficits: Bits
    best: Ints


def deficit_levels(deficit: Ints) -> Bits:
    """Shape (levels, words): level n holds the points whose deficit is more than n. The last level is empty.

    So level 0 holds the unmet points. Adding a row turns level n into (level[n] & ~row) | level[n + 1].
    """
    levels = np.arange(deficit.max(initial=1) + 1)
    return pack(deficit > levels[:, None])


def best_combination(
    bits: Bits, demand: Ints, count: int, spacing: Spacing, watch: Callable[[int], None]
) -> list[int] | None:
    """The rows that keep the spacing and miss the fewest points, or None if no combination keeps it.

    Args:
        bits: Shape (rows, words): the points that each row serves.
        demand: Shape (points,): how many rows must serve each point.
        count: How many rows to choose: at least 1, and no more than there are.
        spacing: Which rows cannot be chosen together.
        watch: Called now and then with the number of combinations tried. It may raise to stop the search.
    """
    state = _State(
        odometer=np.arange(count),
        deficits=np.repeat(deficit_levels(demand)[None], count, axis=0),
        best=np.arange(count),
    )
    quota = int(_WORDS_PER_CALL / (bits.shape[1] + _OVERHEAD_WORDS))
    none_found = len(demand) + 1
    fewest_missed = none_found
    tried = 0
    while state.odometer[0] != _FINISHED and fewest_missed > 0:
        watch(tried)
        fewest_missed, newly_tried = _try_combinations(bits, spacing.for_kernels, state, fewest_missed, quota)
        tried += newly_tried
    if fewest_missed == none_found:
        return None
    return state.best.tolist()


@bare_kernel
def _try_combinations(
    bits: Bits, spacing: KernelSpacing, state: _State, fewest_missed: int, quota: int
) -> tuple[int, int]:
    """Try about `quota` more combinations. Returns what the best so far misses, and how many were tried."""
    odometer, deficits, best = state
    total, width = bits.shape
    last = len(odometer) - 1
    tried = 0
    turned = 0
    while tried < quota:
        # Bring the deficits up to date, from the digit that has turned.
        for digit in range(turned, last):
            row = bits[odometer[digit]]
            for level in range(deficits.shape[1] - 1):
                for w in range(width):
                    unserved = deficits[digit, level, w] & ~row[w]
                    deficits[digit + 1, level, w] = unserved | deficits[digit, level + 1, w]

        # Run through the last digit. A point with a deficit over 1 is missed whichever row comes last.
        unmet = deficits[last, 0]
        hopeless = deficits[last, 1]
        tried += total - odometer[last]
        for last_row in range(odometer[last], total):
            row = bits[last_row]
            missed = 0
            for w in range(width):
                missed += popcount((unmet[w] & ~row[w]) | hopeless[w])
            if missed < fewest_missed:
                odometer[last] = last_row
                if _keeps_spacing(spacing, odometer):
                    fewest_missed = missed
                    for digit in range(len(odometer)):
                        best[digit] = odometer[digit]

        # Turn the nearest digit that is not at its highest, and set those after it to their lowest.
        turned = last - 1
        while turned >= 0 and odometer[turned] == total - len(odometer) + turned:
            turned -= 1
        if turned < 0:
            odometer[0] = _FINISHED
            break
        odometer[turned] += 1
        for digit in range(turned + 1, len(odometer)):
            odometer[digit] = odometer[digit - 1] + 1
    return fewest_missed, tried


@inner
def _keeps_spacing(spacing: KernelSpacing, rows: Ints) -> bool:
    """Whether no two of these rows are too near each other."""
    for i in range(len(rows)):
        for j in range(i):
            if clash(spacing, rows[i], rows[j]):
                return False
    return True
