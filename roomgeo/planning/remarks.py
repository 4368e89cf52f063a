"""Notes on what an installer would question in a plan."""

import numpy as np

from roomgeo.base.values import Floats, counted, point_text
from roomgeo.methods.problem import Problem
from roomgeo.planning.request import WALL_GAP, Request
from roomgeo.sight.rays import blockers, rays_for
from roomgeo.sight.redundancy import too_near

_MOST_NAMED = 4


def crowding(positions: Floats, spacing: float) -> tuple[str, ...]:
    """A note on the APs that count as one for redundancy."""
    pairs = [f"{first + 1} and {second + 1}" for first, second in np.argwhere(too_near(positions, spacing))]
    more = f", and {len(pairs) - _MOST_NAMED} more pairs," * (len(pairs) > _MOST_NAMED)
    how = f"under {spacing:g} m apart (min_spacing)" if spacing else "at one spot"
    return (f"APs {', '.join(pairs[:_MOST_NAMED])}{more} are {how}, so they count as one for redundancy.",) * bool(
        pairs
    )


def cornered(request: Request, problem: Problem, chosen: list[int]) -> tuple[str, ...]:
    """For each new AP that is near a wall or a tall thing, what it would lose from the nearest spot that is not."""
    sight, gaps, notes = problem.sight, request.wall_gaps, list[str]()
    if (gaps[chosen] == WALL_GAP).all() or (gaps < WALL_GAP).all():
        return ()
    for place in np.argsort(gaps[chosen], kind="stable").tolist():
        if (gap := gaps[chosen[place]]) == WALL_GAP:
            break
        here, rest = sight.candidates[chosen[place]], chosen[:place] + chosen[place + 1 :]
        start = f"AP {len(request.existing) + place + 1} is "
        start += f"only {gap:.2f} m from a wall or a tall thing" if gap else "right over or against something"
        if len(notes) == _MOST_NAMED:
            notes.append(f"{counted(int((gaps[chosen] < WALL_GAP).sum()) - _MOST_NAMED, 'more AP')} had to be as near.")
            break
        clear = np.flatnonzero((gaps == WALL_GAP) & ~problem.spacing.barred_by(rest))
        clear = clear[np.argsort(np.linalg.norm(sight.candidates[clear] - here, axis=1), kind="stable")[:200]]
        # The nearest on the same side of the walls.
        same_side = rays_for(request.room).clear(np.broadcast_to(here, (len(clear), 3)), sight.candidates[clear])
        instead = [int(clear[same_side.argmax()])] if len(clear) else []
        lost = sight.points[problem.short([*rest, *instead]) & ~problem.short(chosen)]
        amount = counted(len(lost), "client") if request.known_clients else f"{len(lost) * request.grid.step**2:.3g} m²"
        if not len(lost) and (floor := problem.whole_floor):
            found = floor.missed_by([*rest, *instead])
            lost, amount = floor.points[found], "a sliver of floor"
        if len(lost):
            spot = lost[np.linalg.norm(lost - np.median(lost, axis=0), axis=1).argmin()]
            block = blockers(request.room, sight.candidates[instead], spot[None])[0] if instead else None
            hidden = f", which {block[0]} hides from further out" if block else ""
            notes.append(f"{start}: it is there for {amount} around {point_text(spot[:2].round(1))}{hidden}.")
    return tuple(notes)
