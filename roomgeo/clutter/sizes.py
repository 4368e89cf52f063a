"""A random length: one value, (low, high) for uniform, or (mean, s.d., min, max) for truncated normal."""

import reprlib
from typing import Any

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats, number, numbers

Size = float | tuple[float, ...]
_FORMS = {2: ("low", "high"), 4: ("mean", "s.d.", "min", "max")}


def as_size(value: Any, name: str) -> Size:
    """`value`, checked."""
    if not isinstance(value, list | tuple | np.ndarray):
        return number(value, name, above=0)
    if np.ndim(np.array(value, object)) != 1 or len(value) not in _FORMS:
        raise RoomgeoError(
            f"{name} must be one length, (low, high) or (mean, s.d., min, max), not {reprlib.repr(value)}."
        )
    size = numbers(value, name, _FORMS[len(value)], above=0)
    if size[-2] > size[-1] or (len(size) == 4 and not size[2] <= size[0] <= size[3]):
        raise RoomgeoError(f"{name} is {size}, out of order. Give it as ({', '.join(_FORMS[len(size)])}).")
    return size


def limits(size: Size) -> tuple[float, float]:
    """The least and the greatest value."""
    return (size[-2], size[-1]) if isinstance(size, tuple) else (size, size)


def quantiles(size: Size, shares: Floats) -> Floats:
    """The value under which each of these `shares` of draws falls."""
    low, high = limits(size)
    if not isinstance(size, tuple) or len(size) == 2:
        return low + (high - low) * shares
    from scipy.special import ndtr, ndtri

    mean, deviation = size[:2]
    start, stop = ndtr((np.array([low, high]) - mean) / deviation)
    return np.clip(mean + deviation * ndtri(start + (stop - start) * shares), low, high)


def spread_evenly(size: Size, count: int) -> Floats:
    """`count` equally likely values, for taking means."""
    return quantiles(size, (np.arange(count) + 0.5) / count)
