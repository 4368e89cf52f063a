"""A layer in 3D: each cell's colour as a tile on the floor, and on the furniture under the cell. Lengths are metres."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.triangles import at_height, quads, slab
from roomgeo.planning.plan import Plan
from roomgeo.sight.rays import rays_for
from roomgeo.view import styles
from roomgeo.view.colouring import NO_SERVICE, Layer
from roomgeo.view.layers import SERVED_CLASS, UNREACHABLE_CLASS
from roomgeo.view.scene import shapes
from roomgeo.view.scene.scale import unit_of
from roomgeo.view.scene.shapes import ColouredMesh
from roomgeo.view.sharp_shadow import shadow_patches

# The ray that finds the surface under a point starts this far above it, since the point may lie on that surface.
_RAY_HEADSTART = 2e-3
# It ends this far under the floor, which may be rough.
_RAY_OVERSHOOT = 0.1
# Heights are rounded to centimetres, so that the cells over one table can share a tile.
_HEIGHT_DECIMALS = 2
# A surface this far above the floor is furniture, and not a bump in a scan.
_LOWEST_FURNITURE = 0.08
# The opacity of served cells over a floor that has a look of its own.
_TINT_OPACITY = 0.33


class Tiles(NamedTuple):
    """A layer's tiles: those that hide what is under them, and on a scan the served ones, which only tint it."""

    opaque: list[ColouredMesh]
    tint: ColouredMesh | None


def tiles_of(plan: Plan, layer: Layer, *, sharp: bool) -> Tiles:
    """The tiles of a plan's cells; with `sharp`, the true shadow takes the place of the shadowed ones on the floor."""
    cells = _cell_tiles(plan, layer, sharp)
    tint = None
    if layer.name == "shadow" and _has_own_floor(plan.room):
        cells, tint = _served_apart(cells)
    if sharp:
        return Tiles([cells, *_sharp_shadow(plan)], tint)
    return Tiles([cells], tint)


def _has_own_floor(room: Room) -> bool:
    """Whether a room's floor has a look of its own, which coverage should not hide."""
    mesh = structure_of(room).shell.mesh
    return bool(mesh and mesh.look and mesh.look.skins)


def _served_apart(cells: ColouredMesh) -> tuple[ColouredMesh, ColouredMesh]:
    """The tiles that are not served, and the others as a light tint."""
    served = (cells.colours == shapes.as_bytes(255 * styles.rgb(styles.SERVED))).all(axis=1)
    tint = replace(shapes.flat(cells.triangles[served], styles.TINT), opacity=_TINT_OPACITY)
    return ColouredMesh(cells.triangles[~served], cells.colours[~served]), tint


def _cell_tiles(plan: Plan, layer: Layer, sharp: bool) -> ColouredMesh:
    """Each cell's colour on the floor, and again on any furniture under the cell."""
    room = plan.room
    floor = room.floor_at(layer.points)
    floor_classes = layer.of_point
    if sharp:
        # The true shadow goes on top of a floor that is all served.
        in_shadow = np.isin(layer.of_point, (NO_SERVICE, UNREACHABLE_CLASS))
        floor_classes = np.where(in_shadow, SERVED_CLASS, layer.of_point)

    surface = _surface_under(room, layer.points, floor)
    on_furniture = surface >= floor + _LOWEST_FURNITURE
    if layer.name == "shadow":
        # Furniture keeps its own colour where all is well.
        on_furniture &= layer.of_point != SERVED_CLASS

    # Tiles float a little, so that no renderer mixes them with the surface, and a scan's bumps stay under them.
    z = np.concatenate([floor, surface[on_furniture]])
    z = z + unit_of(room) / 20 + structure_of(room).tolerance.ceiling_gap / 2
    centres = at_height(np.concatenate([layer.points, layer.points[on_furniture]])[:, :2], z)
    classes = np.concatenate([floor_classes, layer.of_point[on_furniture]])
    return _merged_tiles(plan, centres, classes, layer.palette)


def _surface_under(room: Room, points: Floats, floor: Floats) -> Floats:
    """The z of the first surface under each point (n, 3), and at least that of the `floor` (n,) there."""
    starts = points + np.array([0, 0, _RAY_HEADSTART])
    ends = at_height(points[:, :2], floor - _RAY_OVERSHOOT)
    drop = rays_for(room).distance(starts, ends)
    return np.maximum(starts[:, 2] - drop, floor).round(_HEIGHT_DECIMALS)


def _merged_tiles(plan: Plan, centres: Floats, classes: Ints, palette: Floats) -> ColouredMesh:
    """Tiles for cells with these centres (n, 3), by run-length encoding: like neighbours in a row share one tile."""
    cells = Grid.over(plan.room.floor.bounds, plan.grid).index(centres)
    _, y, z = centres.T
    is_next_in_row = (np.diff(cells) == 1) & (np.diff(y) == 0)
    run_goes_on = is_next_in_row & (np.diff(classes) == 0) & (np.diff(z) == 0)
    firsts = np.flatnonzero(np.append(True, ~run_goes_on))
    lasts = np.flatnonzero(np.append(~run_goes_on, True))

    x0, y0 = (centres[firsts, :2] - plan.grid / 2).T
    x1, y1 = (centres[lasts, :2] + plan.grid / 2).T
    corners = np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)]).transpose(2, 0, 1)
    triangles = quads(at_height(corners, z[firsts, None]))
    return shapes.flat(triangles, np.repeat(palette[classes[firsts]], 2, axis=0))


def _sharp_shadow(plan: Plan) -> list[ColouredMesh]:
    """The true shadow, brought down from the clients' height to just over the tiles on the floor."""
    shift = unit_of(plan.room) / 12 - float(np.mean(plan.client_height or 0))
    return [shapes.flat(slab(region, z + shift), colour) for region, z, colour in shadow_patches(plan)]
