"""A point that is accepted as on a surface acts from the room's side of it.

Users give points on walls, ceilings and desks, and rounding or a rough scan may leave such a point just behind the
surface, where it would see nothing. It is moved in front, by as little as will do.
"""

from itertools import product

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import ON_SURFACE, scattered, within
from roomgeo.base.values import Bools, Floats, point_text
from roomgeo.compute.bits import sizes
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.triangles import at_height
from roomgeo.sight.rays import rays_for
from roomgeo.sight.solids import FREE, box_around

# Metres: a point this near a face is on it already.
_ON_FACE = 3e-6
# Metres in front of an outer wall at which a point is put that was behind it.
_IN_FRONT = 1e-5

# From the middle of a cube towards its 6 faces, its 12 edges and its 8 corners.
_DIRECTIONS = np.array(sorted(product((0, 1, -1), repeat=3), key=np.count_nonzero)[1:], float)
# Metres along each axis by which a point in a prism is moved on trial. One that is deeper in is not meant to be on it.
_STEP_LENGTHS = (_ON_FACE, 2.5e-4, 5e-4, 7.5e-4, 1e-3)
_STEPS = np.concatenate([length * _DIRECTIONS for length in _STEP_LENGTHS])

# In a scan a point steps back from a surface up to so many times, each by the gap at which an AP is mounted.
_MOST_STEPS_BACK = 3
# Metres: a point that a step back moves by no more than this is near no surface.
_UNMOVED = 1e-5
# The view from a place is how many of these random spots it sees. More would be steadier, and cost more rays.
_WITNESSES = 300
# A point stays where it was given if it has this share of the best view.
_VIEW_TO_STAY = 0.97
# If not, it takes the fewest steps that give it this share. A higher one would move points further.
_VIEW_TO_STOP = 0.85


def check_in_room(room: Room, points: Floats, noun: str) -> None:
    """Refuse a point that is outside the room, and call it a `noun`. Points (x, y) need only be over the floor."""
    structure = structure_of(room)
    slack = structure.tolerance.slack
    floor = structure.floor.at(points)
    ceiling = structure.ceiling.at(points)
    z = points[:, 2] if points.shape[1] == 3 else floor

    off_floor = ~within(room.floor, points, slack)
    outside = off_floor | (z < floor - slack) | (z > ceiling + slack)
    if not outside.any():
        return

    index = int(outside.argmax())
    if off_floor[index]:
        x0, y0, x1, y1 = room.floor.bounds
        remedy = f"Move it over the floor, which lies within {point_text((x0, y0))} to {point_text((x1, y1))}."
    else:
        remedy = f"Give it a height from {floor[index]:.3g} to {ceiling[index]:.3g} m."
    raise RoomgeoError(f"{noun} {index + 1} at {point_text(points[index])} is outside the room. {remedy}")


def on_room_side(room: Room, points: Floats) -> Floats:
    """A copy of the points (n, 3), with those that lie just behind a surface moved in front of it."""
    if structure_of(room).tolerance.roughness:
        moved = _off_rough_surfaces(room, points)
    else:
        moved = _into_exact_shell(room, points)
    _move_out_of_prisms(room, moved)
    return moved


def _is_over(region: shapely.Geometry, points: Floats) -> Bools:
    """Which points lie over a region of the floor plan, or over its edge."""
    return shapely.intersects_xy(region, points[:, 0], points[:, 1])


def _moved_within(floor: shapely.Geometry, margin: float, points: Floats) -> Floats:
    """The nearest points (n, 3) that are at least `margin` metres within the floor, or on it if it is too narrow."""
    inner = floor.buffer(-margin, join_style="mitre")
    if inner.is_empty:
        inner = floor
    outside = ~_is_over(inner, points)

    # Each of these lines has two points, of which the first is on the region.
    ways_in = shapely.shortest_line(inner, shapely.points(points[outside, :2]))
    moved = np.array(points)
    moved[outside, :2] = shapely.get_coordinates(ways_in)[::2]
    return moved


def _into_exact_shell(room: Room, points: Floats) -> Floats:
    """A copy of the points, with those behind a drawn outer wall, floor or ceiling brought back to it."""
    structure = structure_of(room)
    outside = ~_is_over(room.floor, points)
    moved = np.where(outside[:, None], _moved_within(room.floor, _IN_FRONT, points), points)
    moved[:, 2] = moved[:, 2].clip(structure.floor.at(moved), structure.ceiling.at(moved))
    return moved


def _move_out_of_prisms(room: Room, points: Floats) -> None:
    """Move the points that are up to a millimetre inside a box or a wall out of it, in place."""
    prisms = structure_of(room).prisms
    for index in np.flatnonzero(box_around(points, prisms.corners, prisms.spans) != FREE):
        tries = points[index] + _STEPS
        free = _is_free(room, tries)
        # If one of the shortest steps frees it, the point is on the face, and may stay.
        is_on_face = free[: len(_DIRECTIONS)].any()
        if free.any() and not is_on_face:
            points[index] = tries[free.argmax()]


def _is_free(room: Room, points: Floats) -> Bools:
    """Which points are within the shell of the room, and in no prism."""
    structure = structure_of(room)
    prisms = structure.prisms
    z = points[:, 2]
    ceiling = structure.ceiling.at(points)
    in_shell = _is_over(room.floor, points) & (z >= structure.floor.at(points)) & (z <= ceiling)
    in_prism = box_around(points, prisms.corners, prisms.spans) != FREE

    # The top of a prism is free, but not that of a wall which reaches the ceiling.
    just_below = points - (0, 0, 2 * _ON_FACE)
    on_prism = box_around(just_below, prisms.corners, prisms.spans) != FREE
    at_ceiling = z >= ceiling - 2 * _ON_FACE
    return in_shell & ~in_prism & ~(on_prism & at_ceiling)


def _off_rough_surfaces(room: Room, points: Floats) -> Floats:
    """A copy of the points, with each stepped back from a scanned wall, floor or ceiling if that opens its view.

    A measured surface may lie on either side of a point that is given on it.
    """
    # Shape (steps, n, 3): each point as it was given, and after each step.
    places = np.array([points, *(_stepped_back(room, points, steps) for steps in range(1, _MOST_STEPS_BACK + 1))])
    moved = np.array(points)
    touching = np.flatnonzero(_touches_surface(room, points, one_step=places[1], all_steps=places[-1]))
    if not len(touching):
        return moved

    # Count what each place sees of some spots halfway up the room.
    structure = structure_of(room)
    spots = scattered(room.floor, _WITNESSES, np.random.default_rng(0))
    witnesses = at_height(spots, (structure.floor.at(spots) + structure.ceiling.at(spots)) / 2)
    views = np.array([sizes(rays_for(room).fan(place[touching], witnesses)) for place in places])

    # Take the first place whose view is nearly the best.
    shares = np.full(len(places), _VIEW_TO_STOP)
    shares[0] = _VIEW_TO_STAY
    good_enough = views >= shares[:, None] * views.max(axis=0)
    moved[touching] = places[good_enough.argmax(axis=0), touching]
    return moved


def _stepped_back(room: Room, points: Floats, steps: int) -> Floats:
    """The nearest points (n, 3) that are so many steps from the outer walls, the floor and the ceiling."""
    structure = structure_of(room)
    tolerance = structure.tolerance
    moved = _moved_within(room.floor, steps * tolerance.wall_gap, points)
    lowest = structure.floor.at(moved) + steps * tolerance.ceiling_gap / 2
    highest = structure.ceiling.at(moved) - steps * tolerance.ceiling_gap
    moved[:, 2] = np.minimum(np.maximum(moved[:, 2], lowest), highest)
    return moved


def _touches_surface(room: Room, points: Floats, one_step: Floats, all_steps: Floats) -> Bools:
    """Which points may be in or behind a scanned surface, given where they are after one step back and after all."""
    structure = structure_of(room)
    tolerance = structure.tolerance
    over_floor = _is_over(room.floor, points)

    # A point is safe if a step does not move it, or if it hangs just where an AP does.
    inwards = one_step - points
    lengths = np.linalg.norm(inwards, axis=1)
    hanging = np.abs(structure.overhead(points) - tolerance.ceiling_gap - points[:, 2]) < ON_SURFACE
    near = np.flatnonzero((lengths > _UNMOVED) & ~(hanging & over_floor))

    # For the others, look from inside the room to a little behind the point.
    behind = points[near] - inwards[near] / lengths[near, None] * tolerance.roughness
    touches = np.zeros(len(points), bool)
    touches[near] = ~rays_for(room).clear(all_steps[near], behind) | ~over_floor[near]
    return touches
