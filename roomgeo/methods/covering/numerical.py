"""A thinnest covering of any floor by any number of APs, by search.

The radius has many local minima, so one descent is not enough. Many layouts descend roughly (multi-start); the
better ones are shaken and descend again (basin hopping); and the best few are finished on a very sharp soft radius.
The paper instead takes its layouts from the literature, and gives none for more than six APs unless they line up.

All lengths here are in the ground's scale. The *pitch* is the side of a square with each AP's share of the floor.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from roomgeo.base import progress
from roomgeo.base.polygons import scattered
from roomgeo.base.values import Floats, Ints
from roomgeo.compute.kernels import spread
from roomgeo.methods.covering.descent import Descent, Schedule, descend
from roomgeo.methods.covering.ground import Ground, Outline
from roomgeo.solvers.clock import Clock

# Enough to tell a good layout from a poor one.
_ROUGH = Schedule(sharpness=np.array([30.0, 100.0, 500.0]), steps=np.array([30, 40, 40]))
# Enough to bring the soft radius within a few ten-millionths of a pitch of the true one.
_FINE = Schedule(sharpness=np.array([2e3, 2e4, 3e5, 1e7]), steps=np.array([150, 150, 150, 100]))

# Rounds of rough descents: one from fresh starts, and the rest from shaken layouts.
_ROUNDS = 4
# No round begins after this share of the time limit, so that the fine descents have the rest.
_ROUGH_TIME_SHARE = 0.8
# Nanoseconds of one core for all rounds. More APs have more local minima, and get time for each pair, up to a count.
_LEAST_EFFORT = 1.2e9
_EFFORT_PER_PAIR = 1.5e7
_FULL_EFFORT_APS = 30
# The descents of one round, however slow or quick they are. More find a thinner covering more often.
_FEWEST_TRIES = 2
_MOST_TRIES = 150
# One layout in so many is good enough to be shaken, and one in so many to be finished.
_SHAKEN_ONE_IN = 4
_FINISHED_ONE_IN = 12

# The least and greatest standard deviation of a shake, in pitches: from a nudge to a change of neighbours.
_SHAKE = (0.03, 0.4)
# So many APs of a shaken layout, on average, jump to anywhere. No small move takes an AP to another arm of the floor.
_JUMPS = 0.5
# Scores that agree to this many decimals of a pitch belong to copies of one layout.
_SCORE_DECIMALS = 4
# A given layout is nudged by this much, since a descent cannot break a perfect symmetry.
_SYMMETRY_NUDGE = 1e-6
# A random one is nudged by this much, since two APs on one spot have no bisector.
_TWIN_NUDGE = 1e-7

# Random spots of the floor that starts and jumps draw on: so many for each AP, and so many more.
_SPOTS_PER_AP = 40
_EXTRA_SPOTS = 200
# A start is evened out on so many of them for each AP, in so many steps. More would make all starts alike.
_CLUSTER_SIZE = 12
_K_MEANS_STEPS = 3
# An AP counts as this share of a spot of its own cluster, so that it stays put if the cluster is empty.
_OWN_WEIGHT = 1e-9


class _Ranking(NamedTuple):
    """Layouts (k, n, 2) and their scores (k,), the lowest score first."""

    layouts: Floats
    scores: Floats


def search(ground: Ground, count: int, starts: list[Floats], clock: Clock, seed: int) -> Floats:
    """Shape (count, 2): the best layout found, in the ground's scale. `starts` are tried beside random ones."""
    rng = np.random.default_rng(seed)
    tries = _tries_per_round(ground.outline, count)
    spots = scattered(ground.floor, _SPOTS_PER_AP * count + _EXTRA_SPOTS, rng)

    # The first round descends from the given layouts and from random ones.
    layouts = [start + rng.normal(0, _SYMMETRY_NUDGE, start.shape) for start in starts]
    layouts += [_even_layout(spots, count, rng) for _ in range(tries)]
    ranking = _descend_all(ground, np.array(layouts), _ROUGH)

    # Each later round descends from shaken copies of the better layouts.
    for done in range(1, _ROUNDS):
        if clock.expired(_ROUGH_TIME_SHARE):
            break
        progress.report("Seeking the thinnest covering", done / _ROUNDS)
        better = ranking.layouts[: 1 + tries // _SHAKEN_ONE_IN]
        copies = better[rng.integers(0, len(better), tries)]
        newcomers = _descend_all(ground, _shaken(ground, copies, spots, rng), _ROUGH)
        ranking = _merged(ranking, newcomers, _pitch(ground, count))

    # Finish the best few, and take the winner.
    finalists = ranking.layouts[: 2 + tries // _FINISHED_ONE_IN]
    winner = _descend_all(ground, finalists, _FINE).layouts[0]
    return ground.onto_floor(winner)


def _pitch(ground: Ground, count: int) -> float:
    """The side of a square with one AP's share of the floor."""
    return math.sqrt(ground.floor.area / count)


def _descent_cost(outline: Outline, count: int) -> float:
    """Rough nanoseconds of one core for one descent. It is a formula, so the effort is the same on every machine."""
    surveys = 200
    convex_survey = 400 * count + 25 * count**2 + 50 * len(outline.corners)
    slowing_by_walls = 1 + (len(outline.starts) + len(outline.reflex)) * len(outline.walls) / 20
    return surveys * convex_survey * slowing_by_walls


def _tries_per_round(outline: Outline, count: int) -> int:
    """How many descents one round can afford."""
    effort = max(_LEAST_EFFORT, _EFFORT_PER_PAIR * min(count, _FULL_EFFORT_APS) ** 2)
    affordable = effort / _descent_cost(outline, count) / _ROUNDS
    return int(np.clip(affordable, _FEWEST_TRIES, _MOST_TRIES))


def _descend_all(ground: Ground, starts: Floats, schedule: Schedule) -> _Ranking:
    """Where each of the layouts (k, n, 2) descends to. The work is spread over all cores."""
    layouts = np.array(starts, float)
    scores = np.empty(len(layouts))
    count = layouts.shape[1]
    pitch = _pitch(ground, count)

    def work(share: slice) -> None:
        descent = Descent.of(ground.outline, count, pitch)
        for index in range(share.start, share.stop):
            scores[index] = descend(descent, layouts[index], schedule)

    spread(work, len(layouts), _descent_cost(ground.outline, count))
    order = np.argsort(scores, kind="stable")
    return _Ranking(layouts[order], scores[order])


def _merged(old: _Ranking, new: _Ranking, pitch: float) -> _Ranking:
    """Both rankings as one, with one layout of each score, so that the search does not settle on copies of one."""
    layouts = np.concatenate([old.layouts, new.layouts])
    scores = np.concatenate([old.scores, new.scores])
    _, distinct = np.unique((scores / pitch).round(_SCORE_DECIMALS), return_index=True)
    return _Ranking(layouts[distinct], scores[distinct])


def _shaken(ground: Ground, layouts: Floats, spots: Floats, rng: np.random.Generator) -> Floats:
    """The layouts (k, n, 2) with every AP moved at random, and a few put on one of the `spots` instead."""
    tries, count, _ = layouts.shape
    noise = rng.normal(0, 1, layouts.shape) * _pitch(ground, count)
    strengths = rng.uniform(*_SHAKE, (tries, 1, 1))
    shaken = layouts + noise * strengths

    off_floor = ~shapely.contains_xy(ground.floor, shaken[..., 0], shaken[..., 1])
    by_chance = rng.random((tries, count)) < _JUMPS / count
    jumping = off_floor | by_chance
    shaken[jumping] = spots[rng.integers(0, len(spots), jumping.sum())]
    return shaken


def _even_layout(spots: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Shape (count, 2): a random, roughly even layout, by a few steps of k-means on some of the floor's `spots`."""
    sample = spots[rng.permutation(len(spots))[: _CLUSTER_SIZE * count]]
    layout = sample[:count]
    for _ in range(_K_MEANS_STEPS):
        # Give each spot to its nearest AP, and move each AP to the mean of its spots.
        owners = _nearest(sample, layout)
        sum_x = np.bincount(owners, sample[:, 0], count)
        sum_y = np.bincount(owners, sample[:, 1], count)
        sums = np.column_stack([sum_x, sum_y]) + _OWN_WEIGHT * layout
        sizes = np.bincount(owners, minlength=count) + _OWN_WEIGHT
        layout = sums / sizes[:, None]

    # A mean may lie off the floor, and a spot cannot.
    on_floor = sample[_nearest(layout, sample)]
    return on_floor + rng.normal(0, _TWIN_NUDGE, layout.shape)


def _nearest(points: Floats, targets: Floats) -> Ints:
    """For each of the points (n, 2), the number of the nearest of the targets (m, 2)."""
    squared_distances = ((points[:, None] - targets) ** 2).sum(axis=2)
    return squared_distances.argmin(axis=1)
