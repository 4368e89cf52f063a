"""A scan as registration sees it: evenly spaced points, the ways that they face, and what each of them tells."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Bools, Floats
from roomgeo.importing.joining.air import Air
from roomgeo.importing.joining.library import import_open3d

# Metres between points. A scan that would have too many gets a wider spacing.
SPACING = 0.08
_MOST_POINTS = 60_000
_FEWEST_POINTS = 300
# A normal is fitted to so many neighbours. A point that has fewer within so many spacings is a stray.
_NEIGHBOURS = 16
_STRAY_SPACINGS = 4
# What a scanner saw through doors and windows is cut off a little beyond the distance that holds this share of points.
_NEAR_SHARE = 0.98
_BEYOND = 1.25
# The cosines of the angles within which two normals face the same way, and roughly so.
_SAME_WAY = np.cos(np.radians(12))
_ROUGHLY = np.cos(np.radians(24))
# A scan has up to so many main directions, each with at least this share of its points. So many normals are tried.
_MOST_DIRECTIONS = 4
_LEAST_SHARE = 0.03
_TRIED = 1000
# Square metres: no plane tells more than so much clutter does. Any floor fits any other, however large both are.
_PLANE_WORTH = 2.0
# Square metres: a plane of this size is more than the front of a wardrobe.
_LARGE_PLANE = 4.0


@dataclass(frozen=True, eq=False)
class Scan:
    """Points (n, 3) in metres, about `spacing` apart, and their unit normals, whose sign means nothing."""

    points: Floats
    normals: Floats
    spacing: float

    @cached_property
    def tree(self) -> KDTree:
        """For finding the nearest of its points."""
        return KDTree(self.points)

    @cached_property
    def cloud(self) -> Any:
        """The same points and normals as a point cloud of Open3D."""
        cloud = as_cloud(self.points)
        cloud.normals = import_open3d().utility.Vector3dVector(self.normals)
        return cloud

    @cached_property
    def directions(self) -> Floats:
        """The ways that most of its surfaces face (k, 3), the commonest first: those of the floor and the walls."""
        found: list[Floats] = []
        left = self.normals
        while len(found) < _MOST_DIRECTIONS and len(left):
            direction, count = _commonest_direction(left)
            if count < _LEAST_SHARE * len(self.normals):
                break
            found.append(direction)
            left = left[np.abs(left @ direction) < _ROUGHLY]
        return np.reshape(found, (-1, 3))

    @cached_property
    def axes(self) -> Floats:
        """A rotation (3, 3) whose rows follow its two main directions as nearly as square axes can."""
        return square_axes(*self.directions[:2]) if len(self.directions) > 1 else np.eye(3)

    @cached_property
    def worth(self) -> Floats:
        """What each point tells about where the scan belongs (n,): its area, or less if it is one of a large plane."""
        area = self.spacing**2
        worth = np.full(len(self.points), area)
        for direction in self.directions:
            facing = np.abs(self.normals @ direction) > _ROUGHLY
            worth[facing] = area * np.minimum(1, _PLANE_WORTH / self._plane_areas(direction)[facing])
        return worth

    @cached_property
    def contents(self) -> Bools:
        """Which points are of things in the room: those that lie in the plane of no floor, ceiling or large wall."""
        contents = np.ones(len(self.points), bool)
        for direction in self.directions:
            contents &= self._plane_areas(direction) < _LARGE_PLANE
        return contents

    @cached_property
    def air(self) -> Air:
        """The space that it shows to be empty."""
        return Air(self.tree, self.axes, self.spacing)

    def _plane_areas(self, direction: Floats) -> Floats:
        """For each point (n,), the area of all surfaces that face this way and lie within a spacing of its plane."""
        depths = self.points @ direction
        facing = np.sort(depths[np.abs(self.normals @ direction) > _ROUGHLY])
        first, last = np.searchsorted(facing, [depths - self.spacing, depths + self.spacing])
        return (last - first) * self.spacing**2


def scan_of(points: Floats) -> Scan:
    """The scan of these points (n, 3), which are in metres: thinned, and without strays."""
    distances = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    near = points[distances <= _BEYOND * np.quantile(distances, _NEAR_SHARE)]
    spacing = SPACING
    cloud = as_cloud(near).voxel_down_sample(spacing)
    while len(cloud.points) > _MOST_POINTS:
        spacing *= 1.25
        cloud = cloud.voxel_down_sample(spacing)
    cloud, _ = cloud.remove_radius_outlier(_NEIGHBOURS, _STRAY_SPACINGS * spacing)
    if len(cloud.points) < _FEWEST_POINTS:
        raise RoomgeoError("it is too small, or its points are too far apart, to be joined. Check units.")
    cloud.estimate_normals(import_open3d().geometry.KDTreeSearchParamKNN(_NEIGHBOURS))
    return Scan(np.array(cloud.points), np.array(cloud.normals), spacing)


def as_cloud(points: Floats) -> Any:
    """A copy of points (n, 3), as a point cloud of Open3D."""
    open3d = import_open3d()
    return open3d.geometry.PointCloud(open3d.utility.Vector3dVector(np.array(points, float, order="C")))


def square_axes(first: Floats, second: Floats) -> Floats:
    """The rotation (3, 3) whose first row is the unit vector `first`, and whose second leans towards `second`."""
    third = np.cross(first, second)
    third /= np.linalg.norm(third)
    return np.array([first, np.cross(third, first), third])


def _commonest_direction(normals: Floats) -> tuple[Floats, int]:
    """The way that most of these normals face, by mean shift, and how many of them do."""
    tried = normals[:: 1 + len(normals) // _TRIED]
    votes = (np.abs(tried @ tried.T) > _SAME_WAY).sum(axis=1)
    direction = tried[votes.argmax()]
    for _ in range(3):
        members = normals[np.abs(normals @ direction) > _SAME_WAY]
        direction = np.linalg.eigh(members.T @ members)[1][:, -1]
    return direction, len(members)
