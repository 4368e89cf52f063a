"""A plan as a Mitsuba scene with radio materials, as Sionna RT loads it."""

import re
from xml.etree import ElementTree

import numpy as np

from roomgeo.base.values import Floats
from roomgeo.geometry.material import Material
from roomgeo.planning.plan import Plan
from roomgeo.radio.materials import FREQUENCY_GHZ, constants, thickness_of
from roomgeo.radio.orientation import Arrays
from roomgeo.radio.scene import slabs_of

# Scenes open at 3.5 GHz, where Sionna refuses these. They go in with their constants at 60.48 GHz instead.
_BY_CONSTANTS = ("floorboard", "vacuum")
# Sionna gives each shape a file. Past this many, the parts of one material are joined.
_MOST_SHAPES = 300


def files(plan: Plan) -> dict[str, bytes]:
    """Each file's content by its name, the scene last."""
    parts = [(part.name, part.triangles, slab.material) for part, slab in slabs_of(plan.room)]
    materials = {m: f"mat-{m.name}-{n}" for n, m in enumerate(dict.fromkeys(material for *_, material in parts), 1)}
    if len(parts) > _MOST_SHAPES:
        parts = [(m.name, np.concatenate([faces for _, faces, own in parts if own == m]), m) for m in materials]
    scene, found = ElementTree.Element("scene", version="2.1.0"), {}
    scene.extend(_bsdf(material, name) for material, name in materials.items())
    for number, (name, triangles, material) in enumerate(parts, 1):
        stem = f"{number}-{re.sub(r'[^a-z0-9]+', '-', name.lower())[:40]}".strip("-")
        shape = ElementTree.SubElement(scene, "shape", type="ply", id=f"part-{stem}")
        ElementTree.SubElement(shape, "string", name="filename", value=f"meshes/{stem}.ply")
        ElementTree.SubElement(shape, "boolean", name="face_normals", value="true")
        ElementTree.SubElement(shape, "ref", name="bsdf", id=materials[material])
        found[f"meshes/{stem}.ply"] = _ply(triangles)
    facing = Arrays.at(plan.room, plan.positions).axes[:, 2]
    found["aps.csv"] = _csv("x,y,z,facing_x,facing_y,facing_z", np.hstack([plan.positions, facing]))
    if plan.client_height is None:
        found["clients.csv"] = _csv("x,y,z", plan.points)
    ElementTree.indent(scene)
    return found | {"scene.xml": ElementTree.tostring(scene, "utf-8") + b"\n"}


def _bsdf(material: Material, name: str) -> ElementTree.Element:
    values = {"thickness": thickness_of(material)}
    if material.name in _BY_CONSTANTS:
        bsdf = ElementTree.Element("bsdf", type="radio-material", id=name)
        values |= zip(("relative_permittivity", "conductivity"), constants(material.name, FREQUENCY_GHZ), strict=True)
    else:
        bsdf = ElementTree.Element("bsdf", type="itu-radio-material", id=name)
        ElementTree.SubElement(bsdf, "string", name="type", value=material.name)
    for key, value in values.items():
        ElementTree.SubElement(bsdf, "float", name=key, value=repr(float(value)))
    return bsdf


def _ply(triangles: Floats) -> bytes:
    import trimesh

    mesh = trimesh.Trimesh(triangles.reshape(-1, 3), np.arange(3 * len(triangles)).reshape(-1, 3))
    return trimesh.exchange.ply.export_ply(mesh, vertex_normal=False)


def _csv(header: str, rows: Floats) -> bytes:
    return "".join(
        f"{line}\n" for line in [header, *(",".join(map(repr, row)) for row in (rows.round(6) + 0).tolist())]
    ).encode()
