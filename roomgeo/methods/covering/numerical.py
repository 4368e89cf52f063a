"""A thinnest covering of any floor by any number of APs, by search.

From many starts, a quasi-Newton descent lowers a soft maximum of the distances to the farthest corners, which is
sharpened in steps. The better starts go on to the sharper steps; the best are shaken and descend again.
"""

import math
from typing import Any

import numpy as np
import shapely

from roomgeo.base import progress
from roomgeo.base.polygons import scattered
from roomgeo.base.values import Floats
from roomgeo.compute.kernels import inner, kernel, spread
from roomgeo.methods.covering.radius import Ground, survey, workspace
from roomgeo.solvers.clock import Clock

# Sharpness, in units of one over the radius, and the steps that each gets.
_ROUGH = np.array([(30.0, 30), (100, 40), (500, 40)])
_FINE = np.array([(2e3, 150), (2e4, 150), (3e5, 150), (1e7, 100)])
_ROUNDS, _MEMORY = 4, 12


def search(ground: Ground, count: int, starts: list[Floats], clock: Clock, seed: int) -> Floats:
    """The best layout found, in the ground's scale. `starts` are tried beside random ones."""
    rng, usual = np.random.default_rng(seed), math.sqrt(ground.floor.area / count)
    corners, pieces, walls, reflex = ground.tables
    # Rough nanoseconds for one descent. The effort follows from it, so it is the same on every machine.
    cost = 200 * (400 * count + 25 * count**2 + 50 * len(corners)) * (1 + (len(pieces) + len(reflex)) * len(walls) / 20)
    tries = int(np.clip(max(1.2e9, 1.5e7 * min(count, 30) ** 2) / cost / _ROUNDS, 2, 150))

    def descended(layouts: Floats, schedule: Floats) -> tuple[Floats, Floats]:
        scores, layouts = np.empty(len(layouts)), np.array(layouts, float)

        def work(part: slice) -> None:
            scratch = workspace(ground, count)
            for index in range(part.start, part.stop):
                scores[index] = _descend(ground.tables, layouts[index], schedule, usual, scratch)

        spread(work, len(layouts), cost)
        order = np.argsort(scores, kind="stable")
        return layouts[order], scores[order]

    spots = scattered(ground.floor, 40 * count + 200, rng)
    layouts = np.array(
        [*(start + rng.normal(0, 1e-6, start.shape) for start in starts)]
        + [_even(spots, count, rng) for _ in range(tries)]
    )
    kept, scores = descended(layouts, _ROUGH)
    for turn in range(1, _ROUNDS):
        if clock.expired(0.8):
            break
        progress.report("Seeking the thinnest covering", turn / _ROUNDS)
        layouts = kept[rng.integers(0, min(len(kept), 1 + tries // 4), tries)]
        layouts += rng.normal(0, 1, layouts.shape) * usual * rng.uniform(0.03, 0.4, (tries, 1, 1))
        astray = ~shapely.contains_xy(ground.floor, layouts[..., 0], layouts[..., 1]) | (
            rng.random((tries, count)) < 0.5 / count
        )
        layouts[astray] = spots[rng.integers(0, len(spots), astray.sum())]
        more, more_scores = descended(layouts, _ROUGH)
        # Keep one of each score, so that the search does not settle on copies of one layout.
        scores = np.concatenate([scores, more_scores])
        distinct = np.unique((scores / usual).round(4), return_index=True)[1]
        kept, scores = np.concatenate([kept, more])[distinct], scores[distinct]
    return ground.nearest(descended(kept[: 2 + tries // 12], _FINE)[0][0])


def _even(spots: Floats, count: int, rng: np.random.Generator) -> Floats:
    """A random, roughly even layout: a few steps of k-means, ending on spots of the floor."""
    some = spots[rng.permutation(len(spots))[: 12 * count]]
    layout = some[:count].copy()
    for _ in range(3):
        owner = ((some[:, None] - layout) ** 2).sum(axis=2).argmin(axis=1)
        sums = np.column_stack([np.bincount(owner, some[:, axis], count) for axis in (0, 1)])
        layout = (sums + 1e-9 * layout) / (np.bincount(owner, minlength=count) + 1e-9)[:, None]
    return some[((some[:, None] - layout) ** 2).sum(axis=2).argmin(axis=0)] + rng.normal(0, 1e-7, layout.shape)


@inner
def _on_floor(walls: Floats, layout: Floats) -> bool:
    """Whether every AP is within the walls. A convex floor lists none, and lets its APs roam."""
    for i in range(len(layout) if len(walls) else 0):
        x, y, inside = layout[i, 0], layout[i, 1], False
        for w in range(len(walls)):
            px, py, qx, qy = walls[w, 0, 0], walls[w, 0, 1], walls[w, 1, 0], walls[w, 1, 1]
            inside ^= (py > y) != (qy > y) and x < px + (qx - px) * (y - py) / (qy - py)
        if not inside:
            return False
    return True


@kernel
def _score(tables: Any, layout: Floats, sharpness: float, cutoff: float, gradient: Floats, scratch: Any) -> float:
    """Any layout that sees the whole floor scores less than any that does not."""
    if not _on_floor(tables[2], layout):
        return math.inf
    soft, _, hidden = survey(tables, layout, sharpness, cutoff, gradient, scratch)
    return soft + (2 + 100 * math.sqrt(hidden) if hidden else 0.0)


@inner
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i, 0] * b[i, 0] + a[i, 1] * b[i, 1]
    return total


@inner
def _mix(result: Floats, a: Floats, share: float, b: Floats) -> None:
    for i in range(len(a)):
        result[i, 0], result[i, 1] = a[i, 0] + share * b[i, 0], a[i, 1] + share * b[i, 1]


@kernel
def _descend(tables: Any, layout: Floats, schedule: Floats, usual: float, scratch: Any) -> float:
    """Improve the layout in place by L-BFGS, and return its exact score."""
    work = np.zeros((2 * _MEMORY + 4, len(layout), 2))
    gradient, trial, trial_gradient, direction = work[0], work[1], work[2], work[3]
    moves, changes, shares = work[4 : 4 + _MEMORY], work[4 + _MEMORY :], np.empty(_MEMORY)
    for stage in range(len(schedule)):
        sharpness, known, scale = schedule[stage, 0] / usual, 0, 3 * usual / schedule[stage, 0]
        # Shadows that begin further off than this cannot touch the farthest corner.
        cutoff = 1.5 * _score(tables, layout, 0.0, math.inf, gradient, scratch)
        value = _score(tables, layout, sharpness, cutoff, gradient, scratch)
        for _ in range(int(schedule[stage, 1]) if value < math.inf else 0):
            _mix(direction, gradient, 0.0, gradient)
            for k in range(known - 1, max(known - _MEMORY, 0) - 1, -1):
                m = k % _MEMORY
                shares[m] = _dot(moves[m], direction) / _dot(moves[m], changes[m])
                _mix(direction, direction, -shares[m], changes[m])
            _mix(direction, direction, scale - 1, direction)
            for k in range(max(known - _MEMORY, 0), known):
                m = k % _MEMORY
                _mix(
                    direction, direction, shares[m] - _dot(changes[m], direction) / _dot(moves[m], changes[m]), moves[m]
                )
            step, better = min(1.0, usual / math.sqrt(_dot(direction, direction) + 1e-30)), value
            for _ in range(10):
                _mix(trial, layout, -step, direction)
                better = _score(tables, trial, sharpness, cutoff, trial_gradient, scratch)
                if better < value:
                    break
                step *= 0.35
            if not better < value:
                break
            _mix(direction, trial, -1.0, layout)
            _mix(gradient, trial_gradient, -1.0, gradient)
            if _dot(direction, gradient) > 1e-20:
                _mix(moves[known % _MEMORY], direction, 0.0, direction)
                _mix(changes[known % _MEMORY], gradient, 0.0, gradient)
                known, scale = known + 1, _dot(direction, gradient) / _dot(gradient, gradient)
            _mix(layout, trial, 0.0, trial)
            _mix(gradient, trial_gradient, 0.0, gradient)
            value = better
    return _score(tables, layout, 0.0, math.inf, gradient, scratch)
