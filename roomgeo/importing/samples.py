"""Points scattered evenly over a model's surfaces: the same evidence from a mesh or a cloud."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roomgeo.errors import RoomgeoError
from roomgeo.values import Bools, Floats

# The fewest and the most samples; how many a triangle gets between those; and square metres to a sample that suffice.
_FEWEST, _MOST, _PER_TRIANGLE, _DENSE = 24_000, 200_000, 20, 0.006


@dataclass(frozen=True)
class Samples:
    """Points (n, 3) and their unit normals, whose sign means nothing. Each stands for `area`."""

    points: Floats
    normals: Floats
    area: float

    @classmethod
    def of(cls, triangles: Floats, *, in_metres: bool = False) -> "Samples":
        """Samples of triangles (n, 3, 3): enough for their shape and, if that is `in_metres`, for their size."""
        normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
        sizes = np.linalg.norm(normals, axis=1)
        if not sizes.sum() > 0:
            raise RoomgeoError("its triangles have no area. Export it again.")
        count = int(np.clip(max(_PER_TRIANGLE * len(sizes), in_metres * sizes.sum() / 2 / _DENSE), _FEWEST, _MOST))
        picked = np.searchsorted(np.cumsum(sizes) / sizes.sum(), (np.arange(count) + 0.5) / count)
        weights = np.random.default_rng(0).dirichlet((1, 1, 1), count)
        points = triangles[picked, 0] + np.einsum("ij,ijk->ik", weights, triangles[picked] - triangles[picked, :1])
        return cls(points, normals[picked] / sizes[picked, None], float(sizes.sum()) / 2 / count)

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
            ends = np.searchsorted(heights, heights + 2 * tolerance, "right")
            start = int((ends - np.arange(len(heights))).argmax())
            area = (ends[start] - start) * self.area
            if found and area < share * found[0][1]:
                break
            found.append((float(np.median(heights[start : ends[start]])), area))
            heights = np.delete(heights, slice(start, ends[start]))
        return found
