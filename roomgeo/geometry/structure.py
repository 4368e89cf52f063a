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
from roomgeo.geometry.levels import Levels
from roomgeo.geometry.obstacles import Obstacle
from roomgeo.geometry.prisms import Prisms, obstacle_prisms, sheets
from roomgeo.geometry.shell import Shell, Tolerance
from roomgeo.geometry.soffits import Soffits
from roomgeo.geometry.wall import Wall


@dataclass(frozen=True, eq=False)
class Structure:
    """Each answer is worked out once. `structure_of(room)` gives a room's own."""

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
        """The floor's heights."""
        return Levels(self.outline, self.shell.floor, self.shell.floor_levels, 1)

    @cached_property
    def ceiling(self) -> Levels:
        """The heights of the shell's ceiling, whatever hangs under it."""
        base = self.height if self.shell.ceiling is None else self.shell.ceiling
        return Levels(self.outline, base, self.shell.ceiling_levels, -1)

    @cached_property
    def lowest(self) -> float:
        """The z of the lowest part of the floor."""
        return self.floor.range_over(self.outline)[0]

    @cached_property
    def soffits(self) -> Soffits:
        """The obstacles that serve as a ceiling."""
        return Soffits(self.obstacles, self.prisms, self.floor, self.ceiling)

    def overhead(self, points: Floats) -> Floats:
        """The z of the lowest fixed thing over each point."""
        return np.minimum(self.ceiling.at(points), self.soffits.at(points))

    def above_floor(self, points: Floats, height: float | Floats) -> Floats:
        """The points (n, 3) that are `height` above the local floor."""
        return triangles.at_height(points[:, :2], self.floor.at(points) + height)

    @cached_property
    def prisms(self) -> Prisms:
        """The boxes and walls."""
        return obstacle_prisms(self.obstacles, self.floor, self.ceiling, self.tolerance.ceiling_gap)

    @cached_property
    def meshes(self) -> dict[int, Floats]:
        """The triangles of every other obstacle, by its index."""
        return {
            i: np.array(item.triangles) for i, item in enumerate(self.obstacles) if not isinstance(item, Box | Wall)
        }

    def span_of(self, index: int) -> tuple[float, float]:
        """The lowest and the highest z of an obstacle."""
        z = self.meshes[index][:, :, 2] if index in self.meshes else self.prisms.spans[self.prisms.owner == index]
        return (float(z.min()), float(z.max())) if z.size else (0.0, 0.0)

    @property
    def all_prisms(self) -> bool:
        """Whether `occluders` are all that can block sight."""
        return self.shell.mesh is None and not self.meshes

    @cached_property
    def occluders(self) -> Prisms:
        """The boxes and walls, the steps in floor and ceiling, and the outer walls that can hide part of the room.

        A line that enters a stage or a bulkhead must also cross its upright side, so the sides are enough.
        """
        walls = edges(self.outline)
        walls = walls[shapely.distance(shapely.points(walls.mean(axis=1)), self.outline.convex_hull.boundary) > 1e-9]
        return self._with_steps(walls)

    @cached_property
    def uprights(self) -> Prisms:
        """The same with every outer wall."""
        return self._with_steps(edges(self.outline))

    def _with_steps(self, walls: Floats) -> Prisms:
        outer = sheets(walls, np.tile([self.lowest, self.height], (len(walls), 1)))
        return Prisms.joined([self.prisms, outer, sheets(*self.floor.risers), sheets(*self.ceiling.risers)])

    def in_file(self, points: Floats) -> Floats | None:
        """Points (n, 3) in the coordinates of the room's file, if it has any of its own."""
        to_file = self.shell.to_file
        return None if to_file is None else points @ to_file[:3, :3].T + to_file[:3, 3]

    def check_headroom(self) -> None:
        """Refuse a floor that is not under its ceiling."""
        for levels, other in ((self.floor, self.ceiling), (self.ceiling, self.floor)):
            for face, z in levels.faces:
                if z is None or face.area <= ON_SURFACE * face.length:
                    continue
                low, high = other.range_over(face)
                floor, ceiling = (z, low) if levels is self.floor else (high, z)
                if floor >= ceiling - ON_SURFACE:
                    raise RoomgeoError(
                        f"around {point_text(face.point_on_surface().coords[0])} the floor, at {floor:g} m, is not "
                        f"below the ceiling, at {ceiling:g} m. Lower the floor, or raise the ceiling there first."
                    )
