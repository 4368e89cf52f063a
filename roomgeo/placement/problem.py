"""What a method is given, and what it returns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roomgeo.placement.clock import Clock
from roomgeo.sight.matrix import Matrix
from roomgeo.sight.visibility import Visibility
from roomgeo.values import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose candidates so that point i is seen by need[i] of them.

    Attributes:
        sight: Who sees what.
        need: Zero for a point that the existing APs serve, or that cannot be served.
        spare: How many points may be left short while the target is still met.
        existing: Positions of the APs already installed.
        clearance: Each candidate's distance from the nearest wall; infinite for one mounted on a wall.
        clock: The time limit.
        seed: For all randomness.
    """

    sight: Visibility
    need: Ints
    spare: int
    existing: Floats
    clearance: Floats
    clock: Clock
    seed: int

    @cached_property
    def matrix(self) -> Matrix:
        """Every candidate's row, built when a method first asks."""
        return Matrix(self.sight)

    def rng(self) -> np.random.Generator:
        """A new stream, so that one stage's draws never depend on how long another ran."""
        return np.random.default_rng(self.seed)

    def short(self, chosen: list[int]) -> Bools:
        """The points that these candidates leave short, by embree."""
        return self.sight.cast_from(self.sight.candidates[chosen]).sum(axis=0) < self.need


@dataclass(frozen=True)
class Choice:
    """The candidates chosen. `lower_bound` counts new APs only."""

    chosen: list[int]
    optimal: bool = False
    lower_bound: int | None = None
