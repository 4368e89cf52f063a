"""The numbers of a plan, apart from its words."""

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
    # Coverage and square metres of shadow on the whole floor, if that was asked for.
    exact_figures: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            if isinstance(value := getattr(self, field.name), np.ndarray):
                object.__setattr__(self, field.name, frozen(value))

    @property
    def exact(self) -> bool:
        """Whether `coverage` and `shadow_area` are those of the whole floor, and not of its cells."""
        return self.exact_figures is not None

    @property
    def coverage(self) -> float:
        """The mean of `covered`, from 0 to 1; if `exact`, the share of the floor that is served."""
        return self.exact_figures[0] if self.exact_figures else float(self.covered.mean())

    @property
    def shadow_area(self) -> float | None:
        """Square metres not covered, with clutter on average; None for known clients."""
        return self.exact_figures[1] if self.exact_figures else self._area(len(self.points) - self.covered.sum())

    @property
    def unreachable_area(self) -> float | None:
        """The part of `shadow_area` that no choice of candidates could serve."""
        area = self._area((~self.reachable).sum())
        return min(area, self.exact_figures[1]) if area and self.exact_figures else area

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
        return self.cells_where(self.covered < 0.5)

    @property
    def sharp(self) -> bool:
        """Whether `shadow` is exact."""
        if self.client_height is None or self.clutter:
            return False
        return service_for(self.room, self.rules).shadow_caster is not None

    @property
    def spacing(self) -> float:
        """The `min_spacing` that holds."""
        return spacing_of(self.rules)

    @cached_property
    def floor_shadows(self) -> FloorShadows:
        """The means to find exact shadows in a plan that is `sharp`."""
        return FloorShadows(self.room, float(np.mean(self.client_height or 0)), self.rules)

    @cached_property
    def shadow_patches(self) -> Patches:
        """Its exact shadow, level by level."""
        return self.floor_shadows.left_by(self.positions)

    def cells_where(self, chosen: Bools) -> Region:
        """The squares of these points."""
        grid = Grid.over(self.room.floor.bounds, self.grid)
        flags = np.zeros(grid.nx * grid.ny, bool)
        flags[grid.index(self.points[chosen])] = True
        return grid.region(flags.reshape(grid.ny, grid.nx))

    def _area(self, cells: float) -> float | None:
        return None if self.client_height is None else round(float(cells) * self.grid**2, 9)
