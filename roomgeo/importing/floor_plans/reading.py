"""From a DXF file to its rooms."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
import shapely
from numpy.typing import NDArray

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats, counted, point_text
from roomgeo.importing.floor_plans.building import room_of
from roomgeo.importing.floor_plans.drawing import Drawing, Marks, with_fills_merged
from roomgeo.importing.floor_plans.dxf import read_dxf
from roomgeo.importing.floor_plans.interpret import Interpreter, Reading, roles_of
from roomgeo.importing.floor_plans.layers import check_known, listing, matches
from roomgeo.importing.floor_plans.plans import Found, Plans
from roomgeo.importing.floor_plans.storeys import in_reading_order, overlaid, titles_of
from roomgeo.importing.readers.model import Model, check_size

USUAL_HEIGHT = 2.7
# A plan with less than this share of the largest one's area is a shed or a detail.
_MINOR = 0.2
_ACIS = ("3DSOLID", "BODY", "REGION", "SURFACE", "PLANESURFACE", "EXTRUDEDSURFACE", "LOFTEDSURFACE", "SWEPTSURFACE")


def read_plans(
    data: bytes,
    name: str,
    units: str | float | None,
    height: float | None,
    layers: tuple[str, ...] | None,
    encoding: str | None,
) -> Plans | Model:
    """The plans in a drawing, the main ones first; or its surfaces, if it is a 3D model."""
    drawing = read_dxf(data, encoding, lambda layer: bool(layers and matches(layer, layers)))
    marks = drawing.marks
    if layers:
        check_known(layers, sorted({*marks.layer[~np.isin(marks.kind, ("text", "arc"))], *drawing.hidden}))
    roles = roles_of(marks, layers)
    if unread := drawing.unread((roles == "wall") & (marks.text != "REGION")):
        raise _unreadable(unread, "its walls include")
    if (model := _model(drawing, roles, layers)) is not None:
        return model
    marks = _without_faces(marks)
    readings = []
    for title, rows in overlaid(marks, roles):
        interpreter = Interpreter(with_fills_merged(marks[rows].flat()), roles[rows], drawing.unit, units)
        with _overlays():
            reading = interpreter.best(may_guess=not layers)
        if reading:
            readings.append((title, interpreter, reading))
    if not readings:
        raise _no_room(drawing, roles, layers)
    found, largest = [], max(floor.region.area for *_, reading in readings for floor in reading.floors)
    for title, interpreter, reading in readings:
        notes = (*reading.notes, *_layer_notes(drawing, interpreter, reading, bool(layers)))
        top, remark = _height(interpreter.marks.size[reading.walls] * reading.scale, height)
        texts = interpreter.marks[interpreter.marks.kind == "text"].flat(reading.scale)
        floors = in_reading_order(reading.floors)
        for floor, written in zip(floors, titles_of(floors, texts), strict=True):
            build = partial(room_of, floor, name, top, reading.scale, (*notes, remark), reading.warnings)
            where = f"{floor.region.area:.0f} m² around {point_text(np.round(floor.region.centroid.coords[0], 1))}"
            found.append(Found(title or written, where, floor.region.area < _MINOR * largest, build))
    return Plans(sorted(found, key=lambda plan: plan.is_minor))


@contextmanager
def _overlays() -> Iterator[None]:
    """GEOS raises floating-point flags on sound input, and gives up on some that is degenerate."""
    try:
        with np.errstate(all="ignore"):
            yield
    except shapely.errors.GEOSException as error:
        raise RoomgeoError(
            f"its lines cannot be joined into walls ({error}). Set layers to those that hold only walls."
        ) from error


def _model(drawing: Drawing, roles: NDArray[np.str_], layers: tuple[str, ...] | None) -> Model | None:
    """The faces, if they are the building rather than furniture standing in its plan."""
    marks = drawing.marks
    faces = (marks.kind == "faces") & ((roles == "wall") if layers else True)
    if not faces.any():
        return None
    corners = shapely.get_coordinates(marks.shape[faces], include_z=True)
    sides = np.ptp(corners, axis=0)
    if sides.min() <= 1e-3 * sides.max():
        return None
    drawn = marks.drawn & (roles == "wall")
    fittings = faces & (roles != "wall") & (roles != "")
    if not (faces & (roles == "wall")).any() and (drawn.any() or fittings.sum() == faces.sum()):
        return None
    loose_lines = marks.drawn & (roles == "") & (marks.block == "")
    if not (faces & (roles == "wall")).any() and (marks.block[faces] != "").all() and loose_lines.sum() > 3:
        return None
    check_size(triangles=len(corners) // 3)
    if solids := drawing.unread(np.isin(marks.text, _ACIS)):
        raise _unreadable(solids, "it holds")
    notes = [f"Left out what roomgeo does not read: {unread}."] if (unread := drawing.unread()) else []
    notes += [f"Layers that are off or frozen were left out: {listing(drawing.hidden)}."] * bool(drawing.hidden)
    return Model(corners, np.arange(len(corners)).reshape(-1, 3), unit=drawing.unit, up="z", notes=tuple(notes))


def _without_faces(marks: Marks) -> Marks:
    """Faces that lie flat become fills; the rest are left as they are, and take no part."""
    shapes, kinds = marks.shape.copy(), marks.kind.copy()
    for row in np.flatnonzero(kinds == "faces"):
        corners = shapely.get_coordinates(shapes[row], include_z=True)
        if np.ptp(corners[:, 2]) <= 1e-3 * np.ptp(corners, axis=0).max():
            triangles = shapely.polygons(corners[:, :2].reshape(-1, 3, 2))
            shapes[row], kinds[row] = shapely.union_all(triangles[shapely.area(triangles) > 0]), "fill"
    return replace(marks, shape=shapes, kind=kinds)


def _height(extrusions: Floats, given: float | None) -> tuple[float, str]:
    if given is not None:
        return given, f"Ceiling at {given:g} m, as given."
    if 2 <= (top := round(float(np.median(extrusions)), 3)) <= 20:
        return top, f"Ceiling at {top:g} m, the height to which the walls are extruded. Set height to change that."
    return USUAL_HEIGHT, f"A plan gives no heights; assumed a ceiling at {USUAL_HEIGHT:g} m. Set height to change that."


def _layer_notes(drawing: Drawing, interpreter: Interpreter, reading: Reading, given: bool) -> Iterator[str]:
    marks = interpreter.marks
    walls = set(marks.layer[reading.walls])
    openings = set(marks.layer[marks.drawn & np.isin(interpreter.roles, ("door", "window", "opening"))]) - walls
    yield f"Walls from the layers: {listing(walls)}" + (", as given." if given else ". Set layers to change that.")
    for heading, names in (
        ("Doors and windows from", openings),
        ("Not walls", set(marks.layer[marks.drawn | (marks.kind == "faces")]) - walls - openings),
        ("Off or frozen", drawing.hidden),
    ):
        if names:
            yield f"{heading}: {listing(names)}."
    if count := int((marks.drawn & marks.dashed & (interpreter.roles == "wall") & ~reading.walls).sum()):
        yield f"Left out {counted(count, 'dashed line')} on the wall layers."
    if unread := drawing.unread():
        yield f"Left out what roomgeo does not read: {unread}."


def _unreadable(what: str, subject: str) -> RoomgeoError:
    if "xref" in what:
        remedy = "Bind its external references, and export it again"
    elif any(name in what for name in _ACIS):
        remedy = "These are ACIS solids. Export the model as IFC, STL or OBJ, or a 2D plan of it as DXF"
    elif "IMAGE" in what or "UNDERLAY" in what:
        remedy = "Trace the walls of the picture as lines on a layer named WALLS"
    else:
        remedy = "Explode them to lines in the program that made them, and export it again"
    return RoomgeoError(f"{subject} entities that roomgeo does not read ({what}). {remedy}.")


def _no_room(drawing: Drawing, roles: NDArray[np.str_], layers: tuple[str, ...] | None) -> RoomgeoError:
    marks = drawing.marks
    if (unread := drawing.unread()) and not layers:
        return _unreadable(unread, "its lines enclose no room, and it holds")
    hidden = f" Off or frozen: {listing(drawing.hidden)}." * bool(drawing.hidden)
    if not marks.drawn.any() and not hidden:
        return RoomgeoError("it holds no lines. Check what was selected, and export it again.")
    tried = listing(marks.layer[marks.drawn & (roles == "wall")])
    return RoomgeoError(
        f"{f'the lines on {tried}' if tried else 'its lines'} enclose no room. Set layers to all that hold walls, "
        f"and check units. Its layers: {listing(marks.layer[marks.drawn]) or 'none shown'}.{hidden}"
    )
