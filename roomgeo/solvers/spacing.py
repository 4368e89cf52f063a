"""Rows that are too near each other to be chosen together."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.kernels import inner

# A distance of exactly the least one is enough, however it rounds.
SLACK = 1e-9
# Steps of the search for rows that are all far apart, once greedy tries have failed.
_STEPS = 3000
_SWEEPS = np.array([(1, 1e-3), (1e-3, 1), (-1, 1e-3), (1e-3, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)])


@dataclass(frozen=True, eq=False)
class Spacing:
    """No two chosen rows may have their `xyz` nearer than `least`. It is false if there is no such rule."""

    xyz: Floats
    least: float = 0.0

    def __bool__(self) -> bool:
        return self.least > 0

    @property
    def squared(self) -> float:
        """Rows clash if their squared distance is under this."""
        return max(self.least - SLACK, 0.0) ** 2

    @property
    def roomy(self) -> "Spacing":
        """A hair wider, for searches that prove nothing: rounding makes a spacing kept to the letter look broken."""
        return Spacing(self.xyz, self.least * (1 + 1e-6))

    def among(self, rows: Ints) -> "Spacing":
        """The rule for these rows, numbered anew."""
        return Spacing(self.xyz[rows], self.least)

    def around(self, position: Floats) -> Bools:
        """The rows that are too near a position."""
        offsets = self.xyz - position
        return np.einsum("ij,ij->i", offsets, offsets) < self.squared

    def barred_by(self, rows: list[int]) -> Bools:
        """The rows that cannot join these, themselves included."""
        barred = np.zeros(len(self.xyz), bool)
        for row in rows if self else ():
            barred |= self.around(self.xyz[row])
        barred[rows] = True
        return barred

    def clashes(self, rows: list[int]) -> list[tuple[int, int]]:
        """The pairs of these rows that break the rule."""
        xyz = self.xyz[rows]
        first, second = np.nonzero(np.triu(((xyz[:, None] - xyz) ** 2).sum(axis=2) < self.squared, 1))
        return [(rows[i], rows[j]) for i, j in zip(first, second, strict=True)]

    def clique(self, one: int, other: int) -> Bools:
        """Rows round two that clash, of which at most one can be chosen."""
        return Spacing(self.xyz, self.least / 2 + SLACK / 2).around((self.xyz[one] + self.xyz[other]) / 2)

    def packed(self, rows: Ints, count: int | None = None) -> list[int]:
        """Up to `count` of these rows that keep the rule, taking each in turn that can be."""
        taken: list[int] = []
        while len(rows) and len(taken) != count:
            taken.append(int(rows[0]))
            rows = rows[1:][~self.among(rows[1:]).around(self.xyz[rows[0]])]
        return taken

    @cached_property
    def packings(self) -> list[list[int]]:
        """A few random sets of rows that keep the rule."""
        rng = np.random.default_rng(0)
        return [self.packed(rng.permutation(len(self.xyz)), 1000) for _ in range(4)]

    def pick(self, rows: Ints, count: int) -> list[int] | None:
        """`count` of these rows that keep the rule. None is certain for two, and for more ends a long search."""
        if len(rows) < count:
            return None
        for direction in _SWEEPS:
            ordered = rows[np.argsort(self.xyz[rows, :2] @ direction, kind="stable")]
            if len(taken := self.packed(ordered, count)) == count:
                return taken
        steps = len(rows) + _STEPS * (count > 2)

        def extend(left: Ints, wanted: int) -> list[int] | None:
            nonlocal steps
            if wanted == 1:
                return [int(left[0])] if len(left) else None
            for place in range(len(left) - wanted + 1):
                if (steps := steps - 1) < 0:
                    break
                rest = left[place + 1 :]
                if found := extend(rest[~self.among(rest).around(self.xyz[left[place]])], wanted - 1):
                    return [int(left[place]), *found]
            return None

        return extend(ordered, count) if np.linalg.norm(np.ptp(self.xyz[rows], axis=0)) >= self.least - SLACK else None


@inner
def clash(spacing: Any, one: Any, other: Any) -> bool:
    """For kernels: whether two rows are too near, by a Spacing's (xyz, squared)."""
    xyz, squared = spacing
    return (xyz[one, 0] - xyz[other, 0]) ** 2 + (xyz[one, 1] - xyz[other, 1]) ** 2 + (
        xyz[one, 2] - xyz[other, 2]
    ) ** 2 < squared
