"""Meshes and point clouds of trimesh, pyvista and Open3D, as plain arrays. The objects are only read.

No library is imported here: whoever holds one of its objects has imported it already.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats, Ints
from roomgeo.geometry.material import Material

# Called with `points=` or `triangles=` before a large dataset is converted. It may raise.
SizeCheck = Callable[..., None]


@dataclass(frozen=True, eq=False)
class Piece:
    """One mesh or cloud of an object. Its arrays may be the object's own, so copy what is to be kept.

    Attributes:
        vertices: Shape (n, 3), before the transform.
        faces: Shape (m, 3); none in a point cloud.
        name: Empty if it has none.
        transform: Shape (4, 4): where its scene puts it.
        metadata: That of a trimesh geometry.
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
    colours: Any = None
    uv: Any = None
    image: Any = None
    lines: bool = False

    @property
    def material(self) -> Material | None:
        """The material that its user gave it. Mesh loaders leave their own things under the same key."""
        material = self.metadata.get("material")
        return material if isinstance(material, Material) else None

    def placed(self) -> Floats:
        """A copy of the vertices (n, 3), after the transform."""
        with np.errstate(all="ignore"):
            return self.vertices @ self.transform[:3, :3].T + self.transform[:3, 3]


def pieces_of(item: object, check_size: SizeCheck = lambda **_: None) -> list[Piece] | None:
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
    """Metres per unit, if the pieces of a trimesh object state their units."""
    names = sorted({str(piece.metadata["units"]) for piece in pieces if piece.metadata.get("units")})
    scales = set()
    for name in names:
        try:
            scales.add(round(sys.modules["trimesh"].units.unit_conversion(name, "meters"), 12))
        except (KeyError, ValueError):
            raise RoomgeoError(f'its units are "{name}", which trimesh does not know. Set its .units anew.') from None
    if len(scales) > 1:
        raise RoomgeoError(f"its parts are in different units: {', '.join(names)}. Use convert_units on each.")
    return scales.pop() if scales else None


def _is_a(item: object, module: str, *classes: str) -> bool:
    library = sys.modules.get(module)
    return library is not None and isinstance(item, tuple(getattr(library, name) for name in classes))


def _rows(array: Any, noun: str, dtype: type) -> Any:
    """An array of shape (n, 3). The libraries let their users set other shapes."""
    rows: Any = np.asarray(array, dtype)
    if rows.size and rows.shape[1:] != (3,):
        raise RoomgeoError(f"its {noun} have the shape {rows.shape}. They must be (n, 3).")
    return rows.reshape(-1, 3)


def _scene_pieces(scene: Any) -> Iterator[Piece]:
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
            yield Piece(np.empty((0, 3)), name=str(node), lines=True)


def _trimesh_piece(geometry: Any, name: str, transform: Floats) -> Piece:
    vertices = _rows(geometry.vertices, "vertices", float)
    faces = _rows(getattr(geometry, "faces", ()), "faces", np.int64)
    return Piece(vertices, faces, name, transform, geometry.metadata, **_trimesh_look(geometry.visual, len(vertices)))


def _trimesh_look(visual: Any, vertices: int) -> dict[str, Any]:
    """The fields of a Piece that say how it looks."""
    kind = getattr(visual, "kind", None)
    if kind == "vertex" and np.shape(visual.vertex_colors) == (vertices, 4):
        return {"colours": visual.vertex_colors[:, :3]}
    if kind == "face":
        return {"colours": visual.face_colors[:, None, :3]}
    if kind != "texture":
        return {}
    material = visual.material
    image = getattr(material, "baseColorTexture", None) or getattr(material, "image", None)
    if image is not None and np.shape(visual.uv) == (vertices, 2):
        return {"uv": visual.uv, "image": image}
    colour = getattr(material, "main_color", None)
    return {} if colour is None else {"colours": np.asarray(colour)[:3]}


def _pyvista_pieces(data: Any, name: str, check_size: SizeCheck) -> Iterator[Piece]:
    if _is_a(data, "pyvista", "MultiBlock"):
        for index, block in enumerate(data):
            yield from _pyvista_pieces(block, data.get_block_name(index) or name, check_size)
    elif _is_a(data, "pyvista", "PartitionedDataSet"):
        for partition in data:
            yield from _pyvista_pieces(partition, name, check_size)
    elif _is_a(data, "pyvista", "DataSet") and data.n_points:
        check_size(points=data.n_points)
        yield _pyvista_piece(data, name)


def _pyvista_piece(data: Any, name: str) -> Piece:
    """The surface of a dataset, or its points if it has no cells but vertices."""
    if data.n_cells == 0 or data.max_cell_dimensionality == 0:
        return Piece(np.asarray(data.points, float), name=name, colours=_pyvista_colours(data.point_data))
    if data.max_cell_dimensionality == 1:
        return Piece(np.empty((0, 3)), name=name, lines=True)
    _check_cells(data)
    # Filters may change which of their input's arrays is active, so they get a copy that shares the data.
    shallow = data.copy(deep=False)
    surface = shallow.extract_surface(pass_pointid=False, pass_cellid=False, algorithm="dataset_surface")
    surface = surface.triangulate(pass_verts=False, pass_lines=False)
    colours = _pyvista_colours(surface.point_data)
    if colours is None and (of_faces := _pyvista_colours(surface.cell_data)) is not None:
        colours = of_faces[:, None]
    faces = _rows(surface.regular_faces, "faces", np.int64)
    return Piece(np.array(surface.points, float), faces, name, colours=colours)


def _check_cells(data: Any) -> None:
    """Refuse what VTK's filters would crash on, or drop without a word."""
    if _is_a(data, "pyvista", "ImageData", "RectilinearGrid"):
        return
    if (bad := np.flatnonzero(~np.isfinite(data.points).all(axis=1))).size:
        raise RoomgeoError(f"vertex {bad[0] + 1} is NaN or infinite ({len(bad):,} in all). Repair the mesh.")
    lists = []
    if _is_a(data, "pyvista", "PolyData"):
        lists = [data.GetVerts(), data.GetLines(), data.GetPolys(), data.GetStrips()]
    if _is_a(data, "pyvista", "UnstructuredGrid"):
        lists = [data.GetCells()]
    for cells in lists:
        corners = sys.modules["pyvista"].convert_array(cells.GetConnectivityArray())
        if (bad := corners[(corners < 0) | (corners >= data.n_points)]).size:
            raise RoomgeoError(f"a cell refers to point {bad[0]}, and there are {data.n_points:,}. Repair the mesh.")


def _pyvista_colours(arrays: Any) -> Any:
    """The first array that holds red, green and blue, as VTK's readers store them."""
    for name in arrays:
        values = np.asarray(arrays[name])
        if values.shape[1:] in ((3,), (4,)) and (values.dtype == np.uint8 or name.lower() in ("rgb", "rgba")):
            return np.array(values[:, :3])
    return None


def _open3d_piece(item: Any) -> Piece:
    if hasattr(item, "points"):
        return Piece(np.asarray(item.points), colours=np.asarray(item.colors) if item.has_colors() else None)
    colours = np.asarray(item.vertex_colors) if item.has_vertex_colors() else None
    return Piece(np.asarray(item.vertices), _rows(item.triangles, "triangles", np.int64), colours=colours)


def _open3d_tensor_piece(item: Any) -> Piece:
    def column(table: Any, key: str) -> Any:
        return table[key].cpu().numpy() if key in table else ()

    table = item.point if hasattr(item, "point") else item.vertex
    vertices = _rows(column(table, "positions"), "positions", float)
    faces = _rows(column(getattr(item, "triangle", {}), "indices"), "triangles", np.int64)
    colours = column(table, "colors")
    return Piece(vertices, faces, colours=colours if np.shape(colours) == vertices.shape else None)
