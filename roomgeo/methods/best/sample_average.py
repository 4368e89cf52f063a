"""The method `best` with clutter: swap search over clients in many sampled rooms, as if they were one big room."""

from collections.abc import Iterator

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Floats
from roomgeo.clutter.scatter import FOR_SEARCH, Scatter
from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.compute.bits import sizes, transposed, unpack
from roomgeo.methods.best.tie_breaking import spread_out
from roomgeo.methods.problem import ClutterProblem
from roomgeo.service.demands import Demands
from roomgeo.service.links import Links
from roomgeo.service.redundancy import counts_of
from roomgeo.service.sites import Sites
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.max_coverage import Layout, SwapSearch

# Pairs of a candidate and a trial, by scanline shadows and by rays; and the most rooms and trials.
_PAIRS, _CAST_PAIRS = 6e8, 5e7
_ROOMS, _TRIALS = 2000, 100_000
_CAST_CANDIDATES = 2500


class SampleAverage:
    """Layouts that serve most of the sampled clients."""

    def __init__(self, problem: ClutterProblem, clock: Clock, seed: int, effort: float = 1.0) -> None:
        self._effort, self._existing = effort, problem.existing
        rng = np.random.default_rng((seed, FOR_SEARCH))
        points, standing = problem.points, problem.free
        candidates, count = problem.candidates, points.shape[1]
        fast = Links(problem.service, candidates, Demands(points[0])).has_quick_columns
        if not fast and len(candidates) > _CAST_CANDIDATES:
            candidates = candidates[np.sort(rng.permutation(len(candidates))[:_CAST_CANDIDATES])]
        budget = int(np.clip((_PAIRS if fast else _CAST_PAIRS) / max(len(candidates), 1), 4000, _TRIALS) * effort)
        each = min(count, max(budget // int(600 * effort), 1))
        # Whole passes over the points weigh them all alike.
        order = np.concatenate([rng.permutation(count) for _ in range(min(max(budget // count, 1), _ROOMS))])[:budget]
        trials, columns, seen_already, installed = [], [], [], Sites(problem.room, problem.existing)
        for start in range(0, len(order), each):
            if start > 20 * each and clock.expired(0.4):
                break
            progress.report("Sampling rooms", start / len(order))
            scatter, index = Scatter(problem.clutter, problem.room, rng), order[start : start + each]
            at = rng.integers(0, len(points), len(index)), index
            clients = points[at][standing[at] & ~scatter.holds(points[at])]
            trials.append(clients)
            columns.append(scatter.columns(clients, candidates.xyz, candidates.cells, problem.service.reach))
            existing = problem.service.serves(installed, Demands(clients))
            if len(existing):
                existing &= scatter.cast(problem.existing, clients)
            seen_already.append(
                counts_of(
                    problem.existing, unpack(existing, len(clients)), len(clients), problem.spacing, problem.redundancy
                )
            )
        clients = np.concatenate(trials)
        known = Links(problem.service, candidates, Demands(clients)).quick_columns(np.arange(len(clients)))
        known &= np.concatenate(columns)
        need = np.maximum(problem.redundancy - np.concatenate(seen_already), 0)
        hopeless = sizes(known) < need
        self._trials, self._hopeless = max(len(clients), 1), int(hopeless.sum())
        self._matrix = BitMatrix(
            candidates.xyz, transposed(known, len(candidates)), len(clients), problem.service.reach
        )
        self._swaps, self._clock = SwapSearch(self._matrix, need * ~hopeless, clock, rng, problem.spacing), clock

    def best(self, count: int) -> Floats:
        """Positions of `count` new APs."""
        progress.report(f"Searching layouts of {count} APs")
        swaps = self._swaps
        rows, xyz = swaps.search(swaps.grow(swaps.layout([]), count), effort=self._effort).rows, self._matrix.xyz
        return xyz[
            spread_out(swaps.spacing, rows, count, self._existing)
        ]  # fewer may already serve every sampled client

    def ever_more(self, target: float) -> Iterator[Floats]:
        """Layouts of one more AP each, from the first that may meet the target to the last that gains anything."""
        swaps, layout = self._swaps, self._swaps.layout([])
        allowed = (1 - target) * self._trials - self._hopeless
        if allowed < 0:  # out of reach: stop where nearly all that can be served is
            allowed = 0.002 * self._trials
        while True:
            progress.report(f"Seeking the fewest APs: trying {len(layout.rows)}")
            if layout.missed <= 2 * allowed:
                layout = swaps.search(layout, effort=0.5)
            more: Layout = swaps.grow(layout, len(layout.rows) + 1)
            last = len(more.rows) == len(layout.rows)
            if layout.missed <= allowed or last:
                yield self._matrix.xyz[layout.rows]
                if last or (1 - target) * self._trials < self._hopeless or self._clock.expired():
                    return
            layout = swaps.climb(more)
