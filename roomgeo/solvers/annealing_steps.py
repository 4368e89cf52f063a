"""The two moves of simulated annealing, as kernels. `annealing` has the schedule.

In a *shift*, an AP is lifted out and wanders among nearby rows, judged by the points that lack just one AP. In a
*leap*, a new AP is put where it serves some unmet point, and the old one that is then of least use is removed. Shifts
refine a pattern, and leaps carry APs to where they are short, even through walls.

The Metropolis rule takes a loss of n points with probability exp(-n / temperature). Here that is done without `exp`: a
move is taken if its loss is at most the temperature times a threshold drawn from the exponential distribution.
"""

import math
from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.bits import ONE, Bits, lowest, popcount
from roomgeo.compute.kernels import bare_kernel, inner
from roomgeo.solvers.spacing import KernelSpacing, clash
from roomgeo.solvers.surplus import ADD, JUST_MET, LACKING_ONE, REMOVE, UNMET, Rows, count_row, points_in

# The hops that an AP tries in one step. Lifting it out and putting it back is dear, so it tries several meanwhile.
TRIES = 12
# The random rows that a leap looks at to find one that serves its point. More would reach better hidden points.
_PROBES = 400
# In metres: the least side of a bucket, which matters only if all the rows are in one spot.
_SMALLEST_BUCKET = 1e-3
# Stands for no row, and for no AP.
_NONE = -1
# More points than any AP serves.
_INFINITE_LOSS = 2**40
# The constants of Knuth's 64-bit linear congruential generator. The high half of its state is the more random.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_HALF_WORD = np.uint64(32)


class Buckets(NamedTuple):
    """The rows sorted into a grid of squares, about one to each, so that a row near any position is found at once.

    Attributes:
        xy: Shape (rows, 2): the position of each row, in buckets from the grid's corner.
        members: Shape (allowed rows,): bucket b = j * nx + i holds members[starts[b] : starts[b + 1]].
        starts: Shape (nx * ny + 1,).
        nx: The number of buckets along x.
        ny: The number along y.
    """

    xy: Floats
    members: Ints
    starts: Ints
    nx: int
    ny: int

    @classmethod
    def of(cls, xyz: Floats, allowed: Bools) -> "Buckets":
        """The buckets of the `allowed` ones among positions of shape (rows, 3)."""
        xy = xyz[:, :2] - xyz[:, :2].min(axis=0)
        length, width = xy.max(axis=0)
        side_if_spread = math.sqrt(length * width / len(xy))
        side_if_in_line = max(length, width) / len(xy)
        xy = xy / max(side_if_spread, side_if_in_line, _SMALLEST_BUCKET)

        i, j = xy.astype(np.int64).T
        nx = int(i.max()) + 1
        ny = int(j.max()) + 1
        rows = np.flatnonzero(allowed)
        bucket = (j * nx + i)[rows]
        starts = np.concatenate([[0], np.cumsum(np.bincount(bucket, minlength=nx * ny))])
        return cls(np.ascontiguousarray(xy), rows[np.argsort(bucket, kind="stable")], starts, nx, ny)


class Chance(NamedTuple):
    """The random numbers of the kernels: two tables, and a generator that picks from them.

    Attributes:
        hops: Shape (n, 2): random steps in x and y, in buckets.
        thresholds: Shape (n,): draws from the exponential distribution with mean 1.
        state: Shape (1,): the state of the generator.
    """

    hops: Floats
    thresholds: Floats
    state: Bits


class Cooling(NamedTuple):
    """The state and the settings of one cooling.

    Attributes:
        planes: Shape (planes, words): the surplus of each point with `rows`.
        rows: Shape (APs,): the row at which each AP is now.
        best: Shape (APs,): the best layout so far.
        moving: The APs that may move, as places in `rows`.
        steps_per_leap: One step in so many is a leap.
        goal: The cooling ends once no more than so many points are missed.
    """

    planes: Bits
    rows: Ints
    best: Ints
    moving: Ints
    steps_per_leap: int
    goal: int


# The wandering is written in place: as a kernel of its own, it made this take half as long again to compile.
@bare_kernel
def anneal(
    matrix: Rows,
    buckets: Buckets,
    spacing: KernelSpacing,
    chance: Chance,
    cooling: Cooling,
    temperatures: Floats,
    missed: int,
    fewest_missed: int,
) -> tuple[int, int]:
    """Take one step at each temperature. Returns the new counts of what `cooling.rows` and `cooling.best` miss."""
    planes, rows, best, moving, steps_per_leap, goal = cooling
    for temperature in temperatures:
        if fewest_missed <= goal:
            break
        ap = moving[_random_below(chance.state, len(moving))]
        is_leap = _random_below(chance.state, steps_per_leap) == 0

        # A leap starts a new AP near an unmet point, and takes it only uphill. A shift lifts out an old one.
        if is_leap:
            start = _row_for_unmet_point(matrix, buckets.members, chance.state, planes[UNMET], missed)
            if start == _NONE:
                continue
            ap = _NONE
            wander_temperature = 0.0
        else:
            start = rows[ap]
            count_row(matrix, start, planes, REMOVE)
            wander_temperature = temperature

        # Let it wander by the Metropolis rule, and put it down. A shift loses what the AP served at the start.
        row = start
        gain = points_in(matrix, start, planes[LACKING_ONE])
        loss = gain
        for _ in range(TRIES):
            nearby = _row_near(buckets, chance, row)
            if nearby == _NONE:
                continue
            gain_nearby = points_in(matrix, nearby, planes[LACKING_ONE])
            threshold = chance.thresholds[_random_below(chance.state, len(chance.thresholds))]
            if gain_nearby >= gain - wander_temperature * threshold and _fits(spacing, rows, ap, nearby):
                row = nearby
                gain = gain_nearby
        count_row(matrix, row, planes, ADD)

        # A leap has made one AP too many. The least useful old one goes, or by the Metropolis rule the new one.
        if is_leap:
            loss = _INFINITE_LOSS
            for other in moving:
                its_loss = points_in(matrix, rows[other], planes[JUST_MET])
                if its_loss < loss and _fits(spacing, rows, other, row):
                    ap = other
                    loss = its_loss
            threshold = chance.thresholds[_random_below(chance.state, len(chance.thresholds))]
            is_taken = gain >= loss - temperature * threshold
            count_row(matrix, rows[ap] if is_taken else row, planes, REMOVE)
            if not is_taken:
                continue

        # Record the move, and the layout if it is as good as the best.
        rows[ap] = row
        missed += loss - gain
        if missed <= fewest_missed:
            fewest_missed = missed
            for other in moving:
                best[other] = rows[other]
    return missed, fewest_missed


@bare_kernel
def restore_best(matrix: Rows, cooling: Cooling) -> None:
    """End a cooling: make its planes those of the best layout, from which the next will start."""
    for ap in cooling.moving:
        count_row(matrix, cooling.rows[ap], cooling.planes, REMOVE)
        count_row(matrix, cooling.best[ap], cooling.planes, ADD)


@inner
def _random_below(state: Bits, count: int) -> np.int64:
    """A random whole number from 0 to count - 1. It advances the generator's `state`."""
    state[0] = state[0] * _MULTIPLIER + _INCREMENT
    fraction = state[0] >> _HALF_WORD
    return np.int64((fraction * np.uint64(count)) >> _HALF_WORD)


@inner
def _row_near(buckets: Buckets, chance: Chance, row: int) -> int:
    """A random row in the bucket that is one random hop from this row, or _NONE if there is none."""
    hop = _random_below(chance.state, len(chance.hops))
    i = math.floor(buckets.xy[row, 0] + chance.hops[hop, 0])
    j = math.floor(buckets.xy[row, 1] + chance.hops[hop, 1])
    if i < 0 or i >= buckets.nx or j < 0 or j >= buckets.ny:
        return _NONE
    bucket = j * buckets.nx + i
    start = buckets.starts[bucket]
    count = buckets.starts[bucket + 1] - start
    if count == 0:
        return _NONE
    return buckets.members[start + _random_below(chance.state, count)]


@inner
def _row_for_unmet_point(matrix: Rows, allowed: Ints, state: Bits, unmet: Bits, missed: int) -> int:
    """A random allowed row that serves a random one of the `missed` points in `unmet`, or _NONE if none turns up."""
    # Draw how many unmet points to skip. Skip whole words first, and then bits.
    skip = _random_below(state, missed)
    w = 0
    while skip >= popcount(unmet[w]):
        skip -= popcount(unmet[w])
        w += 1
    word = unmet[w]
    for _ in range(skip):
        word &= word - ONE
    point_bit = ONE << np.uint64(lowest(word))

    # The matrix has no columns to look in, so try rows at random.
    for _ in range(_PROBES):
        row = allowed[_random_below(state, len(allowed))]
        in_band = w - matrix.first[row]
        if 0 <= in_band < matrix.bits.shape[1] and matrix.bits[row, in_band] & point_bit:
            return row
    return _NONE


@inner
def _fits(spacing: KernelSpacing, rows: Ints, ap: int, row: int) -> bool:
    """Whether `row` is free, and far enough from all the APs in `rows` but the one at place `ap`."""
    for other in range(len(rows)):
        if other == ap:
            continue
        if rows[other] == row or (spacing.squared > 0 and clash(spacing, rows[other], row)):
            return False
    return True
