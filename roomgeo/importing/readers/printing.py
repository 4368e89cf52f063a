"""AMF and 3MF, the XML formats of 3D printing."""

from collections.abc import Iterator
from functools import cache
from itertools import count
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial.transform import Rotation

from roomgeo.importing.readers.containers import opened_zip, parsed_xml
from roomgeo.importing.readers.model import Model, check_size, joined
from roomgeo.units import METRES, known_unit
from roomgeo.values import Floats, Ints

_Parts = Iterator[tuple[Floats, Ints, Floats]]


def read_amf(data: bytes, _path: Path) -> Model:
    """Plain or zipped, with constellations."""
    if data.startswith(b"PK"):
        archive = opened_zip(data)
        data = archive.read(next(name for name in archive.namelist() if name.lower().endswith(".amf")))
    root, visits = parsed_xml(data), count()
    # Some writers number constellations and objects alike; an instance then means the object.
    every = [*root.iterfind("constellation"), *root.iterfind("object")]
    items = {item.get("id"): item for item in every}

    def values(item: Element, path: str, names: tuple[str, ...]) -> Floats:
        rows = [[float(row.findtext(name, "nan")) for name in names] for row in item.iterfind(path)]
        return np.array(rows).reshape(-1, 3)

    @cache
    def mesh(item: Element) -> tuple[Floats, Ints]:
        faces = values(item, "mesh/volume/triangle", ("v1", "v2", "v3"))
        return values(item, "mesh/vertices/vertex/coordinates", ("x", "y", "z")), np.nan_to_num(faces, nan=-1).astype(
            int
        )

    def parts(item: Element, transform: Floats) -> _Parts:
        check_size(parts=next(visits))
        if item.tag == "object":
            yield *mesh(item), transform
        for instance in item.iterfind("instance"):
            move = np.eye(4)
            move[:3, 3] = [float(instance.findtext(f"delta{axis}", "0")) for axis in "xyz"]
            angles = [float(instance.findtext(f"r{axis}", "0")) for axis in "xyz"]
            move[:3, :3] = Rotation.from_euler("xyz", angles, degrees=True).as_matrix()
            yield from parts(items[instance.get("objectid")], transform @ move)

    placed = {items[instance.get("objectid")] for instance in root.iter("instance")}
    tops = [item for item in every if item not in placed]
    return Model(*joined(part for item in tops for part in parts(item, np.eye(4))), _unit(root), "z")


def read_3mf(data: bytes, _path: Path) -> Model:
    """The build items, with components that may lie in other parts of the package."""
    archive, visits = opened_zip(data), count()

    @cache
    def document(name: str) -> tuple[Element, dict[str | None, Element]]:
        root = parsed_xml(archive.read(name.lstrip("/")))
        return root, {item.get("id"): item for item in root.iterfind("resources/object")}

    @cache
    def mesh(item: Element) -> tuple[Floats, Ints]:
        vertices = [[float(vertex.attrib[axis]) for axis in "xyz"] for vertex in item.iterfind("mesh/vertices/vertex")]
        faces = [[int(face.attrib[v]) for v in ("v1", "v2", "v3")] for face in item.iterfind("mesh/triangles/triangle")]
        return np.array(vertices).reshape(-1, 3), np.array(faces, int).reshape(-1, 3)

    def parts(name: str, reference: Element, transform: Floats) -> _Parts:
        check_size(parts=next(visits))
        name = next((value for key, value in reference.attrib.items() if key.endswith("}path")), name)
        if matrix := reference.get("transform"):
            transform = transform @ np.vstack([np.array(matrix.split(), float).reshape(4, 3).T, (0, 0, 0, 1)])
        item = document(name)[1][reference.get("objectid")]
        yield *mesh(item), transform
        for component in item.iterfind("components/component"):
            yield from parts(name, component, transform)

    main = min((name for name in archive.namelist() if name.lower().endswith(".model")), key=lambda n: n.count("/"))
    root = document(main)[0]
    built = joined(part for item in root.iterfind("build/item") for part in parts(main, item, np.eye(4)))
    return Model(*built, _unit(root), "z")


def _unit(root: Element) -> float | None:
    name = root.get("unit", "mm")
    return 1e-6 if name == "micron" else METRES.get(known_unit(name) or "")
