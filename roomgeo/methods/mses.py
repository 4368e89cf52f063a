"""Shadowing-elimination search by sections: the paper's Algorithm 4, for rectilinear rooms (VI-B).

The floor is cut into rectangles, its *sections*. A *joint region* is the strip of a section that faces a narrower
neighbour, and a section that has one is a *master*. An AP in a joint region also looks into that neighbour.
"""

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import ON_SURFACE, within
from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.geometry.sections import Section, sections
from roomgeo.methods.problem import Choice, Problem
from roomgeo.methods.ses import eliminate

# Metres by which a point may lie outside its section, whose corners were rounded to the micrometre.
_SECTION_SLACK = 10 * ON_SURFACE


def mses(problem: Problem, count: int | None) -> Choice:
    """Algorithm 4: clear each master section by itself, then what the APs in joint regions leave of the others.

    The print never ends if a cell is hidden from all of its own section. Here a last round, which the print does not
    have, serves such cells from anywhere.
    """
    if count is not None:
        raise RoomgeoError('"mses" adds APs until no shadow is left, so it takes no aps. Leave it out, or use "ses".')
    candidates = problem.links.candidates

    # Line 1: separate the room into rectangles.
    rectangles = sections(problem.floor)
    masters = [number for number, section in enumerate(rectangles) if section.joints]
    others = [number for number, section in enumerate(rectangles) if not section.joints]
    section_of_point = _section_of(rectangles, problem.links.points)
    section_of_candidate = _section_of(rectangles, candidates)

    # Lines 2 to 4: clear each master of shadow, as if it were a room by itself.
    chosen: list[int] = []
    for section in masters:
        demand = np.where(section_of_point == section, problem.demand, 0)
        chosen += _clear(problem, demand, chosen, section_of_candidate == section)

    # Lines 5 to 11: find the shadow that the APs in the joint regions leave.
    in_joints = [ap for ap in chosen if _is_in_a_joint(rectangles, candidates[ap])]
    deficit = _deficit_after(problem, in_joints)

    # Lines 12 to 23: clear each other section of that shadow.
    for section in others:
        demand = np.where(section_of_point == section, deficit, 0)
        chosen += _clear(problem, demand, chosen, section_of_candidate == section)

    # Not in the print: serve from anywhere what no candidate of its own section could.
    anywhere = np.ones(len(candidates), bool)
    chosen += _clear(problem, _deficit_after(problem, chosen), chosen, anywhere)
    return Choice(chosen)


def _clear(problem: Problem, demand: Ints, placed: list[int], among: Bools) -> list[int]:
    """The candidates that the search of V-D takes from `among` to meet a demand, clear of those already `placed`."""
    allowed = among & ~problem.spacing.barred_by(placed)
    return eliminate(problem, demand, allowed=allowed)


def _deficit_after(problem: Problem, placed: list[int]) -> Ints:
    """Shape (points,): how many APs each point still lacks once these are placed; under zero if it has too many."""
    return problem.demand - problem.matrix.tally(np.array(placed, int))


def _section_of(rectangles: list[Section], points: Floats) -> Ints:
    """Shape (points,): the number of the first section that holds each point, or 0 if none does."""
    inside = [within(section.shape, points, _SECTION_SLACK) for section in rectangles]
    return np.argmax(inside, axis=0)


def _is_in_a_joint(rectangles: list[Section], position: Floats) -> bool:
    """Whether a position lies in a joint region of any of the sections."""
    joints = [joint for section in rectangles for joint in section.joints]
    return any(within(joint, position[None], ON_SURFACE).all() for joint in joints)
