"""Reading DXF with ezdxf."""

import io
import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import ezdxf
import numpy as np
import shapely
from ezdxf import recover
from ezdxf.document import Drawing as Document
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.tools.codepage import toencoding

from roomgeo.base import progress
from roomgeo.base.errors import RoomgeoError, fault_text
from roomgeo.base.text import decode, wide_encoding
from roomgeo.base.values import LARGEST, Floats
from roomgeo.importing.floor_plans.drawing import Drawing, Marks
from roomgeo.importing.floor_plans.entities import shapes_of, unescaped
from roomgeo.importing.readers.model import MAX_TRIANGLES, cut_short

# ezdxf loads a few megabytes a second, into ten times as much memory.
MAX_BYTES = 200 * 10**6
MAX_ENTITIES = 1_000_000
_MAX_DEPTH = 50
# Counting these words in the text refuses a huge drawing before it is parsed.
_COMMON = (b"LINE", b"LWPOLYLINE", b"ARC", b"INSERT", b"3DFACE")
_REMEDY = "Export only the plan of one storey, with WBLOCK say."
# Metres per unit for each value of $INSUNITS that a building may be drawn in.
_UNITS = {1: 0.0254, 2: 0.3048, 4: 0.001, 5: 0.01, 6: 1.0, 10: 0.9144, 14: 0.1, 21: 1200 / 3937}


def read_dxf(data: bytes, encoding: str | None, shown: Any) -> Drawing:
    """The model space. `shown(layer)` says whether a layer is wanted even if it is off or frozen."""
    if len(data) > MAX_BYTES:
        raise RoomgeoError(f"it has {len(data) / 1e6:,.0f} MB; the limit for DXF is {MAX_BYTES / 1e6:.0f}. {_REMEDY}")
    progress.report("Reading the drawing")
    try:
        with _quiet(), np.errstate(all="ignore"):
            document = _document(data, encoding)
            reader = _Reader(document, shown)
            # Some exporters draw on a sheet and leave the model space empty.
            layout = document.modelspace() if len(document.modelspace()) else max(document.layouts, key=len)
            _check_count(reader.count(layout), MAX_ENTITIES, "entities")
            marks = reader.marks(layout)
            unit = _UNITS.get(document.header.get("$INSUNITS", 0))
    except RoomgeoError:
        raise
    except Exception as error:  # parsers fail on damaged files in every way there is
        raise cut_short(" ".join(fault_text(error).split())[:200].rstrip(".")) from error
    if not (np.abs(shapely.get_coordinates(marks.shape)) < LARGEST).all():
        raise cut_short("a coordinate is NaN or infinite")
    off = np.array([name in reader.off for name in marks.layer], bool)
    return Drawing(marks[~off], unit, tuple(sorted({*marks.layer[off], *reader.skipped})))


@contextmanager
def _quiet() -> Iterator[None]:
    """ezdxf logs each oddity that it mends, which would end up on the terminal."""
    logger = logging.getLogger("ezdxf")
    disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = disabled


def _document(data: bytes, encoding: str | None) -> Any:
    if data.startswith(b"AutoCAD Binary DXF"):
        if b"EOF" not in data[-64:]:
            raise cut_short("it does not end in EOF")
        return Document.load(binary_tags_loader(data))
    if len(data) > 20 * MAX_ENTITIES:
        _check_count(sum(data.count(b"\n" + name) for name in _COMMON), MAX_ENTITIES, "entities")
    page = re.search(rb"\$DWGCODEPAGE\s+3\s+(\S+)", data[:20_000])
    text = _text(data, encoding or toencoding(page[1].decode("latin-1") if page else ""))
    if not re.search(r"\n\s*0\s*\n\s*(EOF|ENDSEC\s*\Z)", text[-2000:]):
        raise cut_short("it does not end in EOF")
    text = text.lstrip("\n")
    try:
        return ezdxf.read(io.StringIO(text))
    except (ezdxf.DXFError, ValueError):
        escaped = re.sub(r"[^\0-\x7f]", lambda letter: f"\\U+{ord(letter[0]):04X}", text)
        return recover.read(io.BytesIO(escaped.encode()))[0]


def _text(data: bytes, code_page: str) -> str:
    if wide_encoding(data):
        return decode(data)[0]
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode(code_page, "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _check_count(count: int, limit: int, noun: str) -> None:
    if count > limit:
        raise RoomgeoError(f"with its blocks it holds {count:,} {noun} or more; the limit is {limit:,}. {_REMEDY}")


class _Reader:
    """Each block is counted once and read once, however often it is inserted."""

    def __init__(self, document: Any, shown: Any) -> None:
        self._counts: dict[str, int] = {}
        self._blocks: dict[str, Marks] = {}
        self._dashes = {
            style.dxf.name.lower() for style in document.linetypes if len(style.simplified_line_pattern()) > 1
        }
        self._layers = {layer.dxf.name.lower(): layer for layer in document.layers}
        self._names = {key: unescaped(layer.dxf.name) for key, layer in self._layers.items()}
        hidden = {self._names[key]: layer for key, layer in self._layers.items() if not shown(self._names[key])}
        self._frozen = {name for name, layer in hidden.items() if layer.is_frozen()}
        self.off = self._frozen | {name for name, layer in hidden.items() if layer.is_off()}
        self.skipped: set[str] = set()

    def count(self, entities: Any, within: tuple[str, ...] = ()) -> int:
        """How many entities there would be with every block expanded."""
        total = len(entities)
        for insert in (entity for entity in entities if entity.dxftype() == "INSERT"):
            if (block := insert.block()) is None:
                continue
            if block.name in within or len(within) > _MAX_DEPTH:
                raise cut_short(f'the block "{block.name}" holds itself, or is nested over {_MAX_DEPTH} deep')
            if block.name not in self._counts:
                self._counts[block.name] = self.count(block, (*within, block.name))
            total += max(self._counts[block.name], 1) * int(np.prod(_grid(insert), dtype=object))
        return total

    def marks(self, entities: Iterable[Any]) -> Marks:
        """Those of a layout or a block, in its own coordinates."""
        rows, inserts = [], []
        for index, entity in enumerate(entities):
            if index % 2000 == 0:
                progress.report("Reading the drawing")
            if entity.dxf.is_supported("invisible") and entity.dxf.invisible:
                continue
            layer = self._layer(entity)
            if entity.dxftype() != "INSERT":
                dashed = self._is_dashed(entity)
                rows += [(shape, kind, layer, "", dashed, *rest) for shape, kind, *rest in shapes_of(entity)]
            elif layer in self._frozen and layer != "0":
                self.skipped.add(layer)
            elif (block := entity.block()) is None or (block.block.is_xref and not len(block)):
                rows.append((None, "unread", layer, "", False, f'missing block or xref "{entity.dxf.name}"', 0))
            else:
                inserts.append(entity)
                if block.name not in self._blocks:
                    self._blocks[block.name] = self.marks(block)
        uses: Counter[str] = Counter()
        for insert in inserts:
            uses[insert.block().name] += int(np.prod(_grid(insert)))
        corners = sum(n * int(shapely.get_num_coordinates(self._blocks[name].shape).sum()) for name, n in uses.items())
        _check_count(corners, 3 * MAX_TRIANGLES, "corners")
        return Marks.joined([Marks.of(rows), *(part for insert in inserts for part in self._inserted(insert))])

    def _inserted(self, insert: Any) -> Iterator[Marks]:
        own, layer = self._blocks[insert.block().name], self._layer(insert)
        matrix, shifts = np.array(list(insert.matrix44().rows())), _shifts(insert)
        placed = replace(
            own,
            shape=shapely.transform(own.shape, lambda xyz: xyz @ matrix[:3, :3] + matrix[3, :3], include_z=True),
            layer=np.where(own.layer == "0", layer, own.layer),
            block=f"\n{unescaped(insert.dxf.name)}" + own.block,
            size=own.size * abs(np.where(own.kind == "text", insert.dxf.yscale, insert.dxf.zscale)),
        )
        if len(shifts) > 1:
            steps = np.repeat(shifts, shapely.get_num_coordinates(own.shape).sum(), axis=0)
            placed = placed[np.tile(np.arange(len(own)), len(shifts))]
            placed = replace(placed, shape=shapely.transform(placed.shape, lambda xyz: xyz + steps, include_z=True))
        yield placed
        if insert.attribs:
            texts = self.marks(insert.attribs)
            yield replace(texts, layer=np.where(texts.layer == "0", layer, texts.layer))

    def _layer(self, entity: Any) -> str:
        name = entity.dxf.layer if entity.dxf.is_supported("layer") else _stored_layer(entity)
        if name.lower() not in self._names:
            self._names[name.lower()] = unescaped(name)
        return self._names[name.lower()]

    def _is_dashed(self, entity: Any) -> bool:
        if not entity.dxf.is_supported("linetype"):
            return False
        style = entity.dxf.linetype.lower()
        if style == "bylayer" and (layer := self._layers.get(entity.dxf.layer.lower())):
            style = layer.dxf.linetype.lower()
        return style in self._dashes or bool(re.match("dash|hidden|center|phantom", style))


def _stored_layer(entity: Any) -> str:
    """That of an entity which ezdxf keeps only as tags."""
    return str(entity.graphic_properties().get("layer", "0")) if hasattr(entity, "graphic_properties") else "0"


def _grid(insert: Any) -> tuple[int, int]:
    """The columns and rows of an insert, which may be an array."""
    dxf = insert.dxf
    return max(dxf.column_count, 1) if dxf.column_spacing else 1, max(dxf.row_count, 1) if dxf.row_spacing else 1


def _shifts(insert: Any) -> Floats:
    """From the first copy of an array to each. The grid turns with the block, but is not scaled."""
    if (grid := _grid(insert)) == (1, 1):
        return np.zeros((1, 3))
    ocs, angle = insert.ocs(), np.radians(insert.dxf.rotation)
    along = np.array(ocs.to_wcs((np.cos(angle), np.sin(angle), 0))) * insert.dxf.column_spacing
    across = np.array(ocs.to_wcs((-np.sin(angle), np.cos(angle), 0))) * insert.dxf.row_spacing
    return np.asarray(np.indices(grid).reshape(2, -1).T @ np.array([along, across]))
