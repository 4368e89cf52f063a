"""The selected thing as numbers and words, for whoever does not drag."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import as_polygon
from roomgeo.base.values import Floats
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
    """The values of a thing's fields on the Edit page, by their names. Other fields are hidden."""
    kind, _ = pick
    item = design.item(pick)
    if kind in POLYGONS:
        # Adding zero turns -0.0 into 0.0.
        corners = design.footprint(pick).round(6) + 0
        return {"corners": " ".join(f"({x:.10g}, {y:.10g})" for x, y in corners)}
    if isinstance(item, Opening):
        return vars(item) | {"material": name_of(item.material)}
    x, y = place_of(design, pick).tolist()
    if kind in POINTS:
        z, _ = design.span(pick)
        return {"x": x, "y": y, "z": z}
    material = name_of(obstacle_material(item))
    if isinstance(item, Wall):
        ends = dict(zip(_ENDS, (*item.start, *item.end), strict=True))
        return ends | {"thickness": item.thickness, "top": item.height, "name": item.name, "material": material}
    values: dict[str, Any] = {"x": x, "y": y, "material": material}
    if isinstance(item, Box):
        values |= dict(zip(_SIZES, item.size, strict=True))
        values |= {"angle": item.angle, "base": item.base, "name": item.name}
    return values


def with_value(design: Design, pick: Pick, name: str, value: Any) -> Made:
    """The design with one field of a thing changed."""
    kind, _ = pick
    item = design.item(pick)
    values = values_of(design, pick) | {name: value}
    if name in ("x", "y"):
        return Made(moved(design, pick, np.array([values["x"], values["y"]], float)), pick)
    if name == "corners":
        item = as_polygon(shapely.Polygon(_corners(value), item.interiors), design.label(pick))
        if kind == "outline":
            design, lost = reshaped(design, item)
            return Made(design, pick, lost)
    elif name == "z":
        item = (*item[:2], value)
    elif name == "material":
        material = as_material(value or None)
        item = replace(item, material=material) if isinstance(item, Opening) else made_of(item, material)
    elif name in _ENDS:
        item = replace(item, start=(values["x1"], values["y1"]), end=(values["x2"], values["y2"]))
    elif name in _SIZES and isinstance(item, Box):
        item = replace(item, size=[values[size] for size in _SIZES])
    elif name == "top":
        item = replace(item, height=value)
    else:
        item = replace(item, **{name: value})
    return Made(design.changed(pick, item), pick)


def name_of(material: Any) -> str:
    """The name of a material as a menu holds it; empty for none."""
    return material.name if material else ""


def _corners(text: str) -> Floats:
    """The corners (n, 2) in a text such as "(0, 0) (4, 0) (4, 2.5)"."""
    pair = rf"[(\[]\s*({_NUMBER})\s*,\s*({_NUMBER})\s*[)\]]"
    corners = re.findall(pair, text)
    left_over = re.sub(pair, "", text).strip(" ,;[]")
    if len(corners) < 3 or left_over:
        raise RoomgeoError(f'"{text[:60]}" is no list of corners. Give three or more, as in (0, 0) (4, 0) (4, 2.5).')
    return np.array(corners, float)
