"""USD and USDZ, as a renderer shows them. Phone room scans in this format are mostly Cube prims."""

import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from roomgeo.base.values import Floats, Ints, counted
from roomgeo.importing.readers import solids
from roomgeo.importing.readers.containers import opened_zip
from roomgeo.importing.readers.model import (
    Label,
    Model,
    check_size,
    cut_short,
    left_out,
    missing_extra,
    not_read,
    triangles_by_polygon,
)
from roomgeo.importing.readers.paint import Coat, Textures
from roomgeo.importing.readers.roomplan import Part, pierced
from roomgeo.importing.readers.scene import NO_FACES, Node, assembled, coats_of, placed
from roomgeo.importing.readers.usd_layers import Layers
from roomgeo.importing.readers.usd_paint import coats, texture_of


def read_usd(data: bytes, path: Path) -> Model:
    """Every visible mesh and solid of the stage, labelled with the path of its prim."""
    try:
        from pxr import Usd, UsdGeom
    except ImportError:
        raise missing_extra("USD", "usd") from None
    with tempfile.TemporaryDirectory() as scratch:
        layers = Layers(Path(scratch))
        stage = Usd.Stage.Open(layers.opened(path.parent.resolve() / path.name, path.parent, data))
        unit = UsdGeom.GetStageMetersPerUnit(stage) if UsdGeom.StageHasAuthoredMetersPerUnit(stage) else None
        files = Textures(path.parent, opened_zip(data) if data.startswith(b"PK") else None)
        walk = _Walk(stage, "render", files)
        parts = walk.parts()
        if walk.purposes["proxy"] and not walk.purposes["render"]:  # then the proxies stand in for nothing else
            walk = _Walk(stage, "proxy", files)
            parts = walk.parts()
        doorways = [part for part, _ in parts if part.doorway]
        model = assembled(
            (*piece, Label(name)) for part, name in parts if not part.doorway for piece in pierced(part, doorways)
        )
        notes = (f"Left {counted(len(doorways), 'doorway')} open.",) * bool(doorways) + walk.notes() + model.notes
        paint = None if doorways else partial(coats_of, [(part, part.transform[None], name) for part, name in parts])
        up = str(UsdGeom.GetStageUpAxis(stage)).lower()
        return replace(model, unit=unit, up=up, notes=notes + files.notes(), paint=paint)


class _Walk:
    """The prims of a stage that have the default purpose or the given one, and counts of those passed over."""

    def __init__(self, stage: Any, purpose: str, files: Textures) -> None:
        from pxr import Usd, UsdGeom

        self.stage, self.purpose, self.geom, self.files = stage, purpose, UsdGeom, files
        self.time = (
            Usd.TimeCode(stage.GetStartTimeCode()) if stage.HasAuthoredTimeCodeRange() else Usd.TimeCode.EarliestTime()
        )
        # Not "defined": an instancer's prototypes often lie under an over or a class, to keep them from being drawn.
        self.present = Usd.PrimIsActive & Usd.PrimHasDefiningSpecifier
        self.purposes, self.skipped = Counter[str](), Counter[tuple[str, str]]()
        self.skinned = False
        self._copies: dict[tuple[Any, int], tuple[Any, Floats]] = {}

    def parts(self) -> list[tuple[Part, str]]:
        found = placed((self.stage.GetPseudoRoot(), "default", None), self._node, paths=True)
        return [(part._replace(transform=move), name) for part, moves, name in found for move in moves]

    def notes(self) -> tuple[str, ...]:
        notes = [note for (noun, why), count in self.skipped.items() for note in left_out(count, noun, why)]
        if errors := self.stage.GetCompositionErrors():
            notes.append(f"USD could not compose {errors[0].rootSite.path}, so some of it may be missing.")
        return (*notes, *["Its skinned meshes were read as they lie before their joints move."] * self.skinned)

    def _node(self, key: tuple[Any, str, int | None]) -> Node:
        """The key is a prim, the purpose that it inherits, and for the copies made by an instancer, which prototype."""
        from pxr import Sdf

        prim, purpose, prototype = key
        if prototype is not None:
            target, moves = self._copies[prim, prototype]
            above = "" if target.IsInPrototype() else str(target.GetParent().GetPath()).rstrip("/")
            return Node(above, moves, [(target, purpose, None)])
        node = Node("" if prim.IsPseudoRoot() else prim.GetName())
        if image := self.geom.Imageable(prim):
            if image.GetVisibilityAttr().Get(self.time) == "invisible":
                self.skipped["prim", "hidden in the file"] += 1
                return Node()
            if image.GetPurposeAttr().HasAuthoredValue():
                purpose = image.GetPurposeAttr().Get()
        if movable := self.geom.Xformable(prim):
            node.move = np.array(movable.GetLocalTransformation(self.time)).T
            node.absolute = movable.GetResetXformStack()
        if prim.HasVariantSets():
            sets = prim.GetVariantSets()
            unchosen = sum(not sets.GetVariantSelection(name) for name in sets.GetNames())
            self.skipped["variant set", "with no variant selected"] += unchosen
        if instancer := self.geom.PointInstancer(prim):
            node.children = [(prim, purpose, index) for index in self._instances(instancer)]
            return node
        children = (prim.GetPrototype() if prim.IsInstance() else prim).GetFilteredChildren(self.present)
        node.children = [(child, purpose, None) for child in children if child.GetSpecifier() != Sdf.SpecifierClass]
        if prim.IsA(self.geom.Gprim) or prim.HasAttribute("points") or prim.GetTypeName() == "GenerativeProcedural":
            self.purposes[purpose] += 1
            if purpose not in ("default", self.purpose):
                self.skipped["prim", f"of purpose {purpose}"] += 1
            elif shape := self._shape(prim):
                paint = partial(self._coats, prim, *shape)
                node.shapes = [Part(*shape, np.eye(4), _category(prim), prim.GetTypeName() == "Cube", paint)]
        elif prim.GetTypeName() == "Shader":
            texture_of(prim, self.files)
        return node

    def _coats(self, prim: Any, vertices: Floats, faces: Ints) -> Iterator[Coat]:
        """A method, so that the stage lives as long as it may be called."""
        return coats(prim, self.time, self.files, vertices, faces)

    def _instances(self, instancer: Any) -> list[int]:
        """The prototypes that have visible copies."""
        prim, targets = instancer.GetPrim(), instancer.GetPrototypesRel().GetTargets()
        indices = instancer.GetProtoIndicesAttr().Get(self.time) or ()
        check_size(parts=len(indices))
        if not len(indices := np.array(indices)):
            return []
        moves = instancer.ComputeInstanceTransformsAtTime(
            self.time, self.time, instancer.ExcludeProtoXform, instancer.IgnoreMask
        )
        models = [self.stage.GetPrimAtPath(target) for target in targets]
        if len(moves) != len(indices) or not all(models):
            raise cut_short(f"the instancer {prim.GetPath()} lacks positions or prototypes")
        shown = np.array(instancer.ComputeMaskAtTime(self.time) or [True] * len(indices), bool)
        self.skipped["instance", "hidden in the file"] += int((~shown).sum())
        used = [index for index in np.unique(indices[shown]).tolist() if models[index].IsActive()]
        for index in used:
            self._copies[prim, index] = models[index], np.array(moves)[shown & (indices == index)].transpose(0, 2, 1)
        return used

    def _shape(self, prim: Any) -> tuple[Floats, Ints] | None:
        def get(name: str) -> Any:
            return prim.GetAttribute(name).Get(self.time)

        match kind := prim.GetTypeName():
            case "Mesh" | "TetMesh" | "Points":
                self.skinned |= prim.HasAttribute("primvars:skel:jointIndices")
                return self._mesh(prim, get)
            case "Cube":
                return solids.cube(get("size"))
            case "Sphere":
                return solids.capsule(get("radius"), get("radius"), 0)
            case "Cylinder" | "Capsule" | "Cylinder_1" | "Capsule_1":
                radii = [get("radiusBottom"), get("radiusTop")] if kind.endswith("_1") else [get("radius")] * 2
                solid = solids.cylinder if kind.startswith("Cylinder") else solids.capsule
                vertices, faces = solid(radii[0], radii[1], get("height"))
            case "Cone":
                vertices, faces = solids.cylinder(get("radius"), 0, get("height"))
            case "Plane":
                sides = [get("width"), get("length")]
                vertices, faces = solids.rectangle(*(sides if get("axis") == "Z" else sides[::-1]))
            case "BasisCurves" | "NurbsCurves" | "HermiteCurves" | "Volume":
                self.skipped[f"{kind} prim", "since only surfaces block sight"] += 1
                return None
            case "":  # a prim of no type draws nothing
                return None
            case _:
                raise not_read(f"the {kind} at {prim.GetPath()}")
        return np.roll(vertices, {"X": 1, "Y": 2}.get(get("axis"), 0), axis=1), faces

    def _mesh(self, prim: Any, get: Any) -> tuple[Floats, Ints] | None:
        check_size(points=len(stated := get("points") or ()))
        points = np.array(stated, float).reshape(-1, 3)
        if prim.GetTypeName() == "Points":
            return (points, NO_FACES) if len(points) else None
        faces: Ints
        if prim.GetTypeName() == "TetMesh":
            faces = np.array(self.geom.TetMesh.ComputeSurfaceFaces(self.geom.TetMesh(prim), self.time), np.int64)
        else:
            counts, corners = (np.array(get(name) or ()) for name in ("faceVertexCounts", "faceVertexIndices"))
            if not len(points) or not len(counts):
                self.skipped["Mesh prim", "with no points or no faces"] += 1
                return None
            faces, polygons = triangles_by_polygon(points, counts, corners)
            faces = faces[~np.isin(polygons, np.array(get("holeIndices") or ()))]
        return (points, faces) if len(faces) else None


def _category(prim: Any) -> str:
    """Read from the prim's own layer: on the stage, a wall and its doors share one parent, with one category."""
    owners = (owner for spec in prim.GetPrimStack() for owner in (spec, spec.nameParent) if owner)
    return next((str(own.customData["Category"]) for own in owners if "Category" in own.customData), prim.GetName())
