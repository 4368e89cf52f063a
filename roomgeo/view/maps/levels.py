"""Heights on the map: steps in the floor, levels of the ceiling, and the contours of a floor that slopes."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from roomgeo.base.polygons import Region
from roomgeo.geometry.levels import HeightMap
from roomgeo.geometry.structure import Structure
from roomgeo.view import styles
from roomgeo.view.maps.ink import HALO, Order, draw_region

# A region, and its z in metres.
_Level = tuple[Region, float]

_STEP_LINE = "#8f897a"
_LONG_DASHES = (0, (5, 3))
# Only so many of the largest levels have their height written, since more would crowd the map.
_MOST_LABELS = 24
# Square metres under which a level is a sliver left by an overlay.
_SLIVER_AREA = 1e-4
# A label keeps 1/120 of the map's perimeter from its level's edge; in a narrow level, this share of the most it can.
_MARGINS_IN_PERIMETER = 120
_NARROW_MARGIN_SHARE = 0.9

# Metres between contours: the first of these that gives fewer than so many lines.
_CONTOUR_STEPS = (0.25, 0.5, 1, 2, 5, 20)
_MOST_CONTOURS = 8
# Contours lie this share of a step above round heights, so that no line wanders over a level that lies at one.
_CONTOUR_OFFSET = 0.4
# Metres that a floor must rise for its contours to be worth numbering.
_RISE_WORTH_NUMBERS = 1


def draw_levels(ax: Axes, structure: Structure) -> None:
    """Draw steps as lines, and ceiling levels dashed, as things above the cut are. Write the height of each."""
    risers, _ = structure.floor.risers
    ax.add_collection(LineCollection(list(risers), color=_STEP_LINE, linewidth=0.9, zorder=Order.STEPS))

    overhead = _merged(structure.ceiling.faces) + structure.soffits.outlines(structure.outline)
    for region, _ in overhead:
        draw_region(
            ax,
            region,
            facecolor="none",
            edgecolor=styles.CEILING,
            linestyle=_LONG_DASHES,
            linewidth=1.1,
            zorder=Order.CEILING,
        )

    margin = structure.outline.envelope.length / _MARGINS_IN_PERIMETER
    for region, z in _largest(_merged(structure.floor.faces)):
        _write_height(ax, _label_spot(region, margin, at_top=False), f"{z:+.2f}", styles.INK)
    for region, z in _largest(overhead):
        _write_height(ax, _label_spot(region, margin, at_top=True), f"ceiling {z:.2f}", styles.CEILING)


def _merged(faces: list[tuple[shapely.Polygon, float | None]]) -> list[_Level]:
    """The levels that faces make when neighbours of one height are joined. Faces with no z, the base, are left out."""
    levels = []
    for height in sorted({z for _, z in faces if z is not None}):
        region = shapely.union_all([face for face, z in faces if z == height])
        levels += [(part, height) for part in shapely.get_parts(region) if part.area > _SLIVER_AREA]
    return levels


def _largest(levels: list[_Level]) -> list[_Level]:
    """The levels that get a label, the largest first."""

    def area(level: _Level) -> float:
        region, _ = level
        return region.area

    return sorted(levels, key=area, reverse=True)[:_MOST_LABELS]


def _label_spot(region: Region, margin: float, *, at_top: bool) -> tuple[float, float]:
    """A point `margin` metres within a region's upper or lower edge, where APs and other labels seldom are."""
    inradius = shapely.maximum_inscribed_circle(region).length
    inner = region.buffer(-min(inradius * _NARROW_MARGIN_SHARE, margin))
    if inner.is_empty:
        inner = region
    _, bottom, _, top = inner.bounds
    wanted = shapely.Point(inner.centroid.x, top if at_top else bottom)
    return shapely.shortest_line(inner, wanted).coords[0]


def _write_height(ax: Axes, spot: tuple[float, float], text: str, colour: str) -> None:
    ax.text(*spot, text, color=colour, size=7, ha="center", va="center", zorder=Order.LEVEL_HEIGHTS, path_effects=HALO)


def draw_contours(ax: Axes, outline: Region, floor: HeightMap) -> None:
    """Draw the contour lines of a measured floor that is not level, within the room's outline."""
    grid = floor.grid
    x, y = grid.centers().T.reshape(2, grid.ny, grid.nx)
    heights = np.ma.masked_where(~grid.cells_in(outline), floor.heights.reshape(x.shape))

    low = floor.heights.min()
    high = floor.heights.max()
    step = next((step for step in _CONTOUR_STEPS if high - low < _MOST_CONTOURS * step), _CONTOUR_STEPS[-1])
    levels = np.arange(np.floor(low / step), high / step) * step + _CONTOUR_OFFSET * step
    levels = levels[(levels > heights.min()) & (levels < heights.max())]
    if not levels.size:
        return

    lines = ax.contour(x, y, heights, levels, colors=_STEP_LINE, linewidths=0.7, linestyles="solid", zorder=Order.STEPS)
    if high - low > _RISE_WORTH_NUMBERS:
        ax.clabel(lines, fmt="%+.1f", fontsize=7, colors=styles.INK)
