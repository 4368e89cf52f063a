"""A few iterations of *L-BFGS*, the limited-memory quasi-Newton method, for `dual_bound`.

Each iteration steps against the gradient, corrected by what the last few steps have shown of the curvature.
"""

# Why not scipy's L-BFGS-B? It was measured in place of this, with as many evaluations and as much memory, on seven
# plans with a target (2,000 to 19,000 points; scipy 1.17, two cores). It gave the same bound in all seven, but:
#
#                               CPU time of the bound    CPU time of the whole plan
#   BLAS on two threads         4 to 8 times ours        1.6 to 4 times ours
#   OPENBLAS_NUM_THREADS=1      1.0 to 1.4 times ours    0.9 to 1.2 times ours
#
# BLAS takes a thread for each core unless the user says otherwise. With over 10,000 points, scipy's weights also
# changed with the number of threads, and ours did not. Importing scipy.optimize adds 0.11 s to a process that takes
# 1.35 s to start and make one such plan.

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Floats

# How many past steps shape the next. More would know the curvature better, and make each iteration dearer.
_MEMORY = 6
# With no past step to go by, no variable moves further than this.
_FIRST_MOVE = 0.1
# A step that does not lower the function is tried again, this many times shorter.
_BACKTRACKING = 4
# A step is remembered only if the function curves upwards along it by more than this, since that is divided by.
_LEAST_CURVATURE = 1e-18
# Keeps a gradient of zero from being divided by.
_TINY = 1e-30


class _Step(NamedTuple):
    """One past step: the change in x, the change in the gradient, and the dot product of the two."""

    move: Floats
    gradient_change: Floats
    curvature: float


def minimised(function: Callable[[Floats], tuple[float, Floats]], x: Floats, iterations: int) -> Floats:
    """The lowest point found from `x` on. `function` returns a value and a gradient; each iteration calls it once."""
    value, gradient = function(x)
    history: deque[_Step] = deque(maxlen=_MEMORY)
    step_length = 1.0
    for _ in range(iterations):
        new_x = x - step_length * _newton_step(gradient, history)
        new_value, new_gradient = function(new_x)
        if not new_value < value:
            step_length /= _BACKTRACKING
            continue

        # Remember what the step shows of the curvature, and take it.
        move = new_x - x
        gradient_change = new_gradient - gradient
        curvature = _dot(move, gradient_change)
        if curvature > _LEAST_CURVATURE:
            history.append(_Step(move, gradient_change, curvature))
        x = new_x
        value = new_value
        gradient = new_gradient
        step_length = 1.0
    return x


def _newton_step(gradient: Floats, history: deque[_Step]) -> Floats:
    """The gradient times the estimate of the inverse Hessian, by the *two-loop recursion*."""
    if not history:
        return gradient * (_FIRST_MOVE / (np.abs(gradient).max() + _TINY))

    # From the newest step to the oldest.
    result = gradient.copy()
    factors = []
    for step in reversed(history):
        factor = _dot(step.move, result) / step.curvature
        result -= factor * step.gradient_change
        factors.append(factor)

    # The newest step sets the scale.
    newest = history[-1]
    result *= newest.curvature / _dot(newest.gradient_change, newest.gradient_change)

    # And back from the oldest to the newest.
    for step, factor in zip(history, reversed(factors), strict=True):
        result += (factor - _dot(step.gradient_change, result) / step.curvature) * step.move
    return result


def _dot(a: Floats, b: Floats) -> float:
    """The dot product without BLAS, whose threads would change the rounding from one machine to the next."""
    return float(np.einsum("i,i", a, b))
