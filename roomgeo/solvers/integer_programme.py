"""Proof that a set cover has no solution of a given size, by integer programming with HiGHS.

The programme has a binary x[o] for each option o:

    minimise    sum(x)
    subject to  sum(x[o] for each o that serves p) >= demand[p]    for each point p
                sum(x[o] for each o in s) <= 1                     for each exclusive set s

It is solved in three steps, and each may settle the question:

1. The *linear relaxation* lets each x[o] be anything from 0 to 1. Its optimum, rounded up, is a lower bound.
2. *Reduced-cost fixing* removes the options that the relaxation shows to be in no cover of the given size.
3. *Branch and cut* searches the rest, until it finds such a cover or its lower bound passes the size.
"""

from __future__ import annotations

import math
import threading

import highspy
import numpy as np

from roomgeo.base.values import Bools
from roomgeo.compute.bits import members, pack, sizes
from roomgeo.solvers.constraints import CoverProblem

_Status = highspy.HighsModelStatus

# In APs. It keeps the solver's own tolerances from rounding a bound up past the truth.
_TOLERANCE = 1e-4

_SETTINGS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    # The problem comes already reduced.
    "presolve": "off",
    # Local search finds the covers; HiGHS is here for the bound.
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    # Options are so alike that trial branches and cuts below the root cost more than they tell.
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
}


class Proof:
    """Decides, on a thread of its own, whether `size` options can meet every demand. It starts at once.

    Args:
        problem: The options and the points.
        size: The most options that a cover may have.
        seconds: The time limit of HiGHS.

    Attributes:
        bound: The lower bound so far. It exceeds `size` once a cover of that size is proved impossible.
        candidates: A cover of at most `size`, if HiGHS has found one.
    """

    def __init__(self, problem: CoverProblem, size: int, seconds: float) -> None:
        self.bound = 0
        self.candidates: list[int] | None = None
        self._problem = problem
        self._size = size
        self._cancelled = False
        self._thread = threading.Thread(target=self._solve, args=(seconds,), name="roomgeo-proof")
        self._thread.start()

    def wait(self, seconds: float) -> bool:
        """Wait at most so many seconds for the proof, and return whether it has finished."""
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def cancel(self) -> None:
        """Ask HiGHS to stop, without waiting until it has."""
        self._cancelled = True

    def _solve(self, seconds: float) -> None:
        """Take the three steps, and leave the outcome in `bound` and `candidates`."""
        solver = _linear_relaxation(self._problem, seconds)
        solver.cbSimplexInterrupt += self._during_simplex
        solver.cbMipInterrupt += self._during_branching

        # Solve the relaxation.
        solver.run()
        status = solver.getModelStatus()
        if status == _Status.kInfeasible:
            self._raise_bound(self._size + 1)
        if status != _Status.kOptimal:
            return
        relaxed_optimum = solver.getInfo().objective_function_value
        self._raise_bound(relaxed_optimum)
        if self.bound > self._size or self._cancelled:
            return

        # Choosing an option lifts the relaxation by at least its reduced cost, which must not take it past the size.
        reduced_costs = np.array(solver.getSolution().col_dual)
        useful = reduced_costs <= self._size - relaxed_optimum + _TOLERANCE
        useless = np.flatnonzero(~useful).astype(np.int32)
        solver.deleteCols(len(useless), useless)

        self._branch_and_cut(solver, useful)

    def _branch_and_cut(self, solver: highspy.Highs, useful: Bools) -> None:
        """Solve in whole numbers. `useful`, of shape (options,), tells which options the solver still holds."""
        count = int(useful.sum())
        solver.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))
        solver.clearSolver()
        # Any cover within the size ends the search; it does not have to be the smallest.
        solver.setOptionValue("objective_target", self._size + 0.5)
        solver.run()

        # A solution is checked in whole numbers before it is believed.
        solution = solver.getSolution()
        if solution.value_valid:
            chosen = np.zeros(len(useful), bool)
            chosen[useful] = np.array(solution.col_value) > 0.5
            if chosen.sum() <= self._size and _is_cover(self._problem, chosen):
                self.candidates = self._problem.candidates[chosen].tolist()
                return
        if solver.getModelStatus() in (_Status.kInfeasible, _Status.kOptimal):
            self.bound = self._size + 1

    def _during_simplex(self, event: highspy.HighsCallbackEvent) -> None:
        """Called by HiGHS now and then: stop it if the proof is no longer wanted."""
        if self._cancelled:
            event.interrupt()

    def _during_branching(self, event: highspy.HighsCallbackEvent) -> None:
        """Called by HiGHS now and then: note its lower bound, and stop it once that settles the question."""
        # With options removed, its bound only holds up to one more than the size.
        self._raise_bound(min(event.data_out.mip_dual_bound, self._size + 1))
        if self._cancelled or self.bound > self._size:
            event.interrupt()

    def _raise_bound(self, value: float) -> None:
        """Take in a lower bound from HiGHS, rounded up to a whole number of APs."""
        if math.isfinite(value):
            self.bound = max(self.bound, math.ceil(value - _TOLERANCE))


def _is_cover(problem: CoverProblem, chosen: Bools) -> bool:
    """Whether the options flagged in `chosen`, of shape (options,), meet every demand."""
    serving = sizes(problem.columns & pack(chosen))
    return bool((serving >= problem.demand).all())


def _linear_relaxation(problem: CoverProblem, seconds: float) -> highspy.Highs:
    """A solver that holds the linear relaxation. To HiGHS, a "row" is a constraint and a "column" is a variable."""
    solver = highspy.Highs()
    solver.setOptionValue("time_limit", seconds)
    for name, value in _SETTINGS.items():
        solver.setOptionValue(name, value)

    # One constraint for each point, as yet without terms: from its demand up.
    points = len(problem.demand)
    no_indices = np.empty(0, np.int32)
    no_limits = np.full(points, highspy.kHighsInf)
    solver.addRows(points, problem.demand.astype(float), no_limits, 0, no_indices, no_indices, np.empty(0))

    # One variable for each option, with a term in the constraint of each point that it serves.
    options = len(problem.candidates)
    costs = np.ones(options)
    lower_limits = np.zeros(options)
    upper_limits = np.ones(options)
    starts, served = members(problem.rows)
    first_terms = starts[:-1].astype(np.int32)
    terms = np.asarray(served, np.int32)
    solver.addCols(options, costs, lower_limits, upper_limits, len(terms), first_terms, terms, np.ones(len(terms)))

    # One constraint for each exclusive set: from 0 to 1 of its options.
    for rivals in problem.exclusive:
        solver.addRow(0, 1, len(rivals), rivals.astype(np.int32), np.ones(len(rivals)))
    return solver
