"""The AP's steered array (paper Appendix C): 61 isotropic elements, half a wavelength apart, in a flat hexagon.

A direction is given by its x and y cosines, shape (..., 2); (0, 0) is straight ahead, which from a ceiling is down.
The array radiates into the half space before its ground plane.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.values import Floats
from roomgeo.compute.kernels import inner

_RINGS = 4
# Bounds on `peak_gain`, whichever way the beam is steered.
LEAST_GAIN, MOST_GAIN = 55.0, 160.0
# In wavelengths.
ELEMENTS = np.array(
    [
        (0.5 * (place - (2 * _RINGS - abs(row)) / 2), 0.25 * 3**0.5 * row)
        for row in range(-_RINGS, _RINGS + 1)
        for place in range(2 * _RINGS + 1 - abs(row))
    ]
)
_ONE_ELEMENT = np.float32(1 / len(ELEMENTS))


def _baselines() -> tuple[Floats, Floats]:
    """The offsets between elements, one of each opposite pair, and what each adds to the radiated power."""
    first, second = np.triu_indices(len(ELEMENTS), 1)
    offsets, counts = np.unique((ELEMENTS[second] - ELEMENTS[first]).round(9), axis=0, return_counts=True)
    return offsets, 2 * counts * np.sinc(2 * np.linalg.norm(offsets, axis=1))


_OFFSETS, _COUPLING = _baselines()


def peak_gain(beam: Floats) -> Floats:
    """The directivity along the beam, as a ratio. It falls as the beam is steered away from straight down."""
    phases = (2 * np.pi * (beam[..., :1] * _OFFSETS[:, 0] + beam[..., 1:] * _OFFSETS[:, 1])).astype(np.float32)
    return 2 * len(ELEMENTS) ** 2 / (len(ELEMENTS) + np.einsum("...i,i", np.cos(phases), _COUPLING))


def pattern(beam: NDArray[np.floating[Any]], direction: NDArray[np.floating[Any]]) -> Floats:
    """The gain in `direction` as a share of that along the beam.

    This is the squared sum of the elements' phases. A row of n elements sums to the Chebyshev polynomial U(n - 1).
    """
    x = np.cos(np.pi / 2 * (direction[..., 0] - beam[..., 0]))
    y = np.cos(np.pi * 3**0.5 / 2 * (direction[..., 1] - beam[..., 1]))
    rows, shifts = [np.ones_like(x), 2 * x], [np.ones_like(y), y]
    for _ in range(2 * _RINGS - 1):
        rows.append(2 * x * rows[-1] - rows[-2])
    for _ in range(_RINGS - 1):
        shifts.append(2 * y * shifts[-1] - shifts[-2])
    field = rows[-1] + 2 * sum(shifts[row] * rows[-1 - row] for row in range(1, _RINGS + 1))
    return (field / len(ELEMENTS)) ** 2


def phasors(directions: NDArray[np.floating[Any]]) -> NDArray[np.float32]:
    """Shape (4, n): for directions (n, 2), the cosine and sine of the phase in `pattern`'s x, then of that in its y."""
    along = (np.pi / 2 * directions[:, 0]).astype(np.float32)
    across = (np.pi * 3**0.5 / 2 * directions[:, 1]).astype(np.float32)
    return np.stack([np.cos(along), np.sin(along), np.cos(across), np.sin(across)])


@inner
def field_at(x: np.float32, y: np.float32) -> np.float32:
    """For kernels: the field whose square is `pattern`, from that function's x and y.

    It stays in single precision, in which the processor works on twice as many numbers at once.
    """
    one = np.float32(1)
    two = np.float32(2)
    # The sums along rows of 2 to 9 elements.
    row2 = two * x
    row3 = row2 * row2 - one
    row4 = row2 * row3 - row2
    row5 = row2 * row4 - row3
    row6 = row2 * row5 - row4
    row7 = row2 * row6 - row5
    row8 = row2 * row7 - row6
    row9 = row2 * row8 - row7
    # The sums of the phases of the two rows that lie 1 to 4 steps to either side of the middle one.
    pair1 = two * y
    pair2 = pair1 * pair1 - two
    pair3 = pair1 * pair2 - pair1
    pair4 = pair1 * pair3 - pair2
    return (row9 + pair1 * row8 + pair2 * row7 + pair3 * row6 + pair4 * row5) * _ONE_ELEMENT
