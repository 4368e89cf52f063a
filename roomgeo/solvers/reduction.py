"""Making a set cover smaller before it is solved, by the classic *dominance* rules.

A row is dominated by another that serves all its points: any cover can use the other instead. A column is dominated by
another whose candidates all serve it too: it is met whenever the other is. The rule for columns is applied loosely, to
those that are nearly dominated, since constraint generation brings back any point that turns out to matter.
"""

from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.bits import FULL, ONE, Bits, lowest, popcount, sizes, words
from roomgeo.compute.kernels import bare_kernel

# A share of a column that is less than one candidate, so that any overlap at all exceeds it.
_ANY_OVERLAP = 1e-9


def distinct_columns(columns: Bits, share: float) -> Ints:
    """The numbers of some columns, hardest first. A column is left out if it holds this `share` of one before it.

    The hardest column is the one with the fewest candidates.
    """
    counts = sizes(columns)
    order = np.argsort(counts, kind="stable")
    kept = _keep_distinct(columns, share * counts.astype(float), order)
    return order[:kept]


def disjoint_columns(columns: Bits) -> Ints:
    """The numbers of some columns of which no two share a candidate, taken greedily from the hardest on."""
    return distinct_columns(columns, _ANY_OVERLAP)


@bare_kernel
def _keep_distinct(columns: Bits, overlap_limits: Floats, order: Ints) -> int:
    """Move the columns to keep to the front of `order`, and return how many they are.

    A column is left out if it shares overlap_limits[k] candidates or more with a column k that was kept.
    """
    kept = 0
    for place in range(len(order)):
        column = order[place]
        is_distinct = True
        for earlier_place in range(kept):
            earlier = order[earlier_place]
            overlap = 0
            for w in range(columns.shape[1]):
                overlap += popcount(columns[column, w] & columns[earlier, w])
            if overlap >= overlap_limits[earlier]:
                is_distinct = False
                break
        if is_distinct:
            order[kept] = column
            kept += 1
    return kept


class _Workspace(NamedTuple):
    """The arrays in which the test for dominance works.

    Attributes:
        kept_columns: Shape (words, columns): bit i of [block, p] is set if kept row 64 * block + i serves point p.
        own_points: Shape (columns,): begins with the points of the row that is being tested.
    """

    kept_columns: Bits
    own_points: Ints


def undominated_rows(rows: Bits, candidates: Ints, column_count: int, copies: int) -> tuple[Ints, Ints]:
    """Those of the `candidates` that fewer than `copies` others dominate.

    Args:
        rows: Shape (all candidates, words).
        candidates: The rows to choose among. Of two that are equal, the earlier is kept.
        column_count: How many bits a row has.
        copies: The highest demand. A cover may use so many rows that serve the same points.

    Returns:
        The candidates that are kept, largest row first. Then, of shape (all candidates,), the place among those of the
        candidate itself or of one that dominates it; -1 for a row that was not among the `candidates`.
    """
    # With the largest first, a row can only be dominated by one before it.
    order = candidates[np.argsort(-sizes(rows)[candidates], kind="stable")]
    stand_in = np.full(len(rows), -1)
    workspace = _Workspace(
        kept_columns=np.zeros((words(len(order)), column_count), np.uint64),
        own_points=np.empty(column_count, np.uint64),
    )
    kept = _keep_undominated(rows, order, copies, workspace, stand_in)
    return order[:kept], stand_in


@bare_kernel
def _keep_undominated(rows: Bits, order: Ints, copies: int, workspace: _Workspace, stand_in: Ints) -> int:
    """Move the rows to keep to the front of `order`, fill in `stand_in`, and return how many are kept."""
    kept_columns = workspace.kept_columns
    own_points = workspace.own_points
    kept = 0
    for place in range(len(order)):
        candidate = order[place]

        # List the points that it serves.
        own_count = 0
        for w in range(rows.shape[1] - 1, -1, -1):
            word = rows[candidate, w]
            while word:
                own_points[own_count] = 64 * w + lowest(word)
                own_count += 1
                word &= word - ONE  # clears the lowest bit

        # The rows that dominate it are in the columns of all those points. Test 64 kept rows at a time.
        dominators = 0
        block = (kept + 63) // 64
        while block > 0 and dominators < copies:
            block -= 1
            serving_all = FULL
            for k in range(own_count):
                serving_all &= kept_columns[block, own_points[k]]
                if not serving_all:
                    break
            if serving_all:
                dominators += popcount(serving_all)
                stand_in[candidate] = 64 * block + lowest(serving_all)
        if dominators >= copies:
            continue

        # Keep it.
        for k in range(own_count):
            kept_columns[kept // 64, own_points[k]] |= ONE << np.uint64(kept % 64)
        order[kept] = candidate
        stand_in[candidate] = kept
        kept += 1
    return kept
