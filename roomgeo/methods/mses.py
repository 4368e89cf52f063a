"""Shadowing-elimination search by sections: the paper's Algorithm 4, for rectilinear rooms (VI-B)."""

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import ON_SURFACE, within
from roomgeo.base.values import Floats, Ints
from roomgeo.geometry.sections import Section, sections
from roomgeo.methods.problem import Choice, Problem
from roomgeo.methods.ses import eliminate


def mses(problem: Problem, count: int | None) -> Choice:
    """Clear each master section by itself, then what the APs in joint regions leave of the other sections.

    The print never ends if a cell is hidden from its own section. Here a last round serves such cells from anywhere.
    """
    if count is not None:
        raise RoomgeoError('"mses" adds APs until no shadow is left, so it takes no aps. Leave it out, or use "ses".')
    rectangles = sections(problem.floor)
    candidates = problem.links.candidates
    cell_section, candidate_section = _section_of(rectangles, problem.links.points), _section_of(rectangles, candidates)

    chosen: list[int] = []

    def clear(section: int, need: Ints) -> list[int]:
        allowed = (candidate_section == section) & ~problem.spacing.barred_by(chosen)
        return eliminate(problem, need * (cell_section == section), allowed=allowed)

    def left_by(aps: list[int]) -> Ints:
        return problem.demand - problem.matrix.tally(np.array(aps, int))

    masters = [index for index, section in enumerate(rectangles) if section.joints]
    for master in masters:
        chosen += clear(master, problem.demand)
    joints = [joint for section in rectangles for joint in section.joints]
    in_joints = [ap for ap in chosen if any(within(joint, candidates[[ap]], ON_SURFACE)[0] for joint in joints)]
    for section in range(len(rectangles)):
        if section not in masters:
            chosen += clear(section, left_by(in_joints))
    return Choice(chosen + eliminate(problem, left_by(chosen), allowed=~problem.spacing.barred_by(chosen)))


def _section_of(rectangles: list[Section], points: Floats) -> Ints:
    return np.argmax([within(section.shape, points, 10 * ON_SURFACE) for section in rectangles], axis=0)
