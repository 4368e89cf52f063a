"""Formats that are not read, and what to export from their programs instead."""

import re
from typing import NamedTuple

from roomgeo.importing.readers.containers import opened_zip


class Foreign(NamedTuple):
    """`mark` is a pattern for the start of the file."""

    name: str
    suffixes: tuple[str, ...]
    mark: bytes | None
    remedy: str


_BLENDER = "Export it as GLB from the program that made it, or import it into Blender and export glTF 2.0"
_REVIT = Foreign("a Revit file (RVT)", ("rvt", "rfa", "rte"), None, "In Revit, choose File > Export > IFC")
_SWEET_HOME = Foreign(
    "a Sweet Home 3D file (SH3D)", ("sh3d", "sh3x"), None, "In Sweet Home 3D, choose 3D view > Export to OBJ format"
)
_FORMATS = (
    Foreign("a Git LFS pointer", (), rb"version https://git-lfs", "Fetch the real file with git lfs pull"),
    Foreign(
        "an AutoCAD drawing (DWG)",
        ("dwg",),
        rb"AC(10\d\d|[12]\.\d[\d\0])\0",
        "In AutoCAD, choose Save As and a DXF type, or convert it to DXF with the ODA File Converter",
    ),
    Foreign(
        "a SketchUp model (SKP)",
        ("skp", "skb"),
        rb"(?s).{0,4}" + re.escape("SketchUp Model".encode("utf-16-le")),
        "In SketchUp, choose File > Export > 3D Model, and GLB, DAE or STL",
    ),
    Foreign("an FBX model", ("fbx",), rb"Kaydara FBX Binary|\s*; FBX \d|\s*FBXHeaderExtension:", _BLENDER),
    _REVIT,
    _SWEET_HOME,
    Foreign(
        "a VRML or Inventor scene",
        ("wrl", "wrz", "vrml", "iv"),
        rb"#VRML V|#Inventor V",
        "Convert it to PLY or OBJ, with MeshLab for example",
    ),
    Foreign(
        "an X3D scene",
        ("x3d", "x3dv", "x3db", "x3dz"),
        rb"#X3D V|\s*(<[?!][^>]*>\s*)*<X3D\s",
        "Convert it to PLY or OBJ, with MeshLab for example",
    ),
    Foreign("a Blender file", ("blend",), rb"BLENDER([-_][vV]|\d\d-)\d", "In Blender, choose File > Export > glTF 2.0"),
    Foreign("a 3ds Max or Alembic file", ("3ds", "max", "abc"), rb"Ogawa[\0\xff]", _BLENDER),
    Foreign("a Rhino model (3DM)", ("3dm",), rb"3D Geometry File Format ", "In Rhino, save it as GLB or OBJ"),
    Foreign("an Archicad project", ("pln", "pla"), None, "In Archicad, save it as IFC"),
    Foreign("a ReCap project", ("rcp", "rcs"), None, "In ReCap, export it as E57"),
    Foreign(
        "a STEP or IGES model",
        ("step", "stp", "iges", "igs"),
        rb"(?s)\s*ISO-10303-21.*?FILE_SCHEMA\s*\(\s*\(\s*'(?!(?i:IFC))",
        "Export it as IFC, OBJ or STL from the program that made it",
    ),
)


def by_content(data: bytes) -> Foreign | None:
    """The format that the file's own bytes show, if it is one of these."""
    if data.startswith(b"PK\x03\x04"):
        return _SWEET_HOME if {"Home", "Home.xml"} & set(opened_zip(data).namelist()) else None
    if data.startswith(b"\xd0\xcf\x11\xe0"):  # a compound file, as those of many programs are
        return _REVIT if "BasicFileInfo".encode("utf-16-le") in data else None
    head = data[:4000].removeprefix(b"\xef\xbb\xbf")
    return next((known for known in _FORMATS if known.mark and re.match(known.mark, head)), None)


def by_suffix(suffix: str) -> Foreign | None:
    """Likewise, by a suffix in lower case with no dot."""
    return next((known for known in _FORMATS if suffix in known.suffixes), None)
