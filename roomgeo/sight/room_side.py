"""A point that is accepted as on a surface acts from the room's side of it."""

from itertools import product

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import scattered, within
from roomgeo.base.values import Floats, point_text
from roomgeo.compute.bits import sizes
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.triangles import at_height
from roomgeo.sight.rays import rays_for
from roomgeo.sight.solids import FREE, box_around

_DIRECTIONS = np.array(sorted(product((0, 1, -1), repeat=3), key=np.count_nonzero)[1:], float)
# Metres: a point this near a face is on it already; one that was behind it is put this far in front.
_ON, _IN_FRONT = 3e-6, 1e-5
_WITNESSES = 300


def check_in_room(room: Room, points: Floats, noun: str) -> None:
    """Refuse a point that is outside the room, and name it. Points (x, y) need only be over the floor."""
    structure = structure_of(room)
    slack, floor, ceiling = structure.tolerance.slack, structure.floor.at(points), structure.ceiling.at(points)
    off_floor, z = ~within(room.floor, points, slack), points[:, 2] if points.shape[1] == 3 else floor
    for index in np.flatnonzero(off_floor | (z < floor - slack) | (z > ceiling + slack)):
        x0, y0, x1, y1 = room.floor.bounds
        remedy = (
            f"Move it over the floor, which lies within {point_text((x0, y0))} to {point_text((x1, y1))}."
            if off_floor[index]
            else f"Give it a height from {floor[index]:.3g} to {ceiling[index]:.3g} m."
        )
        raise RoomgeoError(f"{noun} {index + 1} at {point_text(points[index])} is outside the room. {remedy}")


def on_room_side(room: Room, points: Floats) -> Floats:
    """The points, with those that lie just behind a surface moved in front of it."""
    structure = structure_of(room)
    if structure.tolerance.roughness:
        points = _off_rough_surfaces(room, points)
    else:
        outside = ~shapely.intersects_xy(room.floor, points[:, 0], points[:, 1])
        points = np.where(outside[:, None], _over(room.floor, _IN_FRONT, points), points)
        points[:, 2] = points[:, 2].clip(structure.floor.at(points), structure.ceiling.at(points))
    return _out_of_prisms(room, points)


def _over(floor: shapely.Geometry, margin: float, points: Floats) -> Floats:
    """The nearest points that are at least `margin` within the floor."""
    inner = floor.buffer(-margin, join_style="mitre") or floor
    moved, out = np.array(points), ~shapely.intersects_xy(inner, points[:, 0], points[:, 1])
    moved[out, :2] = shapely.get_coordinates(shapely.shortest_line(inner, shapely.points(points[out, :2])))[::2]
    return moved


def _out_of_prisms(room: Room, points: Floats) -> Floats:
    """By up to a millimetre. A point deeper in than that stays where it is."""
    structure = structure_of(room)
    corners, spans = structure.prisms.corners, structure.prisms.spans
    steps = np.concatenate([radius * _DIRECTIONS for radius in (_ON, 2.5e-4, 5e-4, 7.5e-4, 1e-3)])
    for index in np.flatnonzero(box_around(points, corners, spans) != FREE):
        tries = points[index] + steps
        free = (box_around(tries, corners, spans) == FREE) & shapely.intersects_xy(room.floor, *tries[:, :2].T)
        below = tries - (0, 0, 2 * _ON)  # the top of a wall that reaches the ceiling is not in the open
        free &= (box_around(below, corners, spans) == FREE) | (tries[:, 2] < structure.ceiling.at(tries) - 2 * _ON)
        free &= (tries[:, 2] >= structure.floor.at(tries)) & (tries[:, 2] <= structure.ceiling.at(tries))
        if free.any() and free.argmax() >= len(_DIRECTIONS):
            points[index] = tries[free.argmax()]
    return points


def _off_rough_surfaces(room: Room, points: Floats) -> Floats:
    """A measured surface may lie on either side of a point given on it. Step back from it if that opens the view."""
    structure, rays = structure_of(room), rays_for(room)
    gap, options = structure.tolerance.ceiling_gap, [np.array(points)]
    for steps in (1, 2, 3):
        moved = _over(room.floor, steps * structure.tolerance.wall_gap, points)
        floor, ceiling = structure.floor.at(moved), structure.ceiling.at(moved)
        moved[:, 2] = np.minimum(np.maximum(moved[:, 2], floor + steps * gap / 2), ceiling - steps * gap)
        options.append(moved)
    inwards = options[1] - points
    lengths = np.linalg.norm(inwards, axis=1)
    hanging = np.abs(structure.overhead(points) - gap - points[:, 2]) < 1e-6
    near = np.flatnonzero((lengths > 1e-5) & ~(hanging & shapely.intersects_xy(room.floor, *points[:, :2].T)))
    behind = points[near] - inwards[near] / lengths[near, None] * structure.tolerance.roughness
    touching = ~rays.clear(options[3][near], behind) | ~shapely.intersects_xy(room.floor, *points[near, :2].T)
    if len(near := near[touching]):
        spots = scattered(room.floor, _WITNESSES, np.random.default_rng(0))
        witnesses = at_height(spots, (structure.floor.at(spots) + structure.ceiling.at(spots)) / 2)
        views = np.array([sizes(rays.fan(option[near], witnesses)) for option in options])
        good = views >= np.array([0.97, 0.85, 0.85, 0.85])[:, None] * views.max(axis=0)
        options[0][near] = np.array(options)[good.argmax(axis=0), near]
    return options[0]
