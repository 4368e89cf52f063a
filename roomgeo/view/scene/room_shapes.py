"""A room as coloured triangles, with the ceiling and the near walls out of the way."""

import math

import numpy as np
import shapely

from roomgeo.base.polygons import edges
from roomgeo.base.values import Floats
from roomgeo.geometry import triangles
from roomgeo.geometry.levels import HeightMap
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.structure import Structure
from roomgeo.geometry.surfaces import shell_surfaces
from roomgeo.geometry.triangles import at_height
from roomgeo.view import styles
from roomgeo.view.cutaway import WALL_CUT, simplified
from roomgeo.view.layers import rgb
from roomgeo.view.scene import shapes
from roomgeo.view.scene.scan_shapes import scan_shapes
from roomgeo.view.scene.shapes import ColouredMesh, Dots
from roomgeo.view.styles import colour_of, opening_frames, prisms_by_kind

_MOST_OUTLINED = 400
# Metres: a gap in the floor that is narrower is a wall between rooms, or a pillar.
_THICKEST = 0.8


def unit_of(room: Room) -> float:
    """Metres: the size of markers, which grows with the room."""
    x0, y0, x1, y1 = room.floor.bounds
    return (max(x1 - x0, y1 - y0) + 4) / 110


def runs_along_y(room: Room) -> bool:
    """Whether it is so long that way that it is best seen from the side x = 0."""
    x0, y0, x1, y1 = room.floor.bounds
    return y1 - y0 > 2.5 * (x1 - x0)


def room_shapes(room: Room) -> dict[str, ColouredMesh | Dots]:
    """Its floor, walls and furniture."""
    size, structure = unit_of(room), structure_of(room)
    solids = [*_floor(structure, size), *([] if room.picture else _rulers(room)), *_overhead(structure, size)]
    walls, inner_walls = _walls(structure)
    furniture = shapes.together([*_furniture(structure, size), *_partitions(structure, size), *inner_walls])
    return {"floor": shapes.together(solids), "walls": walls, "furniture": furniture, **scan_shapes(structure)}


def _walls(structure: Structure) -> tuple[ColouredMesh, list[ColouredMesh]]:
    """The outer walls; and the gaps in the floor: pillars whole, and a CAD plan's walls cut low like partitions."""
    walls, outline = next(part for part in shell_surfaces(structure) if part.kind == "outer wall"), structure.outline
    if not len(walls.triangles):
        return shapes.back_walls(walls.triangles), []
    closed = outline.buffer(_THICKEST / 2, join_style="mitre").buffer(-_THICKEST / 2, join_style="mitre")
    if not (gaps := closed.difference(outline).buffer(-1e-3, join_style="mitre")):
        return shapes.back_walls(walls.triangles), []
    outer = walls.triangles[~shapely.dwithin(gaps, shapely.points(walls.triangles[:, :, :2].mean(axis=1)), 3e-3)]
    if structure.ceiling.constant:  # with no slit where an inner wall meets it
        outer = triangles.walls(shapely.orient_polygons(closed), structure.lowest, structure.height)
    cut, parts = max([0.0, *(z for _, z in structure.floor.faces if z is not None)]) + WALL_CUT, []
    for gap in shapely.get_parts(shapely.orient_polygons(gaps)):
        pillar = gap.area > 0.5 * shapely.minimum_bounding_circle(gap).area
        top = structure.height if pillar else min(cut, structure.height)
        parts.append(shapes.lit(triangles.walls(gap, structure.lowest, top), styles.WALL))
        parts.append(shapes.lit(triangles.slab(gap, top), styles.CUT))
    return shapes.back_walls(outer), parts


def _floor(structure: Structure, size: float) -> list[ColouredMesh]:
    """A measured floor is rough, so the flat one goes just under it."""
    floor, sunk = structure.floor, structure.tolerance.ceiling_gap * (1 if styles.own_colours(structure) else 0.375)
    # Where the mesh itself rises and falls, the flat floor goes under all of it.
    base = structure.lowest if (mapped := isinstance(floor.base, HeightMap)) else 0
    parts = [
        shapes.flat(triangles.slab(face, base - sunk if z is None else z), styles.FLOOR) for face, z in floor.faces
    ]
    lines, own, beyond = floor.borders
    own = np.full(len(own), base) if mapped and not floor.levels else own
    rim, (steps, spans) = np.isnan(beyond), floor.risers
    sides = np.column_stack([np.full(len(own), structure.lowest), own])[rim]
    upright = np.concatenate([triangles.upright(steps, spans), triangles.upright(lines[rim], sides)])
    return [
        *parts,
        shapes.lit(upright, styles.STEP),
        shapes.lines(at_height(lines[rim], own[rim, None]), size / 9, styles.INK),
        shapes.lines(at_height(steps, spans[:, 1:]), size / 14, styles.INK),
    ]


def _overhead(structure: Structure, size: float) -> list[ColouredMesh]:
    """Bulkheads, sheets and steps in the ceiling would hide the room, so only their edges are drawn."""
    lines = [at_height(edges(face), z) for face, z in structure.ceiling.faces if z is not None]
    lines += [at_height(edges(shape), z) for shape, z in structure.soffits.outlines(structure.outline)]
    return [shapes.lines(part, size / 9, styles.CEILING) for part in lines]


def _furniture(structure: Structure, size: float) -> list[ColouredMesh]:
    boxes = prisms_by_kind(structure)["furniture"]
    spans = np.minimum(boxes.spans, structure.height)
    colours = np.array([rgb(colour_of(structure.obstacles[owner])) for owner in boxes.owner]).reshape(-1, 3)
    parts = [shapes.lit(triangles.prisms(boxes.corners, spans), np.repeat(colours, 12, axis=0))]
    for index, faces in structure.meshes.items():
        if index not in structure.soffits.owners:
            parts.append(shapes.lit(simplified(faces), colour_of(structure.obstacles[index])))
    if len(boxes) < _MOST_OUTLINED:
        parts.append(shapes.loops(at_height(boxes.corners, spans[:, 1:]), size / 16, styles.EDGE))
    return parts


def _partitions(structure: Structure, size: float) -> list[ColouredMesh]:
    """Cut low, with a dark top. Doors and windows stand whole, and an open doorway keeps its frame."""
    kinds, parts = prisms_by_kind(structure), []
    walls = kinds["wall"]
    limits = structure.floor.at(walls.corners.mean(axis=1)) + WALL_CUT
    tall = walls.spans[:, 1] > limits + 0.7
    spans = np.column_stack([walls.spans[:, 0], np.where(tall, limits, walls.spans[:, 1])])
    shown = spans[:, 0] < spans[:, 1]
    faces = triangles.prisms(walls.corners[shown], spans[shown])
    owners = np.repeat(walls.owner[shown], 12)
    colours = np.array([rgb(colour_of(structure.obstacles[owner])) for owner in owners]).reshape(-1, 3)
    colours[triangles.normals(faces)[:, 2] > 0.5] = rgb(styles.CUT)
    parts.append(shapes.lit(faces, colours))
    for kind, colour in (("door", styles.DOOR), ("window", styles.GLASS)):
        leaves = kinds[kind]
        middle = (leaves.corners + leaves.corners[:, ::-1]) / 2
        thin = triangles.prisms(middle + 0.4 * (leaves.corners - middle), np.minimum(leaves.spans, structure.height))
        parts.append(shapes.lit(thin, colour))
        # From above, a leaf is lost under its frame, so the sill stands out from the wall.
        out = leaves.corners - middle
        out *= 1 + 0.6 * size / np.linalg.norm(out, axis=2, keepdims=True)
        parts.append(shapes.lit(triangles.prisms(middle + out, leaves.spans[:, :1] + [0, size / 6]), colour))
    return [*parts, shapes.loops(opening_frames(structure), size / 7, styles.CUT)]


def _rulers(room: Room) -> list[ColouredMesh]:
    """Metres along the two near sides."""
    size, parts, turned = unit_of(room), [], runs_along_y(room)
    bounds = np.reshape(room.floor.bounds, (2, 2))
    step = next(step for step in (1, 2, 5, 10, 20, 50, 100, 200) if step > 8 * size)
    for axis, name in enumerate("xy"):

        def at(along: float, out: float, axis: int = axis) -> Floats:
            return np.array([*(along, bounds[0, 1 - axis] - out * size)[:: 1 - 2 * axis], 0])

        low, high = bounds[:, axis]
        ticks = step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        rods = [(at(low, 2), at(high, 2)), *((at(tick, 2), at(tick, 2.8)) for tick in ticks)]
        parts.append(shapes.lines(np.array(rods), size / 14, styles.INK))
        across = axis != turned  # text that runs away from its ruler needs more room
        words = [(f"{tick:g}", at(tick, 4.4 + across)) for tick in ticks]
        words.append((f"{name} (m)", at((low + high) / 2, 7.5 + 4 * across)))
        parts += [shapes.label(text, spot, 1.7 * size, styles.INK, 0, turned) for text, spot in words]
    return parts
