"""Points scattered evenly over a model's surfaces: the same evidence from a mesh or a cloud."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roomgeo.errors import RoomgeoError
from roomgeo.values import Bools, Floats

_COUNT = 200_000


@dataclass(frozen=True)
class Samples:
    """Points (n, 3) and their unit normals, whose sign means nothing. Each stands for `area`."""

    points: Floats
    normals: Floats
    area: float

    @classmethod
    def of(cls, triangles: Floats) -> "Samples":
        """Samples of triangles (n, 3, 3)."""
        normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
        sizes = np.linalg.norm(normals, axis=1)
        if not sizes.sum() > 0:
            raise RoomgeoError("its triangles have no area. Export it again.")
        picked = np.searchsorted(np.cumsum(sizes) / sizes.sum(), (np.arange(_COUNT) + 0.5) / _COUNT)
        weights = np.random.default_rng(0).dirichlet((1, 1, 1), _COUNT)
        points = triangles[picked, 0] + np.einsum("ij,ijk->ik", weights, triangles[picked] - triangles[picked, :1])
        return cls(points, normals[picked] / sizes[picked, None], float(sizes.sum()) / 2 / _COUNT)

    def moved(self, rotation: Floats, scale: float = 1.0, shift: Floats | float = 0.0) -> "Samples":
        """Turned, then scaled, then shifted."""
        return Samples(self.points @ rotation.T * scale + shift, self.normals @ rotation.T, self.area * scale**2)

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
