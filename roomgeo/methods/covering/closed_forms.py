"""The paper's layouts for 1 to 6 APs in a rectangle (IV-B, Appendix A), with its misprints corrected.

Formulas keep the paper's letters, as far as Python allows: L and W are the long and the short side (its r_l and r_w),
D is the covering radius, and k_x1, k_y1, ... are its K. Each function names the misprints that it corrects.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import hypot, sqrt
from typing import NamedTuple

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats, frozen, number, whole
from roomgeo.methods.covering.ground import Ground
from roomgeo.methods.covering.radius import radius_in_view

# The paper has a layout for every rectangle up to this many APs.
_MOST_PRINTED = 6
# A larger number of APs is taken for a slip, and refused.
_MOST_APS = 10_000
# The radius of five APs in two rows is solved for to this share of the room's length.
_RADIUS_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Covering:
    """A layout on the floor plan, as `closed_form` returns it.

    Attributes:
        positions: Shape (n, 2), in metres.
        radius: The achievable distance: from the worst spot to its nearest AP, in metres.
        kind: The paper's type, "I" to "IV".

    Example:
        >>> import roomgeo as rg
        >>> covering = rg.paper.closed_form(8, 6, 1)
        >>> covering.positions.tolist(), covering.radius, covering.kind
        ([[4.0, 3.0]], 5.0, 'I')
    """

    positions: Floats
    radius: float
    kind: str


class _Layout(NamedTuple):
    """A covering of a rectangle whose long side runs along x."""

    kind: str
    radius: float
    positions: list[tuple[float, float]]


def is_linear(length: float, width: float, aps: int) -> bool:
    """Theorem 1: whether a rectangle is so long that APs along its middle line are surely its thinnest covering.

    The condition is sufficient, but not necessary: three APs line up from a ratio of 3/2, and not only from sqrt(3).

    Args:
        length: One side of the rectangle, in metres.
        width: The other side, in metres. Either may be the longer.
        aps: How many APs.

    Returns:
        Whether the long side is more than aps / sqrt(3) times the short one.

    Raises:
        RoomgeoError: If a side is not a positive number, or `aps` is not a whole number from 1 to 10,000.

    Example:
        >>> import roomgeo as rg
        >>> rg.paper.is_linear(18, 5, 6), rg.paper.is_linear(12, 8, 6)
        (True, False)
    """
    length = number(length, "length", above=0)
    width = number(width, "width", above=0)
    aps = whole(aps, "aps", least=1, most=_MOST_APS)
    return max(length, width) / min(length, width) > aps / sqrt(3)


def has_closed_form(length: float, width: float, aps: int) -> bool:
    """Whether the paper has a layout for so many APs in a rectangle with these sides."""
    return is_linear(length, width, aps) or aps <= _MOST_PRINTED


def closed_form(length: float, width: float, aps: int) -> Covering:
    """The paper's layout for a rectangle (IV-B, Appendix A): for 1 to 6 APs, or for more where Theorem 1 holds.

    Misprints are corrected: the positions of 3 APs of type I, one position of 6 APs of type II, and the radii of
    6 APs of types III and IV. The grid of 6 APs, type I, is given as printed, though it is not always the thinnest
    covering. `place(room, aps, method="covering")` searches for thinner ones.

    Args:
        length: The side along x, in metres. The rectangle has a corner at the origin.
        width: The side along y, in metres. Either may be the longer.
        aps: How many APs.

    Returns:
        The APs' `positions`, their covering `radius`, and the `kind` of layout.

    Raises:
        RoomgeoError: If a value is out of range, or if the paper has no layout for so many APs in this rectangle.

    Example:
        >>> import roomgeo as rg
        >>> covering = rg.paper.closed_form(12, 8, 4)
        >>> covering.positions.tolist()
        [[3.0, 2.0], [3.0, 6.0], [9.0, 2.0], [9.0, 6.0]]
        >>> round(covering.radius, 3)
        3.606
    """
    if not has_closed_form(length, width, aps):
        raise RoomgeoError(f'the paper has no layout for {aps} APs in {length:g} x {width:g} m. Use method="covering".')
    L = float(max(length, width))
    W = float(min(length, width))
    forms = {3: _three, 4: _four, 5: _five, 6: _six}
    layout = forms[aps](L, W) if aps in forms else _line(L, W, int(aps), "I")

    positions = np.array(layout.positions, float)
    if length < width:
        # The formulas have the long side along x.
        positions = positions[:, ::-1]
    return Covering(frozen(positions), layout.radius, layout.kind)


def _line(L: float, W: float, aps: int, kind: str) -> _Layout:
    """Theorem 1: APs evenly along the middle line. The print's radius lacks a factor W."""
    D = hypot(L / aps, W) / 2
    positions = [((2 * i + 1) * L / (2 * aps), W / 2) for i in range(aps)]
    return _Layout(kind, D, positions)


def _leg(D: float, side: float) -> float:
    """The second leg of a right triangle: half the chord that a line cuts from a disc of radius D, `side` away."""
    return sqrt(max(D**2 - side**2, 0))


def _three(L: float, W: float) -> _Layout:
    """Eq. 7. The print puts the APs of type I at x = L/6 and 2L/3, where they miss its radius unless L/W is 3/2."""
    if L / W > 3 / 2:
        return _line(L, W, 3, "II")
    D = sqrt(16 * L**4 + 40 * L**2 * W**2 + 9 * W**4) / (16 * L)
    lone_x = (4 * L**2 - 3 * W**2) / (16 * L)
    pair_x = L / 2 + lone_x
    return _Layout("I", D, [(lone_x, W / 2), (pair_x, W / 4), (pair_x, 3 * W / 4)])


def _four(L: float, W: float) -> _Layout:
    """Eq. 8, as printed: a grid, a diamond or a line."""
    ratio = L / W
    if ratio <= sqrt((5 + 16 * sqrt(10)) / 15):
        D = hypot(L, W) / 4
        grid = [(x, y) for x in (L / 4, 3 * L / 4) for y in (W / 4, 3 * W / 4)]
        return _Layout("I", D, grid)
    if ratio < 4 / sqrt(3):
        D = (2 * sqrt(L**2 + 3 * W**2) - L) / 6
        k_x1 = _leg(D, W / 2)
        return _Layout("II", D, [(k_x1, W / 2), (L / 2, 0), (L / 2, W), (L - k_x1, W / 2)])
    return _line(L, W, 4, "III")


def _five(L: float, W: float) -> _Layout:
    """Eqs. 14 and 15, as printed, with the print's rounded ratios between the types."""
    ratio = L / W
    if ratio <= 2.02:
        return _five_in_two_rows(L, W)
    if ratio <= 2.35:
        D = sqrt(5 * L**2 - 2 * L * sqrt(4 * L**2 - 9 * W**2)) / 6
        k_x2 = _leg(D, W / 4)
        left_pair = [(k_x2, W / 4), (k_x2, 3 * W / 4)]
        right_pair = [(L - k_x2, W / 4), (L - k_x2, 3 * W / 4)]
        return _Layout("II", D, [*left_pair, (L / 2, W / 2), *right_pair])
    if ratio <= 5 / sqrt(3):
        D = (3 * sqrt(L**2 + 8 * W**2) - L) / 16
        k_x3 = _leg(D, W / 2)
        k_x4 = 2 * k_x3 + D
        k_x5 = 3 * k_x3 + 2 * D
        return _Layout("III", D, [(k_x3, W / 2), (k_x4, 0), (k_x4, W), (k_x5, W / 2), (L - k_x3, W / 2)])
    return _line(L, W, 5, "IV")


def _five_in_two_rows(L: float, W: float) -> _Layout:
    """Type I of Eq. 14. The print leaves its D to another paper; here it is the D whose layout has the least radius."""
    from scipy.optimize import minimize_scalar

    ground = Ground(shapely.box(0, 0, L, W))

    def positions(D: float) -> list[tuple[float, float]]:
        k_y1 = _leg(D, L / 6)
        k_y2 = W - _leg(D, L / 4)
        return [(L / 6, k_y1), (L / 2, k_y1), (5 * L / 6, k_y1), (L / 4, k_y2), (3 * L / 4, k_y2)]

    def radius(D: float) -> float:
        return radius_in_view(ground, np.array(positions(D)))

    # The two APs of the upper row must span the length, and five APs do no worse than a grid of four.
    bounds = (L / 4, hypot(L, W) / 4)
    best = minimize_scalar(radius, bounds=bounds, method="bounded", options={"xatol": _RADIUS_TOLERANCE * L})
    return _Layout("I", float(best.fun), positions(float(best.x)))


def _six(L: float, W: float) -> _Layout:
    """Eqs. 16 to 18. The print starts K_x8 with D^2 in place of D, and garbles the D of types III and IV."""
    ratio = L / W
    if ratio <= 2.92:
        D = hypot(2 * L, 3 * W) / 12
        grid = [(x, y) for x in (L / 6, L / 2, 5 * L / 6) for y in (W / 4, 3 * W / 4)]
        return _Layout("I", D, grid)
    if ratio <= 2 + sqrt(5) / 2:
        D = _root_of_equation_18(L, W)
        k_x6 = _leg(D, W / 4)
        k_x7 = 2 * k_x6 + _leg(D, W / 2)
        k_x8 = D + 2 * k_x6 + 2 * _leg(D, W / 2)
        k_x9 = L - _leg(D, W / 2)
        return _Layout("II", D, [(k_x6, W / 4), (k_x6, 3 * W / 4), (k_x7, W / 2), (k_x8, 0), (k_x8, W), (k_x9, W / 2)])
    if ratio <= 6 / sqrt(3):
        D = (4 * sqrt(L**2 + 15 * W**2) - L) / 30
        k_x10 = _leg(D, W / 2)
        k_x11 = 3 * k_x10
        left_pair = [(k_x10, W / 2), (k_x11, W / 2)]
        right_pair = [(L - k_x11, W / 2), (L - k_x10, W / 2)]
        return _Layout("III", D, [*left_pair, (L / 2, 0), (L / 2, W), *right_pair])
    return _line(L, W, 6, "IV")


def _root_of_equation_18(L: float, W: float) -> float:
    """The radius in metres at which six discs of type II just span the length."""
    from scipy.optimize import brentq

    def excess_length(D: float) -> float:
        return 4 * _leg(D, W / 2) + 2 * D + 2 * _leg(D, W / 4) - L

    return brentq(excess_length, W / 2, L)
