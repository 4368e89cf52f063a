"""Points scattered evenly over a model's surfaces: the same evidence from a mesh or a cloud."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.meshes import face_sizes

# The fewest and the most samples, and square metres to a sample that suffice.
_FEWEST, _MOST, _DENSE = 24_000, 200_000, 0.006
# A mesh in more detail gets more: so many for each triangle, up to a number that is ample for a room.
_PER_TRIANGLE, _AMPLE = 20, 72_000


@dataclass(frozen=True)
class Samples:
    """Points (n, 3) and their unit normals, whose sign means nothing. Each stands for `area`."""

    points: Floats
    normals: Floats
    area: float

    @classmethod
    def of(cls, vertices: Floats, faces: Ints, *, in_metres: bool = False, area: float = 0.0) -> "Samples":
        """Samples of a mesh: enough for its shape and, if it is `in_metres`, for its size; or one to each `area`."""
        ends = np.cumsum(face_sizes(vertices, faces)[0])
        if not (total := float(ends[-1])) > 0:
            raise RoomgeoError("its triangles have no area. Export it again.")
        count = int(np.clip(max(min(_PER_TRIANGLE * len(faces), _AMPLE), in_metres * total / _DENSE), _FEWEST, _MOST))
        count = min(int(total / area) + 1, 5 * _MOST) if area else count
        picked = faces.take(np.searchsorted(ends, (np.arange(count) + 0.5) * (total / count)), axis=0)
        corners = [vertices.take(corner, axis=0) for corner in picked.T]
        weights = np.random.default_rng(0).standard_exponential((count, 3)).T
        towards_b, towards_c = weights[1:] / (weights[0] + weights[1] + weights[2])
        points, normals, u, v = (np.empty((3, count)) for _ in range(4))
        for axis in range(3):  # numpy is slow over rows of three
            a, b, c = (corner[:, axis] for corner in corners)
            u[axis], v[axis] = b - a, c - a
            points[axis] = a + towards_b * u[axis] + towards_c * v[axis]
        for axis in range(3):
            normals[axis] = u[axis - 2] * v[axis - 1] - u[axis - 1] * v[axis - 2]
        normals /= np.sqrt(np.einsum("ij,ij->j", normals, normals))
        return cls(points.T, normals.T, total / count)

    def fewer(self) -> "Samples":
        """Enough to judge the shape of the whole by."""
        step = max(len(self.points) // _FEWEST, 1)
        return Samples(self.points[::step], self.normals[::step], self.area * step)

    def moved(self, rotation: Floats, scale: float = 1.0, shift: Floats | float = 0.0) -> "Samples":
        """Turned, then scaled, then shifted."""
        # Stored column by column, since nearly every question is of one coordinate.
        points, normals = ((rotation @ array.T).T for array in (self.points, self.normals))
        return Samples(points * scale + shift, normals, self.area * scale**2)

    @property
    def dense(self) -> bool:
        """Whether, in metres, more of them would tell no more."""
        return self.area <= _DENSE or len(self.points) >= _MOST

    @property
    def z(self) -> Floats:
        """Each point's height."""
        return self.points[:, 2]

    @cached_property
    def level(self) -> Bools:
        """Which lie on roughly level surfaces."""
        return np.abs(self.normals[:, 2]) > 0.94

    @cached_property
    def upright(self) -> Bools:
        """Which lie on roughly upright ones."""
        return np.abs(self.normals[:, 2]) < 0.3

    def planes(self, tolerance: float, share: float) -> list[tuple[float, float]]:
        """Height and area of each level plane that has at least `share` of the area of the largest, largest first."""
        heights, found = np.sort(self.z[self.level]), list[tuple[float, float]]()
        while len(heights) and len(found) < 200:
            if found and len(heights) * self.area < share * found[0][1]:
                break
            ends = np.searchsorted(heights, heights + 2 * tolerance, "right")
            start = int((ends - np.arange(len(heights))).argmax())
            area = (ends[start] - start) * self.area
            if found and area < share * found[0][1]:
                break
            found.append((float(np.median(heights[start : ends[start]])), area))
            heights = np.delete(heights, slice(start, ends[start]))
        return found
