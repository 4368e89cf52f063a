"""Lower bounds for a set cover, by HiGHS.

The programme has a binary x[o] for each option:

    minimise sum(x)    subject to    sum(x[o] for each o that serves d) >= need[d]    for each demand d
                                     sum(x[o] for each o in s) <= 1                   for each exclusive set s
"""

import math
import threading
from typing import Any

import highspy
import numpy as np

from roomgeo.compute.bits import members, pack, sizes
from roomgeo.solvers.constraints import Cover

_Status = highspy.HighsModelStatus
# Keeps the solver's own tolerances from rounding a bound up past the truth.
_SLACK = 1e-4


class Proof:
    """Decides, on a thread of its own, whether `size` options can meet every demand.

    Attributes:
        bound: No fewer options will do. It exceeds `size` once that is proved impossible.
        candidates: A cover within `size`, if HiGHS found one.
    """

    def __init__(self, cover: Cover, size: int, seconds: float) -> None:
        self.bound = 0
        self.candidates: list[int] | None = None
        self._cancelled = False
        self._thread = threading.Thread(target=self._solve, args=(cover, size, seconds), name="roomgeo-proof")
        self._thread.start()

    def wait(self, seconds: float) -> bool:
        """Returns whether it has finished."""
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def cancel(self) -> None:
        """Ask it to stop, without waiting."""
        self._cancelled = True

    def _solve(self, cover: Cover, size: int, seconds: float) -> None:
        def interrupt(event: Any) -> None:
            if self._cancelled:
                event.interrupt()

        def watch(event: Any) -> None:
            self._raise_bound(min(event.data_out.mip_dual_bound, size + 1))
            if self._cancelled or self.bound > size:
                event.interrupt()

        solver = _programme(cover, seconds)
        solver.cbSimplexInterrupt += interrupt
        solver.cbMipInterrupt += watch
        solver.run()
        if solver.getModelStatus() != _Status.kOptimal:
            self._raise_bound(size + 1 if solver.getModelStatus() == _Status.kInfeasible else 0)
            return
        self._raise_bound(solver.getInfo().objective_function_value)
        if self.bound > size or self._cancelled:
            return
        # An option whose reduced cost lifts the relaxation past `size` is in no cover of that size.
        slack = size - solver.getInfo().objective_function_value
        useful = np.array(solver.getSolution().col_dual) <= slack + _SLACK
        useless, every = np.flatnonzero(~useful).astype(np.int32), np.arange(useful.sum(), dtype=np.int32)
        solver.deleteCols(len(useless), useless)
        solver.changeColsIntegrality(len(every), every, np.ones(len(every), np.uint8))
        solver.clearSolver()
        solver.setOptionValue("objective_target", size + 0.5)
        solver.run()
        status, solution = solver.getModelStatus(), solver.getSolution()
        picked = np.zeros(len(useful), bool)
        picked[useful] = np.array(solution.col_value) > 0.5 if solution.value_valid else False
        if solution.value_valid and picked.sum() <= size and _meets(cover, picked):
            self.candidates = cover.candidates[picked].tolist()
        elif status in (_Status.kInfeasible, _Status.kOptimal):
            self.bound = size + 1

    def _raise_bound(self, value: float) -> None:
        if math.isfinite(value):
            self.bound = max(self.bound, math.ceil(value - _SLACK))


def _meets(cover: Cover, picked: Any) -> bool:
    return bool((sizes(cover.servers & pack(picked)) >= cover.need).all())


def _programme(cover: Cover, seconds: float) -> Any:
    """A solver that holds the linear relaxation."""
    options, demands = len(cover.candidates), len(cover.need)
    solver: Any = highspy.Highs()
    settings = {"output_flag": False, "time_limit": seconds, "mip_rel_gap": 0.0, "presolve": "off"}
    # Local search finds the covers; HiGHS is here for the bound.
    settings |= {"mip_heuristic_effort": 0.0, "mip_heuristic_run_feasibility_jump": False}
    settings |= {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")}
    # Options are so alike that trial branches and cuts below the root cost more than they tell.
    settings |= {"mip_pscost_minreliable": 0, "mip_allow_cut_separation_at_nodes": False, "mip_detect_symmetry": False}
    for name, value in settings.items():
        solver.setOptionValue(name, value)
    solver.addRows(demands, cover.need.astype(float), np.full(demands, highspy.kHighsInf), 0, [], [], [])
    ones, (starts, serves) = np.ones(options), members(cover.serves)
    entries = (len(serves), starts[:-1].astype(np.int32), serves, np.ones(len(serves)))
    solver.addCols(options, ones, np.zeros(options), ones, *entries)
    for rivals in cover.exclusive:
        solver.addRow(0, 1, len(rivals), rivals.astype(np.int32), np.ones(len(rivals)))
    return solver
