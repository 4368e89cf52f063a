"""Upright prisms over four corners: what boxes, walls and steps come down to."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import shapely

from roomgeo.base.polygons import ON_SURFACE
from roomgeo.base.values import Floats, Ints
from roomgeo.geometry.box import Box, footprints, height_spans
from roomgeo.geometry.levels import Levels
from roomgeo.geometry.obstacles import Obstacle, outline_of
from roomgeo.geometry.wall import SOLID, Wall, extent_of, panels, stretches

# The owner of a prism that is part of the shell.
SHELL = -1


@dataclass(frozen=True, eq=False)
class Prisms:
    """A table with one row for each prism.

    Attributes:
        corners: Shape (n, 4, 2), anticlockwise.
        spans: Shape (n, 2): the z of the underside and of the top.
        owner: The index of its obstacle, or SHELL.
        opening: The index of the door or window that it is in its Wall, or SOLID.
    """

    corners: Floats
    spans: Floats
    owner: Ints
    opening: Ints

    @classmethod
    def of(cls, corners: Floats, spans: Floats, owner: Any = SHELL, opening: Any = SOLID) -> "Prisms":
        """With one `owner` and `opening` for all, or one each."""
        return cls(corners, spans, np.full(len(corners), owner, int), np.full(len(corners), opening, int))

    @classmethod
    def joined(cls, tables: Sequence["Prisms"]) -> "Prisms":
        """All rows of one or more tables."""
        return cls(*(np.concatenate([getattr(table, field.name) for table in tables]) for field in fields(cls)))

    def __len__(self) -> int:
        return len(self.corners)

    def __getitem__(self, rows: Any) -> "Prisms":
        return Prisms(self.corners[rows], self.spans[rows], self.owner[rows], self.opening[rows])


def obstacle_prisms(obstacles: Sequence[Obstacle], floor: Levels, ceiling: Levels, sunk: float) -> Prisms:
    """Those of the boxes and walls, in their order. Walls go `sunk` metres into the floor and the ceiling."""
    owners = [index for index, item in enumerate(obstacles) if isinstance(item, Box)]
    boxes = [item for item in obstacles if isinstance(item, Box)]
    corners = footprints(boxes)
    tables = [Prisms.of(corners, height_spans(boxes) + floor.at(corners.mean(axis=1))[:, None], owners)]
    tables += [_of_wall(w, index, floor, ceiling, sunk) for index, w in enumerate(obstacles) if isinstance(w, Wall)]
    every = Prisms.joined(tables)
    return every[np.argsort(every.owner, kind="stable")]


def thresholds(wall: Wall, floor: Levels) -> list[float]:
    """The floor's z at each opening: the higher one, if the wall stands on a step."""
    extents = np.array([extent_of(opening) for opening in wall.openings]).reshape(-1, 2)
    return [floor.range_over(shape)[1] for shape in shapely.polygons(stretches(wall, extents))]


def _of_wall(wall: Wall, index: int, floor: Levels, ceiling: Levels, sunk: float) -> Prisms:
    footprint = shapely.Polygon(outline_of(wall))
    bottom, top = floor.range_over(footprint)[0], ceiling.range_over(footprint)[1] + sunk
    if wall.height is not None:
        top = float(floor.at(np.mean([[wall.start], [wall.end]], axis=0))[0]) + wall.height
    table = np.array(list(panels(wall, bottom, top, thresholds(wall, floor)))).reshape(-1, 5)
    table[table[:, 2] == bottom, 2] -= sunk
    return Prisms.of(stretches(wall, table[:, :2]), table[:, 2:4], index, table[:, 4])


def sheets(lines: Floats, spans: Floats) -> Prisms:
    """Upright faces over `lines` (n, 2, 2), as thin prisms that lie to their right."""
    along = lines[:, 1] - lines[:, 0]
    lengths = np.linalg.norm(along, axis=1, keepdims=True)
    behind = along[:, ::-1] * [1, -1] / np.maximum(lengths, 1e-30) * ON_SURFACE
    corners = np.stack([lines[:, 0] + behind, lines[:, 1] + behind, lines[:, 1], lines[:, 0]], axis=1)
    return Prisms.of(corners, spans)[lengths[:, 0] > 1e-9]
