"""The numbers of a plan, apart from its words."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roomgeo.clutter.model import Clutter
from roomgeo.geometry.room import Room
from roomgeo.geometry.rules import Rules
from roomgeo.values import Bools, Floats, Ints, frozen


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Figures:
    """The fields of a `Plan`, which describes them, and what follows from them."""

    room: Room
    positions: Floats
    points: Floats
    covered: NDArray[Any]
    reachable: Bools
    in_view: NDArray[Any]
    serving: Ints
    curve: Floats
    method: str
    grid: float
    client_height: float | tuple[float, float] | None
    rules: Rules
    target: float
    clutter: Clutter | None = None
    samples: int = 0
    interval: tuple[float, float] | None = None
    optimal: bool = False
    lower_bound: int | None = None
    timed_out: bool = False
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for field in fields(self):
            if isinstance(value := getattr(self, field.name), np.ndarray):
                object.__setattr__(self, field.name, frozen(value))

    @property
    def coverage(self) -> float:
        """The mean of `covered`, from 0 to 1."""
        return float(self.covered.mean())

    @property
    def shadow_area(self) -> float | None:
        """Square metres not covered, with clutter on average; None for known clients."""
        return self._area(len(self.points) - self.covered.sum())

    @property
    def unreachable_area(self) -> float | None:
        """The part of `shadow_area` that no choice of candidates could serve."""
        return self._area((~self.reachable).sum())

    def _area(self, cells: float) -> float | None:
        return None if self.client_height is None else round(float(cells) * self.grid**2, 9)
