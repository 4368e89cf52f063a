"""The selected thing as numbers and words, for whoever does not drag."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import as_polygon
from roomgeo.explorer.design import POINTS, POLYGONS, Design
from roomgeo.explorer.dragging import moved, place_of
from roomgeo.explorer.reshaping import reshaped
from roomgeo.explorer.sketch import Made
from roomgeo.geometry.box import Box
from roomgeo.geometry.material import as_material
from roomgeo.geometry.obstacles import made_of, obstacle_material
from roomgeo.geometry.wall import Opening, Wall
from roomgeo.view.live.overlay import Pick

_SIZES = ("length", "width", "height")
_ENDS = ("x1", "y1", "x2", "y2")
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"


def values_of(design: Design, pick: Pick) -> dict[str, Any]:
    """By the name of each field that the thing has."""
    item = design.item(pick)
    if pick[0] in POLYGONS:
        return {"corners": " ".join(f"({x:.10g}, {y:.10g})" for x, y in design.footprint(pick).round(6) + 0)}
    if isinstance(item, Opening):
        return vars(item) | {"material": name_of(item.material)}
    place = dict(zip("xy", place_of(design, pick).tolist(), strict=True))
    if pick[0] in POINTS:
        return place | {"z": design.span(pick)[0]}
    material = {"material": name_of(obstacle_material(item))}
    if isinstance(item, Wall):
        ends = dict(zip(_ENDS, (*item.start, *item.end), strict=True))
        return ends | {"thickness": item.thickness, "top": item.height, "name": item.name} | material
    if isinstance(item, Box):
        sizes = dict(zip(_SIZES, item.size, strict=True))
        return place | sizes | {"angle": item.angle, "base": item.base, "name": item.name} | material
    return place | material


def with_value(design: Design, pick: Pick, name: str, value: Any) -> Made:
    """The design with one field of a thing changed."""
    item, values = design.item(pick), values_of(design, pick) | {name: value}
    if name in ("x", "y"):
        return Made(moved(design, pick, np.array([values["x"], values["y"]], float)), pick)
    if name == "corners":
        item = as_polygon(shapely.Polygon(_corners(value), item.interiors), design.label(pick))
        if pick[0] == "outline":
            design, lost = reshaped(design, item)
            return Made(design, pick, lost)
    elif name == "z":
        item = (*item[:2], value)
    elif name == "material" and not isinstance(item, Opening):
        item = made_of(item, as_material(value or None))
    elif name in _ENDS:
        item = replace(item, start=(values["x1"], values["y1"]), end=(values["x2"], values["y2"]))
    elif isinstance(item, Box) and name in _SIZES:
        item = replace(item, size=[values[size] for size in _SIZES])
    else:
        item = replace(item, **{"height" if name == "top" else name: value or None if name == "material" else value})
    return Made(design.changed(pick, item), pick)


def name_of(material: Any) -> str:
    """That of a material, or "" for none."""
    return material.name if material else ""


def _corners(text: str) -> Any:
    pair = rf"[(\[]\s*({_NUMBER})\s*,\s*({_NUMBER})\s*[)\]]"
    if len(corners := re.findall(pair, text)) < 3 or re.sub(pair, "", text).strip(" ,;[]"):
        raise RoomgeoError(f'"{text[:60]}" is no list of corners. Give three or more, as in (0, 0) (4, 0) (4, 2.5).')
    return np.array(corners, float)
