"""Counting APs for redundancy. Two that are near each other share their blockers, so they count as one."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Bools, Floats, Ints

# Metres: APs nearer than this are one AP listed twice, whatever the rules say.
SAME_SPOT = 1e-3
_MOST_CASES = 20_000


def too_near(positions: Floats, spacing: float) -> Bools:
    """Entry [i, j], for i under j: whether the two count as one."""
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    return np.triu(distances < max(spacing - 1e-9, SAME_SPOT), 1)


def seen_apart(near: Bools, views: Iterable[Any], everything: Any, most: int) -> Iterator[dict[int, Any]]:
    """After each view: for k up to `most`, where k APs are seen of which no two are `near`.

    A view is anything with & and |, such as flags or a region. Each case is a set of later APs that can no longer be
    counted, with a count so far.
    """
    cases: dict[tuple[frozenset[int], int], Any] = {(frozenset(), 0): everything}
    for index, view in enumerate(views):
        after: dict[tuple[frozenset[int], int], Any] = {}
        for (barred, count), where in cases.items():
            steps = [((barred - {index}, count), where)]
            if index not in barred and count < most:
                later = barred.union(np.flatnonzero(near[index]).tolist()) if count + 1 < most else frozenset[int]()
                steps.append(((later, count + 1), where & view))
            for case, part in steps:
                after[case] = after[case] | part if case in after else part
        if len(cases := after) > _MOST_CASES:
            raise RoomgeoError(
                f"too many APs are within min_spacing of each other to count them for redundancy={most}. "
                "Spread them out, or set min_spacing=0."
            )
        by_count: dict[int, Any] = {}
        for (_, count), where in cases.items():
            by_count[count] = by_count[count] | where if count in by_count else where
        yield by_count


def running_counts(near: Bools, seen: Iterable[Bools], points: int, most: int) -> Iterator[Ints]:
    """How many APs count for each point: of none, of the first, of the first two... Past `most`, it may stop."""
    counts = np.zeros(points, np.int16)
    yield counts
    if most == 1 or not near.any():
        for row in seen:
            yield (counts := counts + row)
        return
    for by_count in seen_apart(near, seen, np.ones(points, bool), most):
        yield np.max([count * where for count, where in by_count.items()], axis=0)


def counts_of(positions: Floats, seen: Iterable[Bools], points: int, spacing: float, most: int) -> Ints:
    """The last of the `running_counts`."""
    *_, counts = running_counts(too_near(positions, spacing), seen, points, most)
    return counts
