"""Meshes and point clouds of trimesh, pyvista and Open3D, as plain arrays. The objects are only read.

No library is imported here: whoever holds one of its objects has imported it already.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats, Ints
from roomgeo.geometry.material import Material
from roomgeo.geometry.transforms import transformed

# Called with `points=` or `triangles=` before a large dataset is converted. It may raise.
SizeCheck = Callable[..., None]
# An object of one of the libraries. Its type cannot be named without importing that.
Foreign: TypeAlias = Any
# Conversion factors are rounded to so many decimals, so that two names for one unit agree.
_UNIT_DECIMALS = 12


@dataclass(frozen=True, eq=False)
class Piece:
    """One mesh or cloud of an object. Its arrays may be the object's own, so copy what is to be kept.

    Attributes:
        vertices: Shape (n, 3), before the transform.
        faces: Shape (m, 3); none in a point cloud.
        name: Empty if it has none.
        transform: Shape (4, 4): where its scene puts it.
        metadata: That of a trimesh geometry; empty for the other libraries.
        colours: From 0 to 1 or to 255: one for each vertex (n, 3), one for each face (m, 1, 3), or one for all (3,).
        uv: With an `image`, each vertex's place in it (n, 2).
        image: A texture, as a PIL image.
        lines: Whether it is made of lines, which are neither a surface nor a scan.
    """

    vertices: Floats
    faces: Ints = field(default_factory=lambda: np.empty((0, 3), np.int64))
    name: str = ""
    transform: Floats = field(default_factory=lambda: np.eye(4))
    metadata: dict[str, Any] = field(default_factory=dict)
    colours: np.ndarray | None = None
    uv: Floats | None = None
    image: Foreign = None
    lines: bool = False

    @property
    def material(self) -> Material | None:
        """The material that its user gave it. Mesh loaders leave their own things under the same key."""
        material = self.metadata.get("material")
        return material if isinstance(material, Material) else None

    def placed(self) -> Floats:
        """A copy of the vertices (n, 3), after the transform."""
        with np.errstate(all="ignore"):
            return transformed(self.vertices, self.transform)


class _Paint(NamedTuple):
    """The fields of a Piece that say how it looks."""

    colours: np.ndarray | None = None
    uv: Floats | None = None
    image: Foreign = None


def _any_size(**_: int) -> None:
    """The size check that lets every dataset pass."""


def pieces_of(item: object, check_size: SizeCheck = _any_size) -> list[Piece] | None:
    """The meshes and clouds in an object of trimesh, pyvista or Open3D; None for any other object."""
    if _is_a(item, "trimesh", "Scene"):
        return list(_scene_pieces(item))
    if _is_a(item, "trimesh", "Trimesh", "PointCloud"):
        return [_trimesh_piece(item, "", np.eye(4))]
    if _is_a(item, "pyvista", "DataSet", "MultiBlock", "PartitionedDataSet"):
        return list(_pyvista_pieces(item, "", check_size))
    if _is_a(item, "open3d.geometry", "TriangleMesh", "PointCloud"):
        return [_open3d_piece(item)]
    if _is_a(item, "open3d.t.geometry", "TriangleMesh", "PointCloud"):
        return [_open3d_tensor_piece(item)]
    return None


def stated_unit(pieces: list[Piece]) -> float | None:
    """Metres per unit, if the pieces of a trimesh object state their units; otherwise None."""
    names = sorted({str(piece.metadata["units"]) for piece in pieces if piece.metadata.get("units")})
    scales = set()
    for name in names:
        try:
            scale = sys.modules["trimesh"].units.unit_conversion(name, "meters")
        except (KeyError, ValueError):
            raise RoomgeoError(f'its units are "{name}", which trimesh does not know. Set its .units anew.') from None
        scales.add(round(scale, _UNIT_DECIMALS))
    if len(scales) > 1:
        raise RoomgeoError(f"its parts are in different units: {', '.join(names)}. Use convert_units on each.")
    return scales.pop() if scales else None


def _is_a(item: object, module: str, *classes: str) -> bool:
    """Whether an object is of one of these classes of a module. It cannot be if that has not been imported."""
    library = sys.modules.get(module)
    return library is not None and isinstance(item, tuple(getattr(library, name) for name in classes))


def _rows(array: Foreign, noun: str, dtype: type) -> np.ndarray:
    """The array with shape (n, 3). Any other shape is refused, since the libraries let their users set one."""
    rows: np.ndarray = np.asarray(array, dtype)
    if rows.size and rows.shape[1:] != (3,):
        raise RoomgeoError(f"its {noun} have the shape {rows.shape}. They must be (n, 3).")
    return rows.reshape(-1, 3)


def _lines(name: str) -> Piece:
    """The piece that stands for something which is made of lines."""
    return Piece(np.empty((0, 3)), name=name, lines=True)


def _scene_pieces(scene: Foreign) -> Iterator[Piece]:
    """A piece for each node of a trimesh scene that has a geometry, named after the node."""
    for node in scene.graph.nodes_geometry:
        transform, key = scene.graph[node]
        geometry = scene.geometry.get(key)
        if geometry is None:  # deleted from the scene's table, though not from its graph
            continue
        if _is_a(geometry, "trimesh.voxel", "VoxelGrid"):
            geometry = geometry.as_boxes()
        if _is_a(geometry, "trimesh", "Trimesh", "PointCloud"):
            yield _trimesh_piece(geometry, str(node), np.array(transform))
        else:
            yield _lines(str(node))


def _trimesh_piece(geometry: Foreign, name: str, transform: Floats) -> Piece:
    """A mesh or a cloud of trimesh, with its metadata and its colours or texture."""
    vertices = _rows(geometry.vertices, "vertices", float)
    faces = _rows(getattr(geometry, "faces", ()), "faces", np.int64)
    paint = _trimesh_paint(geometry.visual, len(vertices))
    return Piece(vertices, faces, name, transform, geometry.metadata, paint.colours, paint.uv, paint.image)


def _trimesh_paint(visual: Foreign, vertex_count: int) -> _Paint:
    """The colours or the texture in a `visual` of trimesh, as far as they fit its vertices."""
    kind = getattr(visual, "kind", None)
    if kind == "vertex" and np.shape(visual.vertex_colors) == (vertex_count, 4):
        return _Paint(colours=visual.vertex_colors[:, :3])
    if kind == "face":
        return _Paint(colours=visual.face_colors[:, None, :3])
    if kind != "texture":
        return _Paint()

    # The two kinds of material keep their texture under different names.
    material = visual.material
    image = getattr(material, "baseColorTexture", None) or getattr(material, "image", None)
    if image is not None and np.shape(visual.uv) == (vertex_count, 2):
        return _Paint(uv=visual.uv, image=image)
    colour = getattr(material, "main_color", None)
    return _Paint() if colour is None else _Paint(colours=np.asarray(colour)[:3])


def _pyvista_pieces(data: Foreign, name: str, check_size: SizeCheck) -> Iterator[Piece]:
    """A piece for each dataset in an object of pyvista. A block with no name takes that of the block round it."""
    if _is_a(data, "pyvista", "MultiBlock"):
        for index, block in enumerate(data):
            yield from _pyvista_pieces(block, data.get_block_name(index) or name, check_size)
    elif _is_a(data, "pyvista", "PartitionedDataSet"):
        for partition in data:
            yield from _pyvista_pieces(partition, name, check_size)
    elif _is_a(data, "pyvista", "DataSet") and data.n_points:
        check_size(points=data.n_points)
        yield _pyvista_piece(data, name)


def _pyvista_piece(data: Foreign, name: str) -> Piece:
    """The surface of a dataset, or its points if it has no cells but vertices."""
    if data.n_cells == 0 or data.max_cell_dimensionality == 0:
        return Piece(np.asarray(data.points, float), name=name, colours=_pyvista_colours(data.point_data))
    if data.max_cell_dimensionality == 1:
        return _lines(name)
    _check_cells(data)

    # Filters may change which of their input's arrays is active, so they get a copy that shares the data.
    shallow = data.copy(deep=False)
    surface = shallow.extract_surface(pass_pointid=False, pass_cellid=False, algorithm="dataset_surface")
    surface = surface.triangulate(pass_verts=False, pass_lines=False)

    colours = _pyvista_colours(surface.point_data)
    if colours is None:
        face_colours = _pyvista_colours(surface.cell_data)
        colours = None if face_colours is None else face_colours[:, None]
    faces = _rows(surface.regular_faces, "faces", np.int64)
    return Piece(np.array(surface.points, float), faces, name, colours=colours)


def _check_cells(data: Foreign) -> None:
    """Refuse a dataset that VTK's filters would crash on, or drop part of without a word."""
    if _is_a(data, "pyvista", "ImageData", "RectilinearGrid"):
        return
    not_finite = np.flatnonzero(~np.isfinite(data.points).all(axis=1))
    if not_finite.size:
        raise RoomgeoError(
            f"vertex {not_finite[0] + 1} is NaN or infinite ({len(not_finite):,} in all). Repair the mesh."
        )

    cell_lists = []
    if _is_a(data, "pyvista", "PolyData"):
        cell_lists = [data.GetVerts(), data.GetLines(), data.GetPolys(), data.GetStrips()]
    elif _is_a(data, "pyvista", "UnstructuredGrid"):
        cell_lists = [data.GetCells()]
    for cells in cell_lists:
        corners = sys.modules["pyvista"].convert_array(cells.GetConnectivityArray())
        missing = corners[(corners < 0) | (corners >= data.n_points)]
        if missing.size:
            raise RoomgeoError(
                f"a cell refers to point {missing[0]}, and there are {data.n_points:,}. Repair the mesh."
            )


def _pyvista_colours(arrays: Foreign) -> np.ndarray | None:
    """The first array (n, 3) that holds red, green and blue, as VTK's readers store them; None if none does."""
    for name in arrays:
        values = np.asarray(arrays[name])
        has_channels = values.shape[1:] in ((3,), (4,))
        is_colour = values.dtype == np.uint8 or name.lower() in ("rgb", "rgba")
        if has_channels and is_colour:
            return np.array(values[:, :3])
    return None


def _open3d_piece(item: Foreign) -> Piece:
    """A cloud or a mesh of Open3D's older interface, `open3d.geometry`."""
    if hasattr(item, "points"):
        colours = np.asarray(item.colors) if item.has_colors() else None
        return Piece(np.asarray(item.points), colours=colours)
    colours = np.asarray(item.vertex_colors) if item.has_vertex_colors() else None
    return Piece(np.asarray(item.vertices), _rows(item.triangles, "triangles", np.int64), colours=colours)


def _open3d_tensor_piece(item: Foreign) -> Piece:
    """A cloud or a mesh of Open3D's tensor interface, `open3d.t.geometry`."""
    of_vertices = item.point if hasattr(item, "point") else item.vertex
    of_triangles = getattr(item, "triangle", {})
    vertices = _rows(_tensor(of_vertices, "positions"), "positions", float)
    faces = _rows(_tensor(of_triangles, "indices"), "triangles", np.int64)
    colours = _tensor(of_vertices, "colors")
    return Piece(vertices, faces, colours=colours if colours.shape == vertices.shape else None)


def _tensor(table: Foreign, key: str) -> np.ndarray:
    """One tensor of an Open3D table as an array; an empty one if there is no such key."""
    return table[key].cpu().numpy() if key in table else np.empty(0)
