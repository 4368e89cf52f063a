"""A plan's figures for each named space of its room, and for each storey of a building."""

from collections.abc import Mapping
from dataclasses import dataclass

import shapely

from roomgeo.base.values import counted, percent
from roomgeo.planning.figures import Figures

SPACE_COLUMNS = ("space", "area (m²)", "APs in it", "covered")
STOREY_COLUMNS = ("storey", "area (m²)", "APs", "covered", "proof")


@dataclass(frozen=True)
class SpaceFigures:
    """A space's area in m², the APs in it, and the coverage of its `points`: None if none of them needs service."""

    name: str
    area: float
    aps: int
    points: int
    coverage: float | None


def by_space(plan: Figures) -> list[SpaceFigures]:
    """In the order of `room.spaces`."""
    found = []
    for name, region in plan.room.spaces.items():
        own = plan.covered[shapely.intersects_xy(region, *plan.points[:, :2].T)]
        aps = int(shapely.intersects_xy(region, *plan.positions[:, :2].T).sum())
        found.append(SpaceFigures(name, round(region.area, 6), aps, len(own), float(own.mean()) if len(own) else None))
    return found


def space_rows(spaces: list[SpaceFigures]) -> list[tuple[str, ...]]:
    """One row of SPACE_COLUMNS for each."""
    return [(s.name, f"{s.area:.1f}", str(s.aps), "-" if s.coverage is None else percent(s.coverage)) for s in spaces]


def building_coverage(plans: Mapping[str, Figures]) -> float:
    """The covered share of all storeys together, whose cells may differ in size."""
    areas = [len(plan.points) * plan.grid**2 for plan in plans.values()]
    return 1 - sum(area * (1 - plan.coverage) for area, plan in zip(areas, plans.values(), strict=True)) / sum(areas)


def building_headline(plans: Mapping[str, Figures]) -> str:
    """For example "Office: 2 storeys, 9 APs, 99.2% covered"."""
    name, aps = next(iter(plans.values())).room.name, sum(len(plan.positions) for plan in plans.values())
    figures = f"{counted(len(plans), 'storey')}, {counted(aps, 'AP')}, {percent(building_coverage(plans))} covered"
    return f"{name}: {figures}" if name else figures


def storey_rows(plans: Mapping[str, Figures]) -> list[tuple[str, ...]]:
    """One row of STOREY_COLUMNS for each storey, and one for them all."""

    def row(name: str, some: list[Figures], coverage: float) -> tuple[str, ...]:
        bounds = [plan.lower_bound for plan in some if plan.lower_bound is not None]
        unproved = f"at least {counted(sum(bounds), 'AP')}" if len(bounds) == len(some) else "none"
        area, aps = sum(plan.room.area for plan in some), sum(len(plan.positions) for plan in some)
        return name, f"{area:.1f}", str(aps), percent(coverage), "optimal" if all(p.optimal for p in some) else unproved

    rows = [row(name, [plan], plan.coverage) for name, plan in plans.items()]
    return [*rows, row("total", list(plans.values()), building_coverage(plans))]
