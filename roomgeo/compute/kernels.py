"""Kernels, which are loops that numba compiles to machine code, and the threads that run them.

Kernels release the GIL and run on a plain pool. Numba's own `parallel=True` would clash with the TBB that embree loads.
"""

import operator
import os
import threading
from collections.abc import Callable, Sequence
from functools import cache, partial
from queue import SimpleQueue
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.core import typing
from numba.core.base import BaseContext
from numba.extending import intrinsic

from roomgeo.base import progress
from roomgeo.compute.inlining import InnerCompiler
from roomgeo.compute.kernel_cache import keep_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])
# An *intrinsic* is an operation for kernels that is written in LLVM's instructions. Given the types of its arguments,
# it returns its signature and a function that writes those instructions.
Intrinsic = tuple[typing.Signature, Callable[..., ir.Value]]

# How many cores this process may use.
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else (os.cpu_count() or 1)

# Nanoseconds. A thread is not worth waking for less work than this.
_SHORTEST_JOB = 3e5
# Nanoseconds. A job cannot be interrupted, and Ctrl-C should not wait for longer than this.
_LONGEST_JOB = 5e7
# With several jobs for each core, one that finishes early finds more to do.
_JOBS_PER_CORE = 4
# How the name of each thread of the pool begins.
_WORKER = "roomgeo-core-"


def kernel(function: Function) -> Function:
    """Compile a function on its first use, and keep the result on disk."""
    compiled = _compiled(function)
    keep_on_disk(compiled)
    return compiled


def bare_kernel(function: Function) -> Function:
    """A kernel that allocates nothing. It counts no references to its arrays, and so compiles in half the time."""
    compiled = _compiled(function, _nrt=False)
    keep_on_disk(compiled)
    return compiled


def checked_kernel(function: Function) -> Function:
    """A kernel that raises IndexError and ZeroDivisionError as Python does, for data that may be damaged."""
    compiled = numba.njit(boundscheck=True)(function)
    keep_on_disk(compiled)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """A part of a hot loop, which only kernels can call. It allocates nothing, and is inlined."""
    return _compiled(function, _nrt=False, forceinline=True, no_cpython_wrapper=True, pipeline_class=InnerCompiler)


def _compiled(function: Function, **options: Any) -> Any:
    """A function that compiles on first use, releases the GIL, and divides by zero as numpy does."""
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return numba.njit(**options)(function)


def _chooser(beats: Callable[[Any, Any], bool]) -> Any:
    """An intrinsic of two numbers. It gives the second if that `beats` the first, and otherwise the first."""

    def choose(typing_context: typing.Context, first_type: types.Type, second_type: types.Type) -> Intrinsic:
        common = typing_context.unify_types(types.unliteral(first_type), types.unliteral(second_type))

        def generate(
            context: BaseContext, builder: ir.IRBuilder, _signature: typing.Signature, values: Sequence[ir.Value]
        ) -> ir.Value:
            first, second = values
            compare = context.get_function(beats, types.boolean(common, common))
            return builder.select(compare(builder, (second, first)), second, first)

        return common(common, common), generate

    return intrinsic(choose)


# For kernels: `min` and `max` of two numbers. Numba's own take longer to compile, as a function for each pair of types.
lesser = _chooser(operator.lt)
greater = _chooser(operator.gt)


def spread(work: Callable[[slice], object], count: int, cost: float, doing: str = "") -> None:
    """Run `work` on slices of range(count) on all cores, and wait for it. An error in any slice is raised here.

    Args:
        work: Does the items of one slice. Slices do not overlap, and may run at the same time.
        count: How many items there are.
        cost: Rough nanoseconds for one item, from which the size of the slices follows.
        doing: If given, progress is reported under these words.
    """
    jobs = _job_count(count, cost)
    if jobs < 2:
        work(slice(0, count))
        return

    outcomes = SimpleQueue[BaseException | None]()
    abandoned = False

    def run(job: int) -> None:
        try:
            if not abandoned:
                work(slice(count * job // jobs, count * (job + 1) // jobs))
            outcomes.put(None)
        except BaseException as error:
            outcomes.put(error)

    try:
        for job in range(jobs):
            _job_queue().put(partial(run, job))
        for done in range(jobs):
            if doing:
                progress.report(doing, done / jobs)
            error = outcomes.get()
            if error is not None:
                raise error
    finally:
        # After an error or Ctrl-C, the jobs that have not begun are skipped.
        abandoned = True


def _job_count(count: int, cost: float) -> int:
    """Into how many jobs to cut `count` items of `cost` nanoseconds each. Under 2, the caller does them all itself."""
    # A worker that waited for jobs of its own could wait for ever.
    if threading.current_thread().name.startswith(_WORKER):
        return 1
    total = count * cost
    if CORES == 1 and total < _LONGEST_JOB:
        return 1
    to_fill_the_cores = min(total / _SHORTEST_JOB, _JOBS_PER_CORE * CORES)
    to_hear_ctrl_c = total / _LONGEST_JOB
    return int(min(count, max(to_fill_the_cores, to_hear_ctrl_c)))


@cache
def _job_queue() -> SimpleQueue[Callable[[], None]]:
    """The queue from which one thread for each core takes its work. The first call starts those threads.

    Ctrl-C can land between the lines of ThreadPoolExecutor.submit and leave its lock held for good. A SimpleQueue
    has no such gap.
    """
    queue = SimpleQueue[Callable[[], None]]()

    def serve() -> None:
        while True:
            # No name holds the job, so its arrays are freed as soon as it ends.
            queue.get()()

    for core in range(CORES):
        threading.Thread(target=serve, name=f"{_WORKER}{core}", daemon=True).start()
    return queue


# A forked process has none of its parent's threads, so it must start its own.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_job_queue.cache_clear)
