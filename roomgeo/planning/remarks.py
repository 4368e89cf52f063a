"""Notes on what an installer would question in a plan."""

import numpy as np

from roomgeo.base.values import Floats, counted, point_text
from roomgeo.methods.problem import Problem
from roomgeo.planning.awkwardness import WALL_GAP
from roomgeo.planning.request import Request
from roomgeo.service.from_rules import conditions_of
from roomgeo.service.redundancy import too_near
from roomgeo.service.sites import Sites
from roomgeo.sight.rays import blockers, rays_for

# Nobody reads a longer list of APs.
_MOST_NAMED = 4
# Among so many of the nearest good spots, one on the AP's own side of the walls is sought.
_NEAREST_TRIED = 200


def crowding(positions: Floats, spacing: float) -> tuple[str, ...]:
    """A note on the APs that count as one for redundancy, if there are any."""
    pairs = [f"{first + 1} and {second + 1}" for first, second in np.argwhere(too_near(positions, spacing))]
    if not pairs:
        return ()
    named = ", ".join(pairs[:_MOST_NAMED])
    if len(pairs) > _MOST_NAMED:
        named += f", and {len(pairs) - _MOST_NAMED} more pairs,"
    how = f"under {spacing:g} m apart (min_spacing)" if spacing else "at one spot"
    return (f"APs {named} are {how}, so they count as one for redundancy.",)


def hanging_free(request: Request, positions: Floats) -> tuple[str, ...]:
    """A note on the APs that are on no wall and no ceiling, if a rule depends on the way that they face."""
    if not any(condition.uses_facing for condition in conditions_of(request.rules)):
        return ()
    free = np.flatnonzero(~Sites(request.room, positions).mounting.backed) + 1
    if not len(free):
        return ()
    if len(free) == 1:
        return (f"AP {free[0]} touches no wall or ceiling, so it faces down. Put it on a wall to face the room.",)
    named = ", ".join(map(str, free[:_MOST_NAMED]))
    if len(free) > _MOST_NAMED:
        named += f" and {len(free) - _MOST_NAMED} more"
    return (f"APs {named} touch no wall or ceiling, so they face down. Put them on a wall to face the room.",)


def cornered(request: Request, problem: Problem, chosen: list[int]) -> tuple[str, ...]:
    """For each new AP that is near a wall or a tall thing, what it would lose from the nearest spot that is not."""
    gaps = request.awkwardness.wall_gaps
    if (gaps < WALL_GAP).all():
        return ()
    nearest_first = np.argsort(gaps[chosen], kind="stable").tolist()
    too_near_walls = [place for place in nearest_first if gaps[chosen[place]] < WALL_GAP]
    notes: list[str] = []
    for place in too_near_walls:
        if len(notes) == _MOST_NAMED:
            notes.append(f"{counted(len(too_near_walls) - _MOST_NAMED, 'more AP')} had to be as near.")
            break
        reason = _reason_to_stay(request, problem, chosen, place)
        if reason:
            gap = gaps[chosen[place]]
            where = f"only {gap:.2f} m from a wall or a tall thing" if gap else "right over or against something"
            notes.append(f"AP {len(request.existing) + place + 1} is {where}: it is there for {reason}.")
    return tuple(notes)


def _reason_to_stay(request: Request, problem: Problem, chosen: list[int], place: int) -> str:
    """What the AP at this place of `chosen` would lose from the nearest good spot, in words; empty if nothing."""
    others = chosen[:place] + chosen[place + 1 :]
    instead = _nearest_good_spot(request, problem, chosen[place], others)
    moved = others + instead

    lost = problem.links.points[problem.unserved_by(moved) & ~problem.unserved_by(chosen)]
    amount = counted(len(lost), "client") if request.known_clients else f"{len(lost) * request.grid.step**2:.3g} m²"
    if not len(lost) and problem.whole_floor:
        between_cells = problem.whole_floor.missed_by(moved)
        lost = problem.whole_floor.points[between_cells]
        amount = "a sliver of floor"
    if not len(lost):
        return ""

    middle = lost[np.linalg.norm(lost - np.median(lost, axis=0), axis=1).argmin()]
    reason = f"{amount} around {point_text(middle[:2].round(1))}"
    blocker = blockers(request.room, problem.links.candidates[instead], middle[None])[0] if instead else None
    if blocker:
        label, _ = blocker
        reason += f", which {label} hides from further out"
    return reason


def _nearest_good_spot(request: Request, problem: Problem, here: int, others: list[int]) -> list[int]:
    """A list of the candidate nearest to `here` that is clear of walls and of the `others`; empty if there is none."""
    candidates = problem.links.candidates
    good = np.flatnonzero((request.awkwardness.wall_gaps == WALL_GAP) & ~problem.spacing.barred_by(others))
    if not len(good):
        return []
    distances = np.linalg.norm(candidates[good] - candidates[here], axis=1)
    nearest = good[np.argsort(distances, kind="stable")[:_NEAREST_TRIED]]
    starts = np.broadcast_to(candidates[here], (len(nearest), 3))
    on_same_side = rays_for(request.room).clear(starts, candidates[nearest])
    return [int(nearest[on_same_side.argmax()])]
