"""The materials that a building model names, as the nearest of ITU-R P.2040."""

import re
from functools import lru_cache
from typing import Any

from roomgeo.geometry.material import Material

# The first that matches wins. Words are English, German, French, Dutch, Spanish and Nordic.
_WORDS = {
    "": r"insulat|dämm|isol|\bair\b|luft|stud|membran|barrier|vapou?r|wool|fib(er|re) ?glass|carpet|paint",
    "ceiling_board": r"acoustic|akustik|ceiling (tile|board|panel)",
    "plasterboard": r"plaster|gyps|gips|drywall|wall ?board|sheetrock|pl[aâ]tre|placo|yeso|trockenbau|\bgk[bf]?\b",
    "glass": r"glas|glaz|verre|vitr|vidrio",
    "chipboard": r"chip ?board|particle|\bosb\b|\bmdf\b|spanplatte",
    "floorboard": r"floor ?board|parquet|parkett|wood.*floor",
    "concrete": r"concret|b[eé]ton|hormig|masonry|brick|block|\bcmu\b|stone|stein|steen|ziegel|mauerwerk"
    r"|brique|ladrillo|tegel|marble|granit|cerami|\btile|screed|estrich|cement|\bc\d\d/\d\d",
    "wood": r"wood|timber|lumber|holz|bois|hout|madera|\b(oak|pine|birch|clt|glulam)\b",
    "metal": r"metal|steel|stahl|staal|acier|acero|alumin|\biron\b|copper|zinc",
}
# When layers differ, the one that stops most decides.
_DENSEST_FIRST = ("metal", "concrete", "wood", "chipboard", "floorboard", "plasterboard", "glass", "ceiling_board")


@lru_cache(1000)
def itu_name(text: str) -> str:
    """The material that some words name, or nothing."""
    return next((name for name, words in _WORDS.items() if re.search(words, text, re.IGNORECASE)), "")


def material_of(element: Any, kind: str, unit: float) -> Material | None:
    """An element's material, with the summed thickness of its layers if it has any. `unit` is metres per unit."""
    from ifcopenshell.util.element import get_material, get_materials

    given = get_material(element, should_skip_usage=True)
    layers: dict[str, float] = {}
    if given and given.is_a("IfcMaterialLayerSet"):
        for layer in filter(lambda layer: layer.Material, given.MaterialLayers):
            name = _named(layer.Material)
            layers[name] = layers.get(name, 0) + (layer.LayerThickness or 0) * unit
    elif given:
        layers = {_named(material): 0 for material in get_materials(element) if material}
    # A window is mostly its pane, whatever its frame is made of.
    if kind == "window":
        return Material("glass")
    order = ("glass", "wood", *_DENSEST_FIRST) if kind == "door" else _DENSEST_FIRST
    name = next((name for name in order if name in layers), "")
    return Material(name, round(layers[name], 4) if 1e-4 <= layers[name] <= 2 else None) if name else None


def _named(material: Any) -> str:
    return itu_name(f"{material.Name or ''} {getattr(material, 'Category', None) or ''}")
