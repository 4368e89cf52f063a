"""Mitsuba scenes in XML, and the radio materials that Sionna gives them."""

import contextlib
import re
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from roomgeo.base.disk import read_bytes, side_file
from roomgeo.base.errors import RoomgeoError, located
from roomgeo.base.values import Floats, Ints
from roomgeo.geometry.material import Material
from roomgeo.importing.readers import solids
from roomgeo.importing.readers.containers import check_unpacked, parsed_xml
from roomgeo.importing.readers.model import Model, check_size, cut_short, not_read, without_surface
from roomgeo.importing.readers.plain import read_obj
from roomgeo.importing.readers.ply import read_ply
from roomgeo.importing.readers.scene import Node, Shape, flattened
from roomgeo.importing.readers.sionna_materials import material_of
from roomgeo.importing.readers.transforms import affine, looking, moved, rotation

_MESHES = {"obj": read_obj, "ply": read_ply}
_MOST_INCLUDES = 1_000


def read_mitsuba(data: bytes, path: Path) -> Model:
    """The shapes, with their meshes read from the scene's own folder. Sionna's scenes are in metres with z up."""
    scene = _Scene(path.parent)
    root = scene.expanded(data)
    model = flattened(root, scene.node)
    notes = (*without_surface(scene.curves, "curve"), *dict.fromkeys(scene.notes), *model.notes)
    if any(material or note for material, note in scene.materials.values()):
        return replace(model, unit=1.0, up="z", certain=True, notes=notes)
    return replace(model, notes=notes)


class _Scene:
    """A scene's objects by their ids, and the files that it has opened."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.curves, self.notes = folder, 0, list[str]()
        self.materials: dict[Element, tuple[Material | None, str]] = {}
        self._defaults, self._by_id = dict[str, str](), dict[str, Element]()
        self._searched, self._meshes = list[str](), dict[Path, Model]()
        self._includes = self._bytes = 0

    def expanded(self, data: bytes) -> Element:
        """The root, with values in place of $names and the content of other files in place of includes."""
        root, items = parsed_xml(data), list[Element]()
        waiting = list(root)[::-1]
        while waiting:
            item = waiting.pop()
            for element in item.iter():
                element.attrib = {key: self._filled(value) for key, value in element.attrib.items()}
                if "id" in element.attrib and element.tag not in ("ref", "alias"):
                    self._by_id[element.attrib["id"]] = element
            if item.tag == "default":
                self._defaults.setdefault(item.attrib["name"], item.attrib["value"])
            elif item.tag == "path":
                self._searched.append(item.attrib["value"])
            elif item.tag == "alias":
                self._by_id[item.attrib["as"]] = self._find(item)
            elif item.tag == "include":
                self._includes += 1
                if self._includes > _MOST_INCLUDES:
                    raise cut_short(f'it includes "{item.get("filename")}" and others over {_MOST_INCLUDES:,} times')
                other = parsed_xml(self._read(self._file(item.attrib["filename"])))
                waiting += list(other)[::-1] if other.tag == "scene" else [other]
            else:
                items.append(item)
            check_size(parts=len(items) + len(waiting))
        root[:] = items
        if any(True for _ in root.iter("include")):
            raise not_read("an <include> inside another element", "Move it to the top level of the scene")
        return root

    def node(self, item: Element) -> Node:
        kind, name = item.get("type"), item.get("id") or item.get("name", "")
        inside = [self._find(child) if child.tag == "ref" else child for child in item]
        shapes = [child for child in inside if child.tag == "shape"]
        if item.tag == "scene" or kind in ("shapegroup", "merge"):  # a group appears only through its instances
            return Node(children=[shape for shape in shapes if shape.get("type") != "shapegroup"])
        move = _to_world(item)
        if kind == "instance":
            return Node(name, move, shapes)
        if kind in ("linearcurve", "bsplinecurve", "hair"):
            self.curves += 1
            return Node()
        material = None
        if (bsdf := next((child for child in inside if child.tag == "bsdf"), None)) is not None:
            if bsdf not in self.materials:
                self.materials[bsdf] = material_of(bsdf)
            material, note = self.materials[bsdf]
            self.notes += [note] * bool(note)
        stem = Path(_value(item, "filename", "")).stem
        return Node(name, move, shapes=[Shape(*self._mesh(item), "" if name else stem, material)])

    def _mesh(self, item: Element) -> tuple[Floats, Ints]:
        radius = float(_value(item, "radius", "1"))
        match kind := item.get("type"):
            case "obj" | "ply":
                file = self._file(_value(item, "filename", ""))
                if file not in self._meshes:
                    with located(file.name):
                        self._meshes[file] = _MESHES[kind](self._read(file), file)
                        if not len(self._meshes[file].faces):
                            raise RoomgeoError("it has no faces. Export it again as a mesh.")
                    self.notes += self._meshes[file].notes
                return self._meshes[file].vertices, self._meshes[file].faces
            case "rectangle":
                return solids.rectangle(2, 2)
            case "cube":
                return solids.cube(2)
            case "disk":
                return solids.revolved([(1, 0), (0, 0)])
            case "sphere":
                vertices, faces = solids.capsule(radius, radius, 0)
                return vertices + _point(item, "center", (0, 0, 0)), faces
            case "cylinder":  # open at both ends
                start = _point(item, "p0", (0, 0, 0))
                along = _point(item, "p1", (0, 0, 1)) - start
                vertices, faces = solids.revolved([(radius, 0), (radius, float(np.linalg.norm(along)))])
                return moved(vertices, looking(start, along, np.eye(3)[np.abs(along).argmin()])), faces
        raise not_read(f'a shape of type "{kind}"', "Export the scene with PLY meshes")

    def _filled(self, value: str) -> str:
        for name in sorted(self._defaults, key=len, reverse=True) if "$" in value else ():
            value = value.replace(f"${name}", self._defaults[name])
        return value

    def _find(self, reference: Element) -> Element:
        if (name := reference.get("id", "")) not in self._by_id:
            raise cut_short(f'it refers to "{name}", which it does not hold')
        return self._by_id[name]

    def _file(self, name: str) -> Path:
        for searched in reversed(self._searched):
            with contextlib.suppress(RoomgeoError):
                return side_file(self.folder, f"{searched}/{name}")
        return side_file(self.folder, _defined(name))

    def _read(self, file: Path) -> bytes:
        self._bytes += file.stat().st_size
        check_unpacked(self._bytes)
        return read_bytes(file)


def _defined(value: str) -> str:
    if found := re.search(r"\$\w+", value):
        raise RoomgeoError(f'it uses {found[0]}, which has no value. Add <default name="{found[0][1:]}" value="..."/>.')
    return value


def _value(item: Element, name: str, usual: str) -> str:
    return next((_defined(child.get("value", usual)) for child in item if child.get("name") == name), usual)


def _numbers(text: str) -> Floats:
    return np.array(_defined(text).replace(",", " ").split(), float)


def _vector(item: Element, usual: float = 0) -> Floats:
    """From x, y and z, or from a value of one number or three."""
    text = item.get("value") or " ".join(item.get(axis, str(usual)) for axis in "xyz")
    return _numbers(text) * np.ones(3)


def _point(item: Element, name: str, usual: tuple[float, ...]) -> Floats:
    return next((_vector(child) for child in item if child.get("name") == name), np.array(usual, float))


def _to_world(item: Element) -> Floats:
    """Each step acts on the result of those before it."""
    if item.find("animation") is not None:
        raise not_read(f'the animated shape "{item.get("id", "")}"', "Give it one transform")
    move = np.eye(4)
    for transform in item.iterfind("transform"):
        for step in transform if transform.get("name") in ("to_world", "toWorld") else ():
            move = _step(step) @ move
    return move


def _step(step: Element) -> Floats:
    match step.tag.lower():
        case "translate":
            return affine(shift=_vector(step))
        case "scale":
            return affine(np.diag(_vector(step, 1)))
        case "rotate":
            return rotation(_vector(step), _numbers(step.attrib["angle"])[0])
        case "matrix":
            values = _numbers(step.attrib["value"])
            return affine(values.reshape(3, 3)) if len(values) == 9 else values.reshape(4, 4)
        case "lookat":
            origin, target = _numbers(step.attrib["origin"]), _numbers(step.attrib["target"])
            up = _numbers(step.attrib["up"]) if "up" in step.attrib else np.eye(3)[np.abs(target - origin).argmin()]
            return looking(origin, target - origin, up)
    raise not_read(f"a transform by <{step.tag}>", "Write it as a <matrix>")
