"""A random length: one value, (low, high) for uniform, or (mean, s.d., min, max) for truncated normal."""

import reprlib

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats, number, numbers

Size = float | tuple[float, ...]

# The names of the parts of a size, by how many it has. In both forms the last two are its limits.
_FORMS = {2: ("low", "high"), 4: ("mean", "s.d.", "min", "max")}


def as_size(value: object, name: str) -> Size:
    """A user's `value` as a size in metres. One that is none is refused, under this `name`."""
    if not isinstance(value, list | tuple | np.ndarray):
        return number(value, name, above=0)
    if np.ndim(np.array(value, object)) != 1 or len(value) not in _FORMS:
        raise RoomgeoError(
            f"{name} must be one length, (low, high) or (mean, s.d., min, max), not {reprlib.repr(value)}."
        )

    parts = _FORMS[len(value)]
    size = numbers(value, name, parts, above=0)
    # The first part, which is the mean or the lower limit itself, lies within the limits.
    low, high = limits(size)
    if not low <= size[0] <= high:
        raise RoomgeoError(f"{name} is {size}, out of order. Give it as ({', '.join(parts)}).")
    return size


def limits(size: Size) -> tuple[float, float]:
    """The least and the greatest value that a size can take, in metres."""
    if isinstance(size, tuple):
        return size[-2], size[-1]
    return size, size


def quantiles(size: Size, shares: Floats) -> Floats:
    """The value in metres under which each of these `shares` of draws falls. Uniform random shares give draws."""
    low, high = limits(size)
    if not isinstance(size, tuple) or len(size) == 2:
        return low + (high - low) * shares

    # Scipy is slow to import, so that waits until it is needed. These are the normal distribution and its inverse.
    from scipy.special import ndtr, ndtri

    # Squeeze the shares into the part of the normal distribution that lies within the limits.
    mean, deviation = size[:2]
    share_under_low, share_under_high = ndtr((np.array([low, high]) - mean) / deviation)
    squeezed = share_under_low + (share_under_high - share_under_low) * shares
    return np.clip(mean + deviation * ndtri(squeezed), low, high)


def spread_evenly(size: Size, count: int) -> Floats:
    """Shape (count,): equally likely values of a size, for taking means by the midpoint rule."""
    return quantiles(size, (np.arange(count) + 0.5) / count)
