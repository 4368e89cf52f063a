"""A room from above, as an architect draws it: walls, doors, windows, levels and furniture."""

import textwrap
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from roomgeo.base.polygons import rings
from roomgeo.base.values import Floats
from roomgeo.geometry.levels import HeightMap
from roomgeo.geometry.mesh_parts import is_rough, walls_and_rest
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.structure import Structure
from roomgeo.geometry.triangles import cut
from roomgeo.geometry.wall import Opening, Wall, extent_of, stretches
from roomgeo.view import styles
from roomgeo.view.cutaway import halved, simplified
from roomgeo.view.styles import colour_of, prisms_by_kind

# Metres: the widest single door, and the widest pair.
_ONE_LEAF, _TWO_LEAVES = 1.25, 2.05
_MOST_LABELS = 24
# Keeps thin lines and small text readable over shadow.
HALO = [withStroke(linewidth=2, foreground="#ffffffc0")]
_EDGE: dict[str, Any] = {"edgecolor": styles.EDGE, "linewidth": 0.6}


def draw_room(ax: Any, room: Room, height: float | None) -> Any:
    """Cut at `height` above the floor, or with None as seen from above. Returns the floor's patch."""
    structure = structure_of(room)
    floor = patch(ax, room.floor, facecolor=styles.FLOOR, edgecolor="none", zorder=0)
    patch(ax, room.floor, facecolor="none", edgecolor=styles.INK, linewidth=1.8, zorder=4)
    _furniture(ax, structure, height)
    _walls(ax, structure)
    _levels(ax, structure)
    _spaces(ax, room, crowded=height is not None)
    if structure.shell.mesh:
        if isinstance(structure.floor.base, HeightMap):
            _contours(ax, structure, structure.floor.base)
        if is_rough(structure):
            _scan(ax, structure, height)
        else:
            walls, rest = walls_and_rest(structure)
            _sections(ax, structure, rest, height, color=styles.EDGE, linewidth=0.7)
            _sections(ax, structure, walls, height, color=styles.INK, linewidth=1.1)
        if height is not None:
            patch(ax, room.floor, facecolor=styles.FURNITURE + "90", edgecolor="none", zorder=1)
    return floor


def patch(ax: Any, region: Any, **look: Any) -> Any:
    """Draw a shapely region."""
    outline = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings(shapely.orient_polygons(region))))
    return ax.add_patch(PathPatch(outline, **look))


def _furniture(ax: Any, structure: Structure, height: float | None) -> None:
    """Solid where it stands at the clients' height, and faint where clients are over or under it."""
    boxes = prisms_by_kind(structure)["furniture"]
    spans = boxes.spans - structure.floor.at(boxes.corners.mean(axis=1))[:, None]
    solid = np.ones(len(boxes), bool) if height is None else (spans[:, 0] <= height) & (spans[:, 1] > height)
    for part, alpha, order in ((boxes[solid], "", 3.5), (boxes[~solid], "40", 3)):
        colours = [colour_of(structure.obstacles[owner]) + alpha for owner in part.owner]
        ax.add_collection(PolyCollection(list(part.corners), facecolors=colours, zorder=order, **_EDGE))
    for index, faces in structure.meshes.items():
        if index not in structure.soffits.owners:
            shape = _footprint(faces).buffer(0.005)
            patch(ax, shape, facecolor=colour_of(structure.obstacles[index]), zorder=1, edgecolor="none")
            patch(ax, shape, facecolor="none", zorder=3, **_EDGE)


def _footprint(triangles: Floats) -> shapely.Geometry:
    plan = simplified(triangles)[:, :, :2]
    faces = shapely.polygons(plan)
    faces = faces[shapely.area(faces) > 1e-9]
    if 0 < len(faces) < 5000:
        return shapely.union_all(faces, grid_size=1e-4)
    return shapely.multipoints(plan.reshape(-1, 2)).convex_hull


def _walls(ax: Any, structure: Structure) -> None:
    kinds = prisms_by_kind(structure)
    walls = kinds["wall"]
    walls = walls[walls.spans[:, 0] < structure.floor.at(walls.corners.mean(axis=1)) + 0.5]
    colours = [colour_of(structure.obstacles[owner]).replace(styles.WALL, styles.CUT) for owner in walls.owner]
    look: dict[str, Any] = {"edgecolor": styles.INK, "linewidth": 0.6}
    ax.add_collection(PolyCollection(list(walls.corners), facecolors=colours, zorder=4.1, **look))
    in_the_way = shapely.STRtree(shapely.polygons(np.concatenate([walls.corners, kinds["furniture"].corners])))
    for wall in (item for item in structure.obstacles if isinstance(item, Wall)):
        for opening in wall.openings:
            corners = stretches(wall, np.array([extent_of(opening)]))[0]
            if opening.sill:
                colour = styles.GLASS if opening.material else "white"
                ax.add_collection(PolyCollection([corners], facecolor=colour, zorder=4.2, **look))
                ax.plot(*((corners + corners[::-1]) / 2)[:2].T, color=styles.INK, linewidth=0.5, zorder=4.3)
            else:
                _door(ax, opening, corners, structure, in_the_way)


def _door(ax: Any, opening: Opening, corners: Floats, structure: Structure, in_the_way: shapely.STRtree) -> None:
    """A leaf and its swing: shut across the gap, or open. A room does not say which way, so take the freer side."""
    thin: dict[str, Any] = {"color": styles.CUT, "linewidth": 0.7, "zorder": 4.2, "path_effects": HALO}
    if opening.material:
        ax.add_collection(PolyCollection([corners], facecolor=styles.DOOR, edgecolor=styles.INK, lw=0.6, zorder=4.2))
    if opening.width > _TWO_LEAVES:
        ax.add_collection(LineCollection([corners[:2], corners[2:]], linestyle=":", **thin))
        return

    def swings(face: Floats, out: Floats) -> list[Floats]:
        ends = [face] if opening.width <= _ONE_LEAF else [np.array([jamb, face.mean(axis=0)]) for jamb in face]
        turn = np.linspace(0, np.pi / 2, 13)[:, None]
        reach = out / np.linalg.norm(out) * opening.width / len(ends)
        return [np.vstack([a, a + np.cos(turn) * (b - a) + np.sin(turn) * reach]) for a, b in ends]

    def blocked(option: list[Floats]) -> float:
        swept = shapely.multipoints(np.concatenate(option)).convex_hull
        others = in_the_way.geometries[in_the_way.query(swept)]
        return round(swept.difference(structure.outline).area + shapely.area(swept.intersection(others)).sum(), 4)

    across = corners[3] - corners[0]
    for swing in min(swings(corners[[3, 2]], across), swings(corners[:2], -across), key=blocked):
        ax.plot(*swing[1:].T, **thin)
        if not opening.material:
            ax.plot(*swing[[0, -1]].T, **thin | {"linewidth": 1.6}, solid_capstyle="butt")


def _levels(ax: Any, structure: Structure) -> None:
    """Steps as lines with their heights; ceiling levels dashed, as things above the cut are."""
    ax.add_collection(LineCollection(list(structure.floor.risers[0]), color="#8f897a", linewidth=0.9, zorder=3.2))
    overhead = _merged(structure.ceiling.faces) + structure.soffits.outlines(structure.outline)
    for shape, _ in overhead:
        patch(ax, shape, facecolor="none", edgecolor=styles.CEILING, linestyle=(0, (5, 3)), linewidth=1.1, zorder=4.05)
    for levels, form, colour, side in (
        (_merged(structure.floor.faces), "{:+.2f}", styles.INK, -1),
        (overhead, "ceiling {:.2f}", styles.CEILING, 1),
    ):
        for shape, z in sorted(levels, key=lambda level: -level[0].area)[:_MOST_LABELS]:
            # Near its lower or upper edge, where APs and other labels seldom are.
            margin = min(shapely.maximum_inscribed_circle(shape).length * 0.9, structure.outline.envelope.length / 120)
            inner = shape.buffer(-margin) or shape
            (_, y0, _, y1), middle = inner.bounds, inner.centroid.x
            x, y = shapely.shortest_line(inner, shapely.Point(middle, y1 if side > 0 else y0)).coords[0]
            ax.text(x, y, form.format(z), color=colour, size=7, ha="center", va="center", zorder=4.5, path_effects=HALO)


def _scan(ax: Any, structure: Structure, height: float | None) -> None:
    """Over coverage, its furniture is faint."""
    from roomgeo.view.maps.scan_map import scan_map  # scipy takes a while to import, and drawn rooms need none

    walls, furniture = scan_map(structure)
    if furniture:
        patch(ax, furniture, facecolor=styles.FURNITURE + ("" if height is None else "48"), zorder=3, **_EDGE)
    ax.add_collection(LineCollection(list(walls), color=styles.INK, linewidth=1.8, capstyle="round", zorder=4))


def _sections(ax: Any, structure: Structure, faces: Floats, height: float | None, **look: Any) -> None:
    """A mesh cut at the clients' height above the floor, and faintly at two lower ones."""
    if isinstance(structure.floor.base, HeightMap):
        faces = halved(faces, 0.5)
        faces = faces - structure.floor.base_at(faces.mean(axis=1))[:, None, None] * [0, 0, 1]
    for level, alpha in ((0.4, 0.35), (0.7, 0.35), (1.0 if height is None else max(height, 0.1), 1)):
        thin = cut(faces, 2, level + 0.0011, level + 0.0012)[:, :, :2]
        ax.add_collection(LineCollection(list(thin), alpha=alpha, zorder=3, **look))


def _contours(ax: Any, structure: Structure, floor: HeightMap) -> None:
    """The heights of a measured floor that is not level."""
    grid, low, high = floor.grid, floor.heights.min(), floor.heights.max()
    x, y = grid.centers().T.reshape(2, grid.ny, grid.nx)
    heights = np.ma.masked_where(~grid.cells_in(structure.outline), floor.heights.reshape(x.shape))
    step = next(step for step in (0.25, 0.5, 1, 2, 5, 20) if high - low < 8 * step or step == 20)
    # Between round heights, so that no line wanders over a level that lies at one.
    levels = np.arange(np.floor(low / step), high / step) * step + step / 2.5
    if (levels := levels[(levels > heights.min()) & (levels < heights.max())]).size:
        lines = ax.contour(x, y, heights, levels, colors="#8f897a", linewidths=0.7, linestyles="solid", zorder=3.2)
        if high - low > 1:
            ax.clabel(lines, fmt="%+.1f", fontsize=7, colors=styles.INK)


def _spaces(ax: Any, room: Room, *, crowded: bool) -> None:
    """The names of those that have room for one, where the font has their letters. APs make a map `crowded`."""
    x0, y0, x1, y1 = room.floor.bounds
    font, letter = get_font(findfont(FontProperties())), max(x1 - x0, y1 - y0) / (50 if crowded else 75)
    look: dict[str, Any] = {"size": 6.5, "ha": "center", "va": "center", "parse_math": False, "clip_on": True}
    for name, region in room.spaces.items():
        circle = shapely.maximum_inscribed_circle(region, 0.05)
        lines = textwrap.wrap(name, max(int(2 * circle.length / letter), 1), break_long_words=False)
        fits = 0 < len(lines) < 4 and max(map(len, lines)) * letter <= 2.3 * circle.length
        if fits and all(font.get_char_index(ord(character)) for character in name):
            x, y = circle.coords[0]
            y -= crowded * max(circle.length - len(lines) * letter, 0)  # clear of the middle, where its AP is
            ax.text(x, y, "\n".join(lines), color=styles.INK, zorder=4.4, path_effects=HALO, **look)


def _merged(faces: list[tuple[shapely.Polygon, float | None]]) -> list[tuple[Any, float]]:
    heights = {z for _, z in faces if z is not None}
    regions = ((shapely.union_all([face for face, own in faces if own == z]), z) for z in sorted(heights))
    return [(part, z) for region, z in regions for part in shapely.get_parts(region) if part.area > 1e-4]
