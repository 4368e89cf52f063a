"""Making and cutting triangles: arrays of shape (n, 3, 3), in metres. Solids face outwards."""

import numpy as np
import shapely

from roomgeo.base.polygons import Region, edges
from roomgeo.base.values import Floats, Ints

# The twelve triangles of a prism whose corners 0 to 3 are below and 4 to 7 above: underside, top, and four sides.
_BOX_FACES = np.array([
    (0, 2, 1), (0, 3, 2), (4, 5, 6), (4, 6, 7), (0, 1, 5), (0, 5, 4),
    (1, 2, 6), (1, 6, 5), (2, 3, 7), (2, 7, 6), (3, 0, 4), (3, 4, 7),
])  # fmt: skip
# A length is never divided by less than this, so that a triangle with no area gets a normal of zero.
_TINY = 1e-30
# A triangle is floor or ceiling, and no wall, if the z of its unit normal is over this: a slope of under 73 degrees.
_LYING = 0.3


def at_height(points: Floats, z: float | Floats) -> Floats:
    """Points (..., 3): the points (..., 2) with a third coordinate, which is broadcast."""
    heights = np.broadcast_to(z, points.shape[:-1])
    return np.concatenate([points, heights[..., None]], axis=-1)


def crossed(triangles: Floats) -> Floats:
    """The cross product (n, 3) of each triangle's sides: its normal, twice as long as its area."""
    # One coordinate at a time, since numpy is slow over rows of three.
    ux, uy, uz = (triangles[:, 1, axis] - triangles[:, 0, axis] for axis in range(3))
    vx, vy, vz = (triangles[:, 2, axis] - triangles[:, 0, axis] for axis in range(3))
    return np.stack([uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx], axis=1)


def normals(triangles: Floats) -> Floats:
    """The unit normal (n, 3) of each triangle; zero if it has no area."""
    products = crossed(triangles)
    lengths = np.sqrt(np.einsum("ij,ij->i", products, products))
    return products / np.maximum(lengths, _TINY)[:, None]


def height_on(triangles: Floats, points: Floats) -> Floats:
    """The z of the plane of triangles[i], which is not upright, over points[i]."""
    normal = normals(triangles)
    corner = triangles[:, 0]
    offsets = points[:, :2] - corner[:, :2]
    return corner[:, 2] - (normal[:, :2] * offsets).sum(axis=1) / normal[:, 2]


def quads(corners: Floats) -> Floats:
    """Two triangles for each set of four corners (n, 4, 3)."""
    return corners[:, [(0, 1, 2), (0, 2, 3)]].reshape(-1, 3, 3)


def corners_of(shapes: np.ndarray) -> Floats:
    """The corners (n, 3, 2) of shapely polygons that are triangles. Their rings repeat the first corner."""
    return shapely.get_coordinates(shapes).reshape(-1, 4, 2)[:, :3]


def slab(region: Region, z: float) -> Floats:
    """The triangles of a region at height `z`, facing up."""
    parts = shapely.get_parts(shapely.constrained_delaunay_triangles(region))
    return at_height(corners_of(shapely.orient_polygons(parts)), z)


def upright(lines: Floats, spans: Floats) -> Floats:
    """Two triangles over each line (n, 2, 2), between the heights in `spans` (n, 2), facing to its right."""
    low = at_height(lines, spans[:, :1])
    high = at_height(lines, spans[:, 1:])
    return quads(np.stack([low[:, 0], low[:, 1], high[:, 1], high[:, 0]], axis=1))


def walls(region: Region, bottom: float, top: float) -> Floats:
    """Two upright triangles for each edge of a region, from z = `bottom` to `top`."""
    return upright(edges(region), np.array([(bottom, top)]))


def prisms(corners: Floats, spans: Floats) -> Floats:
    """Twelve triangles for each footprint (n, 4, 2) with its underside and top (n, 2)."""
    vertices = np.concatenate([at_height(corners, spans[:, :1]), at_height(corners, spans[:, 1:])], axis=1)
    return vertices[:, _BOX_FACES].reshape(-1, 3, 3)


def cut(triangles: Floats, axis: int, low: float, high: float) -> Floats:
    """The parts of triangles (n, 3, 3) between two planes across `axis`. Further coordinates are carried along."""
    above_low = _clipped(triangles, triangles[:, :, axis] - low)
    return _clipped(above_low, high - above_low[:, :, axis])


def _clipped(triangles: Floats, depths: Floats) -> Floats:
    """The parts of triangles on one side of a plane, given how deep (n, 3) each corner lies on that side."""
    inside = depths >= 0
    count = inside.sum(axis=1)
    whole = triangles[count == 3]

    # With one corner inside, a smaller triangle is left.
    one = count == 1
    a, _, _, ab, ac = _cut_at_plane(triangles[one], depths[one], inside[one].argmax(axis=1))
    tips = np.stack([a, ab, ac], axis=1)

    # With two inside, a quadrilateral is left, which makes two triangles.
    two = count == 2
    _, b, c, ab, ac = _cut_at_plane(triangles[two], depths[two], inside[two].argmin(axis=1))
    return np.concatenate([whole, tips, np.stack([ab, b, c], axis=1), np.stack([ab, c, ac], axis=1)])


def _cut_at_plane(triangles: Floats, depths: Floats, lone: Ints) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The corners a, b and c, of which a is the `lone` one on its side of the plane; and where ab and ac cross that."""
    order = (lone[:, None] + np.arange(3)) % 3
    a, b, c = np.take_along_axis(triangles, order[:, :, None], axis=1).transpose(1, 0, 2)
    depth_a, depth_b, depth_c = np.take_along_axis(depths, order, axis=1).T[:, :, None]
    ab = a + (b - a) * depth_a / (depth_a - depth_b)
    ac = a + (c - a) * depth_a / (depth_a - depth_c)
    return a, b, c, ab, ac


def carved(triangles: Floats, region: Region, low: float, high: float) -> tuple[Floats, Ints]:
    """The triangles less their level parts over `region` from z = `low` to `high`, and the row that each came from."""
    z = triangles[:, :, 2].mean(axis=1)
    is_lying = np.abs(normals(triangles)[:, 2]) > _LYING
    near = np.flatnonzero((z >= low) & (z <= high) & is_lying)
    shapes = shapely.polygons(triangles[near, :, :2])
    touched = shapely.intersects(shapes, region)
    cut_rows = near[touched]
    whole_rows = np.delete(np.arange(len(triangles)), cut_rows)

    # Cut on the floor plan, and lift each piece back into the plane of its triangle.
    rests = shapely.constrained_delaunay_triangles(shapely.difference(shapes[touched], region))
    parts, rest_of_part = shapely.get_parts(rests, return_index=True)
    sources = cut_rows[rest_of_part]
    corners = corners_of(parts).reshape(-1, 2)
    heights = height_on(triangles[np.repeat(sources, 3)], corners)
    pieces = at_height(corners, heights).reshape(-1, 3, 3)
    return np.concatenate([triangles[whole_rows], pieces]), np.concatenate([whole_rows, sources])
