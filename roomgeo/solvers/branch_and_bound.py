"""Maximum coverage by a few APs, with proof, by *branch and bound* over a tree of patches.

A *node* of the search gives each AP a patch of candidates, and stands for every layout with each AP in its patch.

- Bound: an AP serves no more than all the candidates of its patch together. If even that misses as many points as the
  incumbent, no layout of the node can be better, and the node is dropped.
- Branch: otherwise halve the largest patch, and make a node for each way to share its APs between the halves.

A node whose patches are all single candidates is a layout, and its bound is exact. The search is depth first.
"""

import math
from typing import NamedTuple

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Ints
from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.compute.bits import Bits, popcount, words
from roomgeo.compute.kernels import bare_kernel, greater, inner, lesser
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.enumeration import deficit_levels
from roomgeo.solvers.patch_tree import NO_CHILD, PatchTree, patch_tree
from roomgeo.solvers.spacing import Spacing

# The nodes grow exponentially with the APs, so the search is not begun for more than this.
_MOST_APS = 6
# Nor is it begun if the rows hold more words than this. The tree takes twice as many, at 8 bytes each.
_MOST_WORDS = 4e7
# So many APs are always searched to the end.
_ALWAYS_FINISHED = 2
# In words read: up to _OFTEN_FINISHED APs get about two seconds. More are less likely to finish, and get less.
_OFTEN_FINISHED = 4
_EFFORT = 3e9
_EFFORT_FOR_MORE = 3e8
# Words read between two looks at the clock.
_WORDS_PER_CALL = 5e7
# Each AP of a node takes about as long as reading its row and so many more words.
_OVERHEAD_WORDS = 8
# The share of the time limit at which the search ends. The rest is the caller's.
_TIME_SHARE = 0.95
# No tree is deeper than this, since each level halves the candidates.
_DEEPEST_TREE = 64


class _Question(NamedTuple):
    """What a layout is judged by.

    Attributes:
        demand: Shape (levels, words): the `deficit_levels` with no AP.
        wanted: How many points have any demand.
        squared_spacing: No two APs may have a squared distance under this, in square metres.
    """

    demand: Bits
    wanted: int
    squared_spacing: float


class _State(NamedTuple):
    """Where the search stands. In every node, the APs that share a patch are next to each other.

    Attributes:
        stack: Shape (room, count): begins with the nodes that are yet to be looked at.
        node: Shape (count,): the patch of each AP in the node that is being looked at.
        deficits: Shape (levels, words): room to work out what that node leaves.
        best: Shape (count,): the rows of the best layout so far.
    """

    stack: Ints
    node: Ints
    deficits: Bits
    best: Ints


def best_rows(
    matrix: BitMatrix, demand: Ints, count: int, missed: int, clock: Clock, spacing: float = 0.0
) -> tuple[list[int] | None, bool]:
    """Search for the layout that misses the fewest points.

    Args:
        matrix: The points that each row serves.
        demand: Shape (points,): how many rows must serve each point.
        count: How many rows to choose.
        missed: Only a layout that misses fewer points than this is of interest.
        clock: The time limit.
        spacing: The least distance between two chosen rows, in metres.

    Returns:
        The best rows found, or None if none beat `missed`; and whether the search was complete, which proves that.
    """
    if missed <= 0 or count == 0:
        return None, True

    # A layout serves at most the sum of its gains. So a row is of use only if it does enough beside the very best.
    gains = matrix.count(demand > 0)
    wanted = int(np.count_nonzero(demand > 0))
    to_beat = wanted - missed
    best_gains = np.sort(gains)[::-1]
    rows = np.flatnonzero(gains + best_gains[: count - 1].sum() > to_beat)
    if len(rows) < count or best_gains[:count].sum() <= to_beat:
        return None, True
    width = words(matrix.points)
    if count > _MOST_APS or len(rows) * width > _MOST_WORDS:
        return None, False

    # The first node has every AP in the root. Each AP is halved once a level, which leaves at most count + 1 nodes.
    tree = patch_tree(matrix, rows, gains)
    question = _Question(deficit_levels(demand), wanted, Spacing(matrix.xyz, spacing).squared)
    state = _State(
        stack=np.zeros((_DEEPEST_TREE * count * (count + 1), count), np.int64),
        node=np.empty(count, np.int64),
        deficits=deficit_levels(demand),
        best=np.empty(count, np.int64),
    )
    waiting = 1

    fewest_missed = missed
    effort = _effort(count)
    quota = int(_WORDS_PER_CALL / (count * (width + _OVERHEAD_WORDS)))
    while waiting and effort > 0 and not clock.expired(_TIME_SHARE):
        progress.report(f"Checking every layout of {count} APs")
        waiting, fewest_missed = _search(tree, question, state, waiting, fewest_missed, quota)
        effort -= _WORDS_PER_CALL

    found = state.best.tolist() if fewest_missed < missed else None
    return found, waiting == 0


def _effort(count: int) -> float:
    """The most words to read in a search for so many APs."""
    if count <= _ALWAYS_FINISHED:
        return math.inf
    if count <= _OFTEN_FINISHED:
        return _EFFORT
    return _EFFORT_FOR_MORE


@bare_kernel
def _search(
    tree: PatchTree, question: _Question, state: _State, waiting: int, fewest_missed: int, quota: int
) -> tuple[int, int]:
    """Look at up to `quota` nodes. Returns how many are then waiting, and what the best layout so far misses."""
    stack, node, deficits, best = state
    count = len(node)
    for _ in range(quota):
        if waiting == 0:
            break

        # Take a node off the stack, and find the first AP in its largest patch.
        waiting -= 1
        most_served = 0
        widest = 0
        for ap in range(count):
            node[ap] = stack[waiting, ap]
            most_served += tree.best_gain[node[ap]]
            if tree.size[node[ap]] > tree.size[node[widest]]:
                widest = ap

        # Bound it, by the cheap tests first.
        if question.wanted - most_served >= fewest_missed:
            continue
        if question.squared_spacing > 0 and _breaks_spacing(tree, node, question.squared_spacing):
            continue
        missed = _least_missed(tree.served, node, question.demand, deficits)
        if missed >= fewest_missed:
            continue

        # If even the largest patch is one candidate, this is a better layout.
        patch = node[widest]
        first = tree.first_child[patch]
        if first == NO_CHILD:
            fewest_missed = missed
            for ap in range(count):
                best[ap] = tree.first_row[node[ap]]
            if missed == 0:
                waiting = 0
            continue

        # Branch on how many of the patch's APs go to its first half. Neither half takes more than it has candidates.
        second = first + 1
        sharing = 0
        for ap in range(count):
            sharing += node[ap] == patch
        for in_first in range(greater(0, sharing - tree.size[second]), lesser(sharing, tree.size[first]) + 1):
            for ap in range(count):
                stack[waiting, ap] = node[ap]
                if node[ap] == patch:
                    stack[waiting, ap] = first if ap < widest + in_first else second
            waiting += 1
    return waiting, fewest_missed


@inner
def _least_missed(served: Bits, node: Ints, demand: Bits, deficits: Bits) -> int:
    """How many points are missed even if each AP serves all that its patch does. `deficits` is overwritten."""
    before = demand
    for ap in range(len(node)):
        row = served[node[ap]]
        for level in range(len(demand) - 1):
            this_level = before[level]
            next_level = before[level + 1]
            after = deficits[level]
            for w in range(len(row)):
                after[w] = (this_level[w] & ~row[w]) | next_level[w]
        before = deficits
    missed = 0
    for w in range(deficits.shape[1]):
        missed += popcount(deficits[0, w])
    return missed


@inner
def _breaks_spacing(tree: PatchTree, node: Ints, squared_spacing: float) -> bool:
    """Whether two patches of a node are too near each other even at their furthest corners."""
    for i in range(len(node)):
        for j in range(i):
            one = node[i]
            other = node[j]
            squared = 0.0
            for axis in range(3):
                forwards = tree.high[one, axis] - tree.low[other, axis]
                backwards = tree.high[other, axis] - tree.low[one, axis]
                furthest = greater(forwards, backwards)
                squared += furthest * furthest
            if squared < squared_spacing:
                return True
    return False
