"""A room or a plan as coloured triangles, with the ceiling and the near walls out of the way."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from roomgeo.geometry import triangles
from roomgeo.geometry.box import Box, footprints, height_spans
from roomgeo.geometry.floor import Region, edges, within
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import Room, ceiling_over, obstacle_triangles
from roomgeo.geometry.triangles import at_height
from roomgeo.importing.mending import cut
from roomgeo.importing.readers.open3d import open3d
from roomgeo.planning.plan import Plan
from roomgeo.sight.rays import rays_for
from roomgeo.values import Floats
from roomgeo.view import layers, shapes
from roomgeo.view.layers import Layer, Subject, rgb
from roomgeo.view.shapes import ColouredMesh

if TYPE_CHECKING:
    from trimesh import Trimesh

Drawing = dict[str, ColouredMesh]
VIEW_ANGLE = 30.0
# A scan's walls are cut at this height in metres; one with more triangles than this is simplified for display.
_WALL_CUT, _MOST_TRIANGLES = 1.15, 130_000
_ROOM_PARTS: WeakKeyDictionary[Room, Drawing] = WeakKeyDictionary()


@dataclass(frozen=True)
class Camera:
    """With z up and a vertical field of VIEW_ANGLE degrees."""

    position: Floats
    focus: Floats

    @classmethod
    def fitting(cls, room: Room, aspect: float) -> "Camera":
        """From above the side y = 0, just far enough off to take in the room and its rulers."""
        size, outline = unit_of(room), shapely.get_coordinates(room.floor.convex_hull)
        x0, y0, x1, y1 = room.floor.bounds
        rulers = [
            (x0 - 6 * size, y0 - 6 * size),
            (x0 - 15 * size, (y0 + y1) / 2),
            (x0 - 6 * size, y1),
            (x1, y0 - 7 * size),
        ]
        corners = np.concatenate(
            [at_height(np.vstack([outline, rulers]), 0), at_height(outline, room.height + 3 * size)]
        )
        axes = cls(np.array([-0.2, -0.6, 0.775]), np.zeros(3)).axes
        seen, slopes = corners @ axes.T, math.tan(math.radians(VIEW_ANGLE / 2)) * np.array([aspect, 1]) / 1.04
        # The camera is where the planes that just touch the room on opposite sides meet.
        high, low = (seen[:, :2] - seen[:, 2:] * slopes).max(axis=0), (seen[:, :2] + seen[:, 2:] * slopes).min(axis=0)
        position = np.array([*(high + low) / 2, ((low - high) / (2 * slopes)).min()]) @ axes
        return cls(position, position + axes[2] * (room.height / 3 - position[2]) / axes[2, 2])

    @property
    def axes(self) -> Floats:
        """Unit vectors to the right, up and ahead."""
        ahead = self.focus - self.position
        right = np.cross(ahead, (0, 0, 1))
        axes = np.array([right, np.cross(right, ahead), ahead])
        return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def unit_of(room: Room) -> float:
    """Metres: the size of markers, which grows with the room."""
    x0, y0, x1, y1 = room.floor.bounds
    return (max(x1 - x0, y1 - y0) + 4) / 110


def parts_of(subject: Subject) -> Drawing:
    """All that is drawn. The parts of a room are made once, so a live view need not send them again."""
    room, plan, size = subject.room, subject.plan, unit_of(subject.room)
    if room not in _ROOM_PARTS:
        _ROOM_PARTS[room] = _room_parts(room)
    rules = plan.rules if plan else room.rules
    marks = [_outline(shape, room.height, size / 6, layers.KEEP_OUT) for shape in rules.keep_out]
    marks += [_outline(shape, size / 5, size / 5, layers.ZONE) for shape in rules.zones]
    if plan and subject.layer:
        marks.append(_cells(plan, subject.layer) if plan.client_height is not None else _clients(plan, subject.layer))
        marks += _aps(plan)
    return _ROOM_PARTS[room] | {"plan": shapes.together(marks)}


def _room_parts(room: Room) -> Drawing:
    size = unit_of(room)
    solids = [shapes.flat(triangles.slab(room.floor, -0.03 if room._scan else 0), layers.FLOOR), *_rulers(room)]
    solids += [_outline(room.floor, 0, size / 9, layers.INK)]
    boxes = [item for item in room.obstacles if isinstance(item, Box)]
    spans = np.minimum(height_spans(boxes), room.height)
    furniture = [shapes.lit(triangles.prisms(footprints(boxes), spans), layers.FURNITURE)]
    furniture += [
        shapes.lit(_simplified(obstacle_triangles(o)), layers.FURNITURE)
        for o in room.obstacles
        if not isinstance(o, Box)
    ]
    if len(boxes) < 400:
        tops = at_height(footprints(boxes), spans[:, 1:])
        furniture.append(shapes.lines(np.stack([tops, np.roll(tops, 1, 1)], 2).reshape(-1, 2, 3), size / 16, "#7d6641"))
    if room._scan:
        walls = _scan(room, _simplified(room._scan.vertices[room._scan.faces]))
    else:
        walls = replace(shapes.lit(triangles.walls(room.floor, room.height)[:, ::-1], "#ffffff"), one_sided=True)
        walls = replace(walls, colours=(walls.colours * 0.5 + 255 * 0.55 * rgb(layers.WALL)).astype(np.uint8))
    return {"floor": shapes.together(solids), "walls": walls, "furniture": shapes.together(furniture)}


def _scan(room: Room, surfaces: Floats) -> ColouredMesh:
    """Like a doll's house: walls are cut low, beams and ducts are left off, and furniture stays whole."""
    x0, y0, x1, y1 = room.floor.buffer(0.7).bounds
    surfaces = cut(cut(cut(surfaces, 0, x0, x1), 1, y0, y1), 2, -0.06, room.height)
    low, high = cut(surfaces, 2, -1, _WALL_CUT), cut(surfaces, 2, _WALL_CUT, max(2.05, 0.55 * room.height))
    low = low[within(room.floor, low.mean(axis=1), 0.7)]
    middles = high.mean(axis=1)
    high = high[within(room.floor, middles, -0.15) & (high[:, :, 2].max(axis=1) < ceiling_over(room, middles) - 0.3)]
    kept = np.concatenate([low, high])
    middles, colours = kept.mean(axis=1), np.tile(rgb(layers.FURNITURE), (len(kept), 1))
    colours[~within(room.floor, middles, -0.15)] = rgb(layers.WALL)
    colours[kept[:, :, 2].max(axis=1) < 0.1] = rgb(layers.FLOOR)
    return shapes.lit(kept, colours)


def _simplified(surfaces: Floats) -> Floats:
    spacing = 0.04
    while len(surfaces) > _MOST_TRIANGLES:
        o3d = open3d()
        corners = o3d.utility.Vector3dVector(np.array(surfaces.reshape(-1, 3)))
        mesh = o3d.geometry.TriangleMesh(
            corners, o3d.utility.Vector3iVector(np.arange(len(corners), dtype=np.int32).reshape(-1, 3))
        )
        mesh = mesh.simplify_vertex_clustering(spacing)
        surfaces, spacing = np.asarray(mesh.vertices)[np.asarray(mesh.triangles)], 1.4 * spacing
    return surfaces


def _outline(region: Region, z: float, radius: float, colour: str) -> ColouredMesh:
    return shapes.lines(at_height(edges(region), z), radius, colour)


def _rulers(room: Room) -> list[ColouredMesh]:
    """Metres along the two near sides."""
    size, parts = unit_of(room), []
    bounds = np.reshape(room.floor.bounds, (2, 2))
    step = next(step for step in (1, 2, 5, 10, 20, 50, 100, 200) if step > 8 * size)
    for axis, name in enumerate("xy"):

        def at(along: float, out: float, axis: int = axis) -> Floats:
            return np.array([*(along, bounds[0, 1 - axis] - out * size)[:: 1 - 2 * axis], 0])

        low, high = bounds[:, axis]
        ticks = step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        rods = [(at(low, 2), at(high, 2)), *((at(tick, 2), at(tick, 2.8)) for tick in ticks)]
        parts.append(shapes.lines(np.array(rods), size / 14, layers.INK))
        parts += [shapes.label(f"{tick:g}", at(tick, 4.4 + axis), 1.7 * size, layers.INK) for tick in ticks]
        parts.append(shapes.label(f"{name} (m)", at((low + high) / 2, 7.5 + 4 * axis), 1.7 * size, layers.INK))
    return parts


def _cells(plan: Plan, layer: Layer) -> ColouredMesh:
    """Each cell's colour, laid on the surface under it. Like cells in a row share one tile."""
    points, room = plan.points, plan.room
    drop = rays_for(room).distance(points + np.array([0, 0, 2e-3]), at_height(points[:, :2], -0.1))
    z = np.maximum(points[:, 2] + 2e-3 - drop, 0).round(2)
    # Furniture keeps its own colour where all is well.
    raised = np.flatnonzero((z >= 0.08) & ((layer.name != "shadow") | (layer.of_point != 1)))
    shown = np.concatenate([np.arange(len(points)), raised])
    z = np.concatenate([np.zeros(len(points)), z[raised]]) + unit_of(room) / 20 + 0.04 * bool(room._scan)
    cell, kind = Grid.over(room.floor.bounds, plan.grid).index(points[shown]), layer.of_point[shown]
    breaks = (np.diff(cell) != 1) | (np.diff(points[shown, 1]) != 0) | (np.diff(kind) != 0) | (np.diff(z) != 0)
    first, last = np.flatnonzero(np.append(True, breaks)), np.flatnonzero(np.append(breaks, True))
    (x0, y0), (x1, y1) = (points[shown[first], :2] - plan.grid / 2).T, (points[shown[last], :2] + plan.grid / 2).T
    corners = at_height(np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)]).transpose(2, 0, 1), z[first, None])
    return shapes.flat(shapes.quads(corners), np.repeat(layer.colours[shown[first]], 2, axis=0))


def _clients(plan: Plan, layer: Layer) -> ColouredMesh:
    size, served = unit_of(plan.room), np.flatnonzero(plan.serving >= 0)[:300]
    colours = np.where((layer.of_point == 1)[:, None] & (layer.name == "shadow"), rgb("#56b99b"), layer.colours)
    stems = np.stack([plan.points, plan.points * [1, 1, 0]], axis=1)[:300]
    links = np.stack([plan.points[served], plan.positions[plan.serving[served]]], axis=1)
    rods = [shapes.lines(stems, size / 14, layers.INK), shapes.lines(links, size / 12, "#e8a26b")]
    return shapes.together([shapes.balls(plan.points, 0.9 * size, colours), *rods])


def _aps(plan: Plan) -> list[ColouredMesh]:
    size, parts, existing = unit_of(plan.room), [], len(plan.rules.existing)
    for colour, positions in ((layers.EXISTING, plan.positions[:existing]), (layers.AP, plan.positions[existing:])):
        plumb = np.stack([positions, positions * [1, 1, 0]], axis=1)
        parts += [shapes.balls(positions, 1.2 * size, colour), shapes.lines(plumb, size / 9, colour)]
    for number, position in enumerate(plan.positions if len(plan.positions) <= 40 else (), 1):
        parts.append(shapes.label(str(number), position + size * np.array([0, 1.9, 2]), 2.2 * size, layers.INK, 40))
    return parts


def footprint_of(obstacle: "Box | Trimesh") -> shapely.Geometry:
    """What an obstacle covers on the floor plan."""
    plan = _simplified(obstacle_triangles(obstacle))[:, :, :2]
    faces = shapely.polygons(plan)
    faces = faces[shapely.area(faces) > 1e-9]
    return (
        shapely.union_all(faces, grid_size=1e-4)
        if 0 < len(faces) < 5000
        else shapely.multipoints(plan.reshape(-1, 2)).convex_hull
    )
