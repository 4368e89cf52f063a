"""Which reader a file needs, by its content first and its suffix second."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np

from roomgeo.base import progress
from roomgeo.base.disk import read_bytes
from roomgeo.base.errors import RoomgeoError, fault_text
from roomgeo.base.text import wide_encoding
from roomgeo.importing.readers import foreign
from roomgeo.importing.readers.containers import opened_zip
from roomgeo.importing.readers.model import Model, left_out
from roomgeo.importing.readers.paint import Coat, shares
from roomgeo.importing.readers.plain import is_binary_stl
from roomgeo.importing.readers.scene import NO_FACES
from roomgeo.importing.readers.tables import is_table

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
    "pcd": "pcd",
    "xyz": "tables",
    "ptx": "tables",
    "las": "las",
    "e57": "e57",
    "mitsuba": "mitsuba",
    "usd": "usd",
    "ifc": "ifc",
    "roomplan": "roomplan_json",
    "quest": "quest",
}
# These readers can add three columns of colour to their vertices, which takes time. So the file is read again for a
# picture: from memory if it has no more than so many bytes, and else from disk.
_CLOUDS, _HELD = ("pcd", "xyz", "ptx", "las", "e57"), 200 * 10**6
_TITLES = {"gltf": "glTF", "mitsuba": "Mitsuba XML", "roomplan": "RoomPlan JSON", "quest": "Quest JSON"}
_SUFFIXES = {name: name for name in _MODULES} | {
    "glb": "gltf",
    "laz": "las",
    "pts": "xyz",
    "usda": "usd",
    "usdc": "usd",
    "usdz": "usd",
}
_MARKS = {b"LASF": "las", b"ASTM-E57": "e57"}
_SIGNATURES = {
    "gltf": r"\AglTF|\A\s*\{.*\"(asset|accessors|bufferViews|scenes)\"\s*:",
    "ply": r"\Aply\s",
    "usd": r"\APXR-USDC|\A#usda ",
    "ifc": r"\A\s*ISO-10303-21.*FILE_SCHEMA\s*\(\s*\(\s*'IFC",
    "mitsuba": r"\A\s*(?:<\?[^>]*>\s*|<!--(?:(?!-->).)*-->\s*)*<scene[\s>]",
    "dae": r"\A\s*<.*?\bCOLLADA\b",
    "amf": r"\A\s*(<.*?)?<amf\b",
    "pcd": r"^FIELDS .*^DATA ",
    "stl": r"\A\s*(?i:solid\b.*?\bfacet\s+normal)",
    "off": r"\A(\s*#[^\n]*\n)*\s*[A-Z]{0,4}4?n?OFF[\s\d]",
    "ptx": r"\A\s*(?:\d+[ \t]*\n\s*){2}(?:(?:\S+[ \t]+){2}\S+[ \t]*\n\s*){4}(?:(?:\S+[ \t]+){3}\S+[ \t]*\n\s*){4}",
    "obj": r"^[ \t]*v[ \t]+[-+.\d]",
}
# JSON keys come in any order, so these are looked for in the whole file. A format needs one from each of its groups.
_JSON_KEYS = {
    "gltf": ("accessors", "meshes"),
    "quest": ("spatialEntities|semanticLabel_META|SemanticClassifications",),
    "roomplan": ("walls", "dimensions", "transform"),
}
_ZIPPED = {".model": "3mf", ".usdc": "usd", ".usda": "usd", ".usd": "usd", ".amf": "amf", ".ifc": "ifc", ".dae": "dae"}


def format_of(data: bytes, path: Path) -> str | None:
    """The name of a mesh or point cloud format, if the file is in one."""
    suffix = path.suffix.lower().lstrip(".")
    if name := next((name for mark, name in _MARKS.items() if data.startswith(mark)), None):
        return name
    if foreign.by_content(data):
        return None
    if data.startswith(b"PK\x03\x04"):
        members = opened_zip(data).namelist()
        inside = {Path(name).suffix.lower() for name in members}
        zipped = next((name for ending, name in _ZIPPED.items() if ending in inside), None)
        return "3mf" if _is_3mf(data, members) else zipped
    if is_binary_stl(data):
        return "stl"
    head = data[:20_000].decode(wide_encoding(data) or "utf-8", "replace").lstrip("\ufeff")
    head = head.replace("\r\n", "\n").replace("\r", "\n")
    if re.match(r'\s*(\[\s*)?\{\s*"', head) and (name := _json_format(data)):
        return name
    found = next((name for name, sign in _SIGNATURES.items() if re.search(sign, head, re.DOTALL | re.MULTILINE)), None)
    if found or foreign.by_suffix(suffix):
        return found
    return "xyz" if "\0" not in head and is_table(head) else format_by_suffix(path)


def format_by_suffix(path: Path) -> str | None:
    """The name of the format that a file's suffix stands for, if it is one that is read."""
    return _SUFFIXES.get(path.suffix.lower().lstrip("."))


def _is_3mf(data: bytes, members: list[str]) -> bool:
    """Its model may have any name."""
    return "_rels/.rels" in members and b"/3dmodel" in opened_zip(data).read("_rels/.rels")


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
    reader: Callable[..., Model] = getattr(import_module(f"{__package__}.{_MODULES[name]}"), f"read_{name}")
    try:
        with np.errstate(all="ignore"):
            model = reader(data, path)
    except RoomgeoError:
        raise
    except Exception as error:  # parsers fail on damaged files in every way there is
        detail = " ".join(fault_text(error).split())[:200]
        raise RoomgeoError(
            f"it cannot be read as {_TITLES.get(name, name.upper())}, and may be truncated or damaged ({detail}). "
            "Export or copy it again."
        ) from error
    if name in _CLOUDS:
        source = (lambda: data) if len(data) <= _HELD else partial(_unchanged, path.resolve(), _stamp(path))
        model = replace(model, paint=partial(_read_again, reader, source, path))
    return finite(model)


def _read_again(reader: Callable[..., Model], source: Callable[[], bytes], path: Path) -> list[Coat]:
    with progress.listening(lambda *_: None):
        rows = reader(source(), path, coloured=True).vertices
    return [Coat(rows[:, :3], NO_FACES, shares(rows[:, 3:]))] if rows.shape[1] == 6 else []


def _stamp(path: Path) -> tuple[int, int]:
    return path.stat().st_size, path.stat().st_mtime_ns


def _unchanged(path: Path, stamp: tuple[int, int]) -> bytes:
    return read_bytes(path) if _stamp(path) == stamp else b""


def finite(model: Model) -> Model:
    """The model without unused vertices and NaN points. A mesh with a NaN corner, or an empty model, is refused."""
    sound = np.ones(len(model.vertices), bool)
    if not -1e12 < model.vertices.min(initial=0) <= model.vertices.max(initial=0) < 1e12:
        sound = np.all(np.abs(model.vertices) < 1e12, axis=1)
    if len(model.faces):
        used = np.zeros(len(sound), bool)
        used[model.faces] = True
        if (bad := np.flatnonzero(used & ~sound)).size:
            raise RoomgeoError(
                f"vertex {bad[0] + 1} is NaN or infinite ({len(bad):,} in all). Repair the mesh or export it again."
            )
        if used.all():
            return model
        # Meshes often keep some unused vertices. Where most are, the file is a point cloud with a few faces in it.
        loose = int((~used).sum()) if used.mean() < 0.1 else 0
        notes = model.notes + left_out(loose, "loose point", "since the file has surfaces too")
        return replace(model, vertices=model.vertices[used], faces=(np.cumsum(used) - 1)[model.faces], notes=notes)
    if not sound.any():
        found = "only NaN points" if len(sound) else "no triangles and no points"
        raise RoomgeoError(
            " ".join([f"it holds {found}.", *model.notes, "Check what was selected, and export it again."])
        )
    if sound.all():
        return model
    # Scanners write NaN where a beam did not return.
    dropped = (f"Dropped {(~sound).sum():,} points that are NaN or infinite.",)
    return replace(model, vertices=model.vertices[sound], notes=model.notes + dropped)


def _unsupported(data: bytes, path: Path) -> RoomgeoError:
    if known := foreign.by_content(data) or foreign.by_suffix(path.suffix.lower().lstrip(".")):
        problem, remedy = f"this is {known.name}, which roomgeo does not read", known.remedy
    else:
        formats = ", ".join(_TITLES.get(name, name.upper()) for name in _MODULES)
        problem = f"this is not a format that roomgeo reads (room files in TOML, DXF, GLB, {formats})"
        remedy = (
            "If it is an archive, unpack it first"
            if data.startswith((b"PK", b"\x1f\x8b"))
            else "Convert it to GLB or PLY"
        )
    return RoomgeoError(f"{problem}. {remedy}.")
