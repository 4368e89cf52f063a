"""Among equally good plans, the one that an installer would choose.

One AP at a time moves to where it costs least while no point loses service. Costs are in metres of mean link: first
an awkward spot, then the links themselves, then the cells left out and the other APs' leeway.
"""

from typing import Any

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Floats, Ints
from roomgeo.compute.bits import pack, unpack
from roomgeo.methods.best.margin import with_margin
from roomgeo.methods.problem import Problem, no_room_for
from roomgeo.service.demands import Demands
from roomgeo.service.links import Links
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.spacing import Spacing

# The cost of each metre of awkwardness, of losing all the cells left out, and of barring one step of another AP.
AWKWARD, _LEFT_OUT, _BARRED_STEP = 30.0, 1.0, 0.08
_WORTH_MOVING = 0.005
# Points, cells left out, and candidates that stand for all.
_POINTS, _EXTRAS, _CANDIDATES = 1000, 200, 250
_PASSES, _TRIES = 6, 10
# Nanoseconds for a first sifting of the places to which an AP could move.
_SIFTING = 4e6
# Seconds that it gets even when the time is up.
_GRACE = 1.0
# An AP's leeway is felt by steps of this many metres; a step is worth opening if no more points than this bar it.
_STEP, _FEW = 0.3, 24
_COMPASS = np.array([(np.cos(turn), np.sin(turn), 0) for turn in np.arange(6) * np.pi / 3])


def break_ties(problem: Problem, chosen: list[int]) -> list[int]:
    """The same number of candidates, better placed. It may overrun the time limit by a little."""
    if not chosen:
        return []
    clock = Clock(max(problem.clock.left(), _GRACE))
    layout, settled = _Layout(problem, chosen), 0
    for turn in range(len(chosen) * (_PASSES if len(chosen) <= 12 else 2)):
        if clock.expired():
            problem.clock.cut_short = True
            break
        progress.report("Moving APs clear of walls, and shortening links")
        settled = 0 if layout.improve(turn % len(chosen)) else settled + 1
        if settled == len(chosen):
            break
    return with_margin(problem, layout.chosen, layout.marginal, clock)


class _Layout:
    def __init__(self, problem: Problem, chosen: list[int]) -> None:
        self._problem, self._rng, self.chosen = problem, problem.rng(), list(chosen)
        links = problem.links
        positions = np.concatenate([links.candidates[chosen], problem.existing])
        self._seen = np.concatenate([problem.served_by_each(chosen), links.served_from(problem.existing)])
        self._in_view = self._seen[: len(chosen)].sum(axis=0)
        self._sample = self._rng.permutation(len(links.points))[: max(_POINTS, 40 * len(positions))]
        lengths = _distances(positions, links.points[self._sample]).astype(float)
        self._lengths = np.where(self._seen[:, self._sample], lengths, np.inf)
        self._shortest = self._lengths.min(axis=0)
        some = np.sort(self._rng.permutation(len(problem.left_out))[: _EXTRAS * (1 + len(chosen) // 4)])
        self._left_out = problem.left_out[some]
        self._lost_by_steps = [self._steps_from(place) for place in range(len(chosen))]

    @property
    def marginal(self) -> list[Ints]:
        """For each AP, the points that it would lose by a step."""
        return [np.unique(lost) for lost, _ in self._lost_by_steps]

    def improve(self, place: int) -> bool:
        """Move one AP, if it can do better."""
        problem, links, here = self._problem, self._problem.links, self.chosen[place]
        vital = self._rng.permutation(np.flatnonzero(self._seen[place] & (self._in_view == problem.demand)))
        rest = self.chosen[:place] + self.chosen[place + 1 :]
        barred = problem.spacing.roomy.barred_by(rest)
        tried = min(max(int(_SIFTING / links.column_cost), 32), 256) if links.has_quick_columns else 32
        options: Ints = links.serving_all(vital[:tried], np.flatnonzero(~barred))
        options = self._keeping_floor(rest, options[options != here])
        if not len(options):
            return False
        own, others = self._lengths[place], self._shortest.copy()
        others[own < np.inf] = np.delete(self._lengths[:, own < np.inf], place, axis=0).min(axis=0, initial=np.inf)
        points, served, mine = links.points[self._sample], np.isfinite(np.minimum(others, own)), np.isfinite(own)
        share = max(np.count_nonzero(own < others), served.sum() / (2 * len(self.chosen)), 1)
        extras, worth = self._extras(place, rest)
        towards = Links(problem.sight, links.sites, Demands(extras))

        def siting(rows: Ints) -> Floats:
            return AWKWARD * problem.awkwardness[rows] - towards.served_from(links.candidates[rows]) @ worth

        least = np.minimum(others, own)[served].sum() / share + siting(np.array([here]))[0] - _WORTH_MOVING
        least += _LEFT_OUT * barred[here]
        some, hoped = options[:0], np.empty(0)
        for _ in range(_TRIES):
            if len(some) < min(len(options), _CANDIDATES) / 2:
                some = self._shortlist(here, options)
                # Judge their links as if each saw what the AP sees now.
                hoped = np.minimum(
                    _distances(links.candidates[some], points[mine]), others[mine], dtype=np.float32
                ).sum(axis=1)
                hoped = (hoped + others[served & ~mine].sum()) / share + siting(some)
            if not len(some) or hoped.min() >= least:
                break
            option = int(some[hoped.argmin()])
            row = problem.served_by_each([option])[0]
            lengths = np.where(row[self._sample], _distances(links.candidates[[option]], points)[0], np.inf).astype(
                float
            )
            lost, cost = (
                vital[~row[vital]],
                np.minimum(others, lengths)[served].sum() / share + siting(np.array([option])),
            )
            options = links.serving_all(lost[: 32 if links.has_quick_columns else 8], options[options != option])
            if not len(lost) and cost[0] < least:
                if not problem.whole_floor or not len(problem.whole_floor.missed_by([*rest, option])):
                    self._in_view += row.astype(int) - self._seen[place]
                    self.chosen[place], self._seen[place], self._lengths[place] = option, row, lengths
                    self._shortest = np.minimum(others, lengths)
                    self._lost_by_steps[place] = self._steps_from(place)
                    return True
                options = self._keeping_floor(rest, options)
            kept = np.isin(some, options)
            some, hoped = some[kept], hoped[kept]
        return False

    def _shortlist(self, here: int, options: Ints) -> Ints:
        """Of the least awkward options, all that are near the AP, and fewer and fewer of those further off."""
        awkwardness, candidates = self._problem.awkwardness, self._problem.links.candidates
        options = options[awkwardness[options] <= min(awkwardness[here], awkwardness[options].min() + 0.1)]
        nearest = options[np.argsort(_distances(candidates[[here]], candidates[options])[0], kind="stable")]
        ranks = np.linspace(0, 1, _CANDIDATES) ** 2 * (len(nearest) - 1)
        return nearest[np.unique(ranks.astype(int))] if len(nearest) else nearest

    def _keeping_floor(self, rest: list[int], options: Ints) -> Ints:
        """The options that see those points between the cells which the `rest` leave short."""
        if not (floor := self._problem.whole_floor) or not len(short := floor.unserved_by(rest)):
            return options
        return self._problem.links.towards(short).serving_all(np.arange(len(short))[::-1], options)

    def _steps_from(self, place: int) -> tuple[Ints, Ints]:
        """The points that the AP would lose by each of a few steps away, and for each a number for that step."""
        links = self._problem.links
        here = links.candidates[self.chosen[place]]
        near = np.flatnonzero(Spacing(links.candidates, 2 * _STEP).around(here))
        steps = near[_distances(here + _STEP * _COMPASS, links.candidates[near]).argmin(axis=1)]
        step, lost = np.nonzero(unpack(pack(self._seen[place]) & ~links.quick_rows(steps), len(links.points)))
        return lost, step + place * len(_COMPASS)

    def _extras(self, place: int, rest: list[int]) -> tuple[Floats, Floats]:
        """Points that this AP need not see, and what each is worth: cells left out, and those that pin other APs."""
        problem, links = self._problem, self._problem.links
        others = np.concatenate([links.candidates[rest], problem.existing])
        unserved = self._left_out[
            Links(problem.sight, links.sites, Demands(self._left_out)).served_from(others).sum(axis=0)
            < problem.redundancy
        ]
        pins: Ints = np.empty(0, np.int64)
        pinned: Any = np.empty(0)
        if rest:
            losses = self._lost_by_steps[:place] + self._lost_by_steps[place + 1 :]
            lost, step = np.concatenate([part for part, _ in losses]), np.concatenate([part for _, part in losses])
            barring = self._in_view[lost] - self._seen[place, lost] == problem.demand[lost]
            lost, step = lost[barring], step[barring]
            counts = np.bincount(step)[step]
            pins, which = np.unique(lost[counts <= _FEW], return_inverse=True)
            pinned = np.bincount(which, _BARRED_STEP / counts[counts <= _FEW])
        points = np.concatenate([unserved, links.points[pins]])
        worths = np.concatenate([np.full(len(unserved), _LEFT_OUT / max(len(self._left_out), 1)), pinned])
        squares = ((points - links.candidates[self.chosen[place]]) ** 2).sum(axis=1)
        nearest = np.argsort(squares, kind="stable")[:_EXTRAS]
        return points[nearest], worths[nearest]


def spread_out(spacing: Spacing, chosen: list[int], count: int, existing: Floats) -> list[int]:
    """Add to `chosen` the candidate furthest from every AP so far, until there are `count`.

    If the spacing leaves no room beside `chosen`, it starts afresh with a tight packing.
    """
    candidates, chosen, gaps = spacing.xyz, list(chosen), np.full(len(spacing.xyz), np.inf)
    fresh = [*candidates[chosen], *existing]
    while len(chosen) < count:
        for position in fresh:
            gaps = np.minimum(gaps, np.linalg.norm(candidates - position, axis=1))
        if gaps.max() ** 2 < spacing.squared:
            if packed := spacing.pick(np.arange(len(candidates)), count):
                return packed
            raise no_room_for(count, spacing)
        chosen.append(int(gaps.argmax()))
        fresh = [candidates[chosen[-1]]]
    return chosen


def _distances(a: Floats, b: Floats) -> Floats:
    """Shape (len(a), len(b))."""
    origin = a[0] if len(a) else 0
    (ax, ay, az), (bx, by, bz) = ((points - origin).T.astype(np.float32) for points in (a, b))
    return np.sqrt((ax[:, None] - bx) ** 2 + (ay[:, None] - by) ** 2 + (az[:, None] - bz) ** 2)
