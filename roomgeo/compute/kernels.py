"""Compiled loops, and the threads that run them.

Kernels release the GIL and run on a plain pool. Numba's own `parallel=True` would clash with the TBB that embree loads.
"""

import operator
import os
import threading
from collections.abc import Callable
from functools import cache, partial
from queue import SimpleQueue
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

from roomgeo.base import progress

Function = TypeVar("Function", bound=Callable[..., Any])

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

# In nanoseconds: a thread is not worth waking for less, and Ctrl-C should not wait for more.
_SHORTEST_JOB = 3e5
_LONGEST_JOB = 5e7
_WORKER = "roomgeo-core-"


def kernel(function: Function) -> Function:
    """Compile on first use and keep the result on disk."""
    return _compiled(function, cache=True)


def bare_kernel(function: Function) -> Function:
    """A kernel that allocates nothing. It counts no references to its arrays, and so compiles in half the time."""
    return _compiled(function, cache=True, _nrt=False)


def inner(function: Function) -> Function:
    """A part of a hot loop: it allocates nothing, and is inlined."""
    return _compiled(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


def _compiled(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def _chooser(beats: Callable[[Any, Any], Any]) -> Any:
    def choose(typing: Any, a: Any, b: Any) -> Any:
        common = typing.unify_types(numba.types.unliteral(a), numba.types.unliteral(b))

        def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
            compare = context.get_function(beats, numba.types.boolean(common, common))
            return builder.select(compare(builder, (args[1], args[0])), args[1], args[0])

        return common(common, common), generate

    return intrinsic(choose)


# For kernels: `min` and `max` of two numbers. Numba compiles its own as a function for each pair of types.
lesser, greater = _chooser(operator.lt), _chooser(operator.gt)


@cache
def _jobs() -> SimpleQueue[Callable[[], None]]:
    """The queue from which one thread for each core takes its work.

    Ctrl-C can land between the lines of ThreadPoolExecutor.submit and leave its lock held for good. A SimpleQueue
    has no such gap.
    """
    jobs = SimpleQueue[Callable[[], None]]()

    def serve() -> None:
        while True:
            jobs.get()()

    for core in range(CORES):
        threading.Thread(target=serve, name=f"{_WORKER}{core}", daemon=True).start()
    return jobs


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_jobs.cache_clear)


def spread(work: Callable[[slice], object], count: int, cost: float, doing: str = "") -> None:
    """Run `work` on slices of range(count) on all cores; an item takes about `cost` nanoseconds."""
    total = count * cost
    jobs = int(min(count, max(min(total / _SHORTEST_JOB, 4 * CORES), total / _LONGEST_JOB)))
    # A worker that waited for jobs of its own could wait for ever.
    if jobs < 2 or threading.current_thread().name.startswith(_WORKER) or (CORES == 1 and total < _LONGEST_JOB):
        work(slice(0, count))
        return
    results, abandoned = SimpleQueue[BaseException | None](), False

    def run(job: int) -> None:
        try:
            if not abandoned:
                work(slice(count * job // jobs, count * (job + 1) // jobs))
            results.put(None)
        except BaseException as error:
            results.put(error)

    try:
        for job in range(jobs):
            _jobs().put(partial(run, job))
        for done in range(jobs):
            if doing:
                progress.report(doing, done / jobs)
            if error := results.get():
                raise error
    finally:
        abandoned = True
