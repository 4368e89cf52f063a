"""The AP's steered array (paper Appendix C): 61 isotropic elements, half a wavelength apart, in a flat hexagon.

A direction is given by its x and y cosines, shape (..., 2); (0, 0) is straight ahead, which from a ceiling is down.
The array radiates into the half space before its ground plane.
"""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.values import Floats
from roomgeo.compute.kernels import inner

# Arrays in single or in double precision.
Reals = NDArray[np.floating]
Cosines = TypeVar("Cosines", np.float32, Reals)

# Rings of elements round the middle one.
_RINGS = 4
# Wavelengths between neighbours in a row, and between rows.
_SPACING = 0.5
_ROW_SPACING = 0.25 * 3**0.5
# Radians of phase for each unit of a direction's cosine: over half the spacing along x, and over one row along y.
_X_PHASE = np.pi * _SPACING
_Y_PHASE = 2 * np.pi * _ROW_SPACING
# Bounds on `peak_gain` as ratios, whichever way the beam is steered.
LEAST_GAIN = 55.0
MOST_GAIN = 160.0


def _elements() -> Floats:
    """Shape (61, 2): the place of each element, in wavelengths from the middle."""
    places = []
    for row in range(-_RINGS, _RINGS + 1):
        count = 2 * _RINGS + 1 - abs(row)
        for place in range(count):
            places.append((_SPACING * (place - (count - 1) / 2), _ROW_SPACING * row))
    return np.array(places)


ELEMENTS = _elements()


def _baselines() -> tuple[Floats, Floats]:
    """The offsets (n, 2) between elements, one of each opposite pair, and what each adds to the radiated power."""
    first, second = np.triu_indices(len(ELEMENTS), 1)
    offsets, counts = np.unique((ELEMENTS[second] - ELEMENTS[first]).round(9), axis=0, return_counts=True)
    # Over all directions, the mean product of two elements' fields is sin(k d) / (k d).
    return offsets, 2 * counts * np.sinc(2 * np.linalg.norm(offsets, axis=1))


_OFFSETS, _COUPLING = _baselines()


def peak_gain(beam: Floats) -> Floats:
    """Shape (...): the directivity along each beam, as a ratio. It falls as the beam is steered from straight ahead."""
    wavelengths = beam[..., :1] * _OFFSETS[:, 0] + beam[..., 1:] * _OFFSETS[:, 1]
    phases = (2 * np.pi * wavelengths).astype(np.float32)
    mean_power = len(ELEMENTS) + np.einsum("...i,i", np.cos(phases), _COUPLING)
    # All elements are in phase along the beam, and the ground plane doubles the gain.
    return 2 * len(ELEMENTS) ** 2 / mean_power


def pattern(beam: Reals, direction: Reals) -> Floats:
    """Shape (...): the gain in each `direction`, as a share of that along the beam."""
    x = np.cos(_X_PHASE * (direction[..., 0] - beam[..., 0]))
    y = np.cos(_Y_PHASE * (direction[..., 1] - beam[..., 1]))
    return (_array_factor(x, y) / len(ELEMENTS)) ** 2


def phasors(directions: Reals) -> NDArray[np.float32]:
    """Shape (4, n): for directions (n, 2), the cosine and sine of their phase along x, then of that along y."""
    x_phase = (_X_PHASE * directions[:, 0]).astype(np.float32)
    y_phase = (_Y_PHASE * directions[:, 1]).astype(np.float32)
    return np.stack([np.cos(x_phase), np.sin(x_phase), np.cos(y_phase), np.sin(y_phase)])


def _array_factor(x: Cosines, y: Cosines) -> Cosines:
    """The sum of all elements' fields, given the cosines of the phases along x and y by which a direction is off beam.

    It keeps the precision of its arguments. In single precision the processor works on twice as many at once.
    """
    one = np.float32(1)
    two = np.float32(2)
    # The sums along rows of 2 to 9 elements. A row of n sums to the Chebyshev polynomial U(n - 1).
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
    return row9 + pair1 * row8 + pair2 * row7 + pair3 * row6 + pair4 * row5


_compiled_array_factor = inner(_array_factor)
_ONE_ELEMENT = np.float32(1 / len(ELEMENTS))


@inner
def field_at(x: np.float32, y: np.float32) -> np.float32:
    """For kernels: the field whose square is `pattern`, from that function's x and y."""
    return _compiled_array_factor(x, y) * _ONE_ELEMENT
