"""A plan's figures for each named space of its room, and for each storey of a building."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import shapely

from roomgeo.base.values import counted, percent
from roomgeo.planning.figures import Figures

SPACE_COLUMNS = ("space", "area (m²)", "APs in it", "covered")
STOREY_COLUMNS = ("storey", "area (m²)", "APs", "covered", "proof")


@dataclass(frozen=True)
class SpaceFigures:
    """What a plan does for one named space.

    Attributes:
        name: The name of the space.
        area: Its area in m².
        aps: How many APs are in it.
        points: How many of the plan's points are in it.
        coverage: The covered share of those points; None if there are none.
    """

    name: str
    area: float
    aps: int
    points: int
    coverage: float | None


def by_space(plan: Figures) -> list[SpaceFigures]:
    """The figures of each space, in the order of `room.spaces`."""
    figures = []
    for name, region in plan.room.spaces.items():
        holds_point = shapely.intersects_xy(region, plan.points[:, 0], plan.points[:, 1])
        holds_ap = shapely.intersects_xy(region, plan.positions[:, 0], plan.positions[:, 1])
        covered = plan.covered[holds_point]
        coverage = float(covered.mean()) if len(covered) else None
        figures.append(SpaceFigures(name, round(region.area, 6), int(holds_ap.sum()), len(covered), coverage))
    return figures


def space_rows(spaces: list[SpaceFigures]) -> list[tuple[str, ...]]:
    """One row of `SPACE_COLUMNS` for each space."""
    rows: list[tuple[str, ...]] = []
    for space in spaces:
        covered = "-" if space.coverage is None else percent(space.coverage)
        rows.append((space.name, f"{space.area:.1f}", str(space.aps), covered))
    return rows


def building_coverage(plans: Mapping[str, Figures]) -> float:
    """The covered share of all storeys together, whose cells may differ in size."""
    areas = np.array([len(plan.points) * plan.grid**2 for plan in plans.values()])
    unserved_shares = np.array([1 - plan.coverage for plan in plans.values()])
    # Taken from what is unserved, so that a building that is all served gives exactly 1.
    return float(1 - np.sum(areas * unserved_shares) / np.sum(areas))


def building_headline(plans: Mapping[str, Figures]) -> str:
    """The first line of a building's plans, for example "Office: 2 storeys, 9 APs, 99.2% covered"."""
    name = next(iter(plans.values())).room.name
    aps = sum(len(plan.positions) for plan in plans.values())
    figures = f"{counted(len(plans), 'storey')}, {counted(aps, 'AP')}, {percent(building_coverage(plans))} covered"
    return f"{name}: {figures}" if name else figures


def storey_rows(plans: Mapping[str, Figures]) -> list[tuple[str, ...]]:
    """One row of `STOREY_COLUMNS` for each storey, and one for them all."""
    rows = [_storey_row(name, [plan], plan.coverage) for name, plan in plans.items()]
    rows.append(_storey_row("total", list(plans.values()), building_coverage(plans)))
    return rows


def _storey_row(name: str, plans: list[Figures], coverage: float) -> tuple[str, ...]:
    """The row of `STOREY_COLUMNS` that sums up these plans."""
    area = sum(plan.room.area for plan in plans)
    aps = sum(len(plan.positions) for plan in plans)
    bounds = [plan.lower_bound for plan in plans if plan.lower_bound is not None]
    if all(plan.optimal for plan in plans):
        proof = "optimal"
    elif len(bounds) == len(plans):
        proof = f"at least {counted(sum(bounds), 'AP')}"
    else:
        proof = "none"
    return name, f"{area:.1f}", str(aps), percent(coverage), proof
