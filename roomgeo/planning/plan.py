"""The result: where the APs go, and what they serve."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import shapely

from roomgeo.base.interrupts import interruptible
from roomgeo.planning import summary
from roomgeo.planning.figures import Figures


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan(Figures):
    """An immutable plan, from `place`, `evaluate` or `load_plan`. Lengths are in metres.

    Attributes:
        room: The room.
        positions: Shape (n, 3): all APs, existing ones first.
        points: Shape (m, 3): the cells or clients that need service.
        covered: Shape (m,): whether each point sees as many APs as the rules ask; with clutter, the chance.
        reachable: Shape (m,): whether any choice of candidates could serve the point.
        in_view: Shape (m,): how many APs serve each point; with clutter, the mean.
        serving: Shape (m,): the index of the nearest AP that no known obstacle hides, or -1. With `min_mbps`, the
            nearest that gives that rate; with `capacity`, the one that the client is assigned to.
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
        optimal: True only with a proof, which holds for this grid's cells and candidates, under these rules.
        lower_bound: No plan on this grid meets the target with fewer APs; None if that was not asked.
        timed_out: Whether the time limit cut the search short.
        notes: What else the user should know, one sentence each.
        left_out: What the same APs do for the cells that `clearance` excuses, as a plan; None if there are none.
        exact_figures: The coverage and the square metres of shadow on the whole floor, if `exact`; else None.

    Example:
        >>> import roomgeo as rg
        >>> plan = rg.place(rg.Room.rectangle(10, 4).with_obstacles(rg.Wall((5, 0), (5, 4))), grid=0.5)
        >>> plan.positions.shape, plan.coverage, plan.optimal
        ((2, 3), 1.0, True)
        >>> plan.curve.tolist()
        [0.0, 0.5, 1.0]
    """

    @cached_property
    def leeway(self) -> tuple[shapely.Geometry, ...]:
        """For each AP, where on the floor plan it may move, the others staying, with no point lost.

        It is a patch of ceiling; a thin strip for an AP on a wall; points with `mounting_points`; or just its own spot.
        """
        from roomgeo.planning.leeway.shapes import leeway_of

        with interruptible():
            return leeway_of(self)

    def __repr__(self) -> str:
        return summary.as_text(self)

    def _repr_html_(self) -> str:
        return summary.as_html(self)
