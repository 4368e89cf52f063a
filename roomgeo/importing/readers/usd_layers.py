"""A USD file's layers as private copies, so that composing them opens nothing outside its folder or its package."""

import re
from pathlib import Path
from typing import Any

from roomgeo.base.disk import read_bytes, side_file
from roomgeo.base.errors import RoomgeoError
from roomgeo.base.text import decode
from roomgeo.importing.readers.containers import check_unpacked, opened_zip
from roomgeo.importing.readers.model import check_depth, check_size, cut_short, not_read

_SUFFIXES = (".usd", ".usda", ".usdc")
# Packages within packages.
_DEEPEST = 20


class Layers:
    """The layers opened so far, which live only while something holds them. `scratch` is an empty folder."""

    def __init__(self, scratch: Path) -> None:
        self._scratch, self._layers, self._packages = scratch, dict[Path, Any](), dict[Path, tuple[Path, Path]]()
        self._bytes = self._prims = 0

    def opened(self, path: Path, folder: Path, data: bytes | None = None, inner: str = "", depth: int = 0) -> Any:
        """The layer at `path`, whose references must lie in `folder`. In a package it is `inner`, or the first."""
        if path not in self._layers and path not in self._packages:
            data = data or read_bytes(path)
            if data.startswith(b"PK"):
                self._packages[path] = self._unpacked(data, depth)
            else:
                self._confine(path, folder, data, depth)
        if path in self._layers:
            return self._layers[path]
        folder, first = self._packages[path]
        name, inner = _split(inner)
        return self.opened(side_file(folder, name) if name else first, folder, None, inner, depth + 1)

    def _unpacked(self, data: bytes, depth: int) -> tuple[Path, Path]:
        if depth > _DEEPEST:
            raise not_read(f"packages nested over {_DEEPEST} deep", "Flatten it and export it again")
        archive, folder = opened_zip(data), self._scratch / f"package-{len(self._packages)}"
        self._spend(sum(member.file_size for member in archive.infolist()))
        archive.extractall(folder)
        if not (names := [name for name in archive.namelist() if name.lower().endswith(_SUFFIXES)]):
            raise cut_short("a package in it holds no layer")
        return folder, side_file(folder, names[0])

    def _confine(self, path: Path, folder: Path, data: bytes, depth: int) -> None:
        from pxr import Sdf

        # A copy, since USD trusts suffixes, reads only UTF-8 and remembers the files that it has opened.
        binary = data.startswith(b"PXR-USDC")
        copy = self._scratch / f"layer-{len(self._layers)}.{'usdc' if binary else 'usda'}"
        self._spend(len(data))
        if not binary:  # USD takes long to parse many prims
            check_size(parts=len(re.findall(rb"\n[ \t]*(?:def|over|class) ", data)))
        copy.write_bytes(data if binary else decode(data)[0].encode())
        layer = self._layers[path] = Sdf.Layer.OpenAsAnonymous(str(copy))
        self._check_prims(layer)
        home = path.parent.resolve().relative_to(folder.resolve())
        for reference in filter(None, layer.GetCompositionAssetDependencies()):
            name, inner = _split(reference)
            if reference.lower().rstrip("]").endswith(".mtlx"):  # MaterialX holds only materials
                layer.UpdateCompositionAssetDependency(reference, "")
                continue
            try:
                side = side_file(folder, name if "://" in name else str(home / name))
            except RoomgeoError:
                if name.startswith(".") or not home.parts:
                    raise
                side = side_file(folder, name)  # a bare name is also looked for from the top
            if not side.name.lower().endswith((*_SUFFIXES, ".usdz")):
                raise not_read(f'a reference to "{name}"', "Flatten the stage and export it again")
            layer.UpdateCompositionAssetDependency(reference, self.opened(side, folder, None, inner, depth).identifier)

    def _check_prims(self, layer: Any) -> None:
        """Count them, and refuse value clips, whose files USD would open wherever they lie."""
        waiting = [(layer.pseudoRoot, 0)]
        while waiting:
            prim, depth = waiting.pop()
            check_depth(depth)
            if prim.HasInfo("clips"):
                raise not_read(f"value clips at {prim.path}", "Flatten the stage and export it again")
            self._prims += len(prim.nameChildren)
            check_size(parts=self._prims)
            variants = [one.primSpec for some in prim.variantSets.values() for one in some.variantList] if depth else []
            waiting += [(child, depth + 1) for child in (*prim.nameChildren.values(), *variants)]

    def _spend(self, size: int) -> None:
        self._bytes += size
        check_unpacked(self._bytes)


def _split(reference: str) -> tuple[str, str]:
    """A file, and the path within it that follows in square brackets."""
    found = re.fullmatch(r"(.*?\.usdz)\[(.*)\]", reference, re.IGNORECASE)
    return (found[1], found[2]) if found else (reference, "")
