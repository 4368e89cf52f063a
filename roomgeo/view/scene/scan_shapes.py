"""A scan or a model in 3D: in its own colours, as points, or else shaded by what each part seems to be.

Lengths are in metres.
"""

from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from roomgeo.base.polygons import Region, edges
from roomgeo.base.values import Bools, Floats
from roomgeo.compute.normals import fitted_normals
from roomgeo.compute.voxels import means, voxels
from roomgeo.geometry.look import Look, Skin, texels
from roomgeo.geometry.mesh_parts import walls_and_rest
from roomgeo.geometry.shell import Shell
from roomgeo.geometry.structure import Structure
from roomgeo.geometry.triangles import normals, slab, upright
from roomgeo.importing.looks import MOST_TEXELS
from roomgeo.view import styles
from roomgeo.view.cutaway import Cutaway, middles, simplified
from roomgeo.view.scene import shapes
from roomgeo.view.scene.shapes import Bytes, ColouredMesh, Dots, Drawing

# The backdrop's outline is the floor's, grown to close its notches, shrunk back most of the way, and simplified.
_BACKDROP_GROWTH = 0.6
_BACKDROP_SHRINKAGE = 0.38
_BACKDROP_TOLERANCE = 0.12
# It reaches this far under the lowest floor.
_BACKDROP_DEPTH = 0.1

# A photograph has its light in it already, and gets only this share of our shading.
_PHOTOGRAPH_CONTRAST = 0.25
# A model's face may have a colour on each side, so each side is moved out by this.
_SIDE_OFFSET = 1e-3

# In a mesh without colours, what is lower than this is floor.
_FLOOR_ZONE = 0.1
# Corners within a cube of this side share their light.
_SAME_CORNER = 0.02
# Light fades towards the floor, as in a real room: its strength at two heights.
_FADE_HEIGHTS = (0, 1)
_FADE_STRENGTHS = (0.75, 1.05)

# A cloud with fewer points is not drawn. Each point's normal is fitted to so many neighbours.
_FEWEST_POINTS = 20
_NEIGHBOURS = 10
# The cloud's spacing is the median distance to the 5th neighbour. Dots are so many spacings wide, up to a limit.
_SPACING_NEIGHBOUR = 5
_DOT_SPACINGS = 1.15
_WIDEST_DOT = 0.05
# A point is a stray if its 2nd neighbour is both so many spacings and so many metres away.
_STRAY_NEIGHBOUR = 2
_STRAY_SPACINGS = 8
_STRAY_DISTANCE = 0.25
# The colours of points that have none of their own, by their heights above the floor; and of those on walls.
_BY_HEIGHT = {0.05: "#cdd0cb", 0.15: "#8f6c3e", 0.8: "#d9b678", 1.4: "#c9a06a", 2.1: "#a8794a"}
_WALL_DOTS = "#b9c1cd"


class _Made(NamedTuple):
    """The parts that were made of a shell, and the outline and the height to which they were cut."""

    outline: Region
    height: float
    parts: Drawing


_MADE: WeakKeyDictionary[Shell, _Made] = WeakKeyDictionary()


def scan_shapes(structure: Structure) -> Drawing:
    """The parts of the shell's mesh, if it has one. The same parts serve every room that has this shell."""
    shell = structure.shell
    if shell.mesh is None:
        return {}
    made = _MADE.get(shell)
    if made is None or made.outline != structure.outline or made.height != structure.height:
        made = _Made(structure.outline, structure.height, _make_parts(structure, shell.mesh.look))
        _MADE[shell] = made
    return made.parts


def _make_parts(structure: Structure, look: Look | None) -> Drawing:
    """The part "scan", perhaps "scan walls", and a numbered pair of these for each further skin."""
    cutaway = Cutaway(structure)
    parts: Drawing = {}
    if look and look.points:
        parts["scan"] = _dots(cutaway, look.points)
    elif look and look.skins:
        for number, skin in enumerate(look.skins, 1):
            suffix = "" if number == 1 else f" {number}"
            parts[f"scan{suffix}"], parts[f"scan walls{suffix}"] = _coloured(cutaway, skin)
    else:
        parts["scan"] = _plain(cutaway, structure)
    if cutaway.rough and "scan walls" not in parts:
        parts["scan walls"] = _backdrop(structure)
    return parts


def _backdrop(structure: Structure) -> ColouredMesh:
    """Plain walls and a floor just behind the scan's own, which are too ragged to show a room's shape."""
    grown = structure.outline.buffer(_BACKDROP_GROWTH, join_style="mitre")
    pieces = shapely.get_parts(grown.buffer(-_BACKDROP_SHRINKAGE, join_style="mitre"))
    without_holes = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(pieces)))
    outline = without_holes.simplify(_BACKDROP_TOLERANCE)

    bottom = structure.lowest - _BACKDROP_DEPTH
    walls = upright(edges(shapely.orient_polygons(outline)), np.array([(bottom, structure.height)]))
    floor = shapes.flat(slab(outline, bottom), styles.WALL)
    return replace(shapes.together([shapes.back_walls(walls), floor]), one_sided=True)


def _coloured(cutaway: Cutaway, skin: Skin) -> tuple[ColouredMesh, ColouredMesh]:
    """A skin in its own colours: all but its outer walls; and those, which stand whole but vanish from outside."""
    assert skin.colours is not None
    image = _texture_of(skin)
    if cutaway.rough:
        contrast = _PHOTOGRAPH_CONTRAST
        corners = skin.corners
    else:
        contrast = 1
        corners = skin.corners + _SIDE_OFFSET * normals(skin.corners)[:, None]

    # Each corner carries its colour and its place in the texture through the cuts.
    coordinates = [corners, skin.colours.astype(float)]
    if skin.uv is not None:
        coordinates.append(skin.uv)
    surfaces = cutaway.split(np.dstack(coordinates))

    def shaded(faces: Floats, *, one_sided: bool) -> ColouredMesh:
        triangles, colours, uv = np.split(faces, [3, 6], axis=2)
        shade = 1 + contrast * (shapes.light(normals(triangles)) - 1)
        shaded_colours = shapes.as_bytes(colours * shade[:, None])
        return ColouredMesh(triangles, shaded_colours, one_sided, None if image is None else uv, image)

    inside = shaded(np.concatenate([surfaces.low, surfaces.furniture]), one_sided=False)
    return inside, shaded(surfaces.outer_walls, one_sided=True)


def _texture_of(skin: Skin) -> Bytes | None:
    """The pixels (rows, columns, 3) of a skin's image, if it has one."""
    image = texels(skin.image, MOST_TEXELS) if skin.image else None
    if image is None:
        return None
    # The last two bits are noise, and double the size of a report. Set them to the middle of their range.
    return (image & 0b11111100 | 0b10).astype(np.uint8)


def _plain(cutaway: Cutaway, structure: Structure) -> ColouredMesh:
    """A mesh that has no colours, in ours for floor, wall and furniture."""
    known_walls, rest = walls_and_rest(structure)
    walls = shapes.lit(cutaway.split(simplified(known_walls)).low, styles.WALL)
    surfaces = cutaway.split(simplified(rest))
    faces = np.concatenate([surfaces.low, surfaces.furniture])

    # Tell by its place what each face is.
    spots = middles(faces)
    heights = faces[:, :, 2].max(axis=1) if structure.floor.constant else cutaway.rise(spots)
    is_floor = heights < _FLOOR_ZONE
    colours = np.tile(styles.rgb(styles.FURNITURE), (len(faces), 1))
    colours[cutaway.by_wall(spots)] = styles.rgb(styles.WALL)
    colours[is_floor] = styles.rgb(styles.FLOOR)

    if len(faces) and cutaway.rough:
        shade = _smooth_light(cutaway, faces, is_floor)
        others = ColouredMesh(faces, shapes.as_bytes(255 * colours[:, None] * shade))
    else:
        others = shapes.lit(faces, colours)
    return shapes.together([walls, others])


def _smooth_light(cutaway: Cutaway, faces: Floats, is_floor: Bools) -> Floats:
    """The brightness (n, 3, 1) at each corner of the faces, by Gouraud shading, which hides a scan's facets."""
    corners = faces.reshape(-1, 3)
    vertex_of_corner, _ = voxels(corners, _SAME_CORNER)
    of_face = np.repeat(shapes.light(normals(faces)), 3, axis=0)
    shade = means(vertex_of_corner, of_face)[vertex_of_corner].reshape(-1, 3, 1)

    fade = np.interp(cutaway.rise(corners), _FADE_HEIGHTS, _FADE_STRENGTHS).reshape(-1, 3, 1)
    fade[is_floor] = 1
    return shade * fade


def _dots(cutaway: Cutaway, skin: Skin) -> Dots:
    """The points of a cloud that are drawn, shaded by the surface that they lie on, and without strays."""
    shown = cutaway.shows(skin.corners[:, 0])
    points = skin.corners[shown, 0]
    if len(points) < _FEWEST_POINTS:
        return Dots(points[:0], np.empty((0, 3), np.uint8), 0.0)

    facing, distances, _ = fitted_normals(points, _NEIGHBOURS)
    if skin.colours is None:
        colours = 255 * _colours_by_height(cutaway, points) * shapes.light(facing)
    else:
        # A photographed colour has its light in it already, and gets only a little of ours.
        colours = skin.colours[shown, 0] * (0.7 + 0.3 * shapes.light(facing))

    spacing = float(np.median(distances[:, _SPACING_NEIGHBOUR]))
    kept = distances[:, _STRAY_NEIGHBOUR] < max(_STRAY_SPACINGS * spacing, _STRAY_DISTANCE)
    return Dots(points[kept], shapes.as_bytes(colours[kept]), min(_DOT_SPACINGS * spacing, _WIDEST_DOT))


def _colours_by_height(cutaway: Cutaway, points: Floats) -> Floats:
    """Colours (n, 3) from 0 to 1 for points that have none: pale floor, grey walls, and brown furniture."""
    rise = cutaway.rise(points)
    heights = list(_BY_HEIGHT)
    channels = styles.rgb_rows(_BY_HEIGHT.values()).T
    colours = np.column_stack([np.interp(rise, heights, channel) for channel in channels])
    is_above_floor = rise > heights[0]
    colours[cutaway.by_wall(points) & is_above_floor] = styles.rgb(_WALL_DOTS)
    return colours
