"""Exact answers for a small problem under a spacing, where searches that move one AP at a time can get stuck.

The whole problem goes to the integer programme of `solvers.partial_cover`. Its points are the cells or the clients.
With `exact=True` they are the pieces into which the shadows of all the candidates cut the floor, each weighed by its
area: every candidate serves either all of a piece or none of it.
"""

import numpy as np
import shapely

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.bits import unpack
from roomgeo.geometry.triangles import at_height
from roomgeo.methods.problem import Choice, Problem
from roomgeo.service.floor_shadows import SLIVER, FloorShadows
from roomgeo.service.links import Links
from roomgeo.service.reachable import can_be_served
from roomgeo.service.redundancy import deficits
from roomgeo.service.sites import Sites
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.partial_cover import PartialCover

# The most candidates, and links to unlike points, of a small problem. More give more exact answers, and longer waits.
_MOST_CANDIDATES = 200
_MOST_LINKS = 20_000
# The pieces of a floor grow with the square of the candidates, so it is cut up only for so many.
_MOST_CUTTING_CANDIDATES = 30
# The share of the time left that HiGHS gets. If it fails, a search needs the rest.
_SHARE = 0.5
# Areas are in cm², so that the least that counts is far above the tolerances of HiGHS.
_CM2_IN_A_M2 = 1e4
# Two sums of weights that are this near are the same.
_ROUNDING = 1e-6


def has_few_candidates(problem: Problem) -> bool:
    """Whether there are few enough candidates that the integer programme may be worth making."""
    return len(problem.links.candidates) <= _MOST_CANDIDATES


def can_cut_floor(problem: Problem) -> bool:
    """Whether the floor between the cells counts, and there are so few candidates that it can be cut into pieces."""
    return problem.floor_shadows is not None and len(problem.links.candidates) <= _MOST_CUTTING_CANDIDATES


def solved_exactly(problem: Problem, count: int | None) -> Choice | None:
    """The answer to the question of `best`, or None if the problem is too large or no proof came in time."""
    links = problem.links
    if not has_few_candidates(problem):
        return None
    if problem.floor_shadows:
        return _for_whole_floor(problem, problem.floor_shadows)
    if problem.affordable_rows(_SHARE * problem.clock.limit) < len(links.candidates):
        return None
    cover = _cover_of(problem, links, problem.demand, np.ones(len(problem.demand)))
    return answer(problem, cover, count, wanted=cover.weight.sum() - problem.allowed_misses)


def answer(problem: Problem, cover: PartialCover, count: int | None, wanted: float) -> Choice | None:
    """The `count` rows that serve most; with no count, the fewest that serve `wanted`, or else as much as can be.

    It is None if the cover is too large, or no proof came in time.
    """
    if np.count_nonzero(cover.serves) > _MOST_LINKS:
        return None
    clock = Clock(_SHARE * problem.clock.left())
    choice = _proved_choice(cover, count, wanted, clock)
    problem.clock.cut_short |= clock.cut_short
    return choice


def _proved_choice(cover: PartialCover, count: int | None, wanted: float, clock: Clock) -> Choice | None:
    """The choice of `answer`, by lexicographic optimisation: first what is served, then the number of APs."""
    widest = cover.serving_most(count, clock)
    if widest is None:
        return None
    if count is not None:
        return Choice(widest, optimal=True)

    most = cover.served(widest)
    fewest = cover.fewest_serving(min(most, wanted), clock)
    if most < wanted - _ROUNDING:
        # Such a choice claims no proof, so it is worth having even if its count is not the least.
        return Choice(_without_needless_rows(cover, widest) if fewest is None else fewest)
    if fewest is None:
        return None

    # That many APs may serve more than is wanted.
    if cover.served(fewest) < most - _ROUNDING:
        fewest = cover.serving_most(len(fewest), clock) or fewest
    return Choice.bounded(fewest, len(fewest))


def _without_needless_rows(cover: PartialCover, rows: list[int]) -> list[int]:
    """These rows, less each in turn that the others can do without."""
    most = cover.served(rows)
    for row in list(rows):
        rest = [other for other in rows if other != row]
        if cover.served(rest) >= most - _ROUNDING:
            rows = rest
    return rows


def _cover_of(problem: Problem, links: Links, demand: Ints, weight: Floats) -> PartialCover:
    """The programme for the points of these links, less those that have no demand."""
    serves: Bools = unpack(links.rows(np.arange(len(links.candidates))), len(demand))
    in_need = demand > 0
    no_existing = np.zeros((0, np.count_nonzero(in_need)), bool)
    return PartialCover.of(serves[:, in_need], no_existing, demand[in_need], weight[in_need], problem.spacing)


def _for_whole_floor(problem: Problem, shadows: FloorShadows) -> Choice | None:
    """The fewest candidates that serve the greatest area of the true floor; None if there are too many to tell."""
    if not can_cut_floor(problem):
        return None
    points, areas = _pieces(problem, shadows)
    links = problem.links.towards(points)
    existing = links.served_from(problem.existing)
    demand = deficits(problem.existing, existing, problem.spacing.least, problem.redundancy)
    demand = np.where(can_be_served(links, demand, problem.spacing), demand, 0)
    cover = _cover_of(problem, links, demand, areas * _CM2_IN_A_M2)
    return answer(problem, cover, None, wanted=cover.weight.sum())


def _pieces(problem: Problem, shadows: FloorShadows) -> tuple[Floats, Floats]:
    """A point (n, 3) in each piece into which the shadows of all sites cut the floor, and its area (n,) in m²."""
    links = problem.links
    cast = links.service.shadow_caster
    assert cast, "exact=True is refused for a service without exact shadows"
    sites = Sites(links.sites.room, np.concatenate([links.candidates, problem.existing]))

    points = []
    areas = []
    for region, z in shadows.needed:
        outlines = [cast(sites[[index]], z, region).boundary for index in range(len(sites))]
        edges = shapely.union_all([region.boundary, *outlines])
        pieces = shapely.get_parts(shapely.polygonize(shapely.get_parts(edges)))
        # A piece that is too narrow to count as shadow has no core.
        cores = shapely.buffer(pieces, -SLIVER / 2)
        middles = shapely.point_on_surface(cores)
        counts = shapely.contains(region, middles)
        points.append(at_height(shapely.get_coordinates(middles[counts]), z))
        areas.append(shapely.area(pieces[counts]))
    return np.concatenate(points), np.concatenate(areas)
