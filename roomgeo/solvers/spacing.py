"""The rule that no two chosen rows are nearer than some distance.

Join every two rows that are too near by an edge, and you have the *conflict graph*. Rows that keep the rule are an
*independent set* of it. Rows that are all too near each other are a *clique*, of which at most one can be chosen.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.kernels import inner

# In metres. A distance of exactly the least one is enough, however it rounds.
SLACK = 1e-9
# The share by which `roomy` is wider: more than rounding, and less than anyone could measure.
_ROOMY_MARGIN = 1e-6
# `packings` are so many sets of at most so many rows. More would spare `pick` more often, but take longer to make.
_PACKINGS = 4
_LARGEST_PACKING = 1000
# Steps of backtracking for three rows or more, once the greedy sweeps have failed. They bound the time for one `pick`.
_BACKTRACKING_STEPS = 3000
# The (x, y) directions of the greedy sweeps: along the axes, askew so as to break ties, and then diagonally.
_SWEEPS = np.array([(1, 1e-3), (1e-3, 1), (-1, 1e-3), (1e-3, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)])


class KernelSpacing(NamedTuple):
    """A `Spacing` in the form that kernels take.

    Attributes:
        xyz: Shape (rows, 3): the position of each row, in metres.
        squared: Rows clash if their squared distance is under this, in square metres. It is 0 if there is no rule.
    """

    xyz: Floats
    squared: float


@inner
def clash(spacing: KernelSpacing, one: int | np.int64, other: int | np.int64) -> bool:
    """For kernels: whether two rows are too near each other."""
    xyz = spacing.xyz
    dx = xyz[one, 0] - xyz[other, 0]
    dy = xyz[one, 1] - xyz[other, 1]
    dz = xyz[one, 2] - xyz[other, 2]
    return dx * dx + dy * dy + dz * dz < spacing.squared


@dataclass(frozen=True, eq=False)
class Spacing:
    """The least distance between chosen rows. As a truth value, it tells whether there is such a rule.

    Attributes:
        xyz: Shape (rows, 3): the position of each row, in metres.
        least: The least distance in metres, or 0 for no rule.
    """

    xyz: Floats
    least: float = 0.0

    def __bool__(self) -> bool:
        return self.least > 0

    @property
    def squared(self) -> float:
        """Rows clash if their squared distance is under this, in square metres."""
        return max(self.least - SLACK, 0.0) ** 2

    @property
    def for_kernels(self) -> KernelSpacing:
        """The same rule as a named tuple, for `clash`."""
        return KernelSpacing(np.ascontiguousarray(self.xyz), self.squared)

    @property
    def roomy(self) -> "Spacing":
        """The rule a hair wider, for searches that prove nothing: rounding makes an exact spacing look broken."""
        return Spacing(self.xyz, self.least * (1 + _ROOMY_MARGIN))

    def among(self, rows: Ints) -> "Spacing":
        """The rule for these rows alone, numbered anew from 0."""
        return Spacing(self.xyz[rows], self.least)

    def around(self, position: Floats) -> Bools:
        """Shape (rows,): whether each row is too near a position (x, y, z)."""
        offsets = self.xyz - position
        return np.einsum("ij,ij->i", offsets, offsets) < self.squared

    def barred_by(self, rows: list[int]) -> Bools:
        """Shape (rows,): whether each row is one of these, or too near one of them."""
        barred = np.zeros(len(self.xyz), bool)
        barred[rows] = True
        if self:
            for row in rows:
                barred |= self.around(self.xyz[row])
        return barred

    def clashes(self, rows: list[int]) -> list[tuple[int, int]]:
        """The pairs of these rows that break the rule, each pair once."""
        xyz = self.xyz[rows]
        too_near = ((xyz[:, None] - xyz) ** 2).sum(axis=2) < self.squared
        return [(rows[i], rows[j]) for i, j in np.argwhere(np.triu(too_near, 1))]

    def clique(self, one: int, other: int) -> Bools:
        """Shape (rows,): a clique round two rows that clash. It is the ball between them as wide as the spacing."""
        middle = (self.xyz[one] + self.xyz[other]) / 2
        # `around` takes a whole SLACK off the radius, where half of one is due.
        radius = self.least / 2 + SLACK / 2
        return Spacing(self.xyz, radius).around(middle)

    def packed(self, rows: Ints, count: int | None = None) -> list[int]:
        """Up to `count` of these rows that keep the rule, by greedily taking each in turn that fits."""
        taken: list[int] = []
        while len(rows) and len(taken) != count:
            taken.append(int(rows[0]))
            rows = self._clear_of_first(rows)
        return taken

    @cached_property
    def packings(self) -> list[list[int]]:
        """A few random sets of rows that keep the rule, the same on every run."""
        rng = np.random.default_rng(0)
        return [self.packed(rng.permutation(len(self.xyz)), _LARGEST_PACKING) for _ in range(_PACKINGS)]

    def pick(self, rows: Ints, count: int) -> list[int] | None:
        """`count` of these rows that keep the rule, or None.

        For two rows, None proves that there are none. For more, it only says that a long search found none.
        """
        if len(rows) < count:
            return None

        # Pack greedily from one side of the room to the other.
        for direction in _SWEEPS:
            ordered = rows[np.argsort(self.xyz[rows, :2] @ direction, kind="stable")]
            taken = self.packed(ordered, count)
            if len(taken) == count:
                return taken

        # No two rows are further apart than the diagonal of the box round them all.
        diagonal = np.linalg.norm(np.ptp(self.xyz[rows], axis=0))
        if diagonal < self.least - SLACK:
            return None

        # One step for each row is enough to try every pair.
        steps = len(rows)
        if count > 2:
            steps += _BACKTRACKING_STEPS
        return self._backtrack(ordered, count, steps)

    def _backtrack(self, rows: Ints, count: int, steps: int) -> list[int] | None:
        """`count` of these rows that keep the rule, if backtracking finds them within so many steps."""

        def extend(free: Ints, wanted: int) -> list[int] | None:
            """`wanted` more rows, from those that are clear of all the rows taken so far."""
            nonlocal steps
            if wanted == 1:
                return [int(free[0])] if len(free) else None
            for place in range(len(free) - wanted + 1):
                if steps == 0:
                    break
                steps -= 1
                others = extend(self._clear_of_first(free[place:]), wanted - 1)
                if others is not None:
                    return [int(free[place]), *others]
            return None

        return extend(rows, count)

    def _clear_of_first(self, rows: Ints) -> Ints:
        """The rows after the first of these that are not too near it."""
        rest = rows[1:]
        return rest[~self.among(rest).around(self.xyz[rows[0]])]
