"""Which reader a file needs, by its content first and its suffix second."""

import re
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np

from roomgeo import progress
from roomgeo.errors import RoomgeoError
from roomgeo.importing.readers.containers import opened_zip
from roomgeo.importing.readers.model import Model
from roomgeo.importing.readers.plain import XYZ_ROW, is_binary_stl
from roomgeo.text import wide_encoding

# Each format's module; its reader is read_<format>.
_MODULES = {
    "gltf": "gltf",
    "obj": "plain",
    "stl": "plain",
    "ply": "ply",
    "off": "plain",
    "dae": "collada",
    "3mf": "printing",
    "amf": "printing",
    "pcd": "open3d",
    "xyz": "plain",
    "usd": "usd",
    "ifc": "ifc",
    "roomplan": "roomplan_json",
    "quest": "quest",
}
_SUFFIXES = {name: name for name in _MODULES} | {
    "glb": "gltf",
    "pts": "xyz",
    "usda": "usd",
    "usdc": "usd",
    "usdz": "usd",
}
_SIGNATURES = {
    "gltf": r"\AglTF|\A\s*\{.*\"(asset|accessors|bufferViews|scenes)\"\s*:",
    "ply": r"\Aply\s",
    "usd": r"\APXR-USDC|\A#usda ",
    "ifc": r"\A\s*ISO-10303-21.*FILE_SCHEMA\s*\(\s*\(\s*'IFC",
    "dae": r"\A\s*<.*?\bCOLLADA\b",
    "amf": r"\A\s*(<.*?)?<amf\b",
    "pcd": r"^FIELDS .*^DATA ",
    "stl": r"\A\s*(?i:solid\b.*?\bfacet\s+normal)",
    "off": r"\A(\s*#[^\n]*\n)*\s*[A-Z]{0,4}OFF[\s\d]",
    "obj": r"^[ \t]*v[ \t]+[-+.\d]",
}
# JSON keys come in any order, so these are looked for in the whole file. A format needs one from each of its groups.
_JSON_KEYS = {
    "gltf": ("accessors", "meshes"),
    "quest": ("spatialEntities|semanticLabel_META|SemanticClassifications",),
    "roomplan": ("walls", "dimensions", "transform"),
}
_ZIPPED = {".model": "3mf", ".usdc": "usd", ".usda": "usd", ".usd": "usd", ".amf": "amf", ".ifc": "ifc"}
_CONVERT = {
    "Export it as GLB, with Blender for example": ("fbx", "blend", "3ds", "max", "x3d", "wrl", "abc"),
    "Export it as PLY, with CloudCompare for example": ("las", "laz", "e57", "ptx", "rcp"),
    "Export it as IFC, OBJ or STL from the program that made it": ("rvt", "skp", "dwg", "step", "stp", "3dm"),
}


def format_of(data: bytes, path: Path) -> str | None:
    """The name of a mesh or point cloud format, if the file is in one."""
    suffix = path.suffix.lower().lstrip(".")
    if data.startswith(b"PK\x03\x04"):
        inside = {Path(name).suffix.lower() for name in opened_zip(data).namelist()}
        return next((name for ending, name in _ZIPPED.items() if ending in inside), None)
    if is_binary_stl(data):
        return "stl"
    head = data[:20_000].decode(wide_encoding(data) or "utf-8", "replace").lstrip("\ufeff").replace("\r", "\n")
    if re.match(r'\s*(\[\s*)?\{\s*"', head) and (name := _json_format(data)):
        return name
    found = next((name for name, sign in _SIGNATURES.items() if re.search(sign, head, re.DOTALL | re.MULTILINE)), None)
    columns = "\0" not in head and len(XYZ_ROW.findall(head)) > max(50, head.count("\n") / 3)
    return found or ("xyz" if columns else _SUFFIXES.get(suffix))


def _json_format(data: bytes) -> str | None:
    if encoding := wide_encoding(data):
        data = data.decode(encoding, "replace").encode()
    for name, groups in _JSON_KEYS.items():
        if all(re.search(rf'"(?:{keys})"\s*:'.encode(), data) for keys in groups):
            return name
    return None


def read_model(data: bytes, path: Path) -> Model:
    """The file's geometry: finite, and not empty."""
    if not (name := format_of(data, path)):
        raise _unsupported(data, path)
    progress.report(f"Reading {path.name}")
    reader: Callable[[bytes, Path], Model] = getattr(import_module(f"{__package__}.{_MODULES[name]}"), f"read_{name}")
    try:
        with np.errstate(all="ignore"):
            model = reader(data, path)
    except RoomgeoError:
        raise
    except Exception as error:  # parsers fail on damaged files in every way there is
        detail = " ".join(f"{type(error).__name__}: {error}".split())[:200]
        raise RoomgeoError(
            f"it cannot be read as {name.upper()}, and may be truncated or damaged ({detail}). Export or copy it again."
        ) from error
    return _finite(model)


def _finite(model: Model) -> Model:
    sound = np.all(np.abs(model.vertices) < 1e12, axis=1)
    if len(model.faces):
        used = np.zeros(len(sound), bool)
        used[model.faces] = True
        if (bad := np.flatnonzero(used & ~sound)).size:
            raise RoomgeoError(
                f"vertex {bad[0] + 1} is NaN or infinite ({len(bad):,} in all). Repair the mesh or export it again."
            )
        return replace(model, vertices=model.vertices[used], faces=(np.cumsum(used) - 1)[model.faces])
    if not sound.any():
        found = "only NaN points" if len(sound) else "no triangles and no points"
        raise RoomgeoError(f"it holds {found}. Check what was selected, and export it again.")
    # Scanners write NaN where a beam did not return.
    dropped = () if sound.all() else (f"Dropped {(~sound).sum():,} points that are NaN or infinite.",)
    return replace(model, vertices=model.vertices[sound], notes=model.notes + dropped)


def _unsupported(data: bytes, path: Path) -> RoomgeoError:
    suffix = path.suffix.lower().lstrip(".")
    remedy = next((text for text, suffixes in _CONVERT.items() if suffix in suffixes), "Convert it to GLB or PLY")
    if data.startswith(b"version https://git-lfs"):
        remedy = "It is a Git LFS pointer: fetch the real file with git lfs pull"
    elif data.startswith((b"PK", b"\x1f\x8b")):
        remedy = "If it is an archive, unpack it first"
    formats = ", ".join(name.upper() for name in _MODULES)
    return RoomgeoError(f"this is not a format that roomgeo reads (room files in TOML, DXF, GLB, {formats}). {remedy}.")
