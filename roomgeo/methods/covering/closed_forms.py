"""The paper's layouts for 1 to 6 APs in a rectangle (IV-B, Appendix A), with its misprints corrected.

The corrections: with 3 APs of type I, the lone AP lies at x = (4 L^2 - 3 W^2) / (16 L) and the pair at L/2 + x. With
6 APs, K_x8 of type II starts with D, not D^2; type III has D = (4 sqrt(L^2 + 15 W^2) - L) / 30; and type IV has
D = sqrt(L^2 + 36 W^2) / 12. The radius of 5 APs of type I, which the paper leaves to another, is solved for.
"""

from dataclasses import dataclass
from math import hypot, sqrt

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats, frozen, number, whole
from roomgeo.methods.covering.radius import Ground

_Layout = tuple[str, float, list[tuple[float, float]]]


@dataclass(frozen=True, eq=False)
class Covering:
    """A layout on the floor plan.

    Attributes:
        positions: Shape (n, 2), in metres.
        radius: The achievable distance: from the worst spot to its nearest AP, in metres.
        kind: The paper's type, "I" to "IV".
    """

    positions: Floats
    radius: float
    kind: str


def is_linear(length: float, width: float, aps: int) -> bool:
    """Theorem 1: whether the room is so long that APs along its middle are surely best. Shorter ones may be, too."""
    short, long = sorted((number(length, "length", above=0), number(width, "width", above=0)))
    return long / short > whole(aps, "aps", least=1, most=10_000) / sqrt(3)


def closed_form(length: float, width: float, aps: int) -> Covering:
    """The paper's layout for a rectangle with a corner at the origin: for 1 to 6 APs, or more where Theorem 1 holds."""
    if not is_linear(length, width, aps) and aps > 6:
        raise RoomgeoError(f'the paper has no layout for {aps} APs in {length:g} x {width:g} m. Use method="covering".')
    forms = {3: _three, 4: _four, 5: _five, 6: _six}
    long, short = max(length, width), min(length, width)
    kind, radius, positions = forms[aps](long, short) if aps in forms else _line(long, short, aps, "I")
    return Covering(frozen(np.array(positions, float)[:, :: 1 if length >= width else -1]), radius, kind)


def _line(L: float, W: float, aps: int, kind: str) -> _Layout:
    return kind, hypot(L / aps, W) / 2, [((2 * i + 1) * L / (2 * aps), W / 2) for i in range(aps)]


def _leg(D: float, side: float) -> float:
    return sqrt(max(D**2 - side**2, 0))


def _three(L: float, W: float) -> _Layout:
    if L / W > 3 / 2:
        return _line(L, W, 3, "II")
    x = (4 * L**2 - 3 * W**2) / (16 * L)
    D = sqrt(16 * L**4 + 40 * L**2 * W**2 + 9 * W**4) / (16 * L)
    return "I", D, [(x, W / 2), (L / 2 + x, W / 4), (L / 2 + x, 3 * W / 4)]


def _four(L: float, W: float) -> _Layout:
    if sqrt((5 + 16 * sqrt(10)) / 15) >= L / W:
        return "I", hypot(L, W) / 4, [(x, y) for x in (L / 4, 3 * L / 4) for y in (W / 4, 3 * W / 4)]
    if 4 / sqrt(3) > L / W:
        D = (2 * sqrt(L**2 + 3 * W**2) - L) / 6
        return "II", D, [(_leg(D, W / 2), W / 2), (L / 2, 0), (L / 2, W), (L - _leg(D, W / 2), W / 2)]
    return _line(L, W, 4, "III")


def _five(L: float, W: float) -> _Layout:
    if L / W <= 2.02:
        return _five_in_two_rows(L, W)
    if L / W <= 2.35:
        D = sqrt(5 * L**2 - 2 * L * sqrt(4 * L**2 - 9 * W**2)) / 6
        pairs = [(x, y) for x in (_leg(D, W / 4), L - _leg(D, W / 4)) for y in (W / 4, 3 * W / 4)]
        return "II", D, [*pairs[:2], (L / 2, W / 2), *pairs[2:]]
    if 5 / sqrt(3) >= L / W:
        D = (3 * sqrt(L**2 + 8 * W**2) - L) / 16
        k = _leg(D, W / 2)
        return "III", D, [(k, W / 2), (2 * k + D, 0), (2 * k + D, W), (3 * k + 2 * D, W / 2), (L - k, W / 2)]
    return _line(L, W, 5, "IV")


def _five_in_two_rows(L: float, W: float) -> _Layout:
    from scipy.optimize import minimize_scalar

    ground = Ground(shapely.box(0, 0, L, W))

    def layout(D: float) -> list[tuple[float, float]]:
        low, high = _leg(D, L / 6), W - _leg(D, L / 4)
        return [(L / 6, low), (L / 2, low), (5 * L / 6, low), (L / 4, high), (3 * L / 4, high)]

    def radius(D: float) -> float:
        return ground.measure(ground.inwards(np.array(layout(D))))[0] * ground.size

    best = minimize_scalar(radius, bounds=(L / 4, hypot(L, W) / 4), method="bounded", options={"xatol": 1e-10 * L})
    return "I", float(best.fun), layout(float(best.x))


def _six(L: float, W: float) -> _Layout:
    from scipy.optimize import brentq

    if L / W <= 2.92:
        return "I", hypot(2 * L, 3 * W) / 12, [(x, y) for x in (L / 6, L / 2, 5 * L / 6) for y in (W / 4, 3 * W / 4)]
    if 2 + sqrt(5) / 2 >= L / W:
        D = brentq(lambda D: 4 * _leg(D, W / 2) + 2 * D + 2 * _leg(D, W / 4) - L, W / 2, L)  # Eq. 18
        a, b = _leg(D, W / 4), _leg(D, W / 2)
        x = D + 2 * a + 2 * b
        return "II", D, [(a, W / 4), (a, 3 * W / 4), (2 * a + b, W / 2), (x, 0), (x, W), (L - b, W / 2)]
    if 6 / sqrt(3) >= L / W:
        D = (4 * sqrt(L**2 + 15 * W**2) - L) / 30
        k = _leg(D, W / 2)
        return "III", D, [(k, W / 2), (3 * k, W / 2), (L / 2, 0), (L / 2, W), (L - 3 * k, W / 2), (L - k, W / 2)]
    return _line(L, W, 6, "IV")
