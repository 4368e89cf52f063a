"""Text as editors and spreadsheets save it."""

import codecs

from roomgeo.base.errors import RoomgeoError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def wide_encoding(data: bytes) -> str | None:
    """The UTF-16 or UTF-32 that a byte-order mark or the pattern of zero bytes shows, if any."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2], data[1:200:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) and 0 not in letters:
            return encoding
    return None


def is_unicode(data: bytes) -> bool:
    """Whether it is UTF-8, or starts as UTF-16 or UTF-32."""
    try:
        return bool(wide_encoding(data) or data.decode("utf-8") is not None)
    except UnicodeDecodeError:
        return False


def encoding_name(name: object) -> str:
    """Python's name for a text encoding."""
    try:
        b"x".decode(str(name).strip(), "ignore")
        return codecs.lookup(str(name).strip()).name
    except (LookupError, ValueError):
        raise RoomgeoError(f'unknown encoding "{name}". Give one such as cp1251, gbk, cp949 or cp932.') from None


def decode(data: bytes) -> tuple[str, bool]:
    """The text with plain line ends, and whether its code page had to be guessed.

    What is not Unicode is read as Windows-1252. No byte of it is an error.
    """
    encoding, guessed = wide_encoding(data), False
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise RoomgeoError(
                f"the file starts as {encoding.upper()} but is cut or damaged. Save it as UTF-8."
            ) from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        guessed = True
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise RoomgeoError("this is not a text file. From a spreadsheet, save it as CSV.")
    return text.replace("\r\n", "\n").replace("\r", "\n"), guessed
