"""A room as coloured triangles, with the ceiling and the near walls out of the way.

Lengths are in metres, and each `unit` is the size of markers, from `unit_of`.
"""

import numpy as np
import shapely

from roomgeo.base.polygons import Region
from roomgeo.base.values import Floats, Ints
from roomgeo.geometry import triangles
from roomgeo.geometry.levels import HeightMap
from roomgeo.geometry.prisms import Prisms, thresholds
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.structure import Structure
from roomgeo.geometry.surfaces import shell_surfaces
from roomgeo.geometry.triangles import at_height
from roomgeo.view import room_parts, styles
from roomgeo.view.cutaway import WALL_CUT, simplified
from roomgeo.view.scene import shapes
from roomgeo.view.scene.rulers import rulers
from roomgeo.view.scene.scale import unit_of
from roomgeo.view.scene.scan_shapes import scan_shapes
from roomgeo.view.scene.shapes import ColouredMesh, Drawing

_TRIANGLES_OF_A_PRISM = 12
# So many boxes are not outlined, since their outlines would have more triangles than they do.
_TOO_MANY_TO_OUTLINE = 400

# A gap in the floor that is narrower than this is a wall between rooms, or a pillar.
_THICKEST_WALL = 0.8
# Gaps are shrunk by this, which removes the slivers that rounding leaves. A wall this near to a gap is its side.
_SLIVER = 1e-3
_BESIDE_GAP = 3e-3
# A gap that fills more than this share of the circle round it is compact, and so a pillar.
_PILLAR_SHARE = 0.5

# A partition is cut low only if it rises this far above the cut. A lower one hides little, and keeps its true height.
_WORTH_CUTTING = 0.7
# A face whose normal has a z over this is the top of its prism.
_FACING_UP = 0.5
# The thickness of a door or a pane, as a share of its wall's.
_LEAF_SHARE = 0.4

# The flat floor lies under a measured one by the scan's `ceiling_gap`; under one without colours, by this share of it.
_PLAIN_SINK_SHARE = 0.375


def room_shapes(room: Room) -> Drawing:
    """The parts "floor", "walls" and "furniture" of a room, and those of its scan if it has one."""
    unit = unit_of(room)
    structure = structure_of(room)

    floor = [*_floor_faces(structure), *_floor_edges(structure, unit)]
    if not room.picture:
        floor += rulers(room)
    floor += _overhead(structure, unit)

    outer_walls, inner_walls = _shell_walls(structure)
    prisms = room_parts.prisms_by_kind(structure)
    furniture = [
        *_furniture(structure, prisms.furniture, unit),
        _partitions(structure, prisms.walls),
        *_leaves(structure, prisms.doors, styles.DOOR, unit),
        *_leaves(structure, prisms.windows, styles.GLASS, unit),
        shapes.loops(_opening_frames(structure), unit / 7, styles.CUT),
        *inner_walls,
    ]
    parts: Drawing = {"floor": shapes.together(floor), "walls": outer_walls, "furniture": shapes.together(furniture)}
    return parts | scan_shapes(structure)


def _base_height(structure: Structure) -> float:
    """The z of the flat floor. Where a measured floor rises and falls, the flat one goes under all of it."""
    return structure.lowest if isinstance(structure.floor.base, HeightMap) else 0


def _floor_faces(structure: Structure) -> list[ColouredMesh]:
    """The floor and each of its levels. A measured floor is rough, so the flat one goes just under it."""
    sink = structure.tolerance.ceiling_gap
    if not room_parts.has_own_colours(structure):
        sink *= _PLAIN_SINK_SHARE
    base = _base_height(structure) - sink
    slabs = [triangles.slab(face, base if z is None else z) for face, z in structure.floor.faces]
    return [shapes.flat(slab, styles.FLOOR) for slab in slabs]


def _floor_edges(structure: Structure, unit: float) -> list[ColouredMesh]:
    """The upright faces of the steps and of the floor's rim, and a line along the top of each."""
    floor = structure.floor
    steps, step_spans = floor.risers

    # The rim is those borders that have no floor beyond them.
    borders, heights, heights_beyond = floor.borders
    if isinstance(floor.base, HeightMap) and not floor.levels:
        heights = np.full(len(borders), _base_height(structure))
    is_rim = np.isnan(heights_beyond)
    rim = borders[is_rim]
    rim_spans = np.column_stack([np.full(len(rim), structure.lowest), heights[is_rim]])

    faces = np.concatenate([triangles.upright(steps, step_spans), triangles.upright(rim, rim_spans)])
    return [
        shapes.lit(faces, styles.STEP),
        shapes.lines(at_height(rim, rim_spans[:, 1:]), unit / 9, styles.INK),
        shapes.lines(at_height(steps, step_spans[:, 1:]), unit / 14, styles.INK),
    ]


def _overhead(structure: Structure, unit: float) -> list[ColouredMesh]:
    """The edges of bulkheads, sheets and steps in the ceiling. Their faces would hide the room."""
    levels = [(face, z) for face, z in structure.ceiling.faces if z is not None]
    levels += structure.soffits.outlines(structure.outline)
    return [shapes.outline(region, z, unit / 9, styles.CEILING) for region, z in levels]


def _shell_walls(structure: Structure) -> tuple[ColouredMesh, list[ColouredMesh]]:
    """The outer walls; and the gaps in the floor, which are pillars or the inner walls of a CAD plan."""
    walls = next(surface.triangles for surface in shell_surfaces(structure) if surface.kind == "outer wall")
    if not len(walls):
        return shapes.back_walls(walls), []

    # A morphological closing fills the narrow gaps in the floor.
    reach = _THICKEST_WALL / 2
    closed = structure.outline.buffer(reach, join_style="mitre").buffer(-reach, join_style="mitre")
    gaps = closed.difference(structure.outline).buffer(-_SLIVER, join_style="mitre")
    if gaps.is_empty:
        return shapes.back_walls(walls), []

    if structure.ceiling.constant:
        # Walls round the closed floor have no slit where an inner wall meets them.
        outer = triangles.walls(shapely.orient_polygons(closed), structure.lowest, structure.height)
    else:
        middles = shapely.points(walls[:, :, :2].mean(axis=1))
        outer = walls[~shapely.dwithin(gaps, middles, _BESIDE_GAP)]
    return shapes.back_walls(outer), _inner_walls(structure, gaps)


def _inner_walls(structure: Structure, gaps: Region) -> list[ColouredMesh]:
    """The gaps in the floor as solids with a dark top: pillars whole, and walls cut low like partitions."""
    highest_floor = max([0.0, *(z for _, z in structure.floor.faces if z is not None)])
    cut_height = min(highest_floor + WALL_CUT, structure.height)
    parts = []
    for gap in shapely.get_parts(shapely.orient_polygons(gaps)):
        is_pillar = gap.area > _PILLAR_SHARE * shapely.minimum_bounding_circle(gap).area
        top = structure.height if is_pillar else cut_height
        parts.append(shapes.lit(triangles.walls(gap, structure.lowest, top), styles.WALL))
        parts.append(shapes.lit(triangles.slab(gap, top), styles.CUT))
    return parts


def _prism_colours(structure: Structure, owners: Ints) -> Floats:
    """The colour of each triangle of the prisms that belong to these obstacles: shape (12 n, 3), from 0 to 1."""
    colours = styles.rgb_rows(styles.colour_of(structure.obstacles[owner]) for owner in owners)
    return np.repeat(colours, _TRIANGLES_OF_A_PRISM, axis=0)


def _furniture(structure: Structure, boxes: Prisms, unit: float) -> list[ColouredMesh]:
    """The boxes up to the ceiling, with a line round the top of each, and the obstacles that are meshes."""
    spans = np.minimum(boxes.spans, structure.height)
    parts = [shapes.lit(triangles.prisms(boxes.corners, spans), _prism_colours(structure, boxes.owner))]
    for index, faces in room_parts.furniture_meshes(structure).items():
        parts.append(shapes.lit(simplified(faces), styles.colour_of(structure.obstacles[index])))
    if len(boxes) < _TOO_MANY_TO_OUTLINE:
        parts.append(shapes.loops(at_height(boxes.corners, spans[:, 1:]), unit / 16, styles.EDGE))
    return parts


def _partitions(structure: Structure, walls: Prisms) -> ColouredMesh:
    """The solid parts of partitions, cut low and with a dark top."""
    bottoms, tops = walls.spans.T
    cut_heights = structure.floor.at(walls.corners.mean(axis=1)) + WALL_CUT
    tops = np.where(tops > cut_heights + _WORTH_CUTTING, cut_heights, tops)

    # Nothing is left of a lintel.
    is_left = bottoms < tops
    faces = triangles.prisms(walls.corners[is_left], np.column_stack([bottoms, tops])[is_left])
    colours = _prism_colours(structure, walls.owner[is_left])
    colours[triangles.normals(faces)[:, 2] > _FACING_UP] = styles.rgb(styles.CUT)
    return shapes.lit(faces, colours)


def _leaves(structure: Structure, leaves: Prisms, colour: str, unit: float) -> list[ColouredMesh]:
    """Shut doors or windows, which stand whole and are thinner than their walls; and their sills."""
    middles = room_parts.on_centre_line(leaves.corners)
    outward = leaves.corners - middles
    panels = triangles.prisms(middles + _LEAF_SHARE * outward, np.minimum(leaves.spans, structure.height))

    # From above, a leaf is lost under its frame, so the sill stands out from the wall.
    stretch = 1 + 0.6 * unit / np.linalg.norm(outward, axis=2, keepdims=True)
    bottoms = leaves.spans[:, 0]
    sills = triangles.prisms(middles + stretch * outward, np.column_stack([bottoms, bottoms + unit / 6]))
    return [shapes.lit(panels, colour), shapes.lit(sills, colour)]


def _opening_frames(structure: Structure) -> Floats:
    """The corners (n, 4, 3) of every opening, open or shut, on its wall's centre line."""
    frames = []
    for wall in room_parts.partitions_of(structure):
        for opening, floor in zip(wall.openings, thresholds(wall, structure.floor), strict=True):
            # An opening ends at the top of its wall or at the ceiling, if those are lower.
            height = min(opening.sill + opening.height, wall.height or np.inf)
            head = min(floor + height, structure.height)
            sill = floor + opening.sill
            corners = room_parts.on_centre_line(room_parts.footprint_of(wall, opening))
            frames.append(at_height(corners, np.array([sill, sill, head, head])))
    return np.reshape(frames, (-1, 4, 3))
