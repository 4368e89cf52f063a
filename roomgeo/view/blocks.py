"""`to_pyvista`: a room and what was found in it, as pyvista's own datasets."""

from typing import Any

import numpy as np
import pyvista
from numpy.typing import NDArray

from roomgeo.base.values import Floats
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.surfaces import surfaces
from roomgeo.geometry.triangles import at_height
from roomgeo.planning.plan import Plan
from roomgeo.planning.throughput import Throughput
from roomgeo.radio.paths import Paths
from roomgeo.view.layers import LINK_LAYERS, PLAN_LAYERS, Drawable, check_drawable, default_layer, plan_of

# The corners of a cell, anticlockwise, in steps from its lower left one.
_CELL_CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])


def to_pyvista(x: Drawable) -> pyvista.MultiBlock:
    """A room, a plan, rates or traced paths as pyvista datasets, in metres with z up.

    The datasets are copies, so changing them leaves `x` as it was. Nothing is traced: a plan has the layers "shadow",
    "in_view", "serving" and "chance", and a result of `throughput` also "throughput", "signal" and "snr".

    Args:
        x: What to convert: a room, a plan, or the result of `throughput` or `trace`.

    Returns:
        The block "room" holds a mesh for each named part. A plan adds "aps", and "cells" or "clients" with an array
        for each layer, in the order of `plan.points`; and "left_out" if some cells need no service. Paths add "rays",
        with a line for each path, and "starts" and "ends", with a point for each link.

    Raises:
        RoomgeoError: If `x` is none of these.

    Example:
        >>> import roomgeo as rg
        >>> plan = rg.evaluate(rg.Room.rectangle(4, 3), [(1, 1), (3, 2)], grid=0.5)
        >>> blocks = rg.to_pyvista(plan)
        >>> blocks.keys()
        ['room', 'aps', 'cells']
        >>> blocks["cells"].n_cells, int(blocks["cells"]["in_view"].min())
        (48, 2)
    """
    check_drawable(x)
    if isinstance(x, Room):
        return pyvista.MultiBlock({"room": _room(x)})
    if isinstance(x, Paths):
        return pyvista.MultiBlock({"room": _room(x.room), "rays": _rays(x), "starts": _dots(x.a), "ends": _ends(x)})

    plan = plan_of(x)
    blocks = pyvista.MultiBlock({"room": _room(plan.room), "aps": _aps(plan)})
    points_name = "clients" if plan.client_height is None else "cells"
    blocks[points_name] = _layers(x)
    if x.left_out:
        blocks["left_out"] = _layers(x.left_out)
    return blocks


def _room(room: Room) -> pyvista.MultiBlock:
    """The surfaces at which rays are cast, by name. Each has its kind and its material as field data."""
    parts = {}
    for surface in surfaces(structure_of(room)):
        mesh = _polygons(surface.triangles)
        mesh.field_data["kind"] = [surface.kind]
        mesh.field_data["material"] = [surface.material.name if surface.material else ""]
        parts[surface.name] = mesh
    return pyvista.MultiBlock(parts)


def _aps(plan: Plan) -> pyvista.PolyData:
    """A point for each AP, with the number that pictures give it."""
    aps = _dots(plan.positions)
    if aps.n_points:
        numbers = np.arange(1, aps.n_points + 1)
        aps.point_data["number"] = numbers
        aps.point_data["existing"] = numbers <= len(plan.rules.existing)
    return aps


def _layers(result: Plan | Throughput) -> pyvista.PolyData:
    """A square for each cell or a point for each known client, with an array for each layer."""
    plan = plan_of(result)
    arrays = {name: layer.values(plan) for name, layer in PLAN_LAYERS.items()}
    arrays["reachable"] = plan.reachable
    if isinstance(result, Throughput):
        arrays |= {name: _finite(layer.values(result)) for name, layer in LINK_LAYERS.items()}

    if plan.client_height is None:
        mesh = _dots(plan.points)
        data = mesh.point_data
    else:
        mesh = _polygons(_squares(plan))
        data = mesh.cell_data
    data.update(arrays, copy=True)
    data.active_scalars_name = default_layer(result)
    return mesh


def _squares(plan: Plan) -> Floats:
    """The corners (cells, 4, 3) of each cell, at the height of its point."""
    grid = Grid.over(plan.room.floor.bounds, plan.grid)
    row, column = np.divmod(grid.index(plan.points), grid.nx)
    # Counting in whole steps gives neighbours the very same corners, so that they join into one sheet.
    steps = np.column_stack([column, row])[:, None] + _CELL_CORNERS
    return at_height((grid.x, grid.y) + grid.step * steps, plan.points[:, 2:])


def _rays(paths: Paths) -> pyvista.PolyData:
    """A line for each path, from its start by way of its bounces to its end."""
    if not len(paths.link):
        return pyvista.PolyData()

    # A path with fewer bounces than the most has NaN for its other corners.
    starts = paths.a.reshape(-1, 1, 3)[paths.link]
    ends = paths.b.reshape(-1, 1, 3)[paths.link]
    stops = np.concatenate([starts, paths.corners, ends], axis=1).reshape(-1, 3)
    stops = stops[~np.isnan(stops[:, 0])]

    # Each line runs through the next stops in order: its bounces and its two ends.
    offsets = np.append(0, np.cumsum(paths.bounces.astype(int) + 2))
    order: Any = np.arange(len(stops))
    rays = pyvista.PolyData(stops, lines=pyvista.CellArray.from_arrays(offsets, order, deep=True))

    names = ("path_gain_db", "delay_ns", "phase_rad", "bounces", "link")
    rays.cell_data.update({name: getattr(paths, name) for name in names}, copy=True)
    rays.cell_data.active_scalars_name = "path_gain_db"
    return rays


def _ends(paths: Paths) -> pyvista.PolyData:
    """A point where each link ends, with its gain and whether it has line of sight."""
    ends = _dots(paths.b)
    if ends.n_points:
        ends.point_data["gain_db"] = _finite(paths.gain_db.ravel())
        ends.point_data["los"] = paths.los.flatten()
    return ends


def _dots(points: Floats) -> pyvista.PolyData:
    """A dataset with a copy of the points (..., 3)."""
    return pyvista.PolyData(np.array(points, float).reshape(-1, 3))


def _polygons(corners: Floats) -> pyvista.PolyData:
    """Polygons (n, k, 3) in their order, sharing the corners that they have in common."""
    count, sides, _ = corners.shape
    faces = np.arange(count * sides).reshape(count, sides)
    apart = pyvista.PolyData.from_regular_faces(corners.reshape(-1, 3), faces)
    return apart.clean(polys_to_lines=False, lines_to_points=False)


def _finite(values: NDArray[Any]) -> Floats:
    """The values with NaN for minus infinity, which would stretch a colour bar without end."""
    return np.where(np.isinf(values), np.nan, values)
