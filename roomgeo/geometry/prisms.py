"""Upright prisms over rectangles: what boxes, walls and steps come down to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from roomgeo.base.polygons import ON_SURFACE
from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.geometry.box import Box, footprints, height_spans
from roomgeo.geometry.elevation import Elevation
from roomgeo.geometry.joints import join_walls
from roomgeo.geometry.levels import Levels
from roomgeo.geometry.obstacles import Obstacle
from roomgeo.geometry.twins import WallPlan, merge_twins
from roomgeo.geometry.wall import SOLID, Wall, extent_of, stretches

# The owner of a prism that is part of the shell.
SHELL = -1
# Metres. A shorter line is a corner that rounding has doubled.
_SHORTEST_LINE = 1e-9


@dataclass(frozen=True, eq=False)
class Prisms:
    """A table with one row for each prism.

    Attributes:
        corners: Shape (n, 4, 2): a rectangle, anticlockwise, in metres. In a wall its first side runs along the wall.
        spans: Shape (n, 2): the z of the underside and of the top.
        owner: The index of its obstacle, or SHELL.
        opening: The index of the door or window that it is in its Wall, or SOLID.
    """

    corners: Floats
    spans: Floats
    owner: Ints
    opening: Ints

    @classmethod
    def of(
        cls, corners: Floats, spans: Floats, owner: int | Sequence[int] = SHELL, opening: int | Sequence[int] = SOLID
    ) -> "Prisms":
        """A table with one `owner` and `opening` for all rows, or one for each."""
        return cls(corners, spans, np.full(len(corners), owner, int), np.full(len(corners), opening, int))

    @classmethod
    def joined(cls, tables: Sequence["Prisms"]) -> "Prisms":
        """All rows of one or more tables."""
        return cls(
            np.concatenate([table.corners for table in tables]),
            np.concatenate([table.spans for table in tables]),
            np.concatenate([table.owner for table in tables]),
            np.concatenate([table.opening for table in tables]),
        )

    def __len__(self) -> int:
        return len(self.corners)

    def __getitem__(self, rows: Ints | Bools | slice) -> "Prisms":
        return Prisms(self.corners[rows], self.spans[rows], self.owner[rows], self.opening[rows])


def box_prisms(obstacles: Sequence[Obstacle], floor: Levels) -> Prisms:
    """One prism for each Box among the obstacles, whose base counts from the floor under its centre."""
    boxes = {index: item for index, item in enumerate(obstacles) if isinstance(item, Box)}
    corners = footprints(list(boxes.values()))
    spans = height_spans(list(boxes.values())) + floor.at(corners.mean(axis=1))[:, None]
    return Prisms.of(corners, spans, list(boxes))


def wall_prisms(plan: WallPlan, floor: Levels, ceiling: Levels, sunk: float) -> Prisms:
    """The prisms of all walls, with twins made one and joints closed. They go `sunk` metres into floor and ceiling."""
    elevations = {
        index: _elevation(wall, plan.footprints[index], floor, ceiling, sunk) for index, wall in plan.walls.items()
    }
    merge_twins(plan, elevations)
    fillers = join_walls(plan, elevations)

    panels = [(index, panel) for index, elevation in elevations.items() for panel in elevation.panels]
    of_panels = Prisms.of(
        np.reshape([plan.axes[index].stretch(panel.start, panel.stop) for index, panel in panels], (-1, 4, 2)),
        np.reshape([(panel.low, panel.high) for _, panel in panels], (-1, 2)),
        [index for index, _ in panels],
        [panel.opening for _, panel in panels],
    )
    of_fillers = Prisms.of(
        np.reshape([filler.corners for filler in fillers], (-1, 4, 2)),
        np.reshape([filler.span for filler in fillers], (-1, 2)),
        [filler.wall for filler in fillers],
    )
    return Prisms.joined([of_panels, of_fillers])


def _elevation(wall: Wall, footprint: shapely.Polygon, floor: Levels, ceiling: Levels, sunk: float) -> Elevation:
    """A wall by itself, from the lowest floor under it to its own height, or to the highest ceiling over it."""
    bottom, _ = floor.range_over(footprint)
    if wall.height is None:
        _, highest_ceiling = ceiling.range_over(footprint)
        top = highest_ceiling + sunk
    else:
        middle = np.mean([[wall.start], [wall.end]], axis=0)
        top = float(floor.at(middle)[0]) + wall.height
    elevation = Elevation.of(wall, bottom, top, thresholds(wall, floor))
    if sunk:
        elevation.sink(bottom, sunk)
    return elevation


def thresholds(wall: Wall, floor: Levels) -> list[float]:
    """The floor's z at each opening of a wall: the higher one, if the wall stands on a step."""
    if not wall.openings:
        return []
    extents = np.array([extent_of(opening) for opening in wall.openings])
    return [max(floor.range_over(shape)) for shape in shapely.polygons(stretches(wall, extents))]


def sheets(lines: Floats, spans: Floats) -> Prisms:
    """Upright faces over `lines` (n, 2, 2), between the heights in `spans` (n, 2), as thin prisms to their right."""
    lengths = np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1)
    kept = lengths > _SHORTEST_LINE
    starts = lines[kept, 0]
    ends = lines[kept, 1]
    to_the_right = (ends - starts)[:, ::-1] * [1, -1] / lengths[kept, None]
    behind = to_the_right * ON_SURFACE
    return Prisms.of(np.stack([starts + behind, ends + behind, ends, starts], axis=1), spans[kept])
