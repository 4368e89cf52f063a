"""The shapes of one DXF entity, in the coordinates of the block or layout that holds it."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import shapely
from ezdxf import path as paths
from ezdxf.lldxf import encoding
from ezdxf.proxygraphic import ProxyGraphic
from ezdxf.render import MeshBuilder, TraceBuilder

from roomgeo.base.values import Floats
from roomgeo.importing.floor_plans.drawing import Kind
from roomgeo.importing.readers.model import triangulated

# The shape, its kind, its text and its size.
Row = tuple[Any, Kind, str, float]
_CURVES = ("ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE")
_ANNOTATION = (
    *("DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION", "LEADER", "MULTILEADER", "MLEADER", "TOLERANCE"),
    *("POINT", "XLINE", "RAY", "VIEWPORT", "WIPEOUT", "ATTDEF", "ACAD_TABLE", "LIGHT", "SHAPE", "OLE2FRAME", "RTEXT"),
)
# How far a curve's chords may stray, as a share of its size, since the unit is not yet known.
_SAG = 5e-4


def unescaped(text: str) -> str:
    """Older files spell the letters that their code page lacks as escapes."""
    if "\\" in text:
        text = encoding.decode_mif_to_unicode(encoding.decode_dxf_unicode(text))
    return text.encode(errors="replace").decode()


def shapes_of(entity: Any) -> Iterator[Row]:
    """Nothing for annotation, and an "unread" row for geometry that cannot be had."""
    name = entity.dxftype()
    if name == "LINE":
        yield shapely.linestrings([entity.dxf.start.xyz, entity.dxf.end.xyz]), "line", "", abs(entity.dxf.thickness)
    elif name == "3DFACE":
        yield from _faces(entity.wcs_vertices(), [range(len(entity.wcs_vertices()))])
    elif name == "MESH" or (name == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh)):
        mesh = MeshBuilder.from_mesh(entity) if name == "MESH" else MeshBuilder.from_polyface(entity)
        yield from _faces(mesh.vertices, mesh.faces)
    elif name in _CURVES:
        yield from _curve(entity)
    elif name in ("SOLID", "TRACE"):
        yield from _fills([_points(entity.wcs_vertices())])
    elif name in ("HATCH", "MPOLYGON"):
        yield from _fills(_flattened(part) for ring in paths.from_hatch(entity) for part in ring.sub_paths())
    elif name in ("TEXT", "ATTRIB", "MTEXT"):
        yield from _text(entity)
    elif name == "MLINE":
        yield from (row for part in entity.virtual_entities() for row in shapes_of(part))
    elif name not in _ANNOTATION:
        yield from _proxy(entity) or [(None, "unread", name, 0)]


def _points(vertices: Iterable[Any]) -> Floats:
    return np.array([vertex.xyz for vertex in vertices], float).reshape(-1, 3)


def _flattened(path: Any) -> Floats:
    controls = _points(path.control_vertices())
    size = np.ptp(controls, axis=0).max() if len(controls) else 0
    # Chords cannot be held to less than the rounding of their coordinates.
    if not path.has_curves or not 1e-9 * np.abs(controls).max() < size < np.inf:
        return controls
    return _points(path.flattening(_SAG * size, segments=2))


def _curve(entity: Any) -> Iterator[Row]:
    is_polyline = entity.dxftype().endswith("POLYLINE")
    if len(points := _flattened(paths.make_path(entity))) < 2:
        return
    extruded = abs(entity.dxf.get("thickness", 0)) if entity.dxf.is_supported("thickness") else 0
    if is_polyline and entity.has_width and (bands := list(_bands(entity, points[0, 2]))):
        yield from ((band, "fill", "", extruded) for band in bands)
    else:
        yield shapely.linestrings(points), "line", "", extruded
    if is_polyline and entity.has_arc:
        for part in entity.virtual_entities():
            yield from _arc(_flattened(paths.make_path(part))) if part.dxftype() == "ARC" else ()
    else:
        yield from _arc(points)


def _bands(polyline: Any, z: float) -> Iterator[Any]:
    """The area that a polyline with a width covers."""
    faces = [_points(face) for face in TraceBuilder.from_polyline(polyline, 64).faces_wcs(polyline.ocs(), 0)]
    if faces:
        hulls = shapely.convex_hull(shapely.multipoints(np.array(faces)[:, :, :2]))
        yield from (shapely.force_3d(part, z) for part in shapely.get_parts(shapely.union_all(hulls)) if part.area)


def _arc(points: Floats) -> Iterator[Row]:
    """If the points lie on a part of a circle that a door might swing through."""
    if len(points) < 5:
        return
    own = points[:, :2] - points[0, :2]
    sides = own[[len(own) // 2, -1]]
    if abs(np.linalg.det(sides)) > 0.01 * (chord := float(np.hypot(*own[-1]))) ** 2 > 0:
        centre = np.linalg.solve(2 * sides, (sides**2).sum(axis=1))
        radius, length = np.hypot(*centre), np.linalg.norm(np.diff(own, axis=0), axis=1).sum()
        round_ = np.abs(np.linalg.norm(own - centre, axis=1) / radius - 1).max() < 0.04
        if round_ and chord > 0.45 * radius and length < 2 * radius:
            yield shapely.linestrings([points[0] + (*centre, 0), points[0], points[-1]]), "arc", "", 0


def _fills(rings: Iterable[Floats]) -> Iterator[Row]:
    """Rings inside rings are holes."""
    area, z = shapely.Polygon(), 0.0
    for ring in rings:
        if len(ring) > 2 and np.isfinite(ring).all():
            filled = shapely.make_valid(shapely.Polygon(ring[:, :2]), method="structure", keep_collapsed=False)
            area, z = area.symmetric_difference(filled), ring[0, 2]
    yield from ((shapely.force_3d(part, z), "fill", "", 0) for part in shapely.get_parts(area) if part.area)


def _faces(vertices: Iterable[Any], faces: Iterable[Any]) -> Iterator[Row]:
    points, polygons = _points(vertices), [list(face) for face in faces]
    counts, corners = np.array(list(map(len, polygons))), np.array([index for face in polygons for index in face])
    if len(triangles := triangulated(points, counts, corners)):
        yield shapely.linestrings(points[triangles].reshape(-1, 3)), "faces", "", 0


def _text(entity: Any) -> Iterator[Row]:
    """Placed at about the middle of its first line, since a label may start outside a small room."""
    if entity.dxftype() == "MTEXT":
        place, size, angle = entity.dxf.insert, entity.dxf.char_height, entity.get_rotation()
        side = 1 - (entity.dxf.attachment_point - 1) % 3
    elif entity.dxftype() == "ATTRIB" and entity.is_invisible:
        return
    else:
        align, place, _ = entity.get_placement()
        place, size, angle = entity.ocs().to_wcs(place), entity.dxf.height, entity.dxf.rotation
        side = ("LEFT" in align.name) - ("RIGHT" in align.name)
    if words := unescaped(entity.plain_text()).strip():
        half, angle = 0.35 * size * side * len(words.split("\n")[0]), np.radians(angle)
        yield shapely.points(np.add(place.xyz, (half * np.cos(angle), half * np.sin(angle), 0))), "text", words, size


def _proxy(entity: Any) -> list[Row]:
    """The picture that an application saved with an entity of its own, such as an AEC wall."""
    if not (graphic := getattr(entity, "proxy_graphic", None)):
        return []
    try:
        return [row for part in ProxyGraphic(graphic, entity.doc).virtual_entities() for row in shapes_of(part)]
    except Exception:  # the format is undocumented; the entity is then reported as unread
        return []
