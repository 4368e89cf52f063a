"""Which code page a typed file is in, when it is not in Unicode.

A file may hold one short name, which is too little for charset-normalizer alone. So each code page is first given the
likelihood of the words that it would make, and the library then judges those that come close.
"""

import codecs
import math
import re
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import TypeVar

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.text import decode, encoding_name, is_unicode, wide_encoding
from roomgeo.files.spelling import PAGES, SIGN, TWO_BYTE_PAGES, WESTERN, cost

Parsed = TypeVar("Parsed")

# U+01C0 to U+027F in UTF-8: letters that are not written without plain ones beside them.
_PHONETIC = re.compile(rb"[\xc7-\xc9][\x80-\xbf]")
# What Python makes of a byte that is not UTF-8 with errors="surrogateescape"; and a character beyond ASCII that is.
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_BEYOND_ASCII = re.compile("[\x80-\ud7ff]")

# Only so much of a file is judged, which bounds the time: characters, lines beyond ASCII, and different words.
_MOST_CHARACTERS = 10**6
_MOST_LINES = 1000
_MOST_WORDS = 300
# Bytes: a run of this length is no word.
_TOO_LONG = 1000
# The lead in cost that decides for a code page. Its words are then about 90 times as likely.
_CLEAR_LEAD = 4.5
# The cost for each byte above which a reading is nonsense. That is nearly as if all were signs.
_NONSENSE = 5.5
# Fewer different characters than this may all be Hangul by chance.
_SURELY_KOREAN = 5


def read_typed(
    data: bytes, path: Path, encoding: str | None, parse: Callable[[str], Parsed]
) -> tuple[Parsed, tuple[str, ...]]:
    """What `parse` makes of a file's text, and a note if its code page was found out.

    Unicode counts before a given `encoding`, unless the file may be valid UTF-8 only by chance.
    """
    if encoding is not None:
        encoding = encoding_name(encoding)
    by_chance = _may_be_utf8_by_chance(data) and (encoding in TWO_BYTE_PAGES or bool(_PHONETIC.search(data)))
    if is_unicode(data) and not by_chance:
        text, _ = decode(data)
        return parse(text), ()
    if encoding:
        return parse(_plain(_decoded(data, encoding))), ()

    text = data.decode(errors="surrogateescape")
    if not by_chance and _is_mostly_utf8(text):
        mended = _STRAY_BYTE.sub(_as_western, text)
        note = f"{path.name} is UTF-8 but for some bytes, which were read as Windows-1252. Check its names."
        return parse(_plain(mended)), (note,)
    return _read_in_likely_page(data.removeprefix(codecs.BOM_UTF8), path, parse)


def _read_in_likely_page(data: bytes, path: Path, parse: Callable[[str], Parsed]) -> tuple[Parsed, tuple[str, ...]]:
    """As `read_typed`, for a file in an unknown code page.

    Where several code pages fit, they must all give the same, as they do if only remarks are beyond ASCII.
    """
    words = _words_beyond_ascii(data)
    pages = _likely_pages(words)
    results = []
    errors = []
    for page in pages or PAGES:
        try:
            results.append(parse(_plain(data.decode(page, "replace"))))
        except RoomgeoError as error:
            errors.append(error)
    if not results:
        raise errors[0]

    if len(pages) == 1:
        name = "Windows-1252" if pages[0] == WESTERN else pages[0]
        note = (
            f"{path.name} is not UTF-8 and was read as {name}. If names look wrong, set encoding or save it as UTF-8."
        )
        return results[0], (note,)
    all_agree = all(repr(result) == repr(results[0]) for result in results)
    if all_agree and (pages or len(results) > 1):
        return results[0], ()
    raise _unclear(words, pages)


def _unclear(words: list[bytes], pages: list[str]) -> RoomgeoError:
    """The error that shows the first words in a few of the likely pages, or in the least bad if none is likely."""
    if not pages:
        pages = sorted(PAGES, key=lambda page: cost(words, page))[:3]
    excerpt = b" ".join(words[:2])[:40]
    readings = ", or ".join(f'"{excerpt.decode(page, "replace")}" in {page}' for page in pages[:4])
    return RoomgeoError(
        f"it is not UTF-8, and its encoding is not clear: it may say {readings}. "
        f'Set encoding="{pages[0]}" or another, or save it as UTF-8.'
    )


def _decoded(data: bytes, encoding: str) -> str:
    """The text in an encoding that the user gave, or an error that names the line which is not in it."""
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise RoomgeoError(f"line {line} is not in {encoding}. Give another encoding, or leave it out.") from None


def _plain(text: str) -> str:
    """The text with plain line ends and no byte-order mark, as that of a Unicode file is given."""
    plain, _ = decode(text.encode(errors="replace"))
    return plain


def _is_mostly_utf8(text: str) -> bool:
    """Whether text has more than twice as many sound characters beyond ASCII as stray bytes."""
    head = text[:_MOST_CHARACTERS]
    return len(_BEYOND_ASCII.findall(head)) > 2 * len(_STRAY_BYTE.findall(head))


def _as_western(stray: re.Match[str]) -> str:
    """The character that a stray byte stands for in Windows-1252."""
    return stray[0].encode(errors="surrogateescape").decode(WESTERN, "replace")


def _may_be_utf8_by_chance(data: bytes) -> bool:
    """Whether the bytes beyond ASCII could be a few characters of a two-byte page, even if they are valid UTF-8.

    Read as UTF-8, such characters are never three bytes long, and stand apart from plain letters.
    """
    if data.isascii() or wide_encoding(data):
        return False
    return not re.search(rb"[\xe0-\xff]|[A-Za-z][\x80-\xff]|[\x80-\xff][A-Za-z]", data)


def _words_beyond_ascii(data: bytes) -> list[bytes]:
    """The first few hundred different words that are not all ASCII."""
    lines = (line for line in data.splitlines() if not line.isascii())
    words = []
    for line in islice(lines, _MOST_LINES):
        # Every byte of a two-byte character is "@" or more, so none is cut in two.
        runs = re.findall(rb"[@-\xff]+", line)
        words += [run for run in runs if len(run) < _TOO_LONG and not run.isascii()]
    return list(dict.fromkeys(words))[:_MOST_WORDS]


def _likely_pages(words: list[bytes]) -> list[str]:
    """The code pages that fit these words, the best first; none if every one gives nonsense."""
    costs = {page: cost(words, page) for page in PAGES}
    least = min(costs.values())
    size = sum(map(len, words))

    # Windows-1252 is the most common by far, so it need only come near the best.
    if costs[WESTERN] < least + _CLEAR_LEAD / 2 and costs[WESTERN] <= SIGN * size:
        return [WESTERN]
    if least > _NONSENSE * size:
        latin_words = [word for word in words if re.search(rb"[A-Za-z]{2}", word)]
        return [WESTERN] if len(latin_words) > len(words) / 2 else []

    close = sorted((page for page in PAGES if costs[page] < least + _CLEAR_LEAD), key=lambda page: costs[page])
    if len(close) > 1:
        return _confirmed(close, words)
    # All Hangul is also everyday Chinese, and a few Chinese characters may be Hangul by chance.
    if close == ["cp949"] and costs["gbk"] < math.inf:
        characters = set(b"".join(words).decode("cp949"))
        if len(characters) < _SURELY_KOREAN:
            return ["cp949", "gbk"]
    return close


def _confirmed(pages: list[str], words: list[bytes]) -> list[str]:
    """Those of the pages, which are in order of likelihood, in which charset-normalizer finds the words sound."""
    from charset_normalizer import from_bytes

    sound = [page for page in pages if from_bytes(b" ".join(words), cp_isolation=[page], enable_fallback=False)]
    # The library may confirm the likeliest, but on so few words it cannot overrule it.
    return sound if pages[0] in sound else pages
