"""The things of a design as the browser needs them: where they can be picked, their handles, and their sizes."""

import math
from itertools import pairwise

import numpy as np

from roomgeo.base.values import Floats, point_text
from roomgeo.explorer.design import POINTS, POLYGONS, Design
from roomgeo.geometry.box import Box
from roomgeo.geometry.room import structure_of
from roomgeo.geometry.triangles import at_height
from roomgeo.geometry.wall import Opening, Wall, length_of
from roomgeo.view.cutaway import WALL_CUT
from roomgeo.view.live.overlay import Guides, Handle, Pick, Target
from roomgeo.view.scene.scale import unit_of

# An outline with more corners than this gets no handles and no lengths, which would hide it.
_MOST_CORNERS = 40
# Metres: a wall that is no more than this above the cut is drawn whole.
_WORTH_CUTTING = 0.7
# In the sizes of the scene's marks: the radius within which a point is picked, and that of the ring round it; and how
# far a box's handles for turning and for its height stand off.
_PICKING_RADIUS = 1.3
_RING_RADIUS = 2.2
_TURN_HANDLE = 3.5
_HEIGHT_HANDLE = 5
_RING_SIDES = 24
# Where things overlap under the pointer, the lowest rank is picked.
_POINT, _OPENING, _SOLID, _AREA, _OUTLINE = range(5)


def drawn_span(design: Design, pick: Pick) -> tuple[float, float]:
    """The z of the underside and the top of what is drawn of a thing. Tall walls are cut low, and soffits are flat."""
    kind, index = pick
    low, high = design.span(pick)
    if kind == "obstacle" and index in structure_of(design.room).soffits.owners:
        return low, low
    if isinstance(design.item(pick), Wall) and high - low > WALL_CUT + _WORTH_CUTTING:
        return low, low + WALL_CUT
    return low, high


def targets_of(design: Design) -> list[Target]:
    """Everything that the pointer can pick, with its corners as they are drawn."""
    size = unit_of(design.room)
    targets = []
    for pick in design.picks():
        kind, _ = pick
        footprint = design.footprint(pick)
        low, high = drawn_span(design, pick)
        corners = _listed(np.concatenate([at_height(footprint, z) for z in sorted({low, high})]))
        if kind in POINTS:
            targets.append(Target(pick, corners, _POINT, _PICKING_RADIUS * size))
        else:
            is_flat = low == high
            targets.append(Target(pick, corners, _rank(kind, is_flat), ring=is_flat, fixed=kind == "outline"))
    return targets


def handles_of(design: Design, pick: Pick) -> list[Handle]:
    """The grips that turn and resize a thing. Points and meshes have none."""
    kind, _ = pick
    item = design.item(pick)
    _, top = drawn_span(design, pick)
    corners = at_height(design.footprint(pick), top)
    # Side k runs from corner k to the next. Sides 3 and 1 are the two ends of a wall, or of a box's length.
    middles = (corners + np.roll(corners, -1, axis=0)) / 2

    if isinstance(item, Wall | Opening):
        return [Handle("start", _listed(middles[3]), "corner"), Handle("end", _listed(middles[1]), "corner")]
    if len(corners) > _MOST_CORNERS:
        return []
    at_corners = [Handle(f"corner {index}", _listed(corner), "corner") for index, corner in enumerate(corners)]
    if kind in POLYGONS:
        return at_corners + [Handle(f"side {index}", _listed(middle), "side") for index, middle in enumerate(middles)]
    if not isinstance(item, Box):
        return []
    size = unit_of(design.room)
    lengthwise = (middles[1] - middles[3]) / item.size[0]
    turn = Handle("turn", _listed(middles[1] + _TURN_HANDLE * size * lengthwise), "turn")
    height = Handle("height", _listed(middles[3] + (0, 0, _HEIGHT_HANDLE * size)), "height")
    return [*at_corners, turn, height]


def selection(design: Design, pick: Pick, held: str = "") -> Guides:
    """A frame round a thing, its handles, and its sizes: those that the `held` handle changes, if there is one."""
    kind, _ = pick
    item = design.item(pick)
    low, high = drawn_span(design, pick)
    corners = at_height(design.footprint(pick), high)
    if kind in POINTS:
        return _ring_round(corners[0], _RING_RADIUS * unit_of(design.room))

    frame = np.vstack([corners, corners[:1]])
    guides = Guides(handles_of(design, pick), [_listed(frame)])
    if isinstance(item, Box):
        _add_box_guides(guides, item, corners, held)
    elif isinstance(item, Wall | Opening):
        length = length_of(item) if isinstance(item, Wall) else item.width
        guides.labels = [(_listed(corners.mean(axis=0)), metres(length))]
    elif guides.handles:
        guides.labels = lengths(frame)
    elif low < high:
        guides.lines += [_listed(np.array([(x, y, high), (x, y, low)])) for x, y, _ in corners]
    return guides


def lengths(path: Floats) -> list[tuple[list[float], str]]:
    """For each stretch of a path that is over a millimetre long, its middle and its length as text."""
    return [(_listed((a + b) / 2), metres(math.dist(a, b))) for a, b in pairwise(path) if math.dist(a, b) > 1e-3]


def metres(length: float) -> str:
    """A length as a label gives it, to the centimetre."""
    return f"{length:.2f} m"


def _rank(kind: str, is_flat: bool) -> int:
    """The rank in picking of a thing that is no point."""
    if kind == "opening":
        return _OPENING
    if not is_flat:
        return _SOLID
    return _OUTLINE if kind == "outline" else _AREA


def _ring_round(point: Floats, radius: float) -> Guides:
    """A level ring round a selected point, with its coordinates."""
    turns = np.linspace(0, 2 * np.pi, _RING_SIDES + 1)
    ring = point + radius * np.column_stack([np.cos(turns), np.sin(turns), np.zeros_like(turns)])
    return Guides(lines=[_listed(ring)], captions=[(_listed(point), point_text(point[:2].round(2)))])


def _add_box_guides(guides: Guides, box: Box, corners: Floats, held: str) -> None:
    """Add the arm of a box's turning handle, and a label for what the `held` handle changes."""
    grips = {handle.name: handle.at for handle in guides.handles}
    guides.lines.append([_listed(corners[1:3].mean(axis=0)), grips["turn"]])
    if held == "turn":
        guides.labels = [(grips[held], f"{box.angle:g}°")]
    elif held == "height":
        guides.labels = [(grips[held], metres(box.size[2]))]
    elif held:
        guides.labels = lengths(corners[:3])


def _listed(points: Floats) -> list[float]:
    """Coordinates as nested lists for JSON, to a tenth of a millimetre."""
    return points.round(4).tolist()
