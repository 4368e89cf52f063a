"""`parts_of`: all that a scene shows of a room, a plan or traced paths. Markers are sized in the units of `unit_of`."""

from weakref import WeakKeyDictionary

import numpy as np

from roomgeo.base.values import Floats
from roomgeo.geometry.room import Room, structure_of
from roomgeo.planning.plan import Plan
from roomgeo.rules.rules import Rules
from roomgeo.view import styles
from roomgeo.view.colouring import Layer
from roomgeo.view.layers import SERVED_CLASS, Subject
from roomgeo.view.scene import shapes
from roomgeo.view.scene.paths import path_shapes
from roomgeo.view.scene.room_shapes import room_shapes
from roomgeo.view.scene.scale import runs_along_y, unit_of
from roomgeo.view.scene.shapes import ColouredMesh, Drawing
from roomgeo.view.scene.tiles import Tiles, tiles_of
from roomgeo.view.scene.underlay import picture_part

# More lines to clients, or more numbers over APs, would hide the room.
_MOST_CLIENT_LINES = 300
_MOST_NUMBERED_APS = 40
# The colour of served cells is too pale for a small ball.
_SERVED_CLIENT = "#56b99b"
_LINK = "#e8a26b"
# Degrees by which an AP's number leans up, to face the usual camera.
_NUMBER_LEAN = 40

_ROOM_PARTS: WeakKeyDictionary[Room, Drawing] = WeakKeyDictionary()


def parts_of(subject: Subject) -> Drawing:
    """All that is drawn: the room's own parts, "plan", and for some rooms "picture" and "tint".

    The parts of a room are made once, so a live view need not send them again.
    """
    room = subject.room
    plan = subject.plan
    if room not in _ROOM_PARTS:
        _ROOM_PARTS[room] = room_shapes(room)

    marks = _rule_outlines(room, plan.rules if plan else room.rules)
    tiles = Tiles(opaque=[], tint=None)
    if plan and subject.layer:
        if plan.client_height is None:
            marks += _clients(plan, subject.layer)
        else:
            tiles = tiles_of(plan, subject.layer, sharp=subject.sharp)
        marks += _aps(plan)
    if subject.paths:
        marks += path_shapes(subject.paths, unit_of(room))

    parts = dict(_ROOM_PARTS[room])
    if room.picture:
        parts["plan"] = shapes.together(marks)
        just_over_floor = unit_of(room) / 40
        parts["picture"] = picture_part(room.picture, structure_of(room).floor, tiles.opaque, just_over_floor)
    else:
        parts["plan"] = shapes.together(marks + tiles.opaque)
    if tiles.tint is not None:
        parts["tint"] = tiles.tint
    return parts


def _rule_outlines(room: Room, rules: Rules) -> list[ColouredMesh]:
    """The regions that APs keep out of, outlined at the ceiling; and the zones, outlined on the floor."""
    unit = unit_of(room)
    outlines = [shapes.outline(region, room.height, unit / 6, styles.KEEP_OUT) for region in rules.keep_out]
    for zone in rules.zones:
        _, highest_floor = structure_of(room).floor.range_over(zone)
        radius = unit / 5
        outlines.append(shapes.outline(zone, highest_floor + radius, radius, styles.ZONE))
    return outlines


def _plumb_lines(room: Room, points: Floats) -> Floats:
    """The segments (n, 2, 3) from points straight down to the floor, which show where they are."""
    return np.stack([points, structure_of(room).above_floor(points, 0)], axis=1)


def _clients(plan: Plan, layer: Layer) -> list[ColouredMesh]:
    """A ball on a stem for each known client, and a line to the AP that serves it."""
    unit = unit_of(plan.room)
    colours = layer.colours
    if layer.name == "shadow":
        colours[layer.of_point == SERVED_CLASS] = styles.rgb(_SERVED_CLIENT)
    stems = _plumb_lines(plan.room, plan.points[:_MOST_CLIENT_LINES])
    served = np.flatnonzero(plan.serving >= 0)[:_MOST_CLIENT_LINES]
    links = np.stack([plan.points[served], plan.positions[plan.serving[served]]], axis=1)
    return [
        shapes.balls(plan.points, 0.9 * unit, colours),
        shapes.lines(stems, unit / 14, styles.INK),
        shapes.lines(links, unit / 12, _LINK),
    ]


def _aps(plan: Plan) -> list[ColouredMesh]:
    """A ball on a plumb line for each AP, with its number unless there are many."""
    unit = unit_of(plan.room)
    existing, new = np.split(plan.positions, [len(plan.rules.existing)])
    parts = []
    for positions, colour in ((existing, styles.EXISTING), (new, styles.AP)):
        parts.append(shapes.balls(positions, 1.2 * unit, colour))
        parts.append(shapes.lines(_plumb_lines(plan.room, positions), unit / 9, colour))
    if len(plan.positions) > _MOST_NUMBERED_APS:
        return parts

    # Each number is behind and above its AP, as the camera sees it.
    along_y = runs_along_y(plan.room)
    behind = unit * np.array([2.5, 0, 1.3] if along_y else [0, 2.5, 1.3])
    for number, position in enumerate(plan.positions, 1):
        parts.append(shapes.label(str(number), position + behind, 2.2 * unit, styles.INK, _NUMBER_LEAN, along_y))
    return parts
