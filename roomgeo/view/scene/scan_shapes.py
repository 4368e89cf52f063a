"""A scan or a model in 3D: in its own colours, as points, or else shaded by what each part seems to be."""

from collections.abc import Iterator
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from roomgeo.base.polygons import Region, edges
from roomgeo.base.values import Floats
from roomgeo.compute.normals import fitted_normals
from roomgeo.compute.voxels import means, voxels
from roomgeo.geometry.look import Skin, texels
from roomgeo.geometry.mesh_parts import walls_and_rest
from roomgeo.geometry.shell import Shell
from roomgeo.geometry.structure import Structure
from roomgeo.geometry.triangles import normals, slab, upright
from roomgeo.importing.looks import MOST_TEXELS
from roomgeo.view import styles
from roomgeo.view.cutaway import Cutaway, middles, simplified
from roomgeo.view.layers import rgb
from roomgeo.view.scene import shapes
from roomgeo.view.scene.shapes import ColouredMesh, Dots

Parts = dict[str, ColouredMesh | Dots]
_MADE: WeakKeyDictionary[Shell, tuple[tuple[Region, float], Parts]] = WeakKeyDictionary()
# Heights in metres, and the colours of points that have none of their own.
_BY_HEIGHT = {0.05: "#cdd0cb", 0.15: "#8f6c3e", 0.8: "#d9b678", 1.4: "#c9a06a", 2.1: "#a8794a"}
_WALL_DOTS = "#b9c1cd"


def scan_shapes(structure: Structure) -> Parts:
    """The shell's mesh, if it has one. The same parts serve every room that has this shell."""
    shell, shape = structure.shell, (structure.outline, structure.height)
    if shell.mesh is None:
        return {}
    if (made := _MADE.get(shell)) is None or made[0] != shape:
        cutaway, look = Cutaway(structure), shell.mesh.look
        if look and look.points:
            parts: Parts = {"scan": _dots(cutaway, look.points)}
        elif look and look.skins:
            parts = dict(part for index, skin in enumerate(look.skins) for part in _coloured(cutaway, skin, index))
        else:
            parts = _plain(cutaway, structure)
        if cutaway.rough and "scan walls" not in parts:
            parts["scan walls"] = _backdrop(structure)
        made = _MADE[shell] = shape, parts
    return made[1]


def _backdrop(structure: Structure) -> ColouredMesh:
    """Plain walls just behind the scan's own, which are too ragged to show a room's shape."""
    parts = shapely.get_parts(structure.outline.buffer(0.6, join_style="mitre").buffer(-0.38, join_style="mitre"))
    outer = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(parts))).simplify(0.12)
    lines = edges(shapely.orient_polygons(outer))
    bottom = structure.lowest - 0.1
    walls = shapes.back_walls(upright(lines, np.array([(bottom, structure.height)])))
    return replace(shapes.together([walls, shapes.flat(slab(outer, bottom), styles.WALL)]), one_sided=True)


def _coloured(cutaway: Cutaway, skin: Skin, index: int) -> Iterator[tuple[str, ColouredMesh]]:
    """Outer walls stand whole, and vanish when seen from outside."""
    assert skin.colours is not None
    image = texels(skin.image, MOST_TEXELS) if skin.image else None
    # The last two bits are noise, and double the size of a report.
    image = None if image is None else (image & 0xFC | 2).astype(np.uint8)
    # A photograph has its light in it already, and a drawn model needs some. Its faces may have a colour on each side.
    contrast, corners = (
        (0.25, skin.corners) if cutaway.rough else (1, skin.corners + 1e-3 * normals(skin.corners)[:, None])
    )
    low, high, walls = cutaway.parted(np.dstack([corners, skin.colours, *([] if skin.uv is None else [skin.uv])]))
    for name, own in (("scan", np.concatenate([low, high])), ("scan walls", walls)):
        shade = 1 + contrast * (shapes.light(normals(own)) - 1)
        colours = np.rint(own[:, :, 3:6] * shade[:, None]).clip(0, 255).astype(np.uint8)
        part = ColouredMesh(own[:, :, :3], colours, own is walls, None if image is None else own[:, :, 6:], image)
        yield name + f" {index + 1}" * bool(index), part


def _plain(cutaway: Cutaway, structure: Structure) -> Parts:
    known, rest = map(simplified, walls_and_rest(structure))
    kept = np.concatenate(cutaway.parted(rest)[:2])
    spots, colours = middles(kept), np.tile(rgb(styles.FURNITURE), (len(kept), 1))
    colours[cutaway.by_wall(spots)] = rgb(styles.WALL)
    colours[(kept[:, :, 2].max(axis=1) if structure.floor.constant else cutaway.rise(spots)) < 0.1] = rgb(styles.FLOOR)
    part = shapes.lit(kept, colours)
    if len(kept) and cutaway.rough:
        # Light that is averaged round each corner hides the facets. It fades towards the floor, as in a real room.
        corner = voxels(kept.reshape(-1, 3), 0.02)[0]
        shade = means(corner, np.repeat(shapes.light(normals(kept)), 3, axis=0))[corner].reshape(-1, 3, 1)
        rise = cutaway.rise(kept.reshape(-1, 3)).reshape(-1, 3, 1)
        shade *= np.where(
            (colours == rgb(styles.FLOOR)).all(axis=1)[:, None, None], 1, np.interp(rise, (0, 1), (0.75, 1.05))
        )
        part = replace(part, colours=np.rint(255 * colours[:, None] * shade).clip(0, 255).astype(np.uint8))
    return {"scan": shapes.together([shapes.lit(cutaway.parted(known)[0], styles.WALL), part])}


def _dots(cutaway: Cutaway, skin: Skin) -> Dots:
    shown = cutaway.shows(skin.corners[:, 0])
    if len(points := skin.corners[shown, 0]) < 20:
        return Dots(points[:0], np.empty((0, 3), np.uint8), 0.0)
    facing, distances, _ = fitted_normals(points, 10)
    usual = float(np.median(distances[:, 5]))
    if skin.colours is None:
        colours = 255 * _by_height(cutaway, points) * shapes.light(facing)
    else:
        colours = skin.colours[shown, 0] * (0.7 + 0.3 * shapes.light(facing))
    kept = distances[:, 2] < max(8 * usual, 0.25)  # not a stray
    return Dots(points[kept], np.rint(colours[kept]).clip(0, 255).astype(np.uint8), min(1.15 * usual, 0.05))


def _by_height(cutaway: Cutaway, points: Floats) -> Floats:
    rise, heights, colours = cutaway.rise(points), list(_BY_HEIGHT), _BY_HEIGHT.values()
    found = np.column_stack([np.interp(rise, heights, channel) for channel in np.transpose(list(map(rgb, colours)))])
    found[cutaway.by_wall(points) & (rise > heights[0])] = rgb(_WALL_DOTS)
    return found
