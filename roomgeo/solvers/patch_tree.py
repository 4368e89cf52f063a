"""A *k-d tree* of candidates, for `branch_and_bound`.

The root is the *patch* of all candidates. Each patch is halved across its longest side, until single candidates are
left. Neighbours serve much the same points, so what a small patch serves as a whole says much about each of its rows.
"""

from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.compute.bits import Bits, words
from roomgeo.compute.kernels import bare_kernel, greater, lesser

# The first child of a patch of one candidate.
NO_CHILD = -1


class PatchTree(NamedTuple):
    """The patches, numbered level by level from the root, which is 0.

    Attributes:
        first_row: Shape (patches,): one row of the matrix that is in the patch; for a leaf, its only one.
        size: Shape (patches,): how many candidates it holds.
        first_child: Shape (patches,): its first half, or NO_CHILD. The second half has the next number.
        served: Shape (patches, words): the points that any of its candidates serves.
        best_gain: Shape (patches,): the greatest gain of any one of them.
        low: Shape (patches, 3): the least x, y and z of its candidates, in metres.
        high: Shape (patches, 3): the greatest.
    """

    first_row: Ints
    size: Ints
    first_child: Ints
    served: Bits
    best_gain: Ints
    low: Floats
    high: Floats


def patch_tree(matrix: BitMatrix, rows: Ints, gains: Ints) -> PatchTree:
    """The tree of these rows. `gains`, of shape (all rows,), is how many of the points that matter each serves."""
    order, start, size, first_child = _halve(matrix.xyz[rows])
    first_row = rows[order[start]]

    # A leaf has the values of its row. The kernel then works out those of the other patches.
    leaves = first_child == NO_CHILD
    served = np.empty((len(first_row), words(matrix.points)), np.uint64)
    served[leaves] = matrix.dense(first_row[leaves])
    xyz = matrix.xyz[first_row].astype(float)
    tree = PatchTree(first_row, size, first_child, served, best_gain=gains[first_row], low=xyz, high=xyz.copy())
    _merge_children(tree)
    return tree


# Scipy's cKDTree will not do: it cannot part candidates at one position, and gives its nodes only as Python objects.
# For 10,000 candidates, building and listing them took 24 ms against 10 ms here, after 0.1 s to import it.
def _halve(xyz: Floats) -> tuple[Ints, Ints, Ints, Ints]:
    """Halve positions of shape (n, 3) again and again, all the patches of one level at a time.

    Returns an order of the positions in which each patch is one stretch. Then, each of shape (patches,): where its
    stretch starts, its size, and its first child.
    """
    order = np.arange(len(xyz))
    all_starts: list[Ints] = []
    all_sizes: list[Ints] = []
    all_children: list[Ints] = []

    starts = np.array([0])
    sizes = np.array([len(xyz)])
    numbered = 1
    while len(starts):
        # Record this level, and give the next two numbers to each patch that can be halved.
        splits = sizes > 1
        all_starts.append(starts)
        all_sizes.append(sizes)
        all_children.append(np.where(splits, numbered + 2 * (np.cumsum(splits) - 1), NO_CHILD))
        numbered += 2 * splits.sum()

        # The halves of those patches are the next level.
        starts = starts[splits]
        sizes = sizes[splits]
        if len(starts):
            _sort_along_longest_sides(xyz, order, starts, sizes)
        halves = sizes // 2
        starts = np.column_stack([starts, starts + halves]).ravel()
        sizes = np.column_stack([halves, sizes - halves]).ravel()
    return order, np.concatenate(all_starts), np.concatenate(all_sizes), np.concatenate(all_children)


def _sort_along_longest_sides(xyz: Floats, order: Ints, starts: Ints, sizes: Ints) -> None:
    """Sort each of these stretches of `order` in place, along the axis on which its positions spread furthest."""
    # Lay the stretches end to end.
    patch = np.repeat(np.arange(len(starts)), sizes)
    offsets = np.cumsum(sizes) - sizes
    places = np.arange(len(patch)) + (starts - offsets)[patch]
    positions = xyz[order[places]]

    extents = np.maximum.reduceat(positions, offsets) - np.minimum.reduceat(positions, offsets)
    longest_axis = extents.argmax(axis=1)
    along = positions[np.arange(len(patch)), longest_axis[patch]]
    order[places] = order[places][np.lexsort((along, patch))]


@bare_kernel
def _merge_children(tree: PatchTree) -> None:
    """Fill in each patch from its two halves. They have higher numbers, so the last patch comes first."""
    for patch in range(len(tree.size) - 1, -1, -1):
        first = tree.first_child[patch]
        if first == NO_CHILD:
            continue
        second = first + 1
        tree.best_gain[patch] = greater(tree.best_gain[first], tree.best_gain[second])
        for w in range(tree.served.shape[1]):
            tree.served[patch, w] = tree.served[first, w] | tree.served[second, w]
        for axis in range(3):
            tree.low[patch, axis] = lesser(tree.low[first, axis], tree.low[second, axis])
            tree.high[patch, axis] = greater(tree.high[first, axis], tree.high[second, axis])
