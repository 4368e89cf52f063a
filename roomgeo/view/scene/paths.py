"""Traced paths in 3D. Each `unit` is the size of markers in metres, from `unit_of`."""

import numpy as np

from roomgeo.base.values import Ints
from roomgeo.radio.paths import Paths
from roomgeo.view import styles
from roomgeo.view.chosen_paths import ends_of, polylines, strongest
from roomgeo.view.scene import shapes
from roomgeo.view.scene.shapes import ColouredMesh


def path_shapes(paths: Paths, unit: float) -> list[ColouredMesh]:
    """The strongest paths, with a ball at each start and each end."""
    chosen = strongest(paths)
    starts, ends = ends_of(paths, chosen)
    return [
        *ray_shapes(paths, chosen, unit),
        shapes.balls(starts, 1.1 * unit, styles.PATH_START.colour),
        shapes.balls(ends, 1.1 * unit, styles.PATH_END.colour),
    ]


def ray_shapes(paths: Paths, chosen: Ints, unit: float) -> list[ColouredMesh]:
    """The paths whose indices are `chosen` as rods, thicker for more power, with a bead at each bounce."""
    parts = []
    for points, colour, weight in polylines(paths, chosen):
        legs = np.stack([points[:-1], points[1:]], axis=1)
        bounces = points[1:-1]
        parts.append(shapes.lines(legs, weight * unit / 3.5, colour))
        parts.append(shapes.balls(bounces, (0.2 + 0.3 * weight) * unit, colour))
    return parts
