"""Floors and ceilings that are not all at one height."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from roomgeo.base.polygons import ON_SURFACE, Region, edges
from roomgeo.base.values import Floats, frozen
from roomgeo.geometry.grid import Grid

# The way that a floor faces, and a ceiling: the sign of z towards the room.
UP = 1
DOWN = -1


@dataclass(frozen=True, eq=False)
class HeightMap:
    """A z in metres for each cell of a grid, by its flat index."""

    grid: Grid
    heights: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "heights", frozen(self.heights))


@dataclass(frozen=True)
class Level:
    """Over `region`, a floor or a ceiling is at `z` metres."""

    region: shapely.Polygon
    z: float


class Borders(NamedTuple):
    """The edges of all faces of a floor or a ceiling.

    Attributes:
        lines: Shape (n, 2, 2), each with its own face to the left.
        own: The z of that face.
        beyond: The z on the other side; NaN at the outline.
    """

    lines: Floats
    own: Floats
    beyond: Floats


class Risers(NamedTuple):
    """The upright faces between levels: `lines` (n, 2, 2) with the open side to the left, and `spans` (n, 2) of z."""

    lines: Floats
    spans: Floats


class Levels:
    """A floor or a ceiling. Its outline is cut into faces, each at one level or else at the base.

    Attributes:
        outline: The floor plan.
        base: The z wherever no level says otherwise.
        levels: They are laid over the base in order, so a later one wins.
        facing: UP for a floor, DOWN for a ceiling.
    """

    def __init__(self, outline: Region, base: float | HeightMap, levels: tuple[Level, ...], facing: int) -> None:
        self.outline = outline
        self.base = base
        self.levels = levels
        self.facing = facing

    @property
    def constant(self) -> bool:
        """Whether it is all at one z."""
        return not self.levels and not isinstance(self.base, HeightMap)

    @cached_property
    def faces(self) -> list[tuple[shapely.Polygon, float | None]]:
        """Each face, anticlockwise, with its z; None is the base. Neighbours share whole edges."""
        if not self.levels:
            return [(part, None) for part in shapely.get_parts(self.outline)]

        # Cut the plane along every boundary.
        lines = shapely.union_all([self.outline.boundary, *(level.region.boundary for level in self.levels)])
        faces = shapely.orient_polygons(shapely.get_parts(shapely.polygonize(shapely.get_parts(lines))))
        spots = shapely.point_on_surface(faces)

        heights = np.full(len(faces), np.nan)
        for level in self.levels:
            # Rounding leaves slivers between levels that share a slanted edge. They go with a level beside them.
            heights[shapely.dwithin(level.region, spots, ON_SURFACE)] = level.z
        inside = shapely.contains_xy(self.outline, *shapely.get_coordinates(spots).T)
        kept = zip(faces[inside], heights[inside], strict=True)
        return [(face, None if np.isnan(z) else float(z)) for face, z in kept]

    @property
    def laid_faces(self) -> list[tuple[shapely.Polygon, float]]:
        """Each face that is at one of the levels and is no sliver, with its z."""
        return [(face, z) for face, z in self.faces if z is not None and not _is_sliver(face)]

    def base_at(self, points: Floats) -> Floats:
        """The z (n,) of the base over each of the points (n, 2) or (n, 3)."""
        if isinstance(self.base, HeightMap):
            return self.base.heights[self.base.grid.index(points)]
        return np.full(len(points), float(self.base))

    def at(self, points: Floats) -> Floats:
        """The z (n,) over each point. On a step it is the one further into the room; off the outline, the nearest."""
        base = self.base_at(points)
        if not self.levels:
            return base

        # Heights are counted into the room, so that on a step the greater wins for floors and ceilings alike.
        inward = np.full(len(points), -np.inf)
        x, y = points[:, :2].T
        for (_, z), face in zip(self.faces, self._widened_faces, strict=True):
            x0, y0, x1, y1 = face.bounds
            near = np.flatnonzero((x >= x0) & (x <= x1) & (y >= y0) & (y <= y1))
            over = near[shapely.intersects_xy(face, x[near], y[near])]
            heights = base[over] if z is None else z
            inward[over] = np.maximum(inward[over], self.facing * heights)

        off = np.flatnonzero(np.isinf(inward))
        nearest = shapely.STRtree(self._widened_faces).nearest(shapely.points(points[off, :2]))
        heights = self._face_heights[nearest]
        inward[off] = self.facing * np.where(np.isnan(heights), base[off], heights)
        return self.facing * inward

    def range_over(self, region: Region) -> tuple[float, float]:
        """The lowest and the highest z over a region that meets the outline."""
        if not self.levels and not isinstance(self.base, HeightMap):
            return float(self.base), float(self.base)
        heights: list[float] = []
        for face, z in self.faces:
            part = face.intersection(region)
            if not _is_sliver(part):
                heights += self._base_over(part).tolist() if z is None else [z]
        if not heights:
            heights = self.at(shapely.get_coordinates(region.centroid)).tolist()
        return min(heights), max(heights)

    @cached_property
    def borders(self) -> Borders:
        """The edges of every face, with the z on both sides."""
        sides = [(line, z) for face, z in self.faces for line in edges(face)]
        lines = np.array([line for line, _ in sides])
        base = self.base_at(lines.mean(axis=1))
        own = np.array([base[index] if z is None else z for index, (_, z) in enumerate(sides)])

        # The neighbour has the same edge the other way round.
        by_line = {_key(line): z for line, z in zip(lines, own, strict=True)}
        beyond = np.array([by_line.get(_key(line[::-1]), np.nan) for line in lines])
        return Borders(lines, own, beyond)

    @cached_property
    def risers(self) -> Risers:
        """The upright faces between the levels."""
        if not self.levels:
            return Risers(np.empty((0, 2, 2)), np.empty((0, 2)))
        lines, own, beyond = self.borders
        steps = self.facing * (beyond - own) > 0
        return Risers(lines[steps], np.sort(np.column_stack([own, beyond])[steps], axis=1))

    @cached_property
    def _widened_faces(self) -> list[shapely.Polygon]:
        """Each face with the points that lie on its edge but for rounding, made ready for many queries."""
        faces = [face.buffer(ON_SURFACE, join_style="mitre") for face, _ in self.faces]
        shapely.prepare(faces)
        return faces

    @cached_property
    def _face_heights(self) -> Floats:
        """The z of each face; NaN for the base."""
        return np.array([z for _, z in self.faces], float)

    def _base_over(self, region: Region) -> Floats:
        """The z of the base at one spot in a region, and under a height map also at every cell of it."""
        spots = shapely.get_coordinates(region.point_on_surface())
        if isinstance(self.base, HeightMap):
            centers = Grid.over(region.bounds, self.base.grid.step).centers()
            spots = np.concatenate([spots, centers[shapely.contains_xy(region, *centers.T)]])
        return self.base_at(spots)


def _is_sliver(shape: shapely.Geometry) -> bool:
    """Whether a shape is empty, or only as wide as rounding makes it."""
    return shape.area <= ON_SURFACE * shape.length


def _key(line: Floats) -> bytes:
    """A key that equal lines share. Adding zero turns -0.0 into 0.0."""
    return (line + 0.0).tobytes()
