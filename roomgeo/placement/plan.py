"""The result: where the APs go, and what they serve."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roomgeo.clutter.model import Clutter
from roomgeo.geometry.room import Room
from roomgeo.geometry.rules import Rules
from roomgeo.placement import summary
from roomgeo.values import Bools, Floats, Ints, frozen


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan:
    """An immutable plan, from `place`, `evaluate` or `load_plan`. Lengths are in metres.

    Attributes:
        room: The room.
        positions: Shape (n, 3): all APs, existing ones first.
        points: Shape (m, 3): the cells or clients that need service.
        covered: Shape (m,): whether each point sees as many APs as the rules ask; with clutter, the chance.
        reachable: Shape (m,): whether any choice of candidates could serve the point.
        in_view: Shape (m,): how many APs within range each point sees; with clutter, the mean.
        serving: Shape (m,): the index of the nearest AP that no known obstacle hides, or -1.
        curve: Shape (n + 1,): coverage with 0, 1, ... n APs. For `best` without clutter, that of the best layouts
            found, which need not be parts of this one; otherwise that of the first so many APs.
        method: The method's name, or "given" for APs that the user chose.
        grid: The side of a cell.
        client_height: The height of the cells, or with clutter its range; None for known clients.
        rules: The rules that it keeps.
        target: The coverage that was asked for.
        clutter: The random obstacles among which it was judged, if any.
        samples: In how many sampled rooms; 0 without clutter.
        interval: A 95% confidence interval of `coverage`; None without clutter.
        optimal: True only with a proof, which holds for this grid's cells and candidates.
        lower_bound: No plan on this grid meets the target with fewer APs; None if that was not asked.
        timed_out: Whether the time limit cut the search short.
        notes: What else the user should know, one sentence each.
    """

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

    def __repr__(self) -> str:
        return summary.as_text(self)

    def _repr_html_(self) -> str:
        return summary.as_html(self)
