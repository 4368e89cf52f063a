"""Moving points from one system of coordinates to another."""

from roomgeo.base.values import Floats


def transformed(points: Floats, transform: Floats) -> Floats:
    """New points (..., 3): these after an affine transform of shape (4, 4)."""
    linear_part = transform[:3, :3]
    translation = transform[:3, 3]
    return points @ linear_part.T + translation
