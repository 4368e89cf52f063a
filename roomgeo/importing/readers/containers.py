"""XML and ZIP, opened with care."""

import contextlib
import io
import re
import zipfile
from xml.etree import ElementTree
from xml.parsers import expat

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.text import decode, is_unicode
from roomgeo.importing.readers.model import cut_short

MAX_UNPACKED_BYTES = 2 * 10**9


def opened_zip(data: bytes) -> zipfile.ZipFile:
    """The archive, unless it would unpack past the limit."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except zipfile.BadZipFile:
        raise cut_short("its ZIP directory is missing") from None
    check_unpacked(sum(member.file_size for member in archive.infolist()))
    return archive


def check_unpacked(size: int) -> None:
    """Refuse a file that unpacks to too many bytes."""
    if size > MAX_UNPACKED_BYTES:
        raise RoomgeoError(
            f"it unpacks to {size / 1e6:,.0f} MB; the limit is {MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Simplify the model."
        )


def unzipped(data: bytes, suffix: str) -> bytes:
    """The data, or the one model of this suffix in it if it is an archive."""
    if not data.startswith(b"PK"):
        return data
    archive = opened_zip(data)
    names = [name for name in archive.namelist() if name.lower().endswith(suffix) and not name.startswith("__MACOSX/")]
    if len(names) != 1:
        raise RoomgeoError(f"it is an archive of {len(names):,} {suffix} files. Unpack it, and name the one to read.")
    return archive.read(names[0])


def _xml_text(data: bytes) -> str:
    """Unicode whatever the declaration says, or else in the code page that it names."""
    found = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"'](?!(?i:utf|ucs))([\w.-]+)", data[:200])
    if found and not is_unicode(data):
        with contextlib.suppress(LookupError, UnicodeError):
            data = data.decode(found[1].decode()).encode()
    return decode(data)[0]


def parsed_xml(data: bytes) -> ElementTree.Element:
    """The root element, with tags stripped of their namespaces. A document that declares entities is refused."""
    text = _xml_text(data).lstrip()

    def refuse(*_declaration: object) -> None:
        raise RoomgeoError("it declares XML entities, which are never expanded. Export it again without them.")

    def stop(*_element: object) -> None:
        raise StopIteration

    prolog = expat.ParserCreate()
    prolog.EntityDeclHandler, prolog.StartElementHandler = refuse, stop
    try:
        with contextlib.suppress(StopIteration):
            prolog.Parse(text, True)
        root = ElementTree.fromstring(text)
    except (expat.ExpatError, ElementTree.ParseError) as error:
        raise cut_short(f"its XML breaks off ({error})") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
