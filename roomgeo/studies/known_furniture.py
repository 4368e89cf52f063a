"""Experiments in which the furniture is known when the APs are placed (VII-C to VII-E)."""

import math
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from roomgeo.base.values import Floats
from roomgeo.clutter.printed import CLIENT_HEIGHTS
from roomgeo.methods.best.hard_points import set_cover
from roomgeo.methods.best.known_furniture import best
from roomgeo.methods.best.sample_average import SampleAverage
from roomgeo.methods.brute_force import brute_force
from roomgeo.methods.cls import cls
from roomgeo.methods.problem import Choice, Problem
from roomgeo.methods.ses import ses
from roomgeo.solvers.clock import Clock, now
from roomgeo.studies.setting import BASELINES, Datum, Run, problem_for, request_for, sees

_BOXES = (2, 4, 6, 8, 10)


def _placed(problem: Problem, choice: Choice) -> Floats:
    return problem.links.candidates[choice.chosen]


def _fine(run: Run) -> float:
    return 0.25 if run.quick else 0.1


def _fewest(problem: Problem, _count: int | None) -> Choice:
    return Choice(set_cover(problem).solve())


@cache
def _warm_up() -> None:
    """Load the kernels, so that a worker's first timed run is like the rest."""
    run = Run(0, 0, "paper", True)
    for search in (ses, best, brute_force):
        search(problem_for(request_for(run.with_boxes(4), 1.0)), None)


def by_clients(run: Run) -> Iterator[Datum]:
    """SES, `best` and the baselines with 1 to 4 APs at density 0.2."""
    room = run.furnished(0.2)
    clients = run.clients(room, 15)
    fine, coarse = (
        problem_for(request_for(room, _fine(run))),
        problem_for(request_for(room, 0.5 if run.quick else 0.25)),
    )
    greedy = _placed(fine, ses(fine, 4))
    for count in range(1, 5):
        layouts = {"ses": greedy[:count], "best": _placed(coarse, best(coarse, count))}
        for method, aps in (layouts | {name: run.pattern(name, count) for name in BASELINES}).items():
            los, fast = np.any(sees(room, aps, clients), axis=0), run.mbps(room, aps, clients) >= 1000
            yield Datum("alr, 10 clients", method, count, 100 * los[:10].all())
            yield Datum("gtp, 10 clients", method, count, 100 * fast[:10].mean())
            yield Datum(
                "gtp 4 clusters", method, count, 100 * (run.mbps(room, aps, clients[:10], clusters=4) >= 1000).mean()
            )
            if method in layouts:
                series, bright = f"{method}, {count} APs", run.mbps(room, aps, clients, reflectivity="high") >= 1000
                for first in (1, 5, 10, 15):
                    yield Datum("alr", series, first, 100 * los[:first].all())
                    yield Datum("gtp medium", series, first, 100 * fast[:first].mean())
                    yield Datum("gtp high", series, first, 100 * bright[:first].mean())


def against_brute_force(run: Run) -> Iterator[Datum]:
    """SES, brute force and `best` with 1 to 3 APs among six pieces."""
    room, grid = run.with_boxes(6), 0.5
    clients, problem = run.clients(room, 10), problem_for(request_for(room, grid))
    for method, search in (("ses", ses), ("brute-force", brute_force), ("best", best)):
        for count in (1, 2, 3):
            choice = search(problem, count)
            yield Datum(
                "alr of 10", method, count, 100 * sees(room, _placed(problem, choice), clients).any(axis=0).all()
            )
            yield Datum("shadow", method, count, problem.unserved_by(choice.chosen).sum() * grid**2)


def until_clear(run: Run) -> Iterator[Datum]:
    """How many APs leave no shadow among 2 to 10 pieces, and how long that takes to find."""
    methods = (("ses", ses, _fine(run)), ("best", _fewest, _fine(run)), ("brute-force, 1 m grid", brute_force, 1.0))
    _warm_up()
    for boxes in _BOXES:
        room = run.with_boxes(boxes)
        for method, search, grid in methods:
            start = now()
            count = len(search(problem_for(request_for(room, grid)), None).chosen)
            yield Datum("seconds", method, boxes, now() - start)
            if search is not brute_force:
                yield Datum("aps", method, boxes, count)


def until_clear_by_density(run: Run) -> Iterator[Datum]:
    """The same by density."""
    for density in (0.1, 0.2, 0.3, 0.4):
        problem = problem_for(request_for(run.furnished(density), 0.5 if run.quick else 0.25))
        yield Datum("aps by density", "ses", density, len(ses(problem, None).chosen))
        yield Datum("aps by density", "best", density, len(_fewest(problem, None).chosen))


def among_people(run: Run) -> Iterator[Datum]:
    """Known furniture at density 0.2, and a growing crowd."""
    room = run.furnished(0.2)
    problem = problem_for(request_for(room, _fine(run)))
    greedy = _placed(problem, ses(problem, 3))
    for people in (0, 0.1, 0.2, 0.35, 0.5):
        crowd = run.clutter(people=people)
        request = request_for(room, 0.5, CLIENT_HEIGHTS, clutter=crowd)
        search = SampleAverage(request.among(crowd), Clock(math.inf), run.seed + run.number, effort=0.1)
        crowded = crowd.sample(room, int(run.rng(4, people).integers(2**62)))
        clients = run.clients(crowded, 40)
        for count in (2, 3):
            layouts = {"covering": run.pattern("covering", count), "ses": greedy[:count], "best": search.best(count)}
            for method, aps in layouts.items():
                series = f"{method}, {count} APs"
                yield Datum("los among people", series, people, 100 * sees(crowded, aps, clients).any(axis=0).mean())
                yield Datum("mbps among people", series, people, run.mbps(crowded, aps, clients).mean())


def known_clients(run: Run) -> Iterator[Datum]:
    """Two APs for ten clients, placed with and without knowing where those are."""
    methods: dict[str, Callable[[Problem, int | None], Choice]] = {"ses": ses, "cls": cls, "best": best}
    _warm_up()
    for boxes in (5, 10, 15, 20, 25):
        room = run.with_boxes(boxes)
        clients = run.clients(room, 10)
        for method, search in methods.items():
            start = now()
            problem = problem_for(
                request_for(room, _fine(run)) if search is ses else request_for(room, _fine(run), 1, clients)
            )
            aps = _placed(problem, search(problem, 2))
            yield Datum("seconds to place", method, boxes, now() - start)
            yield Datum("clients served", method, boxes, 100 * sees(room, aps, clients).any(axis=0).mean())
