"""A room as coloured triangles, with the ceiling and the near walls out of the way."""

import math
from dataclasses import replace

import numpy as np

from roomgeo.compute import meshes
from roomgeo.geometry import triangles
from roomgeo.geometry.floor import edges, within
from roomgeo.geometry.levels import HeightMap
from roomgeo.geometry.mesh_parts import walls_and_rest
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.structure import Structure
from roomgeo.geometry.surfaces import shell_surfaces
from roomgeo.geometry.triangles import at_height, cut
from roomgeo.values import Floats, Ints
from roomgeo.view import shapes, styles
from roomgeo.view.layers import rgb
from roomgeo.view.shapes import ColouredMesh, Dots
from roomgeo.view.styles import colour_of, opening_frames, prisms_by_kind

# Partitions and a scan's walls are cut this many metres above the floor. Larger meshes are simplified for display.
_WALL_CUT, _MOST_TRIANGLES = 1.15, 130_000
_MOST_OUTLINED = 400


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
    shell = {part.kind: part.triangles for part in shell_surfaces(structure)}
    solids = [*_floor(structure, size), *_rulers(room), *_overhead(structure, size)]
    if structure.shell.mesh:
        known, rest = map(simplified, walls_and_rest(structure))
        walls = shapes.together([_doll_house(room, known, walls=True), _doll_house(room, rest, walls=False)])
    else:
        walls = replace(shapes.lit(shell["outer wall"][:, ::-1], "#ffffff"), one_sided=True)
        walls = replace(walls, colours=(walls.colours * 0.5 + 255 * 0.55 * rgb(styles.WALL)).astype(np.uint8))
    furniture = shapes.together([*_furniture(structure, size), *_partitions(structure, size)])
    return {"floor": shapes.together(solids), "walls": walls, "furniture": furniture}


def _floor(structure: Structure, size: float) -> list[ColouredMesh]:
    """A measured floor is rough, so the flat one goes just under it."""
    floor, sunk = structure.floor, 0.375 * structure.tolerance.ceiling_gap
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
    limits = structure.floor.at(walls.corners.mean(axis=1)) + _WALL_CUT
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
    return [*parts, shapes.loops(opening_frames(structure), size / 7, styles.CUT)]


def _doll_house(room: Room, surfaces: Floats, *, walls: bool) -> ColouredMesh:
    """Walls are cut low, beams and ducts are left off, and furniture stays whole. `walls` says that all are walls."""
    x0, y0, x1, y1 = room.floor.buffer(0.7).bounds
    surfaces = cut(cut(cut(surfaces, 0, x0, x1), 1, y0, y1), 2, structure_of(room).lowest - 0.06, room.height)
    floor = structure_of(room).floor
    if isinstance(floor.base, HeightMap):
        surfaces = halved(surfaces, 0.5)
    # Each triangle is cut at its own height above the floor, which it carries along as a fourth coordinate.
    base = floor.base_at(surfaces.mean(axis=1))[:, None, None] * np.ones((3, 1))
    surfaces = np.concatenate([surfaces - base * [0, 0, 1], base], axis=2)
    low, high = cut(surfaces, 2, -1e3, _WALL_CUT), cut(surfaces, 2, _WALL_CUT, max(2.05, 0.55 * room.height))
    low, high = (part[:, :, :3] + part[:, :, 3:] * [0, 0, 1] for part in (low, high))
    low = low[within(room.floor, low.mean(axis=1), 0.7)]
    if walls:
        return shapes.lit(low, styles.WALL)
    middles = high.mean(axis=1)
    high = high[
        within(room.floor, middles, -0.15) & (high[:, :, 2].max(axis=1) < structure_of(room).ceiling.at(middles) - 0.3)
    ]
    kept = np.concatenate([low, high])
    middles, colours = kept.mean(axis=1), np.tile(rgb(styles.FURNITURE), (len(kept), 1))
    colours[~within(room.floor, middles, -0.15)] = rgb(styles.WALL)
    colours[(kept[:, :, 2].max(axis=1) if floor.constant else middles[:, 2] - floor.base_at(middles)) < 0.1] = rgb(
        styles.FLOOR
    )
    return shapes.lit(kept, colours)


def halved(surfaces: Floats, longest: float) -> Floats:
    """The same surfaces in triangles no longer than this, or as near to that as can be drawn."""
    while True:
        sides = np.linalg.norm(surfaces - np.roll(surfaces, -1, axis=1), axis=2)
        long = sides.max(axis=1) > longest
        if not long.any() or len(surfaces) + long.sum() > _MOST_TRIANGLES:
            return surfaces
        order = (sides[long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(surfaces[long], order[:, :, None], axis=1).transpose(1, 0, 2)
        surfaces = np.concatenate([surfaces[~long], np.stack([a, (a + b) / 2, c], 1), np.stack([(a + b) / 2, b, c], 1)])


def simplified(surfaces: Floats) -> Floats:
    """Few enough triangles to draw."""
    faces: Ints
    vertices, faces, step = surfaces.reshape(-1, 3), np.arange(3 * len(surfaces)).reshape(-1, 3), 0.04
    while len(faces) > _MOST_TRIANGLES:
        (vertices, faces), step = meshes.simplified(vertices, faces, step), 1.4 * step
    return vertices[faces]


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
