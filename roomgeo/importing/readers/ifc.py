"""IFC building models."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from roomgeo.base import progress
from roomgeo.base.text import decode
from roomgeo.base.values import Floats, Ints
from roomgeo.compute.kernels import CORES
from roomgeo.geometry.triangles import normals
from roomgeo.importing.readers.containers import opened_zip
from roomgeo.importing.readers.ifc_materials import material_of
from roomgeo.importing.readers.model import (
    MAX_DEPTH,
    Kind,
    Label,
    Model,
    Space,
    check_size,
    cut_short,
    left_out,
    missing_extra,
)
from roomgeo.importing.readers.scene import assembled

_NOT_SOLID = (
    "IfcSpatialStructureElement",
    "IfcSpatialElement",
    "IfcFeatureElementSubtraction",
    "IfcVirtualElement",
    "IfcAnnotation",
    "IfcGrid",
    "IfcPort",
    "IfcGeographicElement",
    "IfcStructuralItem",
    "IfcPositioningElement",
)
_KINDS: dict[str, Kind] = {
    "IfcWall": "wall",
    "IfcColumn": "wall",
    "IfcCurtainWall": "window",
    "IfcDoor": "door",
    "IfcWindow": "window",
    "IfcRoof": "roof",
    "IfcSlab": "floor",
    "IfcFurnishingElement": "furniture",
}
_TYPES: dict[str, Kind] = {
    "LANDING": "",
    "ROOF": "roof",
    "ROOFING": "roof",
    "CEILING": "ceiling",
    "FLOORING": "floor",
    "CLADDING": "wall",
}
# The identifiers of a representation that is the thing itself, best first. Older exporters give none.
_BODIES = ("body", "body-fallback", "facetation", "mesh", "brep", "")
_NO_SURFACES = ("curve", "point", "geometricset", "geometriccurveset", "annotation", "boundingbox")
# This kernel is many times as fast as Open CASCADE, but is coarse on curves, and may lose a solid that it must cut.
_QUICK_KERNEL = "hybrid-cgal-simple-opencascade"
_FACETED = ("IfcFacetedBrep", "IfcFaceBasedSurfaceModel", "IfcTriangulatedFaceSet", "IfcPolygonalFaceSet")
# Given more than one thread, ifcopenshell keeps a further one busy with watching them.
_THREADS = max(CORES - 1, 1)
# Metres: a lower space is a plenum or a crawl space.
_LOWEST_SPACE = 1.85


def read_ifc(data: bytes, _path: Path) -> Model:
    """The bodies of the elements, with their openings cut out; and the storeys, spaces and materials.

    An element whose shape cannot be built has a label and no faces.
    """
    try:
        import ifcopenshell.geom
        import ifcopenshell.util.unit
    except ImportError:
        raise missing_extra("IFC", "ifc") from None
    if data.startswith(b"PK"):
        archive = opened_zip(data)
        data = archive.read(next(name for name in archive.namelist() if name.lower().endswith(".ifc")))
    text = decode(data)[0]
    if "END-ISO-10303-21" not in text[-1000:]:
        raise cut_short("it lacks the closing END-ISO-10303-21")
    file = ifcopenshell.file.from_string(text)
    unit = float(ifcopenshell.util.unit.calculate_unit_scale(file))
    drawn = [product for product in file.by_type("IfcProduct") if product.Representation]
    check_size(parts=len(drawn))
    solids = [product for product in drawn if not any(map(product.is_a, _NOT_SOLID))]
    rooms = [space for space in drawn if space.is_a("IfcSpace") and _is_indoors(space)]
    bodies = _keep_bodies([*solids, *rooms])
    shapes = _shapes(file, bodies, unit)
    storeys = _storeys(file)
    model = assembled(
        (*shapes[product.id()], np.eye(4), _label(product, storeys, unit))
        for product in solids
        if product.id() in shapes
    )
    wanted = {product.id() for product in bodies}
    failed = wanted - shapes.keys()
    missing = Counter(product.id() in failed for product in solids if product.id() not in shapes)
    notes = (
        "Spaces, openings and the site are left out as not solid; doors count as shut and glass as opaque.",
        *left_out(missing[False], "element", "with no Body representation"),
        *left_out(missing[True], "element", "whose shape could not be built"),
    )
    spaces = tuple(_spaces([room for room in rooms if room.id() in shapes], shapes, storeys, unit))
    levels = {name: _elevation(file.by_id(key)) for key, name in storeys.items()}
    unbuilt = [_label(product, storeys, unit) for product in solids if product.id() in failed]
    model = replace(model, labels=(*model.labels, *unbuilt))
    return replace(model, unit=unit, up="z", certain=True, notes=notes, spaces=spaces, storeys=levels)


def _keep_bodies(products: list[Any]) -> list[Any]:
    """Strip the products of all but their bodies, since ifcopenshell would mix in the rest. Gives those with one."""
    found = []
    for product in products:
        shape = product.Representation
        solid = [
            own for own in shape.Representations if not (own.RepresentationType or "").lower().startswith(_NO_SURFACES)
        ]
        for identifier in _BODIES:
            if body := [own for own in solid if (own.RepresentationIdentifier or "").lower() == identifier]:
                # Of several, such as one for each level of detail, a model view's is the best.
                body.sort(key=lambda own: getattr(own.ContextOfItems, "TargetView", "MODEL_VIEW") != "MODEL_VIEW")
                if len(shape.Representations) > 1:
                    shape.Representations = body[:1]
                found.append(product)
                break
    return found


def _shapes(file: Any, products: list[Any], unit: float) -> dict[int, tuple[Floats, Ints]]:
    """Vertices and faces by product, in the file's unit."""
    import ifcopenshell.geom

    # With shapes in their own coordinates, the copies of one are built once.
    settings: Any = ifcopenshell.geom.settings()
    settings.set("no-normals", True)
    found, triangles = dict[int, tuple[Floats, Ints]](), 0

    def add(key: int, shape: Any) -> None:
        nonlocal triangles
        if len(faces := np.frombuffer(shape.geometry.faces_buffer, np.int32).reshape(-1, 3)):
            move = np.reshape(shape.transformation.matrix, (4, 4))
            vertices = np.frombuffer(shape.geometry.verts_buffer).reshape(-1, 3) @ move[:3, :3] + move[3, :3]
            found[key] = vertices / unit, faces.astype(np.int64)
            check_size(triangles=(triangles := triangles + len(faces)))

    library: Any
    for library, some in ((_QUICK_KERNEL, list(filter(_is_plain, products))), ("opencascade", products)):
        settings.set("disable-opening-subtractions", library == _QUICK_KERNEL)
        if some := [product for product in some if product.id() not in found]:
            with suppress(*[RuntimeError] * (library == _QUICK_KERNEL)):  # not every build has it
                shapes: Any = ifcopenshell.geom.iterator(settings, file, _THREADS, some, geometry_library=library)
                more = shapes.initialize()
                while more:
                    progress.report("Building the model's solids", len(found) / len(products))
                    add((shape := shapes.get()).id, shape)
                    more = shapes.next()
    # The iterator passes over contexts that it does not know.
    for product in (product for product in products if product.id() not in found):
        body = product.Representation.Representations[0]
        with suppress(RuntimeError):
            add(product.id(), ifcopenshell.geom.create_shape(settings, product, body))
    return found


def _is_plain(product: Any) -> bool:
    """Whether nothing is cut from it, and it is made of flat faces; or of round bars, if it is only a fitting.

    A cut-out in furniture is filled by its sink or hob, and need not be made.
    """
    furniture, wholes = product.is_a("IfcFurnishingElement"), (up.RelatingObject for up in product.Decomposes)
    if not furniture and any(getattr(own, "HasOpenings", None) for own in (product, *wholes)):
        return False
    fitting = furniture or product.is_a("IfcRailing")
    items = list(product.Representation.Representations[0].Items)
    for item in items:
        if (kind := item.is_a()) == "IfcMappedItem" and len(items) < MAX_DEPTH:
            items += item.MappingSource.MappedRepresentation.Items
        elif kind == "IfcExtrudedAreaSolid":
            if not (fitting or _is_polygon(item.SweptArea)):
                return False
        elif kind not in _FACETED:
            return False
    return True


def _is_polygon(profile: Any) -> bool:
    if (kind := profile.is_a()) not in ("IfcArbitraryClosedProfileDef", "IfcArbitraryProfileDefWithVoids"):
        return bool(kind == "IfcRectangleProfileDef")
    return all(curve.is_a("IfcPolyline") for curve in (profile.OuterCurve, *getattr(profile, "InnerCurves", ())))


def _storeys(file: Any) -> dict[int, str]:
    """A name of its own for each storey, by its id."""
    names: dict[int, str] = {}
    for storey in file.by_type("IfcBuildingStorey"):
        name = (storey.Name or storey.LongName or "").strip()
        names[storey.id()] = name if name and name not in names.values() else f"{name} #{storey.id()}".strip()
    return names


def _elevation(storey: Any) -> float:
    """Its placement counts for more than its Elevation, which leaves out that of the building."""
    from ifcopenshell.util.placement import get_local_placement

    if not storey.ObjectPlacement or not storey.ObjectPlacement.is_a("IfcLocalPlacement"):
        return float(storey.Elevation or 0)
    own = storey.ObjectPlacement.RelativePlacement.Location.Coordinates[-1]
    return float(get_local_placement(storey.ObjectPlacement)[2, 3] + (0 if own else storey.Elevation or 0))


def _storey_of(product: Any, storeys: dict[int, str]) -> str:
    from ifcopenshell.util.element import get_parent

    for _ in range(10):  # a part of a stair in a space is a few steps from its storey, and a damaged file may loop
        if (product := get_parent(product)) is None or product.id() in storeys:
            break
    return storeys.get(product.id(), "") if product else ""


def _kind(product: Any) -> Kind:
    from ifcopenshell.util.element import get_aggregate, get_predefined_type

    own = _kind_of_class(product)
    if own == "floor" or product.is_a("IfcCovering"):
        own = _TYPES.get(get_predefined_type(product) or "", own)
    whole = get_aggregate(product)
    if whole and (not own or whole.is_a("IfcRoof")) and own != "window" and not product.is_a("IfcMember"):
        return _kind_of_class(whole) or own
    return own


def _kind_of_class(product: Any) -> Kind:
    kinds = [kind for name, kind in _KINDS.items() if product.is_a(name)]
    return kinds[0] if kinds else ""


def _label(product: Any, storeys: dict[int, str], unit: float) -> Label:
    kind = _kind(product)
    name = (product.Name or "").strip() or f"{product.is_a().removeprefix('Ifc')} #{product.id()}"
    return Label(name, kind, material_of(product, kind, unit), _storey_of(product, storeys))


def _is_indoors(space: Any) -> bool:
    """Whether it is a room, and not a balcony or a storey's gross area."""
    from ifcopenshell.util.element import get_pset

    sort = getattr(space, "PredefinedType", None) or getattr(space, "InteriorOrExteriorSpace", None)
    return sort not in ("EXTERNAL", "GFA") and get_pset(space, "Pset_SpaceCommon", "IsExternal") is not True


def _spaces(
    rooms: list[Any], shapes: dict[int, tuple[Floats, Ints]], storeys: dict[int, str], unit: float
) -> Iterator[Space]:
    for room in rooms:
        vertices, corners = shapes[room.id()]
        faces, bottom, height = vertices[corners], vertices[:, 2].min(), float(np.ptp(vertices[:, 2]))
        if height * unit >= _LOWEST_SPACE:
            floor = faces[np.abs(normals(faces)[:, 2]) > 0.05]
            # Under a sloping roof, the highest corner is not the height of the room.
            flat = (np.minimum(floor[:, :, 2] - bottom, bottom + height - floor[:, :, 2]) * unit < 0.3).all()
            floor[:, :, 2] = bottom
            words = dict.fromkeys(filter(None, ((text or "").strip() for text in (room.Name, room.LongName))))
            yield Space(
                " ".join(words) or f"Space #{room.id()}", floor, height if flat else None, _storey_of(room, storeys)
            )
