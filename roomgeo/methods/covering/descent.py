"""From one layout to a nearby one with a smaller covering radius, by L-BFGS on the soft radius.

L-BFGS is a quasi-Newton descent: it estimates the curvature from its last few steps, and bends the gradient by it.
The names follow Nocedal and Wright, "Numerical Optimization", chapter 7.
"""

# Why not scipy's L-BFGS-B? A search makes hundreds of short descents, and scipy comes back to Python for every
# survey. With scipy 1.17's in the place of `descend`, on the same schedule, whole searches reached the same radii to
# half a percent, in 2 to 11 times the time. These are means over three seeds, in CPU seconds and metres of radius:
#
#     Floor           APs    This one          scipy's
#     12 x 8 m          6    0.22 s  2.8080     2.4 s  2.8080
#     12 x 8 m         10    0.37 s  2.1943     2.4 s  2.1943
#     12 x 8 m         30    1.9 s   1.2218     5.9 s  1.2265
#     U, 15 x 10 m      5    0.52 s  3.3078     3.4 s  3.3078
#     U, 15 x 10 m     30    7.1 s   1.3228    12.8 s  1.3164

import math
from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.kernels import bare_kernel, inner
from roomgeo.methods.covering.ground import Outline
from roomgeo.methods.covering.radius import Workspace, survey

# So many steps are remembered. More would estimate the curvature better, and make each step slower.
_MEMORY = 12
# Until the curvature is known, a step is about this many times 1 / sharpness: the width of a rounded kink.
_FIRST_STEP = 3
# A step that does not lower the score is cut to this share of its length, and tried at most so many times.
_BACKTRACK = 0.35
_MOST_TRIALS = 10
# A step that shows less curvature than this is not remembered, since the estimate must stay positive definite.
_LEAST_CURVATURE = 1e-20
# Added to a squared length, so that a direction of zero divides nothing by zero.
_NEVER_ZERO = 1e-30
# Shadows that begin more than this many radii from their AP cannot touch the farthest corner during one stage.
_CUTOFF_RADII = 1.5
# Added to the score of a layout that leaves any floor hidden. It is more than any radius on a floor of diagonal 1.
_HIDING_PENALTY = 2
# The penalty grows by this times the root of the hidden area, so that hiding less counts for more than the radius.
_HIDING_SLOPE = 100


class Schedule(NamedTuple):
    """The stages of a descent.

    Attributes:
        sharpness: Shape (stages,): of the soft radius, in units of one over the layout's pitch.
        steps: Shape (stages,): the most steps that each takes.
    """

    sharpness: Floats
    steps: Ints


class Memory(NamedTuple):
    """The last steps of a descent. Step k is kept in row k % _MEMORY.

    Attributes:
        moves: Shape (_MEMORY, n, 2): how the layout changed in each; the textbook's s.
        changes: Shape (_MEMORY, n, 2): how the gradient changed; the textbook's y.
        weights: Shape (_MEMORY,): room for the textbook's alpha.
    """

    moves: Floats
    changes: Floats
    weights: Floats


class Descent(NamedTuple):
    """What the descents of one thread work with, so that they allocate nothing.

    Attributes:
        outline: The floor, in the ground's scale.
        pitch: The side of a square with each AP's share of the floor. No step is longer.
        workspace: For `survey`.
        memory: The last steps.
        gradient: Shape (n, 2): of the score, at the layout.
        direction: Shape (n, 2): the next step goes against this.
        trial: Shape (n, 2): the layout after that step.
        trial_gradient: Shape (n, 2): of the score, at the trial.
    """

    outline: Outline
    pitch: float
    workspace: Workspace
    memory: Memory
    gradient: Floats
    direction: Floats
    trial: Floats
    trial_gradient: Floats

    @classmethod
    def of(cls, outline: Outline, aps: int, pitch: float) -> "Descent":
        """The arrays for layouts of so many APs on this floor."""
        memory = Memory(np.zeros((_MEMORY, aps, 2)), np.zeros((_MEMORY, aps, 2)), np.zeros(_MEMORY))
        gradient, direction, trial, trial_gradient = np.zeros((4, aps, 2))
        return cls(outline, pitch, Workspace.of(outline, aps), memory, gradient, direction, trial, trial_gradient)


@bare_kernel
def descend(descent: Descent, layout: Floats, schedule: Schedule) -> float:
    """Improve a layout (n, 2) in place, and return its exact score: the radius, or more if any floor is hidden."""
    _, pitch, _, memory, gradient, direction, trial, trial_gradient = descent
    for stage in range(len(schedule.steps)):
        # Each stage has a sharper function to descend on, and learns its curvature afresh.
        sharpness = schedule.sharpness[stage] / pitch
        scale = _FIRST_STEP * pitch / schedule.sharpness[stage]
        known = 0
        cutoff = _CUTOFF_RADII * _score(descent, layout, 0.0, math.inf, gradient)
        score = _score(descent, layout, sharpness, cutoff, gradient)
        if score == math.inf:
            continue

        for _step in range(schedule.steps[stage]):
            _bend(gradient, memory, known, scale, direction)

            # Search the line: shorten the step until it lowers the score. If none does, the stage is over.
            length = min(1.0, pitch / math.sqrt(_dot(direction, direction) + _NEVER_ZERO))
            trial_score = score
            for _trial in range(_MOST_TRIALS):
                _add(layout, -length, direction, trial)
                trial_score = _score(descent, trial, sharpness, cutoff, trial_gradient)
                if trial_score < score:
                    break
                length *= _BACKTRACK
            if not trial_score < score:
                break

            # Remember what the step tells of the curvature. The old direction and gradient make room for it.
            move = direction
            change = gradient
            _add(trial, -1.0, layout, move)
            _add(trial_gradient, -1.0, gradient, change)
            curvature = _dot(move, change)
            if curvature > _LEAST_CURVATURE:
                _copy(move, memory.moves[known % _MEMORY])
                _copy(change, memory.changes[known % _MEMORY])
                known += 1
                scale = curvature / _dot(change, change)

            # Take the step.
            _copy(trial, layout)
            _copy(trial_gradient, gradient)
            score = trial_score
    return _score(descent, layout, 0.0, math.inf, gradient)


@inner
def _bend(gradient: Floats, memory: Memory, known: int, scale: float, direction: Floats) -> None:
    """Write into `direction` the gradient times the inverse Hessian that `known` steps imply: the two-loop recursion.

    Where those steps tell nothing, the inverse Hessian is taken to be `scale` times the identity.
    """
    moves, changes, weights = memory
    oldest = known - _MEMORY if known > _MEMORY else 0
    _copy(gradient, direction)

    # From the newest step back to the oldest.
    for step in range(known - 1, oldest - 1, -1):
        row = step % _MEMORY
        weights[row] = _dot(moves[row], direction) / _dot(moves[row], changes[row])
        _add(direction, -weights[row], changes[row], direction)

    # Multiply by the scale.
    _add(direction, scale - 1, direction, direction)

    # And forward again.
    for step in range(oldest, known):
        row = step % _MEMORY
        beta = _dot(changes[row], direction) / _dot(moves[row], changes[row])
        _add(direction, weights[row] - beta, moves[row], direction)


@bare_kernel
def _score(descent: Descent, layout: Floats, sharpness: float, cutoff: float, gradient: Floats) -> float:
    """The soft radius, whose `gradient` it writes; plus a penalty for hidden floor; infinite if an AP is outside."""
    if not _is_within(descent.outline.walls, layout):
        return math.inf
    found = survey(descent.outline, layout, sharpness, cutoff, gradient, descent.workspace)
    if found.hidden_area == 0:
        return found.soft_radius
    penalty = _HIDING_PENALTY + _HIDING_SLOPE * math.sqrt(found.hidden_area)
    return found.soft_radius + penalty


@inner
def _is_within(walls: Floats, layout: Floats) -> bool:
    """Whether every AP is within the walls. A convex floor lists none, and lets its APs roam."""
    if len(walls) == 0:
        return True
    for ap in range(len(layout)):
        x = layout[ap, 0]
        y = layout[ap, 1]

        # From inside, a ray to the right crosses an odd number of walls.
        crossings = 0
        for w in range(len(walls)):
            x0 = walls[w, 0, 0]
            y0 = walls[w, 0, 1]
            x1 = walls[w, 1, 0]
            y1 = walls[w, 1, 1]
            if (y0 > y) != (y1 > y) and x < x0 + (x1 - x0) * (y - y0) / (y1 - y0):
                crossings += 1
        if crossings % 2 == 0:
            return False
    return True


@inner
def _dot(a: Floats, b: Floats) -> float:
    """The dot product of two arrays (n, 2), each taken as one long vector."""
    total = 0.0
    for i in range(len(a)):
        total += a[i, 0] * b[i, 0] + a[i, 1] * b[i, 1]
    return total


@inner
def _add(a: Floats, factor: float, b: Floats, result: Floats) -> None:
    """Write a + factor * b into `result`, which may be either of them. All have shape (n, 2)."""
    for i in range(len(a)):
        result[i, 0] = a[i, 0] + factor * b[i, 0]
        result[i, 1] = a[i, 1] + factor * b[i, 1]


@inner
def _copy(source: Floats, target: Floats) -> None:
    """Write one array (n, 2) into another. A loop compiles faster than an assignment to a slice."""
    for i in range(len(source)):
        target[i, 0] = source[i, 0]
        target[i, 1] = source[i, 1]
