"""What all parts of a map share: the order in which they lie on one another, and a way to draw a region."""

from typing import Any

import shapely
from matplotlib.axes import Axes
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import AbstractPathEffect, withStroke

from roomgeo.base.polygons import Region, rings

# A white rim, which keeps thin lines and small text readable over shadow.
HALO: list[AbstractPathEffect] = [withStroke(linewidth=2, foreground="#ffffffc0")]


class Order:
    """Matplotlib's `zorder` for each part of a map, from the bottom up."""

    FLOOR = 0
    UNDER_COVERAGE = 1
    COVERAGE = 2
    SHARP_SHADOW = 2.1
    PICTURE = 2.9
    FAINT_FURNITURE = 3
    STEPS = 3.2
    SOLID_FURNITURE = 3.5
    OUTLINES = 4
    CEILING = 4.05
    WALLS = 4.1
    OPENINGS = 4.2
    PANES = 4.3
    SPACE_NAMES = 4.4
    LEVEL_HEIGHTS = 4.5
    LEEWAY = 4.6
    MARKS = 5
    DIMENSIONS = 5.5
    APS = 6
    AP_NUMBERS = 7


def draw_region(ax: Axes, region: Region, **look: Any) -> Patch:
    """Draw a region with its holes, and return its patch. The `look` is in the words of matplotlib's `Patch`."""
    outlines = [Path(ring, closed=True) for ring in rings(shapely.orient_polygons(region))]
    return ax.add_patch(PathPatch(Path.make_compound_path(*outlines), **look))
