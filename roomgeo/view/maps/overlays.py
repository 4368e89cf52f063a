"""What is drawn over the floor plan: the rules' regions, a layer, the APs, traced paths, and the room's picture."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch

from roomgeo.base.polygons import areas_of
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.picture import Picture
from roomgeo.planning.plan import Plan
from roomgeo.radio.paths import Paths
from roomgeo.rules.rules import Rules
from roomgeo.view import styles
from roomgeo.view.chosen_paths import ends_of, polylines, strongest
from roomgeo.view.colouring import Layer
from roomgeo.view.maps.ink import Order, draw_region
from roomgeo.view.sharp_shadow import served_patches, shadow_patches

# So many APs would crowd the map, so they are drawn small, with no numbers and no leeway.
_TOO_MANY_APS = 40
# A leeway of this share of the floor is only outlined, since dots would hide the map.
_LARGE_LEEWAY_SHARE = 0.3
# Metres: a leeway whose area over its perimeter is less is a strip along a wall.
_STRIP_THINNESS = 2e-3
# The step in `zorder` from one patch of a sharp shadow to the next.
_PATCH_ORDER_STEP = 1e-3
# How strong the lines of a room's picture are, beside those of the room itself.
_PICTURE_OPACITY = 0.5

_LEEWAY_LOOK: dict[str, Any] = {"facecolor": "none", "edgecolor": styles.AP, "hatch_linewidth": 0.2}
_LEEWAY_LINE = 0.9


def draw_rules(ax: Axes, rules: Rules, floor: Patch) -> None:
    """Hatch the regions that APs keep out of, as far as they are on the floor, and outline the zones."""
    look: dict[str, Any] = {"facecolor": "none", "zorder": Order.OUTLINES}
    for region in rules.keep_out:
        hatched = draw_region(ax, region, edgecolor=styles.KEEP_OUT, hatch="//", **look)
        hatched.set_clip_path(floor)
    for region in rules.zones:
        draw_region(ax, region, edgecolor=styles.ZONE, linestyle="--", linewidth=1.5, **look)


def draw_clients(ax: Axes, plan: Plan, layer: Layer) -> None:
    """Draw each known client in its colour, with a line to the AP that serves it."""
    served = plan.serving >= 0
    links = np.stack([plan.points[served, :2], plan.positions[plan.serving[served], :2]], axis=1)
    ax.add_collection(LineCollection(list(links), color=styles.AP, linewidth=0.7, alpha=0.5, zorder=Order.OUTLINES))
    x, y, _ = plan.points.T
    ax.scatter(x, y, s=50, c=layer.colours, marker="^", edgecolors=styles.INK, zorder=Order.MARKS)


def draw_cells(ax: Axes, plan: Plan, layer: Layer, floor: Patch, *, sharp: bool) -> None:
    """Draw each cell in its colour, as far as it is on the floor; with `sharp`, the true shadow in place of cells."""
    # One pixel for each cell, as red, green, blue and opacity. Where there is no cell, it is clear.
    grid = Grid.over(plan.room.floor.bounds, plan.grid)
    pixels = np.zeros((grid.ny * grid.nx, 4))
    cells = grid.index(layer.points)
    pixels[cells, :3] = layer.colours
    pixels[cells, 3] = 1
    if sharp:
        pixels[grid.index(plan.points), :3] = styles.rgb(styles.SERVED)
        _draw_sharp_shadow(ax, plan)

    rows = pixels.reshape(grid.ny, grid.nx, 4)
    image = ax.imshow(rows, extent=grid.extent, origin="lower", interpolation="nearest", zorder=Order.COVERAGE)
    image.set_clip_path(floor)


def _draw_sharp_shadow(ax: Axes, plan: Plan) -> None:
    """Draw the served floor, and over it the shadow as it truly lies."""
    for index, (region, _, colour) in enumerate(served_patches(plan) + shadow_patches(plan)):
        # An outline keeps a hairline of shadow in sight.
        width = 0 if colour == styles.SERVED else 0.5
        order = Order.SHARP_SHADOW + index * _PATCH_ORDER_STEP
        draw_region(ax, region, facecolor=colour, edgecolor=colour, linewidth=width, zorder=order)


def draw_aps(ax: Axes, plan: Plan) -> None:
    """Draw a disc for each AP, with its number unless there are many."""
    count = len(plan.positions)
    existing = len(plan.rules.existing)
    colours = [styles.EXISTING if index < existing else styles.AP for index in range(count)]
    is_numbered = count < _TOO_MANY_APS
    size = 190 if is_numbered else 30
    x, y, _ = plan.positions.T
    ax.scatter(x, y, s=size, c=colours, edgecolors="white", zorder=Order.APS, clip_on=False)
    if not is_numbered:
        return

    look: dict[str, Any] = {"color": "white", "size": 8, "weight": "bold", "ha": "center", "va": "center_baseline"}
    for index in range(count):
        ax.text(x[index], y[index], str(index + 1), zorder=Order.AP_NUMBERS, **look)


def is_wall_strip(leeway: shapely.Geometry) -> bool:
    """Whether a leeway that has an area is the thin strip of an AP on a wall."""
    return leeway.area < _STRIP_THINNESS * leeway.length


def draw_leeway(ax: Axes, plan: Plan) -> list[Patch]:
    """Draw where each new AP may move. Returns the entry for the legend, or none if nothing is drawn."""
    if len(plan.positions) >= _TOO_MANY_APS:
        return []
    leeways = plan.leeway[len(plan.rules.existing) :]
    if not leeways:
        return []

    for leeway in leeways:
        if leeway.area:
            hatch = "..." if leeway.area < _LARGE_LEEWAY_SHARE * plan.room.area else None
            width = 3.5 if is_wall_strip(leeway) else _LEEWAY_LINE
            draw_region(ax, areas_of(leeway), hatch=hatch, linewidth=width, zorder=Order.LEEWAY, **_LEEWAY_LOOK)
        else:
            x, y = shapely.get_coordinates(leeway).T
            ax.scatter(x, y, s=30, c="white", edgecolors=styles.AP, zorder=Order.LEEWAY)
    return [Patch(hatch="...", label="AP may move here", linewidth=_LEEWAY_LINE, **_LEEWAY_LOOK)]


def draw_rays(ax: Axes, paths: Paths) -> None:
    """Draw the strongest paths, bolder and further on top for more power, and mark their starts and ends."""
    chosen = strongest(paths)
    for points, colour, weight in polylines(paths, chosen):
        x, y, _ = points.T
        ax.plot(x, y, color=colour, linewidth=2.2 * weight, alpha=0.5 + weight / 2, zorder=Order.MARKS + weight / 2)

    starts, ends = ends_of(paths, chosen)
    look: dict[str, Any] = {"s": 80, "edgecolors": "white", "zorder": Order.APS, "clip_on": False}
    ax.scatter(starts[:, 0], starts[:, 1], c=styles.PATH_START.colour, marker="o", **look)
    ax.scatter(ends[:, 0], ends[:, 1], c=styles.PATH_END.colour, marker="^", **look)


def draw_picture(ax: Axes, picture: Picture) -> None:
    """Draw a room's picture as ink, over the coverage and under the furniture. Its white is clear."""
    # Each pixel is taken to be some ink on white paper. Its weakest channel tells how much of the paper shows.
    paper = picture.pixels.min(axis=2, keepdims=True)
    ink = 255 - paper
    colours = (picture.pixels - paper) * np.float32(255) / np.maximum(ink, 1)
    opacity = _PICTURE_OPACITY * ink
    pixels = np.concatenate([colours.astype(np.uint8), opacity.astype(np.uint8)], axis=2)

    x0, y0, x1, y1 = picture.bounds
    ax.imshow(pixels, extent=(x0, x1, y0, y1), zorder=Order.PICTURE, interpolation_stage="rgba")
