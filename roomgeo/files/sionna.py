"""A plan as a Mitsuba scene with radio materials, as Sionna RT loads it."""

import re
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from roomgeo.base.values import Floats
from roomgeo.files.export_folder import Recognised, content_of, not_edited_since
from roomgeo.files.export_text import is_number_lines, number_lines
from roomgeo.geometry.material import Material
from roomgeo.planning.plan import Plan
from roomgeo.radio.materials import FREQUENCY_GHZ, constants, thickness_of
from roomgeo.radio.orientation import Arrays
from roomgeo.radio.surface_slabs import slabs_of

_SCENE = "scene.xml"
_APS = "aps.csv"
_CLIENTS = "clients.csv"
_AP_HEADER = b"x,y,z,facing_x,facing_y,facing_z\n"
_CLIENT_HEADER = b"x,y,z\n"
# Scenes open at 3.5 GHz, where Sionna refuses these. They go in with their constants at 60.48 GHz instead.
_BY_CONSTANTS = ("floorboard", "vacuum")
# Sionna gives each shape a file. Past this many, the parts of one material are joined.
_MOST_SHAPES = 300
# Characters of a part's name that go into the name of its file, which some systems limit.
_LONGEST_NAME = 40

# The text of a scene, the name of a mesh and the start of its file, as `files` writes them.
_SCENE_FORM = re.compile(
    rb'<scene version="2\.1\.0">\n'
    rb'(?:  <bsdf type="[a-z-]+" id="mat-\w+-\d+">\n(?:    <\w+ name="\w+" value="[\w.+-]+" />\n)+  </bsdf>\n)+'
    rb'(?:  <shape type="ply" id="part-([\da-z-]+)">\n'
    rb'    <string name="filename" value="meshes/\1\.ply" />\n'
    rb'    <boolean name="face_normals" value="true" />\n'
    rb'    <ref name="bsdf" id="mat-\w+-\d+" />\n'
    rb"  </shape>\n)+"
    rb"</scene>\n"
)
_MESH_NAME = re.compile(r"meshes/\d+(?:-[\da-z-]+)?\.ply")
_MESH_START = b"ply\nformat binary_little_endian 1.0\ncomment https://github.com/mikedh/trimesh\n"


class _Shape(NamedTuple):
    """Triangles (m, 3, 3) of one material, which share a file."""

    name: str
    triangles: Floats
    material: Material


def files(plan: Plan) -> dict[str, bytes]:
    """Each file's content by its name, the scene last."""
    shapes = [_Shape(surface.name, surface.triangles, slab.material) for surface, slab in slabs_of(plan.room)]
    materials = list(dict.fromkeys(shape.material for shape in shapes))
    if len(shapes) > _MOST_SHAPES:
        shapes = [_all_of(material, shapes) for material in materials]

    # The scene lists the materials, and then the shapes that refer to them.
    scene = ElementTree.Element("scene", version="2.1.0")
    material_ids = {material: f"mat-{material.name}-{number}" for number, material in enumerate(materials, 1)}
    scene.extend(_bsdf(material, material_ids[material]) for material in materials)
    contents = {}
    for number, shape in enumerate(shapes, 1):
        plain_name = re.sub(r"[^a-z0-9]+", "-", shape.name.lower())[:_LONGEST_NAME]
        stem = f"{number}-{plain_name}".strip("-")
        element = ElementTree.SubElement(scene, "shape", type="ply", id=f"part-{stem}")
        ElementTree.SubElement(element, "string", name="filename", value=f"meshes/{stem}.ply")
        ElementTree.SubElement(element, "boolean", name="face_normals", value="true")
        ElementTree.SubElement(element, "ref", name="bsdf", id=material_ids[shape.material])
        contents[f"meshes/{stem}.ply"] = _ply(shape.triangles)
    ElementTree.indent(scene)

    # A scene has no place for the APs and the clients, so they are listed beside it.
    facing = Arrays.at(plan.room, plan.positions).axes[:, 2]
    contents[_APS] = _AP_HEADER + number_lines(np.hstack([plan.positions, facing]))
    if plan.client_height is None:
        contents[_CLIENTS] = _CLIENT_HEADER + number_lines(plan.points)
    contents[_SCENE] = ElementTree.tostring(scene, "utf-8") + b"\n"
    return contents


def recognise(folder: Path) -> Recognised:
    """The export for Sionna in a folder with no manifest: its scene, the meshes that this names, and its lists."""
    scene = content_of(folder / _SCENE)
    if not _SCENE_FORM.fullmatch(scene):
        return Recognised({}, set())
    contents = {_SCENE: scene}
    for name in _MESH_NAME.findall(scene.decode()):
        mesh = content_of(folder / name)
        if mesh.startswith(_MESH_START):
            contents[name] = mesh

    aps = content_of(folder / _APS)
    if _is_list(aps, _AP_HEADER):
        contents[_APS] = aps
        # Anyone's list of clients may have this form. An export's own was written after its APs and before its scene.
        clients = content_of(folder / _CLIENTS)
        if _is_list(clients, _CLIENT_HEADER) and _written_in_order(folder, _APS, _CLIENTS, _SCENE):
            contents[_CLIENTS] = clients

    meshes = (f"meshes/{path.name}" for path in (folder / "meshes").glob("*.ply"))
    lookalikes = {_APS, _CLIENTS, *filter(_MESH_NAME.fullmatch, meshes)}
    return Recognised(not_edited_since(folder, contents, _SCENE), lookalikes)


def _is_list(data: bytes, header: bytes) -> bool:
    """Whether these bytes are a list of APs or clients under this header, just as `files` writes one."""
    return data.startswith(header) and is_number_lines(data.removeprefix(header), len(header.split(b",")))


def _written_in_order(folder: Path, *names: str) -> bool:
    """Whether the files of these names were last written one after the other."""
    times = [(folder / name).stat().st_mtime_ns for name in names]
    return times == sorted(times)


def _all_of(material: Material, shapes: list[_Shape]) -> _Shape:
    """One shape that joins all those of a material."""
    triangles = np.concatenate([shape.triangles for shape in shapes if shape.material == material])
    return _Shape(material.name, triangles, material)


def _bsdf(material: Material, material_id: str) -> ElementTree.Element:
    """The element that declares a radio material."""
    values = {"thickness": thickness_of(material)}
    if material.name in _BY_CONSTANTS:
        bsdf = ElementTree.Element("bsdf", type="radio-material", id=material_id)
        values["relative_permittivity"], values["conductivity"] = constants(material.name, FREQUENCY_GHZ)
    else:
        bsdf = ElementTree.Element("bsdf", type="itu-radio-material", id=material_id)
        ElementTree.SubElement(bsdf, "string", name="type", value=material.name)
    for key, value in values.items():
        ElementTree.SubElement(bsdf, "float", name=key, value=repr(float(value)))
    return bsdf


def _ply(triangles: Floats) -> bytes:
    """Triangles (m, 3, 3) as a binary PLY file."""
    import trimesh

    mesh = trimesh.Trimesh(triangles.reshape(-1, 3), np.arange(3 * len(triangles)).reshape(-1, 3))
    return trimesh.exchange.ply.export_ply(mesh, vertex_normal=False)
