"""A room from above, as an architect draws it: walls, doors, windows, levels and furniture. Lengths are in metres."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Patch

from roomgeo.base.polygons import Region
from roomgeo.base.values import Floats
from roomgeo.geometry.levels import HeightMap
from roomgeo.geometry.mesh_parts import is_rough, walls_and_rest
from roomgeo.geometry.prisms import Prisms
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.structure import Structure
from roomgeo.geometry.triangles import cut
from roomgeo.view import styles
from roomgeo.view.cutaway import LONGEST_OVER_SLOPE, simplified, subdivided
from roomgeo.view.maps.ink import Order, draw_region
from roomgeo.view.maps.levels import draw_contours, draw_levels
from roomgeo.view.maps.space_names import write_space_names
from roomgeo.view.maps.walls import draw_walls
from roomgeo.view.room_parts import furniture_meshes, prisms_by_kind

_FURNITURE_EDGE: dict[str, Any] = {"edgecolor": styles.EDGE, "linewidth": 0.6}
# Opacities, as the two hexadecimal digits that follow "#rrggbb".
_FAINT_BOX = "40"
_FAINT_SCAN = "48"
_UNDER_CELLS = "90"

# The footprint of a mesh with this many triangles is slow to join, and its convex hull is drawn instead.
_TOO_MANY_TO_JOIN = 5000
# Square metres under which a triangle is upright, and has no footprint.
_NO_AREA = 1e-9
# Corners are rounded to this, so that neighbouring triangles join without slivers.
_JOIN_PRECISION = 1e-4
# A footprint is grown by this, so that a thin sheet has an area to draw.
_FOOTPRINT_MARGIN = 0.005

# A model is cut faintly at these heights above the floor, which show seats and tables.
_LOW_SECTIONS = (0.4, 0.7)
_LOW_SECTION_OPACITY = 0.35
# It is cut boldly at the clients' height, but clear of the floor; without clients, at the usual height.
_LOWEST_SECTION = 0.1
_USUAL_SECTION = 1.0
# A section is a thin slice between these distances above its height, so it misses a table top at a round height.
_SLICE_BOTTOM = 0.0011
_SLICE_TOP = 0.0012


def draw_room(ax: Axes, room: Room, height: float | None) -> Patch:
    """Draw a room cut at `height` above the floor, or with None as seen from above. Returns the floor's patch."""
    structure = structure_of(room)
    floor = draw_region(ax, room.floor, facecolor=styles.FLOOR, edgecolor="none", zorder=Order.FLOOR)
    draw_region(ax, room.floor, facecolor="none", edgecolor=styles.INK, linewidth=1.8, zorder=Order.OUTLINES)
    _draw_boxes(ax, structure, height)
    _draw_mesh_obstacles(ax, structure)
    draw_walls(ax, structure)
    draw_levels(ax, structure)
    write_space_names(ax, room, crowded=height is not None)
    if structure.shell.mesh:
        _draw_shell_mesh(ax, room, height)
    return floor


def _draw_boxes(ax: Axes, structure: Structure, height: float | None) -> None:
    """Draw boxes solid where they stand at the clients' height, and faint where clients are over or under them."""
    boxes = prisms_by_kind(structure).furniture
    if height is None:
        is_solid = np.ones(len(boxes), bool)
    else:
        floor = structure.floor.at(boxes.corners.mean(axis=1))
        bottom, top = (boxes.spans - floor[:, None]).T
        is_solid = (bottom <= height) & (top > height)

    def draw(some: Prisms, opacity: str, order: float) -> None:
        colours = [styles.colour_of(structure.obstacles[owner]) + opacity for owner in some.owner]
        ax.add_collection(PolyCollection(list(some.corners), facecolors=colours, zorder=order, **_FURNITURE_EDGE))

    draw(boxes[is_solid], "", Order.SOLID_FURNITURE)
    draw(boxes[~is_solid], _FAINT_BOX, Order.FAINT_FURNITURE)


def _draw_mesh_obstacles(ax: Axes, structure: Structure) -> None:
    """Draw the footprint of each obstacle that is a mesh: filled under the coverage, and outlined over it."""
    for index, faces in furniture_meshes(structure).items():
        footprint = _footprint(faces)
        colour = styles.colour_of(structure.obstacles[index])
        draw_region(ax, footprint, facecolor=colour, edgecolor="none", zorder=Order.UNDER_COVERAGE)
        draw_region(ax, footprint, facecolor="none", zorder=Order.FAINT_FURNITURE, **_FURNITURE_EDGE)


def _footprint(triangles: Floats) -> Region:
    """The floor that lies under triangles (n, 3, 3)."""
    from_above = simplified(triangles)[:, :, :2]
    faces = shapely.polygons(from_above)
    faces = faces[shapely.area(faces) > _NO_AREA]
    if 0 < len(faces) < _TOO_MANY_TO_JOIN:
        footprint = shapely.union_all(faces, grid_size=_JOIN_PRECISION)
    else:
        footprint = shapely.multipoints(from_above.reshape(-1, 2)).convex_hull
    return footprint.buffer(_FOOTPRINT_MARGIN)


def _draw_shell_mesh(ax: Axes, room: Room, height: float | None) -> None:
    """Draw the scan or the model that a room was read from."""
    structure = structure_of(room)
    if isinstance(structure.floor.base, HeightMap):
        draw_contours(ax, structure.outline, structure.floor.base)

    if is_rough(structure):
        _draw_scan(ax, structure, over_coverage=height is not None)
    else:
        walls, rest = walls_and_rest(structure)
        _draw_sections(ax, structure, rest, height, color=styles.EDGE, linewidth=0.7)
        _draw_sections(ax, structure, walls, height, color=styles.INK, linewidth=1.1)

    # There are no cells inside furniture, so this colour shows through wherever furniture stands.
    if height is not None:
        colour = styles.FURNITURE + _UNDER_CELLS
        draw_region(ax, room.floor, facecolor=colour, edgecolor="none", zorder=Order.UNDER_COVERAGE)


def _draw_scan(ax: Axes, structure: Structure, *, over_coverage: bool) -> None:
    """Draw the tidied walls and furniture of a rough scan. Over coverage, the furniture is faint."""
    from roomgeo.view.maps.scan_map import scan_map  # scipy takes a while to import, and drawn rooms need none

    walls, furniture = scan_map(structure)
    if furniture:
        colour = styles.FURNITURE + _FAINT_SCAN if over_coverage else styles.FURNITURE
        draw_region(ax, furniture, facecolor=colour, zorder=Order.FAINT_FURNITURE, **_FURNITURE_EDGE)
    lines = LineCollection(list(walls), color=styles.INK, linewidth=1.8, capstyle="round", zorder=Order.OUTLINES)
    ax.add_collection(lines)


def _draw_sections(ax: Axes, structure: Structure, faces: Floats, height: float | None, **look: Any) -> None:
    """Draw triangles (n, 3, 3) cut at the clients' height above the floor, and faintly at two lower heights."""
    if isinstance(structure.floor.base, HeightMap):
        # Lower each triangle by the height of the floor under it, so that level cuts follow the floor.
        faces = subdivided(faces, LONGEST_OVER_SLOPE)
        floor = structure.floor.base_at(faces.mean(axis=1))
        faces = faces - floor[:, None, None] * [0, 0, 1]

    def draw(level: float, opacity: float) -> None:
        slivers = cut(faces, 2, level + _SLICE_BOTTOM, level + _SLICE_TOP)[:, :, :2]
        ax.add_collection(LineCollection(list(slivers), alpha=opacity, zorder=Order.FAINT_FURNITURE, **look))

    for level in _LOW_SECTIONS:
        draw(level, _LOW_SECTION_OPACITY)
    draw(_USUAL_SECTION if height is None else max(height, _LOWEST_SECTION), 1)
