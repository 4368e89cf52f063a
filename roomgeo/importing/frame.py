"""Which way is up, and how long a unit is.

Each reading of the file is scored, in rough log odds, by how much it looks like a room. A close call is an error that
names the option which settles it.
"""

import math
from dataclasses import dataclass

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.units import METRES, UNIT_NAMES, turn
from roomgeo.base.values import Floats
from roomgeo.importing.readers.model import Model
from roomgeo.importing.samples import Samples

# Odds of a storey's height in metres, and of its narrower side.
_HEIGHT_ODDS = ((1.8, 2.0, 2.25, 3.1, 3.5, 4.0, 5.0, 8.0, 15.0, 25.0), (-4, -1.5, 0, 0, -0.6, -1.2, -2, -3.5, -5, -7))
_WIDTH_ODDS = ((1.0, 2.0, 100.0, 1000.0), (-4, 0, 0, -4))
_UNIT_ODDS = {"m": 0.0, "mm": 0.0, "cm": -0.3, "in": -1.0, "ft": -3.0}
_USUAL_HEIGHTS = (1.9, 5.5)
_DESK = (0.69, 0.79)
_CLOSE_CALL = 1.0
# A reading whose shape has this much lower odds than another's is a room on its side. Tall, empty rooms lose less.
_ON_ITS_SIDE = 2.0
_IN_MEMORY = "as usual for an object in memory"


@dataclass(frozen=True)
class Frame:
    """File coordinates become metres with z up by `rotation`, then `scale`."""

    rotation: Floats
    scale: float
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Reading:
    """The model with one axis up, in its own units. `odds` come from its shape alone."""

    up: str
    rotation: Floats
    height: float
    sides: tuple[float, float]
    odds: float

    def odds_at(self, scale: float) -> float:
        height, (narrow, long) = self.height * scale, np.array(self.sides) * scale
        if not (1.8 <= height <= 25 and 1 <= narrow <= 1000 and narrow * long >= 2.5 and long >= height / 2):
            return -math.inf
        return float(np.interp(height, *_HEIGHT_ODDS) + np.interp(narrow, *_WIDTH_ODDS))

    def size(self, scale: float = 1.0) -> str:
        return f"{self.sides[1] * scale:.3g} x {self.sides[0] * scale:.3g} m and {self.height * scale:.3g} m high"


def find_frame(samples: Samples, model: Model, units: str | float | None, up: str | None, ground: str | None) -> Frame:
    """The frame, given any `units` and `up` from the user, and the axis that a `ground` plane faces."""
    stated = up or (model.up if model.certain else None)
    readings = [_read(samples, axis) for axis in ([stated] if stated else dict.fromkeys(["z", "y", model.up or "z"]))]
    given = METRES[units] if isinstance(units, str) else units
    scales = {given: 0.0} if given else {METRES[unit]: odds for unit, odds in _UNIT_ODDS.items()}
    if model.unit and not units:
        scales[model.unit] = 0.5

    def odds(reading: _Reading) -> float:
        size = max(reading.odds_at(scale) + prior for scale, prior in scales.items())
        return reading.odds + size + 1.2 * (reading.up == model.up) + 4 * (reading.up == ground)

    best, *others = sorted(readings, key=odds, reverse=True)
    if odds(best) == -math.inf and not (units and up):
        sides = " x ".join(f"{side:.3g}" for side in np.ptp(samples.points, axis=0))
        how = f"in {_unit_text(given)}" if given else "in any usual unit"
        raise RoomgeoError(
            f"it measures {sides}, which is not the size of a room {how}. It may hold one object and no room; "
            f"otherwise set units and up. {_by_one_length(best)}"
        )
    doubts: list[str] = []
    z_up = readings[0]
    by_custom = model.in_memory and not up and not model.up and _may_stand(z_up, best, given or model.unit or 1.0)
    if by_custom:
        if best is not z_up and odds(best) > odds(z_up) + _CLOSE_CALL:
            doubts.append('Took z as up, though it looks more like a room with y up. Set up="y" or up="z".')
        best = z_up
    elif not stated:
        if not model.up:
            others.append(_read(samples, f"-{best.up}"))
        for rival in others:
            if odds(rival) - 3.5 * rival.up.startswith("-") > odds(best) - _CLOSE_CALL:
                scale = max(scales, key=lambda scale: best.odds_at(scale) + scales[scale])
                raise RoomgeoError(
                    f"cannot tell which way is up: with {best.up} up the room is {best.size(scale)}, with {rival.up} "
                    f'up it is {rival.size(scale)}. Set up="{best.up}" or up="{rival.up}".'
                )
    scale, why = (given, "as given") if given else _scale(best, model, samples)
    source = "as given" if up else "as the file states" if best.up == model.up else "judged from the shape"
    source = _IN_MEMORY if by_custom else source
    notes = [f"Units: {_unit_text(scale)}, {why}.", f"Up: {best.up}, {source}."]
    if (tilt := math.degrees(math.acos(min(best.rotation[2] @ turn(best.up)[2], 1)))) > 0.01:
        notes.append(f"Levelled a tilt of {tilt:.1f}°.")
    # A scan made from photographs has no scale, and is saved as metres all the same.
    rough = np.mean(np.abs(samples.normals @ best.rotation[2]) % (1 - 1e-6) < 1e-6) < 0.2
    if rough and not given and not model.certain and not 2.1 <= best.height * scale <= _USUAL_HEIGHTS[1]:
        doubt = f"The scan is {best.size(scale)}, which is unusual. If that is wrong, set units. {_by_one_length(best)}"
        doubts.append(doubt)
    return Frame(best.rotation, scale, tuple(notes), tuple(doubts))


def _may_stand(reading: _Reading, best: _Reading, scale: float) -> bool:
    """Whether a reading, if it is not the best, still makes a room: of a possible size, and not lying on its side."""
    return reading is best or (reading.odds_at(scale) > -math.inf and best.odds - reading.odds < _ON_ITS_SIDE)


def _by_one_length(reading: _Reading) -> str:
    """How to work out the scale of a model that has none."""
    return (
        "For a model of no known scale, units is a number: any length in metres, divided by the same length in the "
        f"file. The room is about {reading.height:.4g} high in the file, so if it is really 2.5 m high, "
        f"2.5 / {reading.height:.4g} gives units={2.5 / reading.height:.4g}."
    )


def _scale(reading: _Reading, model: Model, samples: Samples) -> tuple[float, str]:
    """Metres per unit, and why."""
    if model.in_memory and not model.unit and reading.odds_at(1.0) > -math.inf:
        return 1.0, _IN_MEMORY
    possible = [scale for scale in METRES.values() if reading.odds_at(scale) > -math.inf]
    usual = [scale for scale in possible if _USUAL_HEIGHTS[0] <= reading.height * scale <= _USUAL_HEIGHTS[1]]
    # Exporters write "metres" whatever the numbers mean, so that claim alone does not make a room a great hall.
    if (
        model.unit
        and reading.odds_at(model.unit) > -math.inf
        and (model.certain or model.unit != 1 or usual in ([], [1]))
    ):
        return model.unit, "as the file states"
    options = sorted({*usual, *({1.0} & {*possible})}, reverse=True) if usual else possible
    # A hall in metres could be a room in feet, but for its desks.
    if len(options) > 1 and _with_desks(samples.moved(reading.rotation), reading.height, options) == [1]:
        return 1.0, "judged from the height of the furniture"
    # A great hall could be a piece of furniture in a smaller unit, unless it is in the smallest, or in metres.
    if len(options) > 1 or (not usual and options not in ([1], [METRES["mm"]])):
        names = {scale: unit for unit, scale in METRES.items()}
        readings = "; ".join(f'with units="{names[scale]}" it is {reading.size(scale)}' for scale in options)
        raise RoomgeoError(
            f"cannot tell the room's units: {readings}. Set units, if it is a room at all. {_by_one_length(reading)}"
        )
    absurd = (
        f"; in {_unit_text(model.unit)}, as the file states, it would be {reading.size(model.unit)}"
        if model.unit
        else ""
    )
    return options[0], f"judged from the room's height{absurd}"


def _with_desks(view: Samples, height: float, scales: list[float]) -> list[float]:
    """The scales at which some small, level surface lies a desk's height above a large one."""
    level = np.abs(view.normals[:, 2]) > 0.995
    planes = Samples(view.points[level], view.normals[level], view.area).planes(0.002 * height, 0.002)
    floors, tops = ([z for z, area in planes if (area > 0.2 * planes[0][1]) == large] for large in (True, False))
    rises = np.subtract.outer(tops, floors)
    return [scale for scale in scales if ((rises * scale >= _DESK[0]) & (rises * scale <= _DESK[1])).any()]


def _unit_text(scale: float) -> str:
    return next((UNIT_NAMES[unit] for unit in METRES if math.isclose(METRES[unit], scale)), f"{scale:g} m")


def _read(samples: Samples, up: str) -> _Reading:
    rotation = _levelling(samples.moved(turn(up))) @ turn(up)
    view = samples.moved(rotation)
    low, high = np.quantile(view.points, [0.003, 0.997], axis=0)
    extent = np.maximum(high - low, 1e-9 * max(high - low))
    floor, top = _storey(view, low[2], high[2], extent[0] * extent[1])
    height = max(top - floor, 1e-3 * extent[2])
    # Walls are upright and floors level, though roofs may slope.
    rise = np.abs(view.normals[:, 2])
    true = np.exp(-((np.minimum(rise, np.sqrt(np.abs(1 - rise**2))) / 0.15) ** 2))
    square = float(np.maximum(true, 0.8 * (view.z > low[2] + 0.45 * extent[2])).mean())
    # Walls face more than one way.
    facing = view.normals[view.upright, :2]
    tube = np.linalg.eigvalsh(facing.T @ facing)[0] < 0.01 * len(facing)
    # The floor is one plane under all of the room.
    cell = np.ravel_multi_index(
        tuple((np.clip((view.points - low) / extent, 0, 0.999)[:, :2] * 24).astype(int).T), (24, 24)
    )
    flat = len(np.unique(cell[view.level & (np.abs(view.z - floor) < 0.03 * height)])) / len(np.unique(cell))
    # Furniture stands on it.
    spot = (view.points - [*low[:2], floor]) / [*extent[:2], height]
    things = (np.abs(spot - 0.5) < (0.45, 0.45, 0.4)).all(axis=1) & (view.level | view.upright)
    for level, area in view.planes(0.01 * extent[2], 0.5):
        things &= (area < 0.6 * extent[0] * extent[1]) | (np.abs(view.z - level) > 0.01 * extent[2])  # a false ceiling
    inner = spot[things, 2]
    heavy = float((0.5 - inner).sum() / max(len(inner), 0.1 * len(spot)))
    # Most rooms are lower than they are wide, and most files hold one storey.
    tall = 1.5 * min(math.log(extent[2] / extent.min()), 2) + min(abs(math.log(extent[2] / height)), 0.7)
    narrow, long = sorted(extent[:2].tolist())
    return _Reading(up, rotation, height, (narrow, long), 14 * square + 2 * flat + 8 * heavy - tall - 3 * bool(tube))


def _storey(view: Samples, bottom: float, top: float, footprint: float) -> tuple[float, float]:
    """Floor and ceiling of the tallest storey, roughly and with no sense of scale."""
    found = view.planes((top - bottom) / 100, 0.1)
    planes = sorted(height for height, area in found if area > max(0.15 * footprint, 0.35 * found[0][1]))
    walls = view.points[view.upright & (view.z > 0.9 * bottom + 0.1 * top)]
    built = np.ptp(np.quantile(walls[:, :2], [0.05, 0.95], axis=0), axis=0).prod() if len(walls) else footprint
    if built < 0.3 * footprint and max(planes, default=bottom) < (bottom + top) / 2:
        # A house on a wide ground: its ceiling is too small to count, and trees or masts may rise above it.
        amount, edges = np.histogram(walls[:, 2], 50, (bottom, top))
        top = float(edges[1:][amount >= 0.3 * np.quantile(amount, 0.85)].max())
        planes = [height for height in planes if height <= top]
    marks = np.array([*planes, top] if planes and planes[0] < top - 0.15 * (top - bottom) else [bottom, *planes, top])
    widest = int(np.diff(marks).argmax())
    low, high = marks[widest : widest + 2]
    # Desks and cabinets make planes too, and a bed may hide most of a scan's floor.
    glimpsed = [height for height, area in found if area > 0.08 * footprint and height > low - (high - low) / 3]
    floor = min([*marks[marks >= low - 0.6 * (high - low)], *glimpsed])
    return float(floor), float(marks[marks <= high + 0.4 * (high - low)].max())


def _levelling(view: Samples) -> Floats:
    """The small rotation that makes the floor level."""
    normals = view.normals * np.sign(view.normals[:, 2:])
    level = normals[:, 2] > math.cos(math.radians(15))
    if level.sum() < 50:
        return np.eye(3)
    middle = np.quantile(view.z, [0.01, 0.99]).mean()
    level &= view.z <= max(middle, np.quantile(view.z[level], 0.2))
    points, up = view.points[level], np.median(normals[level], axis=0)
    up /= np.linalg.norm(up)
    if (plumb := _along_walls(view)) is not None and plumb @ up < math.cos(math.radians(2)):
        # The floor is raked, and the walls are not.
        level &= normals @ plumb > math.cos(math.radians(1))
        points, up = view.points[level], plumb
        if level.sum() < 50:
            return _onto_z(up) if up[2] < math.cos(math.radians(0.3)) else np.eye(3)
    # Normals of a scan are noisy; a plane through the points of its largest level surface is not.
    for share in (0.03, 0.015, 0.01):
        flat = Samples(points @ _onto_z(up).T, np.tile([0.0, 0, 1], (len(points), 1)), 1)
        tolerance = share * float(np.ptp(np.quantile(view.points @ up, [0.01, 0.99])))
        near = points[np.abs(flat.z - flat.planes(tolerance, 1)[0][0]) <= tolerance]
        if len(near) < 50 or np.mean(normals[level] @ up > 1 - 1e-9) > 0.3:  # a drawn model is exact already
            break
        fitted = np.linalg.eigh(np.cov(near.T))[1][:, 0]
        if abs(fitted @ up) > math.cos(math.radians(5)):
            up = fitted * np.sign(fitted[2])
    return _onto_z(up) if up[2] < math.cos(math.radians(0.1)) else np.eye(3)


def _along_walls(view: Samples) -> Floats | None:
    """The direction that lies in all walls, if they face more than one way and agree on it."""
    normals = view.normals[view.upright]
    for _ in range(3):
        if len(normals) < 200:
            return None
        sizes, axes = np.linalg.eigh(normals.T @ normals)
        misses = np.abs(normals @ axes[:, 0])
        normals = normals[misses <= 3 * np.median(misses) + 1e-9]
    agreed = sizes[1] > 0.1 * sizes[2] and sizes[0] < 0.01 * sizes[1]
    return axes[:, 0] * np.sign(axes[2, 0]) if agreed else None


def _onto_z(direction: Floats) -> Floats:
    """The least rotation that takes an upward direction to z."""
    x, y, z = direction / np.linalg.norm(direction)
    turning = np.array([(0, 0, -x), (0, 0, -y), (x, y, 0)])
    return np.eye(3) + turning + turning @ turning / (1 + z)
