"""The things of a design as the browser needs them: where they can be picked, their handles, and their sizes."""

import math
from itertools import pairwise

import numpy as np

from roomgeo.base.values import Floats, point_text
from roomgeo.explorer.design import KINDS, POINTS, POLYGONS, Design
from roomgeo.geometry.box import Box
from roomgeo.geometry.room import structure_of
from roomgeo.geometry.triangles import at_height
from roomgeo.geometry.wall import Opening, Wall, length_of
from roomgeo.view.cutaway import WALL_CUT
from roomgeo.view.live.overlay import Guides, Handle, Pick, Target
from roomgeo.view.scene.room_shapes import unit_of

# Outlines with more corners than this get no handles and no lengths.
_MOST_CORNERS = 40


def drawn_span(design: Design, pick: Pick) -> tuple[float, float]:
    """The z of the underside and the top of what is drawn of a thing. Tall walls are cut low."""
    low, high = design.span(pick)
    if pick[0] == "obstacle" and pick[1] in structure_of(design.room).soffits.owners:
        return low, low
    return (low, low + WALL_CUT) if isinstance(design.item(pick), Wall) and high - low > WALL_CUT + 0.7 else (low, high)


def targets_of(design: Design) -> list[Target]:
    """Points come before doors, those before solids, and those before lines."""
    targets, size = [], unit_of(design.room)
    for pick in [(kind, index) for kind in KINDS for index in range(len(design.items(kind)))]:
        corners, (low, high) = design.footprint(pick), drawn_span(design, pick)
        points = _listed(np.concatenate([at_height(corners, z) for z in sorted({low, high})]))
        if pick[0] in POINTS:
            targets.append(Target(pick, points, 0, 1.3 * size))
        else:
            rank = 1 if pick[0] == "opening" else 2 if low < high else 4 if pick[0] == "outline" else 3
            targets.append(Target(pick, points, rank, ring=low == high, fixed=pick[0] == "outline"))
    return targets


def handles_of(design: Design, pick: Pick) -> list[Handle]:
    """The grips that turn and resize a thing."""
    item, size = design.item(pick), unit_of(design.room)
    corners = at_height(design.footprint(pick), drawn_span(design, pick)[1])
    sides = (corners + np.roll(corners, -1, axis=0)) / 2
    if isinstance(item, Wall | Opening):
        return [Handle("start", _listed(sides[3]), "corner"), Handle("end", _listed(sides[1]), "corner")]
    if not (isinstance(item, Box) or pick[0] in POLYGONS) or len(corners) > _MOST_CORNERS:
        return []
    handles = [Handle(f"corner {index}", _listed(corner), "corner") for index, corner in enumerate(corners)]
    if not isinstance(item, Box):
        return handles + [Handle(f"side {index}", _listed(side), "side") for index, side in enumerate(sides)]
    out = 3.5 * size * (sides[1] - sides[3]) / item.size[0]
    above = sides[3] + np.array([0, 0, 5 * size])
    return [*handles, Handle("turn", _listed(sides[1] + out), "turn"), Handle("height", _listed(above), "height")]


def selection(design: Design, pick: Pick, held: str = "") -> Guides:
    """A frame round a thing, its handles, and its sizes: those that the `held` handle changes, if there is one."""
    item, (low, high), handles = design.item(pick), drawn_span(design, pick), handles_of(design, pick)
    corners = at_height(design.footprint(pick), high)
    if pick[0] in POINTS:
        circle = 2.2 * unit_of(design.room) * np.exp(2j * np.pi * np.arange(25) / 24)
        ring = corners + np.column_stack([circle.real, circle.imag, np.zeros(25)])
        return Guides(lines=[_listed(ring)], captions=[(_listed(corners[0]), point_text(corners[0, :2].round(2)))])
    guides, grips = Guides(handles, [_listed(corners[[*range(len(corners)), 0]])]), {h.name: h.at for h in handles}
    if isinstance(item, Box):
        guides.lines.append([_listed(corners[1:3].mean(axis=0)), grips["turn"]])
        if held in ("turn", "height"):
            guides.labels = [(grips[held], f"{item.angle:g}°" if held == "turn" else metres(item.size[2]))]
        elif held:
            guides.labels = lengths(corners[:3])
    elif isinstance(item, Wall | Opening):
        length = length_of(item) if isinstance(item, Wall) else item.width
        guides.labels = [(_listed(corners.mean(axis=0)), metres(length))]
    elif handles:
        guides.labels = lengths(corners[[*range(len(corners)), 0]])
    if low < high and not handles:
        guides.lines += [_listed(np.array([corner, (*corner[:2], low)])) for corner in corners]
    return guides


def lengths(path: Floats) -> list[tuple[list[float], str]]:
    """A label at the middle of each stretch."""
    return [(_listed((a + b) / 2), metres(math.dist(a, b))) for a, b in pairwise(path) if math.dist(a, b) > 1e-3]


def metres(length: float) -> str:
    """To the centimetre."""
    return f"{length:.2f} m"


def _listed(points: Floats) -> list[float]:
    return points.round(4).tolist()
