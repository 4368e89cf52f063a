"""The method `best` with clutter: swap search over clients in many sampled rooms, as if they were one big room.

The chance that a client is served among random obstacles has no handy formula for several APs. So rooms are drawn at
random, with a few clients in each. A client in its room is a *trial*, and a column of an ordinary coverage matrix.
The layout that serves most trials is nearly the one with the best chance: this is sample average approximation.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Floats, Ints
from roomgeo.clutter.scatter import FOR_SEARCH, Scatter
from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.compute.bits import Bits, sizes, transposed, unpack
from roomgeo.methods.best.spreading import spread_out
from roomgeo.methods.problem import ClutterProblem
from roomgeo.service.demands import Demands
from roomgeo.service.links import Links
from roomgeo.service.redundancy import counts_of
from roomgeo.service.sites import Sites
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.max_coverage import SwapSearch

# Pairs of a candidate and a trial that can be afforded: by scanline shadows, and where every ray must be cast.
_QUICK_PAIRS = 6e8
_CAST_PAIRS = 5e7
# Where every ray must be cast, so many random candidates stand for all, which leaves time for more trials.
_CAST_CANDIDATES = 2500
# The fewest and the most trials. With few, a layout fits the sample and not the clutter; many are slow to search.
_FEWEST_TRIALS = 4000
_MOST_TRIALS = 100_000
# The trials are spread over about so many rooms. Clients in one room share its luck, but each room takes time to draw.
_USUAL_ROOMS = 600
# No point is tried in more rooms than this, however few points there are.
_MOST_PASSES = 2000
# Sampling stops at this share of the time limit, to leave the rest for the search; but never before so many rooms.
_SAMPLING_TIME_SHARE = 0.4
_FEWEST_ROOMS = 20

# If the target is out of reach, APs are added until only this share of the trials is missed that could be served.
_NEARLY_NONE = 0.002
# A layout that misses no more than this many times the allowed misses is worth a search, of this effort.
_WITHIN_REACH = 2
_GROWING_EFFORT = 0.5


class _Trials(NamedTuple):
    """Clients in sampled rooms.

    Attributes:
        clients: Shape (n, 3): where each is.
        unblocked: For each, a column of bits: the candidates that the clutter of its room does not hide.
        existing_counts: Shape (n,): how many of the existing APs serve each.
    """

    clients: Floats
    unblocked: Bits
    existing_counts: Ints


class SampleAverage:
    """Layouts that serve most of the sampled clients. The rooms are sampled once, when it is made.

    Args:
        problem: The room, its clutter, and the candidates.
        clock: The time limit of the sampling and of all searches together.
        seed: For all randomness.
        effort: Scales the number of trials and of rooms, and the length of the search in `best`.
    """

    def __init__(self, problem: ClutterProblem, clock: Clock, seed: int, effort: float = 1.0) -> None:
        rng = np.random.default_rng((seed, FOR_SEARCH))

        # Sample as many trials as can be afforded.
        candidates, pairs = _candidates_and_pairs(problem, rng)
        affordable = np.clip(pairs / max(len(candidates), 1), _FEWEST_TRIALS, _MOST_TRIALS)
        trials = _sample_trials(problem, candidates, int(affordable * effort), int(_USUAL_ROOMS * effort), clock, rng)
        count = len(trials.clients)

        # A candidate serves a trial if it does so among the known obstacles, and the clutter is not in the way.
        links = Links(problem.service, candidates, Demands(trials.clients))
        columns = links.quick_columns(np.arange(count))
        columns &= trials.unblocked

        # A trial that too few candidates serve is missed by every layout, and the search leaves it out.
        demand = np.maximum(problem.redundancy - trials.existing_counts, 0)
        hopeless = sizes(columns) < demand
        demand[hopeless] = 0

        matrix = BitMatrix(candidates.xyz, transposed(columns, len(candidates)), count, problem.service.reach)
        self._swaps = SwapSearch(matrix, demand, clock, rng, problem.spacing)
        self._positions = matrix.xyz
        self._trial_count = max(count, 1)
        self._hopeless_count = int(hopeless.sum())
        self._existing = problem.existing
        self._clock = clock
        self._effort = effort

    def best(self, count: int) -> Floats:
        """Shape (count, 3): the positions of so many new APs that serve most trials."""
        progress.report(f"Searching layouts of {count} APs")
        swaps = self._swaps
        greedy = swaps.grow(swaps.layout([]), count)
        layout = swaps.search(greedy, effort=self._effort)
        # Fewer APs may already serve every trial.
        rows = spread_out(swaps.spacing, layout.rows, count, self._existing)
        return self._positions[rows]

    def growing_layouts(self, target: float) -> Iterator[Floats]:
        """Positions (n, 3) of ever more new APs, from the first that may meet the target to the last that gain."""
        swaps = self._swaps
        allowed_misses = (1 - target) * self._trial_count - self._hopeless_count
        out_of_reach = allowed_misses < 0
        if out_of_reach:
            allowed_misses = _NEARLY_NONE * self._trial_count

        layout = swaps.layout([])
        while True:
            progress.report(f"Seeking the fewest APs: trying {len(layout.rows)}")
            if layout.missed <= _WITHIN_REACH * allowed_misses:
                layout = swaps.search(layout, effort=_GROWING_EFFORT)
            larger = swaps.grow(layout, len(layout.rows) + 1)
            gains_nothing = len(larger.rows) == len(layout.rows)

            if layout.missed <= allowed_misses or gains_nothing:
                yield self._positions[layout.rows]
                if gains_nothing or out_of_reach or self._clock.expired():
                    return
            layout = swaps.climb(larger)


def _candidates_and_pairs(problem: ClutterProblem, rng: np.random.Generator) -> tuple[Sites, float]:
    """The candidates to search among, and how many pairs of one of them and a trial can be afforded."""
    candidates = problem.candidates
    if Links(problem.service, candidates, Demands(problem.points[0])).has_quick_columns:
        return candidates, _QUICK_PAIRS
    if len(candidates) > _CAST_CANDIDATES:
        sample = rng.permutation(len(candidates))[:_CAST_CANDIDATES]
        candidates = candidates[np.sort(sample)]
    return candidates, _CAST_PAIRS


def _sample_trials(
    problem: ClutterProblem, candidates: Sites, wanted: int, rooms: int, clock: Clock, rng: np.random.Generator
) -> _Trials:
    """Up to `wanted` trials, in about so many rooms; or in more, since no room has more clients than points."""
    points = problem.points.shape[1]
    per_room = min(points, max(wanted // rooms, 1))

    # Whole passes over the points weigh them all alike.
    passes = min(max(wanted // points, 1), _MOST_PASSES)
    order = np.concatenate([rng.permutation(points) for _ in range(passes)])[:wanted]

    existing = Sites(problem.room, problem.existing)
    sampled: list[_Trials] = []
    for start in range(0, len(order), per_room):
        if len(sampled) > _FEWEST_ROOMS and clock.expired(_SAMPLING_TIME_SHARE):
            break
        progress.report("Sampling rooms", start / len(order))
        sampled.append(_sample_room(problem, candidates, existing, order[start : start + per_room], rng))
    return _Trials(
        np.concatenate([room.clients for room in sampled]),
        np.concatenate([room.unblocked for room in sampled]),
        np.concatenate([room.existing_counts for room in sampled]),
    )


def _sample_room(
    problem: ClutterProblem, candidates: Sites, existing: Sites, points: Ints, rng: np.random.Generator
) -> _Trials:
    """The trials of one random room, with a client at each of the points with these numbers where there is space."""
    scatter = Scatter(problem.clutter, problem.room, rng)

    # Give each client a random height, and drop those that are inside an obstacle.
    heights = rng.integers(0, len(problem.points), len(points))
    clients = problem.points[heights, points]
    has_space = problem.free[heights, points] & ~scatter.holds(clients)
    clients = clients[has_space]
    unblocked = scatter.columns(clients, candidates.xyz, candidates.cells, problem.service.reach)

    # Count the existing APs that serve each.
    rows = problem.service.serves(existing, Demands(clients))
    if len(existing):
        rows &= scatter.cast(problem.existing, clients)
    served = unpack(rows, len(clients))
    counts = counts_of(problem.existing, served, len(clients), problem.spacing, problem.redundancy)
    return _Trials(clients, unblocked, counts)
