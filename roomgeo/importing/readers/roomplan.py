"""Apple's RoomPlan in USD. It draws a doorway as one more box, laid over a whole wall; here it is cut out of that."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.geometry.material import Material
from roomgeo.importing.readers.model import Kind, Label, Model
from roomgeo.importing.readers.paint import Paint

# As shares of a doorway's width: how far it may lie from a wall that it pierces, and the least sliver left standing.
_NEAR, _SLIVER = 0.3, 1e-3
# RoomPlan keeps its prims in groups named so, and names each by its category and a number.
_PRIM = re.compile(r".*_grp/(?:.*/)?([A-Za-z]+?)_?\d+")
_KINDS: dict[str, Kind] = {"wall": "wall", "floor": "floor", "ceiling": "ceiling", "door": "door", "window": "window"}


class Part(NamedTuple):
    """A prim's shape and 4 x 4 transform. `category` is RoomPlan's, or else the prim's name."""

    vertices: Floats
    faces: Ints
    transform: Floats
    category: str
    cube: bool
    paint: Paint | None = None

    @property
    def doorway(self) -> bool:
        """Whether it is an opening or an open door."""
        return bool(re.fullmatch(r"opening\d*|door\(isopen: *true\)", self.category, re.IGNORECASE))


def with_kinds(model: Model) -> Model:
    """A USD model that RoomPlan wrote, with the kind of each part; any other model as it is."""
    if model.certain or not all(prims := [_PRIM.fullmatch(label.name) for label in model.labels]):
        return model
    kinds = [_KINDS.get(prim[1].lower(), "furniture") for prim in prims if prim]
    if "wall" not in kinds:
        return model
    labels = (
        Label(label.name, kind, label.material or (Material("glass") if kind == "window" else None))
        for label, kind in zip(model.labels, kinds, strict=True)
    )
    return replace(model, labels=tuple(labels), certain=model.unit == 1, paint=None)


def pierced(part: Part, doorways: list[Part]) -> list[tuple[Floats, Ints, Floats]]:
    """The part as (vertices, faces, transform); a wall as the boxes that the doorways leave of it."""
    if not (part.cube and doorways and re.fullmatch(r"wall\d*", part.category, re.IGNORECASE)):
        return [(part.vertices, part.faces, part.transform)]
    scale = np.linalg.norm(part.transform[:3, :3], axis=0)
    across, *along = np.argsort(scale)
    axes = part.transform[:3, along] / np.maximum(scale[along], 1e-12)
    boxes = [np.array([part.vertices.min(axis=0), part.vertices.max(axis=0)])]
    for doorway in doorways:
        corners = doorway.vertices @ doorway.transform[:3, :3].T + doorway.transform[:3, 3] - part.transform[:3, 3]
        width = np.ptp(corners @ axes, axis=0).min()
        if np.abs(corners @ np.cross(*axes.T)).max() < _NEAR * width + scale[across]:
            local = corners @ axes / scale[along]
            hole = np.array([local.min(axis=0), local.max(axis=0)])
            boxes = [left for box in boxes for left in _without(box, hole, along, _SLIVER * width / scale[along])]
    return [(np.where(part.vertices < 0, box[0], box[1]), part.faces, part.transform) for box in boxes]


def _without(box: Floats, hole: Floats, axes: list[int], slivers: Floats) -> list[Floats]:
    """Up to four boxes round a hole. Each is (low, high); the hole spans only `axes`."""
    if (hole[0] >= box[1, axes] - slivers).any() or (hole[1] <= box[0, axes] + slivers).any():
        return [box]
    left, rest = [], box.copy()
    for axis, ends, sliver in zip(axes, hole.T, slivers, strict=True):
        for side, sign in ((0, 1), (1, -1)):
            if sign * (ends[side] - rest[side, axis]) > sliver:
                left.append(rest.copy())
                left[-1][1 - side, axis] = rest[side, axis] = ends[side]
    return left
