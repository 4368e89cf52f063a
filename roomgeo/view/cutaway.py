"""Which parts of a scan or a model are drawn, so that one sees in."""

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute import meshes
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.levels import HeightMap
from roomgeo.geometry.mesh_parts import is_rough
from roomgeo.geometry.structure import Structure
from roomgeo.geometry.triangles import cut, normals

# Walls are cut this many metres above the floor. Larger meshes are simplified for display.
WALL_CUT, MOST_TRIANGLES = 1.15, 130_000
# Metres: how far round the floor a model and a scan are drawn, and how far within its edge a wall may reach.
_AROUND, _AROUND_SCAN, _WALL_ZONE = 0.7, 0.35, 0.15


class Cutaway:
    """Walls are cut low, beams and ducts are left off, and furniture stays whole.

    Triangles (n, 3, k) may carry further coordinates, such as colours, after x, y and z.
    """

    def __init__(self, structure: Structure) -> None:
        self._structure, outline = structure, structure.outline
        self.rough = is_rough(structure)
        around = _AROUND_SCAN if self.rough else _AROUND
        self._bounds = x0, y0, x1, y1 = outline.buffer(around + 0.1).bounds
        self._grid = Grid.over(self._bounds, max(0.025, ((x1 - x0) * (y1 - y0) / 150_000) ** 0.5))
        self._near, self._floor, self._inner = (
            self._grid.cells_in(region).ravel() if (region := outline.buffer(margin, join_style="mitre")) else None
            for margin in (around, 0, -_WALL_ZONE)
        )
        self._top = max(2.05, 0.55 * structure.height)

    def _on(self, cells: Bools | None, points: Floats) -> Bools:
        return np.zeros(len(points), bool) if cells is None else cells[self._grid.index(points)]

    def by_wall(self, points: Floats) -> Bools:
        """Which points are at the floor's edge or beyond."""
        return ~self._on(self._inner, points)

    def rise(self, points: Floats) -> Floats:
        """Metres above the floor."""
        return points[:, 2] - self._structure.floor.base_at(points)

    def shows(self, points: Floats) -> Bools:
        """Which points of a cloud are drawn."""
        rise = self.rise(points)
        return self._on(self._near, points) & ((rise < WALL_CUT) | ((rise < self._top) & self._stands(points)))

    def _stands(self, points: Floats) -> Bools:
        return ~self.by_wall(points) & (points[:, 2] < self._structure.ceiling.at(points) - 0.3)

    def parted(self, surfaces: Floats) -> tuple[Floats, Floats, Floats]:
        """What lies under the cut; the furniture above it; and the outer walls above it, facing the room."""
        structure, (x0, y0, x1, y1) = self._structure, self._bounds
        surfaces = cut(cut(cut(surfaces, 0, x0, x1), 1, y0, y1), 2, structure.lowest - 0.15, structure.height)
        if isinstance(structure.floor.base, HeightMap):
            surfaces = halved(surfaces, 0.5)
        # Each triangle is cut at its own height above the floor, which it carries along as a last coordinate.
        rise = surfaces[:, :, 2] - structure.floor.base_at(middles(surfaces))[:, None]
        surfaces = np.dstack([surfaces, rise])
        low, high = cut(surfaces, -1, -1e3, WALL_CUT), cut(surfaces, -1, WALL_CUT, 1e3)
        low = low[self._on(self._near, middles(low))]
        walls = self._outer(high[self.by_wall(middles(high))])
        high = cut(high, -1, -1e3, self._top)
        high = high[self._stands(np.column_stack([middles(high)[:, :2], high[:, :, 2].max(axis=1)]))]
        return low[:, :, :-1], high[:, :, :-1], walls[:, :, :-1]

    def _outer(self, surfaces: Floats) -> Floats:
        """The upright ones that have floor before them and none behind, each turned to face the floor."""
        facing, spots = normals(surfaces), middles(surfaces)
        found = []
        for sign in (1, -1):
            kept = (np.abs(facing[:, 2]) < 0.5) & self._on(self._floor, spots + sign * 0.45 * facing)
            for reach in (0.3, 0.7, 1.2, 1.8, 2.5):
                kept &= ~self._on(self._floor, spots - sign * reach * facing)
            found.append(surfaces[kept][:, ::sign])
        return np.concatenate(found)


def middles(surfaces: Floats) -> Floats:
    """Of triangles (n, 3, k)."""
    return (surfaces[:, 0, :3] + surfaces[:, 1, :3] + surfaces[:, 2, :3]) / 3


def halved(surfaces: Floats, longest: float) -> Floats:
    """The same surfaces in triangles no longer than this, or as near to that as can be drawn."""
    while True:
        sides = np.linalg.norm((surfaces - np.roll(surfaces, -1, axis=1))[:, :, :3], axis=2)
        long = sides.max(axis=1) > longest
        if not long.any() or len(surfaces) + long.sum() > MOST_TRIANGLES:
            return surfaces
        order = (sides[long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(surfaces[long], order[:, :, None], axis=1).transpose(1, 0, 2)
        surfaces = np.concatenate([surfaces[~long], np.stack([a, (a + b) / 2, c], 1), np.stack([(a + b) / 2, b, c], 1)])


def simplified(surfaces: Floats) -> Floats:
    """Few enough triangles to draw."""
    faces: Ints
    vertices, faces, step = surfaces.reshape(-1, 3), np.arange(3 * len(surfaces)).reshape(-1, 3), 0.04
    while len(faces) > MOST_TRIANGLES:
        (vertices, faces), step = meshes.simplified(vertices, faces, step), 1.4 * step
    return vertices[faces]
