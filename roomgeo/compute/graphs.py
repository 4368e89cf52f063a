"""Connected sets, without the time that scipy's sparse graphs take to import."""

import numpy as np

from roomgeo.base.values import Ints


def components(first: Ints, second: Ints, count: int) -> Ints:
    """For each of `count` things, the least one of its connected set, given the pairs that are linked."""
    roots = np.arange(count)
    while (apart := first != second).any():
        first, second = first[apart], second[apart]
        np.minimum.at(roots, np.maximum(first, second), np.minimum(first, second))
        while ((further := roots[roots]) != roots).any():
            roots = further
        first, second = roots[first], roots[second]
    return roots
