"""IFC building models."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from roomgeo import progress
from roomgeo.compute.kernels import CORES
from roomgeo.errors import RoomgeoError
from roomgeo.importing.readers.containers import opened_zip
from roomgeo.importing.readers.model import Model, cut_short, joined
from roomgeo.text import decode
from roomgeo.values import Floats, Ints

_NOT_SOLID = (
    "IfcSpatialStructureElement",
    "IfcSpatialElement",
    "IfcFeatureElementSubtraction",
    "IfcVirtualElement",
    "IfcAnnotation",
    "IfcGrid",
    "IfcPort",
    "IfcGeographicElement",
)


def read_ifc(data: bytes, _path: Path) -> Model:
    """The solid elements, with their openings cut out."""
    try:
        import ifcopenshell.geom
        import ifcopenshell.util.unit
    except ImportError:
        raise RoomgeoError('IFC files need an extra. Install it with: pip install "roomgeo[ifc]"') from None
    if data.startswith(b"PK"):
        archive = opened_zip(data)
        data = archive.read(next(name for name in archive.namelist() if name.lower().endswith(".ifc")))
    text = decode(data)[0]
    if "END-ISO-10303-21" not in text[-1000:]:
        raise cut_short("it lacks the closing END-ISO-10303-21")
    model = ifcopenshell.file.from_string(text)
    unit = float(ifcopenshell.util.unit.calculate_unit_scale(model))
    solids = [
        product
        for product in model.by_type("IfcProduct")
        if product.Representation and not any(map(product.is_a, _NOT_SOLID))
    ]
    settings: Any = ifcopenshell.geom.settings()
    settings.set("use-world-coords", True)

    def parts() -> Iterator[tuple[Floats, Ints, Floats]]:
        shapes: Any = ifcopenshell.geom.iterator(settings, model, CORES, include=solids)
        found, more = dict[int, tuple[Floats, Ints]](), bool(solids) and shapes.initialize()
        while more:
            progress.report("Building the model's solids", len(found) / len(solids))
            shape = shapes.get()
            found[shape.id] = np.reshape(shape.geometry.verts, (-1, 3)) / unit, np.array(shape.geometry.faces, int)
            more = shapes.next()
        # Threads finish in any order.
        return ((found[key][0], found[key][1].reshape(-1, 3), np.eye(4)) for key in sorted(found))

    note = "Spaces, openings and the site are left out as not solid; doors count as shut and glass as opaque."
    return Model(*joined(parts()), unit, "z", certain=True, notes=(note,))
