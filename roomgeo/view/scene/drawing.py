"""A plan in its room as coloured triangles."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.triangles import at_height, quads, slab
from roomgeo.planning.plan import Plan
from roomgeo.sight.rays import rays_for
from roomgeo.view import layers, styles
from roomgeo.view.layers import Layer, Subject, rgb
from roomgeo.view.scene import shapes
from roomgeo.view.scene.paths import ends_of, ray_shapes, strongest
from roomgeo.view.scene.room_shapes import room_shapes, runs_along_y, unit_of
from roomgeo.view.scene.shapes import ColouredMesh, Dots
from roomgeo.view.scene.underlay import picture_part

Drawing = dict[str, ColouredMesh | Dots]
_TINT = 0.33
_ROOM_PARTS: WeakKeyDictionary[Room, Drawing] = WeakKeyDictionary()


def parts_of(subject: Subject) -> Drawing:
    """All that is drawn. The parts of a room are made once, so a live view need not send them again."""
    room, plan, size = subject.room, subject.plan, unit_of(subject.room)
    if room not in _ROOM_PARTS:
        _ROOM_PARTS[room] = room_shapes(room)
    rules, floor = plan.rules if plan else room.rules, structure_of(room).floor
    marks = [shapes.outline(shape, room.height, size / 6, layers.KEEP_OUT) for shape in rules.keep_out]
    marks += [
        shapes.outline(shape, floor.range_over(shape)[1] + size / 5, size / 5, layers.ZONE) for shape in rules.zones
    ]
    tint, tiles = {}, list[ColouredMesh]()
    if plan and subject.layer:
        if plan.client_height is None:
            marks.append(_clients(plan, subject.layer))
        else:
            cells = _cells(plan, subject.layer, subject.sharp)
            if subject.layer.name == "shadow" and _shows_floor(room):
                cells, tint["tint"] = _served_apart(cells)
            tiles = [cells, *(_sharp_shadow(plan) if subject.sharp else ())]
        marks += _aps(plan)
    if paths := subject.paths:
        marks += ray_shapes(paths, chosen := strongest(paths), size)
        for spots, colour in zip(ends_of(paths, chosen), styles.ENDS.values(), strict=True):
            marks.append(shapes.balls(spots, 1.1 * size, colour))
    if not room.picture:
        return {**_ROOM_PARTS[room], "plan": shapes.together(marks + tiles), **tint}
    sunken = shapely.union_all([face for face, z in floor.faces if z and z < 0])
    picture = picture_part(room.picture, tiles, size / 40, sunken)
    return {**_ROOM_PARTS[room], "plan": shapes.together(marks), "picture": picture, **tint}


def _shows_floor(room: Room) -> bool:
    """Whether its floor has a look of its own, which coverage should not hide."""
    mesh = structure_of(room).shell.mesh
    return bool(mesh and mesh.look and mesh.look.skins)


def _served_apart(cells: ColouredMesh) -> tuple[ColouredMesh, ColouredMesh]:
    """The cells that are not served, and the others as a light tint."""
    served = (cells.colours == np.rint(255 * rgb(layers.SERVED))).all(axis=1)
    tint = replace(shapes.flat(cells.triangles[served], layers.TINT), opacity=_TINT)
    return ColouredMesh(cells.triangles[~served], cells.colours[~served]), tint


def _cells(plan: Plan, layer: Layer, sharp: bool) -> ColouredMesh:
    """Each cell's colour, laid on the surface under it. Like cells in a row share one tile."""
    points, room = layer.points, plan.room
    floor = room.floor_at(points)
    drop = rays_for(room).distance(points + np.array([0, 0, 2e-3]), at_height(points[:, :2], floor - 0.1))
    z = np.maximum(points[:, 2] + 2e-3 - drop, floor).round(2)
    # Furniture keeps its own colour where all is well.
    raised = np.flatnonzero((z >= floor + 0.08) & ((layer.name != "shadow") | (layer.of_point != 1)))
    shown = np.concatenate([np.arange(len(points)), raised])
    z = np.concatenate([floor, z[raised]]) + unit_of(room) / 20 + structure_of(room).tolerance.ceiling_gap / 2
    cell, kind = Grid.over(room.floor.bounds, plan.grid).index(points[shown]), layer.of_point[shown]
    if sharp:  # the true shadow goes on top
        kind[: len(points)][np.isin(layer.of_point, (0, 2))] = 1
    colours = np.array([rgb(colour) for _, colour in layer.classes])[kind]
    breaks = (np.diff(cell) != 1) | (np.diff(points[shown, 1]) != 0) | (np.diff(kind) != 0) | (np.diff(z) != 0)
    first, last = np.flatnonzero(np.append(True, breaks)), np.flatnonzero(np.append(breaks, True))
    (x0, y0), (x1, y1) = (points[shown[first], :2] - plan.grid / 2).T, (points[shown[last], :2] + plan.grid / 2).T
    corners = at_height(np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)]).transpose(2, 0, 1), z[first, None])
    return shapes.flat(quads(corners), np.repeat(colours[first], 2, axis=0))


def _sharp_shadow(plan: Plan) -> list[ColouredMesh]:
    lift = unit_of(plan.room) / 12 - float(np.mean(plan.client_height or 0))
    patches = [patch for patch in layers.sharp_patches(plan) if patch[2] != layers.SERVED]
    return [shapes.flat(slab(region, z + lift), colour) for region, z, colour in patches]


def _clients(plan: Plan, layer: Layer) -> ColouredMesh:
    size, served = unit_of(plan.room), np.flatnonzero(plan.serving >= 0)[:300]
    colours = np.where((layer.of_point == 1)[:, None] & (layer.name == "shadow"), rgb("#56b99b"), layer.colours)
    stems = np.stack([plan.points, structure_of(plan.room).above_floor(plan.points, 0)], axis=1)[:300]
    links = np.stack([plan.points[served], plan.positions[plan.serving[served]]], axis=1)
    rods = [shapes.lines(stems, size / 14, styles.INK), shapes.lines(links, size / 12, "#e8a26b")]
    return shapes.together([shapes.balls(plan.points, 0.9 * size, colours), *rods])


def _aps(plan: Plan) -> list[ColouredMesh]:
    size, parts, existing = unit_of(plan.room), [], len(plan.rules.existing)
    for colour, positions in ((layers.EXISTING, plan.positions[:existing]), (layers.AP, plan.positions[existing:])):
        plumb = np.stack([positions, structure_of(plan.room).above_floor(positions, 0)], axis=1)
        parts += [shapes.balls(positions, 1.2 * size, colour), shapes.lines(plumb, size / 9, colour)]
    behind = size * np.array([2.5, 0, 1.3] if (turned := runs_along_y(plan.room)) else [0, 2.5, 1.3])
    for number, position in enumerate(plan.positions if len(plan.positions) <= 40 else (), 1):
        parts.append(shapes.label(str(number), position + behind, 2.2 * size, styles.INK, 40, turned))
    return parts
