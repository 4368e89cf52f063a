"""What the rest of the package may ask about a room's shape."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import ON_SURFACE, Region, edges
from roomgeo.base.values import Floats, point_text
from roomgeo.geometry import triangles
from roomgeo.geometry.box import Box
from roomgeo.geometry.levels import DOWN, UP, Levels
from roomgeo.geometry.obstacles import Obstacle
from roomgeo.geometry.prisms import Prisms, box_prisms, sheets, wall_prisms
from roomgeo.geometry.shell import Shell, Tolerance
from roomgeo.geometry.soffits import Soffits
from roomgeo.geometry.transforms import transformed
from roomgeo.geometry.twins import WallPlan
from roomgeo.geometry.wall import Wall

# Metres. An outer wall this near the convex hull of the outline lies on it, but for rounding.
_ON_HULL = 1e-9


@dataclass(frozen=True, eq=False)
class Structure:
    """The shape of a room. Each answer is worked out once. `structure_of(room)` gives a room's own.

    Attributes:
        outline: The floor plan.
        height: The z of the highest part of the ceiling, in metres.
        shell: The floor, the ceiling and the outer walls.
        obstacles: What stands in the room, as its user gave it.
    """

    outline: Region
    height: float
    shell: Shell
    obstacles: tuple[Obstacle, ...]

    @property
    def tolerance(self) -> Tolerance:
        """How well the surfaces are known."""
        return self.shell.tolerance

    @cached_property
    def floor(self) -> Levels:
        """The heights of the floor, with its stages and pits."""
        return Levels(self.outline, self.shell.floor, self.shell.floor_levels, UP)

    @cached_property
    def ceiling(self) -> Levels:
        """The heights of the shell's ceiling, whatever hangs under it."""
        base = self.height if self.shell.ceiling is None else self.shell.ceiling
        return Levels(self.outline, base, self.shell.ceiling_levels, DOWN)

    @cached_property
    def lowest(self) -> float:
        """The z of the lowest part of the floor."""
        return min(self.floor.range_over(self.outline))

    @cached_property
    def soffits(self) -> Soffits:
        """The obstacles that serve as a ceiling."""
        return Soffits(self.obstacles, self.prisms, self.floor, self.ceiling)

    def overhead(self, points: Floats) -> Floats:
        """The z (n,) of the lowest fixed thing over each of the points (n, 2) or (n, 3)."""
        return np.minimum(self.ceiling.at(points), self.soffits.at(points))

    def above_floor(self, points: Floats, height: float | Floats) -> Floats:
        """The points (n, 3) that are `height` metres above the local floor, over these points."""
        return triangles.at_height(points[:, :2], self.floor.at(points) + height)

    @cached_property
    def wall_plan(self) -> WallPlan:
        """The Walls on the floor plan, and which of them are drawn twice."""
        return WallPlan(self.obstacles)

    @cached_property
    def prisms(self) -> Prisms:
        """The boxes and walls, in the order of the obstacles. Walls that meet are joined, and twins are one."""
        prisms = box_prisms(self.obstacles, self.floor)
        if not self.wall_plan.walls:
            return prisms
        walls = wall_prisms(self.wall_plan, self.floor, self.ceiling, self.tolerance.ceiling_gap)
        prisms = Prisms.joined([prisms, walls])
        return prisms[np.argsort(prisms.owner, kind="stable")]

    @cached_property
    def meshes(self) -> dict[int, Floats]:
        """The triangles (n, 3, 3) of every obstacle that is no Box or Wall, by its index."""
        return {
            index: np.array(item.triangles)
            for index, item in enumerate(self.obstacles)
            if not isinstance(item, Box | Wall)
        }

    def span_of(self, index: int) -> tuple[float, float]:
        """The lowest and the highest z of an obstacle. A wall that is left out for its twin has those of the twin."""
        mesh = self.meshes.get(index)
        heights = self.prisms.spans[self.prisms.owner == index] if mesh is None else mesh[:, :, 2]
        if heights.size:
            return float(heights.min()), float(heights.max())
        leaders = [pair.leader for pair in self.wall_plan.twins if pair.follower == index]
        return self.span_of(leaders[0]) if leaders else (0.0, 0.0)

    @property
    def all_prisms(self) -> bool:
        """Whether `occluders` are all that can block sight."""
        return self.shell.mesh is None and not self.meshes

    @cached_property
    def occluders(self) -> Prisms:
        """The boxes and walls, the steps in floor and ceiling, and the outer walls that can hide part of the room.

        A line that enters a stage or a bulkhead must also cross its upright side, so the sides are enough.
        """
        outer_walls = edges(self.outline)
        middles = shapely.points(outer_walls.mean(axis=1))
        inside_hull = shapely.distance(middles, self.outline.convex_hull.boundary) > _ON_HULL
        return self._prisms_with_steps(outer_walls[inside_hull])

    @cached_property
    def uprights(self) -> Prisms:
        """The boxes and walls, the steps in floor and ceiling, and every outer wall."""
        return self._prisms_with_steps(edges(self.outline))

    def _prisms_with_steps(self, outer_walls: Floats) -> Prisms:
        """The boxes and walls, these outer walls (n, 2, 2), and the steps in floor and ceiling."""
        spans = np.tile([self.lowest, self.height], (len(outer_walls), 1))
        steps = [sheets(*self.floor.risers), sheets(*self.ceiling.risers)]
        return Prisms.joined([self.prisms, sheets(outer_walls, spans), *steps])

    def in_file(self, points: Floats) -> Floats | None:
        """Points (n, 3) in the coordinates of the room's file; None if it has none of its own."""
        if self.shell.to_file is None:
            return None
        return transformed(points, self.shell.to_file)

    def check_headroom(self) -> None:
        """Refuse a floor that is not under its ceiling."""
        for face, floor in self.floor.laid_faces:
            _check_under(face, floor, min(self.ceiling.range_over(face)))
        for face, ceiling in self.ceiling.laid_faces:
            _check_under(face, max(self.floor.range_over(face)), ceiling)


def _check_under(face: shapely.Polygon, floor: float, ceiling: float) -> None:
    """Refuse a face of the floor plan over which the z of the floor is not less than that of the ceiling."""
    if floor >= ceiling - ON_SURFACE:
        raise RoomgeoError(
            f"around {point_text(face.point_on_surface().coords[0])} the floor, at {floor:g} m, is not "
            f"below the ceiling, at {ceiling:g} m. Lower the floor, or raise the ceiling there first."
        )
