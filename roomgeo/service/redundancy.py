"""Counting APs for redundancy. Two that are near each other share their blockers, so they count as one."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol, Self, TypeVar

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.solvers.spacing import SLACK

# Metres: APs nearer than this are one AP listed twice, whatever the rules say.
SAME_SPOT = 1e-3
# The cases can double with each AP of a crowd. Past this many, counting would take minutes.
_MOST_CASES = 20_000


class _SetOfPoints(Protocol):
    """Anything that stands for a set of points, such as an array of flags or a region."""

    def __and__(self, other: Self, /) -> Self: ...

    def __or__(self, other: Self, /) -> Self: ...


View = TypeVar("View", bound=_SetOfPoints)
Key = TypeVar("Key")


class _Case(NamedTuple):
    """A way of counting the APs so far: the later ones that are too near those `counted`, and how many that is."""

    barred: frozenset[int]
    counted: int


def too_near(positions: Floats, spacing: float) -> Bools:
    """Shape (n, n): at [i, j] with i < j, whether APs i and j count as one under this spacing in metres."""
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    return np.triu(distances < max(spacing - SLACK, SAME_SPOT), 1)


def seen_apart(near: Bools, views: Iterable[View], everything: View, most: int) -> Iterator[dict[int, View]]:
    """After each AP's view: for each k up to `most`, the points served by k APs of which no two are `near`.

    For one point this is the largest independent set among the APs that serve it. Dynamic programming finds it for
    all points at once: each AP is either counted or passed over, and ways that bar the same later APs are merged.
    """
    cases = {_Case(frozenset(), 0): everything}
    for index, view in enumerate(views):
        near_later = frozenset(np.flatnonzero(near[index]).tolist())
        following: dict[_Case, View] = {}
        for case, points in cases.items():
            _add(following, _Case(case.barred - {index}, case.counted), points)
            if index in case.barred or case.counted == most:
                continue
            # Once there are enough, it no longer matters which others are barred.
            barred = frozenset[int]() if case.counted + 1 == most else case.barred | near_later
            _add(following, _Case(barred, case.counted + 1), points & view)
        cases = following
        if len(cases) > _MOST_CASES:
            raise RoomgeoError(
                f"too many APs are within min_spacing of each other to count them for redundancy={most}. "
                "Spread them out, or set min_spacing=0."
            )
        by_count: dict[int, View] = {}
        for case, points in cases.items():
            _add(by_count, case.counted, points)
        yield by_count


def running_counts(near: Bools, rows: Iterable[Bools], points: int, most: int) -> Iterator[Ints]:
    """How many APs count for each of so many points: of no AP, of the first, of the first two, and so on.

    Each AP's row flags the points that it serves. A count may stop at `most`.
    """
    counts = np.zeros(points, np.int16)
    yield counts
    if most == 1 or not near.any():
        for row in rows:
            counts = counts + row
            yield counts
    else:
        for by_count in seen_apart(near, rows, np.ones(points, bool), most):
            yield np.max([np.where(flags, count, 0) for count, flags in by_count.items()], axis=0)


def counts_of(positions: Floats, rows: Iterable[Bools], points: int, spacing: float, most: int) -> Ints:
    """How many of the APs at these positions count for each of so many points. A count may stop at `most`."""
    counts = running_counts(too_near(positions, spacing), rows, points, most)
    return deque(counts, maxlen=1)[0]


def deficits(positions: Floats, rows: Bools, spacing: float, redundancy: int) -> Ints:
    """How many more APs each point needs beside those at these positions, whose `rows` have shape (APs, points)."""
    counts = counts_of(positions, rows, rows.shape[1], spacing, redundancy)
    return np.maximum(redundancy - counts.astype(np.int64), 0)


def _add(sets: dict[Key, View], key: Key, points: View) -> None:
    """Add points to the set under this key."""
    sets[key] = sets[key] | points if key in sets else points
