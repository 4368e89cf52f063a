"""The best few APs, with proof, by branch and bound.

Candidates are halved again and again into a tree of patches. An AP somewhere in a patch sees no more than all the
patch's candidates together. If even that leaves too much shadow, no layout in those patches needs to be tried.
"""

import math
from typing import Any

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Floats, Ints
from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.compute.bits import Bits, popcount, words
from roomgeo.compute.kernels import inner, kernel
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.enumeration import shortfalls
from roomgeo.solvers.spacing import Spacing

# In words read. One or two APs are always searched to the end; more get about two seconds.
_EFFORT = 3e9
_STEP = 5e7
_MOST_APS = 6
_MOST_WORDS = 4e7


def best_rows(
    matrix: BitMatrix, need: Ints, count: int, missed: int, clock: Clock, spacing: float = 0.0
) -> tuple[list[int] | None, bool]:
    """The best `count` rows, `spacing` apart, that leave under `missed` points short; and whether all were tried."""
    gains, wanted = matrix.count(need > 0), int((need > 0).sum())
    top = np.sort(gains)[::-1]
    rows = np.flatnonzero(gains + top[: count - 1].sum() > wanted - missed)
    if missed <= 0 or not count or len(rows) < count or top[:count].sum() <= wanted - missed:
        return None, True
    width = words(matrix.points)
    if count > _MOST_APS or len(rows) * width > _MOST_WORDS:
        return None, False
    order, spans, children = _tree(np.ascontiguousarray(matrix.xyz[rows]))
    rows = rows[order]
    apart = Spacing(matrix.xyz[rows], spacing)
    tree = (spans, children, *_unions(matrix.dense(rows), gains[rows], apart.xyz, spans, children), apart.squared)
    stack = np.zeros((64 * count * (count + 1), count), np.int64)
    best, short, height, least = np.full(count, -1), shortfalls(need, 1), 1, missed
    effort = math.inf if count <= 2 else _EFFORT if count <= 4 else _EFFORT / 10
    while height and effort > 0 and not clock.expired(0.95):
        progress.report(f"Checking every layout of {count} APs")
        height, least = _descend(tree, short, wanted, stack, height, best, least, int(_STEP / (count * (width + 8))))
        effort -= _STEP
    return (rows[best].tolist() if least < missed else None), not height


def _tree(xyz: Floats) -> tuple[Ints, Ints, Ints]:
    """An order of the candidates, each patch's (start, size) in it, and each patch's first child."""
    order, starts, sizes = np.arange(len(xyz)), np.array([0]), np.array([len(xyz)])
    spans, children, total = [], [], 1
    while len(starts):
        split = sizes > 1
        spans.append(np.column_stack([starts, sizes]))
        children.append(np.where(split, total + 2 * (np.cumsum(split) - 1), -1))
        starts, sizes, total = starts[split], sizes[split], total + 2 * split.sum()
        if len(starts):
            patch, offsets = np.repeat(np.arange(len(starts)), sizes), np.cumsum(sizes) - sizes
            places = np.arange(len(patch)) + (starts - offsets)[patch]
            points = xyz[order[places]]
            longest = (np.maximum.reduceat(points, offsets) - np.minimum.reduceat(points, offsets)).argmax(axis=1)
            order[places] = order[places][np.lexsort((points[np.arange(len(patch)), longest[patch]], patch))]
        starts = np.column_stack([starts, starts + sizes // 2]).ravel()
        sizes = np.column_stack([sizes // 2, sizes - sizes // 2]).ravel()
    return order, np.concatenate(spans), np.concatenate(children)


@kernel
def _unions(bits: Bits, gains: Ints, xyz: Floats, spans: Ints, children: Ints) -> tuple[Bits, Ints, Floats]:
    """For each patch, all that it sees, the most that one of its candidates sees, and its least and greatest xyz."""
    seen, most = np.empty((len(spans), bits.shape[1]), np.uint64), np.empty(len(spans), np.int64)
    box = np.empty((len(spans), 2, 3))
    for patch in range(len(spans) - 1, -1, -1):
        child, start = children[patch], spans[patch, 0]
        most[patch] = gains[start] if child < 0 else max(most[child], most[child + 1])
        for w in range(bits.shape[1]):
            seen[patch, w] = bits[start, w] if child < 0 else seen[child, w] | seen[child + 1, w]
        for axis in range(3):
            box[patch, 0, axis] = xyz[start, axis] if child < 0 else min(box[child, 0, axis], box[child + 1, 0, axis])
            box[patch, 1, axis] = xyz[start, axis] if child < 0 else max(box[child, 1, axis], box[child + 1, 1, axis])
    return seen, most, box


@inner
def _crowded(box: Floats, layout: Ints, squared: float) -> bool:
    """Whether two of these patches are too near each other even at their furthest corners."""
    for i in range(len(layout) if squared else 0):
        for j in range(i):
            a, b, furthest = layout[i], layout[j], 0.0
            for axis in range(3):
                furthest += max(box[a, 1, axis] - box[b, 0, axis], box[b, 1, axis] - box[a, 0, axis]) ** 2
            if furthest < squared:
                return True
    return False


@kernel
def _descend(
    tree: Any, short: Bits, wanted: int, stack: Ints, height: int, best: Ints, least: int, quota: int
) -> tuple[int, int]:
    """Take up to `quota` layouts of patches off the stack. Equal patches in a layout are next to each other."""
    spans, children, seen, most, box, squared = tree
    count, start, left = stack.shape[1], short[0], short[1]
    layout = np.empty(count, np.int64)
    while height and quota and least:
        height, quota, gain, widest = height - 1, quota - 1, 0, 0
        for i in range(count):
            layout[i] = stack[height, i]
            gain += most[layout[i]]
            if spans[layout[i], 1] > spans[layout[widest], 1]:
                widest = i
        if wanted - gain >= least or _crowded(box, layout, squared):
            continue
        for i in range(count):
            row, before = seen[layout[i]], start if i == 0 else left
            for n in range(len(start) - 1):
                source, more, result = before[n], before[n + 1], left[n]
                for w in range(len(row)):
                    result[w] = (source[w] & ~row[w]) | more[w]
        missed = 0
        for word in left[0]:
            missed += popcount(word)
        if missed >= least:
            continue
        patch = layout[widest]
        if children[patch] < 0:
            least = missed
            for i in range(count):
                best[i] = spans[layout[i], 0]
            continue
        copies, child = 0, children[patch]
        for i in range(count):
            copies += layout[i] == patch
        for first in range(max(0, copies - spans[child + 1, 1]), min(copies, spans[child, 1]) + 1):
            for i in range(count):
                stack[height, i] = layout[i] if layout[i] != patch else child + (i - widest >= first)
            height += 1
    return (height if least else 0), least
