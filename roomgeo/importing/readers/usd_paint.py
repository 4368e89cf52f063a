"""The colours of USD prims: the diffuse colour of a preview surface, or else the display colour."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.importing.readers.model import triangles_by_polygon
from roomgeo.importing.readers.paint import Coat, Texture, Textures, from_linear


def texture_of(shader: Any, files: Textures) -> Texture | None:
    """The picture that a shader prim reads. Its name is taken as written, so that USD looks for no file itself."""
    attribute = shader.GetAttribute("inputs:file")
    names = (getattr(spec.default, "path", "") for spec in (attribute.GetPropertyStack(0) if attribute else ()))
    return files.find(name) if (name := next(filter(None, names), "")) else None


def coats(prim: Any, time: Any, files: Textures, vertices: Floats, faces: Ints) -> Iterator[Coat]:
    """One for each material of a prim whose shape is read already."""
    from pxr import UsdGeom, UsdShade

    polygons: Ints
    polygons, places = np.zeros(len(faces), np.int64), faces
    if mesh := UsdGeom.Mesh(prim):
        counts, corners = (
            np.array(own.Get(time)) for own in (mesh.GetFaceVertexCountsAttr(), mesh.GetFaceVertexIndicesAttr())
        )
        places, polygons = triangles_by_polygon(vertices[corners], counts, np.arange(len(corners)))
        kept = ~np.isin(polygons, np.array(mesh.GetHoleIndicesAttr().Get(time) or ()))
        places, polygons, faces = places[kept], polygons[kept], corners[places[kept]]

    def values(primvar: Any, rows: Any) -> Floats | None:
        if not primvar or not (stated := primvar.ComputeFlattened(time)):
            return None
        array, kind = np.array(stated, float), primvar.GetInterpolation()
        if kind in ("vertex", "varying") or (kind == "constant" and len(array) == len(vertices) > 1):
            return array
        return array[{"uniform": polygons[rows, None], "faceVarying": places[rows]}.get(kind, 0)]

    primvars, left = UsdGeom.PrimvarsAPI(prim), np.ones(len(faces), bool)
    for subset in (*UsdShade.MaterialBindingAPI(prim).GetMaterialBindSubsets(), None):
        rows = left & np.isin(polygons, np.array(subset.GetIndicesAttr().Get(time) or ())) if subset else left
        if len(faces) and not rows.any():
            continue
        left = left & ~rows
        colours, reader = _diffuse(subset.GetPrim() if subset else prim, time)
        if reader and (texture := texture_of(reader, files)):
            sets = [own for own in primvars.GetPrimvars() if own.GetTypeName().cppTypeName == "VtArray<GfVec2f>"]
            sets.sort(key=lambda own: own.GetPrimvarName() not in ("st", "st0"))
            yield Coat(vertices, faces[rows], None, values(sets[0], rows) if sets else None, texture)
            continue
        colours = values(primvars.FindPrimvarWithInheritance("displayColor"), rows) if colours is None else colours
        yield Coat(vertices, faces[rows], None if colours is None else from_linear(colours))


def _diffuse(prim: Any, time: Any) -> tuple[Floats | None, Any]:
    """The colour of the prim's material, or else the shader prim that gives it."""
    from pxr import UsdShade

    material = UsdShade.MaterialBindingAPI(prim).ComputeBoundMaterial()[0]
    surface = material and material.ComputeSurfaceSource()[0]
    inputs = [own for name in ("diffuseColor", "emissiveColor") if surface and (own := surface.GetInput(name))]
    sources = [source for own in inputs for source in own.GetValueProducingAttributes()[:1]]
    if readers := [source.GetPrim() for source in sources if UsdShade.Output.IsOutput(source)]:
        return None, readers[0]
    return (np.array(sources[0].Get(time), float) if sources else None), None
