"""The numbers of a plan, apart from its words."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from roomgeo.base.polygons import Region, areas_of
from roomgeo.base.values import Bools, Floats, Ints, frozen
from roomgeo.clutter.model import Clutter
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import Room
from roomgeo.rules.rules import Rules, spacing_of
from roomgeo.service.floor_shadows import FloorShadows, Patches
from roomgeo.service.from_rules import service_for
from roomgeo.service.protocol import Service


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
    left_out: Self | None = None
    exact_figures: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray):
                object.__setattr__(self, field.name, frozen(value))

    @property
    def exact(self) -> bool:
        """Whether `coverage` and `shadow_area` are those of the whole floor, and not of its cells."""
        return self.exact_figures is not None

    @property
    def coverage(self) -> float:
        """The mean of `covered`, from 0 to 1; if `exact`, the share of the floor that is served."""
        if self.exact_figures:
            coverage, _ = self.exact_figures
            return coverage
        return float(self.covered.mean())

    @property
    def shadow_area(self) -> float | None:
        """Square metres not covered, with clutter on average; None for known clients."""
        if self.exact_figures:
            _, shadow_area = self.exact_figures
            return shadow_area
        return self._area(len(self.points) - self.covered.sum())

    @property
    def unreachable_area(self) -> float | None:
        """The part of `shadow_area` that no choice of candidates could serve."""
        area = self._area((~self.reachable).sum())
        # Whole cells can add up to more than the exact shadow that they lie in.
        if area and self.exact:
            return min(area, self.shadow_area or 0.0)
        return area

    @cached_property
    def shadow(self) -> Region | None:
        """What is not served at `client_height`, as a shapely region; None for known clients.

        It is exact in a drawn room of boxes and walls with no clutter and no `min_mbps`. Otherwise it is the cells
        that are not served.
        """
        if self.client_height is None:
            return None
        if self.sharp:
            return areas_of(shapely.union_all([region for region, _ in self.shadow_patches]))
        # Among clutter, a cell counts as unserved if it is so more often than not.
        return self.cells_where(self.covered < 0.5)

    @property
    def sharp(self) -> bool:
        """Whether `shadow` is the true shadow as a polygon, and not the squares of the cells that are unserved."""
        if self.client_height is None or self.clutter:
            return False
        return self._service.shadow_caster is not None

    @property
    def spacing(self) -> float:
        """The least distance in metres from a new AP to any other: `min_spacing`, or its default for the rules."""
        return spacing_of(self.rules)

    @cached_property
    def floor_shadows(self) -> FloorShadows:
        """The means to find exact shadows in a plan that is `sharp`."""
        return FloorShadows(self.room, float(np.mean(self.client_height or 0)), self.rules)

    @cached_property
    def shadow_patches(self) -> Patches:
        """The exact shadow of a plan that is `sharp`: a region and its z for each level of the floor."""
        return self.floor_shadows.left_by(self.positions)

    def cells_where(self, chosen: Bools) -> Region:
        """The squares on the floor plan of those of the `points` that are `chosen`."""
        grid = Grid.over(self.room.floor.bounds, self.grid)
        flags = np.zeros(grid.nx * grid.ny, bool)
        flags[grid.index(self.points[chosen])] = True
        return grid.region(flags.reshape(grid.ny, grid.nx))

    def _area(self, cells: float) -> float | None:
        """The square metres of so many cells; None for known clients, which have no area."""
        if self.client_height is None:
            return None
        return round(float(cells) * self.grid**2, 9)

    @cached_property
    def _service(self) -> Service:
        return service_for(self.room, self.rules)


def service_of(plan: Figures) -> Service:
    """Who serves whom in a plan's room, under its rules."""
    return plan._service
