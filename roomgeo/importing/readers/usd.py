"""USD and USDZ. Phone room scans in this format are mostly Cube prims."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from roomgeo.disk import side_file
from roomgeo.errors import RoomgeoError
from roomgeo.importing.readers.containers import opened_zip
from roomgeo.importing.readers.model import Model, joined, triangulated, within_limits
from roomgeo.importing.readers.roomplan import Part, pierced
from roomgeo.text import decode
from roomgeo.values import Floats, Ints, counted

_SUFFIXES = (".usd", ".usda", ".usdc")


def read_usd(data: bytes, path: Path) -> Model:
    """Every visible mesh and solid of the stage."""
    try:
        from pxr import Sdf, Usd, UsdGeom
    except ImportError:
        raise RoomgeoError('USD files need an extra. Install it with: pip install "roomgeo[usd]"') from None
    with tempfile.TemporaryDirectory() as scratch:
        if data.startswith(b"PK"):
            archive = opened_zip(data)
            archive.extractall(scratch)
            folder = Path(scratch)
            root = side_file(folder, next(name for name in archive.namelist() if name.lower().endswith(_SUFFIXES)))
            home = root.parent
        else:  # a copy, since USD trusts suffixes, reads only UTF-8 and remembers the files that it has opened
            folder = home = path.parent
            binary = data.startswith(b"PXR-USDC")
            root = Path(scratch, "root.usdc" if binary else "root.usda")
            root.write_bytes(data if binary else decode(data)[0].encode())
        layers: dict[Path, Any] = {}  # a layer lives only while something holds it
        stage = Usd.Stage.Open(_confined(Sdf, root, home, folder, layers))
        unit = UsdGeom.GetStageMetersPerUnit(stage) if UsdGeom.StageHasAuthoredMetersPerUnit(stage) else None
        parts = within_limits(_parts(stage))
        doorways = [part for part in parts if part.doorway]
        solids = joined(piece for part in parts if not part.doorway for piece in pierced(part, doorways))
        notes = (f"Left {counted(len(doorways), 'doorway')} open.",) * bool(doorways)
        return Model(*solids, unit, str(UsdGeom.GetStageUpAxis(stage)).lower(), notes=notes)


def _confined(sdf: Any, path: Path, home: Path, folder: Path, opened: dict[Path, Any]) -> Any:
    """A private copy of a layer whose references, each checked to lie in `folder`, are private copies too."""
    if path not in opened:
        layer = opened[path] = sdf.Layer.OpenAsAnonymous(str(path))
        for name in filter(None, layer.GetCompositionAssetDependencies()):
            near = name if "://" in name else str(home.resolve().relative_to(folder.resolve()) / name)
            side = side_file(folder, near)
            layer.UpdateCompositionAssetDependency(name, _confined(sdf, side, side.parent, folder, opened).identifier)
    return opened[path]


def _parts(stage: Any) -> Iterator[Part]:
    from pxr import Usd, UsdGeom

    time = Usd.TimeCode.EarliestTime()
    transforms = UsdGeom.XformCache(time)

    def under(top: Any, outer: Floats) -> Iterator[Part]:
        prims = iter(Usd.PrimRange(top, Usd.TraverseInstanceProxies(Usd.PrimIsActive & ~Usd.PrimIsAbstract)))
        for prim in prims:
            image = UsdGeom.Imageable(prim)
            if image and (
                image.GetVisibilityAttr().Get(time) == "invisible" or image.GetPurposeAttr().Get() == "guide"
            ):
                prims.PruneChildren()
                continue
            move = outer @ np.array(transforms.GetLocalToWorldTransform(prim)).T
            if instancer := UsdGeom.PointInstancer(prim):
                prims.PruneChildren()
                models = [stage.GetPrimAtPath(target) for target in instancer.GetPrototypesRel().GetTargets()]
                places = instancer.ComputeInstanceTransformsAtTime(time, time)
                for index, place in zip(instancer.GetProtoIndicesAttr().Get(time), places, strict=True):
                    parent = np.array(transforms.GetParentToWorldTransform(models[index])).T
                    yield from under(models[index], move @ np.array(place).T @ np.linalg.inv(parent))
            elif shape := _shape(prim, time):
                yield Part(*shape, move, _category(prim), prim.GetTypeName() == "Cube")

    yield from under(stage.GetPseudoRoot(), np.eye(4))


def _category(prim: Any) -> str:
    """Read from the prim's own layer: on the stage, a wall and its doors share one parent, with one category."""
    owners = (owner for spec in prim.GetPrimStack() for owner in (spec, spec.nameParent) if owner)
    return next((str(own.customData["Category"]) for own in owners if "Category" in own.customData), prim.GetName())


def _shape(prim: Any, time: Any) -> tuple[Floats, Ints] | None:
    from trimesh import creation

    def get(name: str) -> Any:
        return prim.GetAttribute(name).Get(time)

    match prim.GetTypeName():
        case "Mesh" if get("points") and get("faceVertexCounts"):
            points = np.array(get("points"), float)
            return points, triangulated(points, np.array(get("faceVertexCounts")), np.array(get("faceVertexIndices")))
        case "Points" if get("points"):
            return np.array(get("points"), float), np.empty((0, 3), int)
        case "Cube":
            mesh = creation.box([get("size")] * 3)
        case "Sphere":
            mesh = creation.icosphere(2, get("radius"))
        case "Cylinder":
            mesh = creation.cylinder(get("radius"), get("height"))
        case "Capsule":
            mesh = creation.capsule(get("height"), get("radius"), [12, 12])
        case "Cone":
            mesh = creation.cone(get("radius"), get("height")).apply_translation([0, 0, -get("height") / 2])
        case "Plane":
            sides = [get("width"), get("length")]
            mesh = creation.box([*(sides if get("axis") == "Z" else sides[::-1]), 0])
        case _:
            return None
    shift = {"X": 1, "Y": 2}.get(get("axis") if prim.HasAttribute("axis") else "", 0)
    return np.roll(mesh.vertices, shift, axis=1), mesh.faces
