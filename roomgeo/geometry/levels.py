"""Floors and ceilings that are not all at one height."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from roomgeo.base.polygons import ON_SURFACE, Region, edges
from roomgeo.base.values import Floats, Ints, frozen
from roomgeo.geometry.grid import Grid


@dataclass(frozen=True, eq=False)
class HeightMap:
    """A z for each cell of a grid."""

    grid: Grid
    heights: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "heights", frozen(self.heights))


@dataclass(frozen=True)
class Level:
    """Over `region`, a floor or a ceiling is at `z`."""

    region: shapely.Polygon
    z: float


class Levels:
    """A floor (`facing` 1, up) or a ceiling (-1) over an outline: a `base`, and levels laid over it in order.

    The outline is cut into faces, each at one level or else at the base.
    """

    def __init__(self, outline: Region, base: float | HeightMap, levels: tuple[Level, ...], facing: int) -> None:
        self.outline, self.base, self.levels, self.facing = outline, base, levels, facing

    @property
    def constant(self) -> bool:
        """Whether it is all at one z."""
        return not self.levels and not isinstance(self.base, HeightMap)

    @cached_property
    def faces(self) -> list[tuple[shapely.Polygon, float | None]]:
        """Each face, anticlockwise, with its z; None is the base. Neighbours share whole edges."""
        if not self.levels:
            return [(part, None) for part in shapely.get_parts(self.outline)]
        lines = shapely.union_all([self.outline.boundary, *(level.region.boundary for level in self.levels)])
        faces = shapely.orient_polygons(shapely.get_parts(shapely.polygonize(shapely.get_parts(lines))))
        x, y = shapely.get_coordinates(shapely.point_on_surface(faces)).T
        heights = np.full(len(faces), np.nan)
        for level in self.levels:
            # Rounding leaves slivers between levels that share a slanted edge. They go with a level beside them.
            heights[shapely.dwithin(level.region, shapely.points(x, y), ON_SURFACE)] = level.z
        inside = shapely.contains_xy(self.outline, x, y)
        return [(f, None if np.isnan(z) else float(z)) for f, z in zip(faces[inside], heights[inside], strict=True)]

    def base_at(self, points: Floats) -> Floats:
        """The z of the base over each point."""
        if isinstance(self.base, HeightMap):
            return self.base.heights[self.base.grid.index(points)]
        return np.full(len(points), float(self.base))

    def at(self, points: Floats) -> Floats:
        """The z over each point. On a step it is the one further into the room; off the outline, the nearest."""
        base = self.base_at(points)
        if not self.levels:
            return base
        found, (x, y) = np.full(len(points), -np.inf), points[:, :2].T
        for (_, z), face in zip(self.faces, self._widened, strict=True):
            x0, y0, x1, y1 = face.bounds
            near = np.flatnonzero((x >= x0) & (x <= x1) & (y >= y0) & (y <= y1))
            over = near[shapely.intersects_xy(face, x[near], y[near])]
            found[over] = np.maximum(found[over], self.facing * (base[over] if z is None else z))
        off = np.flatnonzero(np.isinf(found))
        nearest = self._heights[self._nearest(points[off])]
        found[off] = self.facing * np.where(np.isnan(nearest), base[off], nearest)
        return self.facing * found

    def range_over(self, region: Region) -> tuple[float, float]:
        """The lowest and the highest z over a region that meets the outline."""
        if self.constant:
            return (float(self.base_at(np.zeros((1, 2)))[0]),) * 2
        heights: list[float] = []
        for face, z in self.faces:
            if (part := face.intersection(region)).area > ON_SURFACE * part.length:
                heights += self._base_over(part).tolist() if z is None else [z]
        heights = heights or self.at(shapely.get_coordinates(region.centroid)).tolist()
        return min(heights), max(heights)

    @cached_property
    def borders(self) -> tuple[Floats, Floats, Floats]:
        """Every face's edges (n, 2, 2), with the z on its own side, the left, and on the other: NaN at the outline."""
        sides = [(edge, z) for face, z in self.faces for edge in edges(face)]
        lines = np.array([edge for edge, _ in sides])
        base = self.base_at(lines.mean(axis=1))
        own = np.array([base[index] if z is None else z for index, (_, z) in enumerate(sides)])
        by_edge = {(edge + 0.0).tobytes(): z for edge, z in zip(lines, own, strict=True)}
        return lines, own, np.array([by_edge.get((edge[::-1] + 0.0).tobytes(), np.nan) for edge in lines])

    @cached_property
    def risers(self) -> tuple[Floats, Floats]:
        """The upright faces between levels: edges (n, 2, 2) with the open side to the left, and spans of z (n, 2)."""
        if not self.levels:
            return np.empty((0, 2, 2)), np.empty((0, 2))
        lines, own, other = self.borders
        steps = self.facing * (other - own) > 0
        return lines[steps], np.sort(np.column_stack([own, other])[steps], axis=1)

    @cached_property
    def _widened(self) -> list[shapely.Polygon]:
        faces = [face.buffer(ON_SURFACE, join_style="mitre") for face, _ in self.faces]
        shapely.prepare(faces)
        return faces

    @cached_property
    def _heights(self) -> Floats:
        return np.array([z for _, z in self.faces], float)

    def _nearest(self, points: Floats) -> Ints:
        return shapely.STRtree(self._widened).nearest(shapely.points(points[:, :2]))

    def _base_over(self, region: Region) -> Floats:
        spots = shapely.get_coordinates(region.point_on_surface())
        if isinstance(self.base, HeightMap):
            centers = Grid.over(region.bounds, self.base.grid.step).centers()
            spots = np.concatenate([spots, centers[shapely.contains_xy(region, *centers.T)]])
        return self.base_at(spots)
