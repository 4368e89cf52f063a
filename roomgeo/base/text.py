"""Text as editors and spreadsheets save it."""

import codecs

from roomgeo.base.errors import RoomgeoError

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# So many bytes at the start of a file without a mark are searched for the pattern of UTF-16.
_SAMPLE_BYTES = 200
# In UTF-16, digits and Latin letters have a high byte of 0. More than this share of the sample must be such, which
# leaves room for names in other scripts.
_LATIN_SHARE = 0.6


def wide_encoding(data: bytes) -> str | None:
    """The name of the UTF-16 or UTF-32 that a byte-order mark or the pattern of zero bytes shows, if any."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    even = data[0:_SAMPLE_BYTES:2]
    odd = data[1:_SAMPLE_BYTES:2]
    if _is_mostly_latin(low_bytes=even, high_bytes=odd):
        return "utf-16-le"
    if _is_mostly_latin(low_bytes=odd, high_bytes=even):
        return "utf-16-be"
    return None


def _is_mostly_latin(low_bytes: bytes, high_bytes: bytes) -> bool:
    """Whether these could be the low and the high bytes of UTF-16 text that is mostly digits and Latin letters."""
    return high_bytes.count(0) > _LATIN_SHARE * len(high_bytes) and 0 not in low_bytes


def is_unicode(data: bytes) -> bool:
    """Whether a file is UTF-8, or starts as UTF-16 or UTF-32."""
    if wide_encoding(data):
        return True
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def encoding_name(name: object) -> str:
    """Python's own name for a text encoding that a user named."""
    spelling = str(name).strip()
    try:
        # Unlike `lookup`, decoding refuses codecs that are not for text, such as "hex".
        b"x".decode(spelling, "ignore")
        return codecs.lookup(spelling).name
    except (LookupError, ValueError):
        raise RoomgeoError(f'unknown encoding "{name}". Give one such as cp1251, gbk, cp949 or cp932.') from None


def decode(data: bytes) -> tuple[str, bool]:
    """The text of a file with plain line ends, and whether its code page had to be guessed.

    What is not Unicode is read as Windows-1252. No byte of it is an error.
    """
    encoding = wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
        guessed = False
    except UnicodeDecodeError:
        if encoding:
            raise RoomgeoError(
                f"the file starts as {encoding.upper()} but is cut or damaged. Save it as UTF-8."
            ) from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        guessed = True

    # Drop a byte-order mark from the start, and padding or DOS's end-of-file mark from the end.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise RoomgeoError("this is not a text file. From a spreadsheet, save it as CSV.")
    return text.replace("\r\n", "\n").replace("\r", "\n"), guessed
