"""Simulated annealing of a layout of a fixed number of rows.

An AP is lifted out and wanders among nearby rows, judged by the points that only it could serve. Now and then one is
added where it sees a point that is short, and the AP that is then missed least goes. How many APs each point has beyond
its need is kept in two's complement, one plane of bits for each binary digit, so a step costs a few words for a row.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.compute.bits import FULL, ONE, lowest, pack, popcount
from roomgeo.compute.kernels import bare_kernel, inner
from roomgeo.solvers.spacing import Spacing, clash

# The rows that an AP tries in one step; the tries at a row that sees a given point.
TRIES, _PROBES = 12, 400
_DRAWS, _BURST = 2048, 4000
# How many APs make a small neighbourhood, and a large one.
_NARROW, _WIDE = 8, 24
# A search that is still this far above its goal after a third of its steps does not reach it.
_HOPELESS = 1.06
# Planes: the points that lack one AP, those that have none to spare, and then the digits, the sign last.
_LACKING, _JUST, _DIGITS = 0, 1, 2


class Buckets(NamedTuple):
    """Rows sorted into the cells of a grid, about one to a cell. Cell c holds members[starts[c] : starts[c + 1]]."""

    xy: Floats
    members: Ints
    starts: Ints
    nx: int
    ny: int

    @classmethod
    def of(cls, xyz: Floats, allowed: Bools) -> "Buckets":
        """Rows that are not `allowed` go in one more cell, after the last."""
        x, y = xyz[:, 0] - xyz[:, 0].min(), xyz[:, 1] - xyz[:, 1].min()
        step = max(math.sqrt(x.max() * y.max() / len(x)), max(x.max(), y.max()) / len(x), 1e-3)
        i, j = (x / step).astype(np.int64), (y / step).astype(np.int64)
        nx, ny = int(i.max()) + 1, int(j.max()) + 1
        cell = np.where(allowed, j * nx + i, nx * ny)
        starts = np.concatenate([[0], np.cumsum(np.bincount(cell, minlength=nx * ny + 1))])
        return cls(np.column_stack([x, y]) / step, np.argsort(cell, kind="stable"), starts, nx, ny)


class Annealer:
    """Moves `rows` within the `buckets`, keeping the `spacing`. Each point has `lack` APs too few with them.

    Attributes:
        rows: The best so far.
        missed: How many points they leave short.
    """

    def __init__(
        self,
        matrix: BitMatrix,
        rows: list[int],
        lack: Ints,
        spacing: Spacing,
        buckets: Buckets,
        rng: np.random.Generator,
    ) -> None:
        self.rows, self.missed = np.array(rows, np.int64), int(np.count_nonzero(lack > 0))
        digits = np.arange((len(rows) + 1 + int(np.abs(lack).max())).bit_length() + 1, dtype=np.int16)[:, None]
        self._planes = pack(np.vstack([lack == 1, lack == 0, (-lack >> digits) & 1 == 1]))
        self._buckets, (nx, ny) = tuple(buckets), buckets[-2:]
        furthest = max(math.sqrt((nx * ny + nx * nx + ny * ny) / 3 / len(rows)) / 2, 2)
        radius, turn = furthest ** (rng.random(_DRAWS) ** 2), rng.uniform(0, 2 * np.pi, _DRAWS)
        self._draws = np.column_stack([radius * np.cos(turn), radius * np.sin(turn), rng.exponential(size=_DRAWS)])
        self._rng, self._state, self._steps, self._points = rng, rng.integers(1, 2**63, 1, np.uint64), 0, matrix.points
        self._matrix = (matrix.bits, matrix.first, matrix.spans)
        self._spacing = (np.ascontiguousarray(spacing.xyz), spacing.squared)

    def search(self, steps: int, goal: int, warmth: float, stop: Callable[[], bool]) -> None:
        """Anneal all the APs, ever more slowly, and then one neighbourhood at a time, which keeps the best of each.

        It ends sooner once only `goal` points are short, or if `stop` says so. A `warmth` well under 1 keeps
        the layout's pattern.
        """
        count, end = len(self.rows), self._steps + steps
        for share in (0.01, 0.04, 0.28) if count > 1.5 * _WIDE else (0.01, 0.04):
            self._run(np.arange(count), int(share * steps), warmth, goal, stop)
        while self._steps < end and self.missed > goal and not stop():
            if goal and self._steps > end - 2 / 3 * steps and self.missed > _HOPELESS * goal + count / 4:
                break
            xyz, wide = self._spacing[0][self.rows], self._rng.random() < (0.7 if count <= _NARROW else 0.2)
            nearest = np.argsort(((xyz - self._rng.choice(xyz)) ** 2).sum(axis=1), kind="stable")
            moving = nearest[: _WIDE if wide else _NARROW]
            heat = warmth * (self._rng.choice([1, 2, 4] if count <= _NARROW else [1, 2]) if wide else 0.5)
            self._run(moving, min(len(moving) * (400 if wide else 150), end - self._steps), heat, goal, stop)

    def cool(self, steps: int, warmth: float, goal: int, stop: Callable[[], bool]) -> None:
        """Anneal all the APs once."""
        self._run(np.arange(len(self.rows)), steps, warmth, goal, stop)

    def _run(self, moving: Ints, steps: int, warmth: float, goal: int, stop: Callable[[], bool]) -> None:
        """Cool the APs at the places `moving`. A temperature is the loss in points that a move is likely to risk."""
        hot = max(min(1.3 * self.missed, 0.03 * (self._points - self.missed)) / len(self.rows), 1.0)
        leaps = 5 if warmth >= 1 and len(moving) <= _WIDE else 20  # one step in so many
        world = (self._matrix, self._buckets, self._spacing, self._draws, self._state)
        heats, rows, missed = np.geomspace(warmth * hot, hot / 20, steps), self.rows.copy(), self.missed
        self._steps += steps
        for start in range(0, steps, _BURST):
            last = start + _BURST >= steps or self.missed <= goal or stop()
            counts = (missed, self.missed, goal, leaps)
            missed, self.missed = _anneal(
                world, self._planes, rows, self.rows, moving, heats[start : start + _BURST], counts, last
            )
            if last:
                break


@inner
def _below(state: Any, count: int) -> int:
    """A random number under `count`."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(((state[0] >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32))  # type: ignore[return-value]


@inner
def _shared(matrix: Any, row: int, plane: Any) -> int:
    bits, mask, total = matrix[0][row], plane[matrix[1][row] :], 0
    for w in range(matrix[2][row, 0], matrix[2][row, 1]):
        total += popcount(bits[w] & mask[w])
    return total


@inner
def _count_in(matrix: Any, row: int, planes: Any, flip: Any) -> None:
    """Add a row to the tally; with every bit of `flip` set, take it away."""
    bits, first = matrix[0][row], matrix[1][row]
    for w in range(matrix[2][row, 0], matrix[2][row, 1]):
        if bits[w]:
            at, carry, every, some = np.uint64(first) + w, bits[w], FULL, np.uint64(0)
            for digit in range(_DIGITS, len(planes)):
                old = planes[digit, at]
                planes[digit, at] = new = old ^ carry
                carry &= old ^ flip
                every &= new
                some |= new
            planes[_LACKING, at], planes[_JUST, at] = every, ~some


@inner
def _fits(spacing: Any, rows: Ints, place: int, row: int) -> bool:
    for other in range(len(rows)):
        if other != place and (rows[other] == row or (spacing[1] and clash(spacing, rows[other], row))):
            return False
    return True


@inner
def _wander(world: Any, planes: Any, rows: Ints, place: int, row: int, gain: int, heat: float) -> tuple[int, int]:
    """Where an AP ends up that starts at `row`, and how many points it serves there."""
    matrix, (xy, members, starts, nx, ny), spacing, draws, state = world
    for _ in range(TRIES):
        draw = _below(state, _DRAWS)
        i, j = math.floor(xy[row, 0] + draws[draw, 0]), math.floor(xy[row, 1] + draws[draw, 1])
        if 0 <= i < nx and 0 <= j < ny and starts[j * nx + i] < starts[j * nx + i + 1]:
            option = members[starts[j * nx + i] + _below(state, starts[j * nx + i + 1] - starts[j * nx + i])]
            found = _shared(matrix, option, planes[_LACKING])
            if found >= gain - heat * draws[_below(state, _DRAWS), 2] and _fits(spacing, rows, place, option):
                row, gain = option, found
    return row, gain


@inner
def _seeing_short(world: Any, short: Any, missed: int) -> int:
    """A row that sees a random point of those that are short, or -1."""
    (bits, first, _), members, starts, state = world[0], world[1][1], world[1][2], world[4]
    skip, w = _below(state, missed), 0
    while skip >= popcount(short[w]):
        skip, w = skip - popcount(short[w]), w + 1
    word = short[w]
    for _ in range(skip):
        word &= word - ONE
    point = 64 * w + lowest(word)
    for _ in range(_PROBES):
        row = members[_below(state, starts[-2])]
        w = (point >> 6) - first[row]
        if 0 <= w < bits.shape[1] and bits[row, w] >> np.uint64(point & 63) & ONE:
            return row
    return -1


@bare_kernel
def _anneal(
    world: Any, planes: Any, rows: Ints, best: Ints, moving: Ints, heats: Floats, counts: Any, last: bool
) -> tuple[int, int]:
    """One step at each heat; if it is the `last` call, go back to the best. Returns what `rows` and `best` miss."""
    (matrix, _, spacing, draws, state), (missed, least, goal, leaps) = world, counts
    for heat in heats:
        if least <= goal:
            break
        place, leap = moving[_below(state, len(moving))], not _below(state, leaps)
        start = _seeing_short(world, planes[-1], missed) if leap else rows[place]
        if start < 0:
            continue
        if not leap:
            _count_in(matrix, start, planes, FULL)
        loss = _shared(matrix, start, planes[_LACKING])
        row, gain = _wander(world, planes, rows, -1 if leap else place, start, loss, 0.0 if leap else heat)
        _count_in(matrix, row, planes, np.uint64(0))
        if leap:
            loss = 2**40
            for other in moving:
                lost = _shared(matrix, rows[other], planes[_JUST])
                if lost < loss and _fits(spacing, rows, other, row):
                    place, loss = other, lost
            taken = gain >= loss - heat * draws[_below(state, _DRAWS), 2]
            _count_in(matrix, rows[place] if taken else row, planes, FULL)
            if not taken:
                continue
        rows[place], missed = row, missed + loss - gain
        if missed <= least:
            least = missed
            for place in moving:
                best[place] = rows[place]
    for place in moving[: len(moving) * last]:
        _count_in(matrix, rows[place], planes, FULL)
        _count_in(matrix, best[place], planes, np.uint64(0))
    return missed, least
