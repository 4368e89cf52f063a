"""The unit of a drawing, from the thickness of its walls, the width of its doors and its size."""

from dataclasses import dataclass

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.units import METRES, UNIT_NAMES
from roomgeo.base.values import Floats
from roomgeo.geometry.room import MAX_SIDE
from roomgeo.importing.floor_plans.drawing import lengths_of, lines_of

_CUTS = 200
# The most lines that one wall is drawn with: its faces, and plaster or a cavity.
_MOST_LINES = 8
# Each measure's usual value in metres, the spread of its logarithm, and the most log-odds that it can count for.
_USUAL = {
    "thickness": (0.17, 0.55, 7.0),
    "door": (0.83, 0.2, 8.0),
    "gap": (1.1, 0.45, 4.0),
    "span": (4.5, 0.7, 5.0),
    "size": (14.0, 0.9, 12.0),
    "letters": (0.2, 0.75, 1.5),
}
# Log-odds for the unit that the file states, and the lead that settles it. Templates leave a false unit in many files.
_STATED, _CLEAR = 2.5, 1.5
# With a lead under this, every plan of the room asks for a check of its size.
_SURE = 4.0


@dataclass(frozen=True)
class Gauge:
    """What cuts across some lines show, in the drawing's unit.

    Attributes:
        paired: The share of their length that runs close beside a parallel line, as a wall's two faces do.
        thickness: The usual width of such a bundle.
        thickest: The width of the wider ones.
        span: The usual distance to the next parallel line.
        size: The side of a square as large as their bounds.
        length: Of all together.
    """

    paired: float
    thickness: float
    thickest: float
    span: float
    size: float
    length: float

    @property
    def double(self) -> bool:
        """Whether walls are drawn by their faces rather than as single lines."""
        return self.paired > 0.4


def gauge(segments: Floats) -> Gauge:
    """Cut across the lines at even steps along them."""
    if not len(segments):
        return Gauge(0, 0, 0, 0, 0, 0)
    lengths = lengths_of(segments)
    along, ends = (segments[:, 1] - segments[:, 0]) / lengths[:, None], lengths.cumsum()
    steps = (np.arange(_CUTS) + 0.5) / _CUTS * ends[-1]
    own = np.searchsorted(ends, steps)
    points = segments[own, 1] - along[own] * (ends[own] - steps)[:, None]
    sides = np.ptp(np.quantile(points, [0.02, 0.98], axis=0), axis=0)
    size = float(np.sqrt(sides.max() * max(sides.min(), sides.max() / 20))) or float(ends[-1])
    batches = np.array_split(np.arange(_CUTS), min(1 + len(segments) // 2000, _CUTS))
    hits = np.concatenate(
        [_cuts(segments - points[0], along, points[rows] - points[0], along[own[rows]], size) for rows in batches]
    )
    widths = _bundles(hits, size)
    spans = np.minimum(np.fmin(-hits[:, _MOST_LINES - 1], hits[:, _MOST_LINES + 1]), size)
    found = widths[widths > 0].tolist()
    thickness, thickest = np.quantile(found or [0], [0.5, 0.85]).tolist()
    return Gauge(len(found) / _CUTS, thickness, thickest, float(np.median(spans)), size, float(ends[-1]))


def _cuts(segments: Floats, along: Floats, points: Floats, directions: Floats, size: float) -> Floats:
    """For each point, the offsets of the nearest parallel lines on both sides, with 0 in the middle; else infinity."""
    cut, line = np.nonzero(np.abs(directions @ along.T) > 0.995)
    ends = segments[line] - points[cut, None]
    ahead = np.einsum("ijk,ik->ij", ends, directions[cut])
    crossed = (ahead[:, 0] < 0) != (ahead[:, 1] < 0)
    cut, (a, b) = cut[crossed], ahead[crossed].T
    c, d = np.einsum("ijk,ik->ji", ends[crossed], directions[cut, ::-1] * (-1, 1))
    offsets = ((c + (d - c) * a / (a - b)) / size).round(5) * size
    hits = np.tile([-np.inf] * _MOST_LINES + [0] + [np.inf] * _MOST_LINES, (len(points), 1))
    for side in (-1, 1):
        rows, distances = np.unique(np.stack([cut, side * offsets])[:, side * offsets > 0], axis=1)
        rank = np.arange(len(rows)) - np.searchsorted(rows, rows) + 1
        kept = rank <= _MOST_LINES
        hits[rows[kept].astype(int), _MOST_LINES + side * rank[kept]] = side * distances[kept]
    return hits


def _bundles(hits: Floats, size: float) -> Floats:
    """For each cut, the width of the widest run of lines round 0 with much more room than that on both sides."""
    first, last = np.arange(1, _MOST_LINES + 1)[:, None], np.arange(_MOST_LINES, 2 * _MOST_LINES)[None, :]
    with np.errstate(invalid="ignore"):
        clear, widths = np.diff(hits, axis=1), hits[:, last] - hits[:, first]
        apart = (np.minimum(clear[:, first - 1], clear[:, last]) > 2.5 * widths) & (last - first < _MOST_LINES)
    return np.asarray(np.where(apart & (widths < 0.15 * size), widths, 0).max(axis=(1, 2)))


def usual_gap(segments: Floats, thickness: float) -> float:
    """The usual width of the breaks in straight lines, which are doors and windows; 0 if there are few."""
    lengths, tree = lengths_of(segments), shapely.STRtree(lines_of(segments))
    along, gaps = (segments[:, 1] - segments[:, 0]) / lengths[:, None], []
    for row in np.argsort(-lengths)[:100]:
        for start, direction in ((segments[row, 1], along[row]), (segments[row, 0], -along[row])):
            reach, slack = 3 * lengths[row], 1e-3 * lengths[row]
            others = tree.query(shapely.LineString([start, start + reach * direction]), "dwithin", slack)
            ahead = (segments[others] - start) @ direction
            in_line = np.abs(along[others] @ direction) > 0.999
            gap = ahead.min(axis=1)[in_line & (ahead.max(axis=1) > slack)].min(initial=np.inf)
            crossed = ((ahead.mean(axis=1) > slack) & (ahead.mean(axis=1) < gap - slack) & ~in_line).any()
            gaps += [gap] * bool(max(2.5 * thickness, 10 * slack) < gap < np.inf and not crossed)
    return float(np.quantile(gaps, 0.4)) if len(gaps) > 1 else 0


def find_scale(
    walls: Floats, doors: Floats, letters: Floats, stated: float | None, given: str | float | None
) -> tuple[float, str, str]:
    """Metres per unit, a note, and a warning or "". `doors` are widths and `letters` heights, in the drawing's unit."""
    lines = gauge(walls)
    measures = {"size": lines.size} | ({"thickness": lines.thickness} if lines.double else {"span": lines.span})
    measures["door"] = float(np.median(doors)) if len(doors) else 0
    measures["gap"] = 0 if len(doors) else usual_gap(walls, lines.thickness * lines.double)
    measures["letters"] = float(np.median(letters)) if len(letters) else 0
    measures = {name: value for name, value in measures.items() if value > 0}
    fits = {scale: _fit(measures, scale) for scale in {*METRES.values(), stated or 1.0}}
    if given is not None:
        scale = METRES[given] if isinstance(given, str) else given
        best = max(fits, key=fits.__getitem__)
        doubt = f"In {_name(scale)}, {_told(measures, scale)}; {_name(best)} fit better. Check units."
        return scale, f"Units: {_name(scale)}, as given.", doubt if fits[best] - _fit(measures, scale) > 6 else ""
    odds = {scale: fit + _STATED * (scale == stated) for scale, fit in fits.items()}
    # A survey foot is no rival to a foot.
    best, *others = sorted(odds, key=odds.__getitem__, reverse=True)
    rival = next(scale for scale in others if abs(scale / best - 1) > 0.1)
    says = f"the file says {_name(stated)}" if stated else "the file states no unit"
    possible = stated is not None and 3 < lines.size * stated < 400
    if stated and possible and best != stated and not measures.keys() & {"thickness", "door", "gap"}:
        doubt = f"Only its size bears on its unit: {_told(measures, stated)}. If that is wrong, set units."
        return stated, f"Units: {_name(stated)}, as the file says.", doubt
    if odds[best] < -7 or (odds[best] - odds[rival] < _CLEAR and (best != stated or odds[best] - odds[rival] < 0.5)):
        flag = next((unit for unit, metres in METRES.items() if metres == best), best)
        raise RoomgeoError(
            f"its unit is not clear: {says}. In {_name(best)}, {_told(measures, best)}; in {_name(rival)}, "
            f'{_told(measures, rival)}. Set units="{flag}" or another, or a number: a known length in metres divided '
            "by that length in the drawing."
        )
    if best == stated:
        doubt = f"In the file's {_name(best)}, {_told(measures, best)}; {_name(rival)} fit better. If so, set units."
        note = f"Units: {_name(best)}, as the file says; {_told(measures, best)}."
        return best, note, doubt if fits[rival] > fits[best] else ""
    note = f"Units: {_name(best)}, in which {_told(measures, best)}; {says}. Set units to change that."
    doubt = f"Read in {_name(best)}, {_told({'size': lines.size}, best)}; {says}. If that is wrong, set units."
    return best, note, doubt if possible or odds[best] - odds[rival] < _SURE else ""


def _fit(measures: dict[str, float], scale: float) -> float:
    if not 1 < measures.get("size", 0) * scale < MAX_SIDE:
        return -100
    costs = [(np.log(value * scale / _USUAL[name][0]) / _USUAL[name][1], name) for name, value in measures.items()]
    return -sum(min(deviation**2 / 2, _USUAL[name][2]) for deviation, name in costs)


def _name(scale: float) -> str:
    return next((UNIT_NAMES[unit] for unit, metres in METRES.items() if metres == scale), f"units of {scale:g} m")


def _told(measures: dict[str, float], scale: float) -> str:
    phrases = {"size": "its sides average {} m", "thickness": "walls are {} m thick", "door": "doors are {} m wide"}
    told = [text.format(f"{measures[name] * scale:.3g}") for name, text in phrases.items() if name in measures]
    return ", ".join(told[:-1]) + " and " * (len(told) > 1) + "".join(told[-1:])
