"""Which code page a typed file is in, when it is not in Unicode.

A file may hold one short name, which is too little for charset-normalizer alone. So each code page is first given the
likelihood of the words that it would make, and the library then judges those that come close.
"""

# ruff: noqa: RUF001

import codecs
import math
import re
import unicodedata
from collections.abc import Callable
from functools import cache
from itertools import islice, pairwise
from pathlib import Path
from typing import TypeVar

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.text import decode, encoding_name, is_unicode, wide_encoding

Parsed = TypeVar("Parsed")
_WESTERN = "cp1252"
# The letters beyond ASCII of each language. One word keeps to one of them.
_LATIN = {
    _WESTERN: "äöüßé àâæçéèêëîïôœùûüÿ áéíóúñüïçàèò áâãàçéêíóôõú àèéìòù æøåéäö áðéíóúýþæö äöõüšž",
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű ăâîşţ čćđšž",
    "cp1254": "çğ\u0131İöşüâî",
}
# Each alphabet's usual letters, the most frequent first, and what none of its words has.
_ALPHABETS = {
    "cp1251": ("оаеинтрслвкпмдуяыьгзбйчхжшюцщэфіїєё", r"^[ъыь]|[аеиоуыэюя][ъыь]|[бвгджзклмнпрстфхцчшщ]{5}|^й[^о]"),
    "cp1253": ("αοιετνρσκπμλυηςάίέόγδήωχύθφώβξζψ", r"ς.|σ$|[άέήίόύώ].*[άέήίόύώ]|^[^άέήίόύώ]{5,}$"),
    "cp1255": ("יוהלמרתבאשנעםדקחפסכגטןצזףךץ", r"[ךםןףץ].|.[כמנצ]$"),
    "cp1256": ("اليمونرتبةعدسفهكقأحجشطصىخإضزثذغئءظآؤ", r"[ةى].|^[ةىئؤ]"),
    "cp874": (
        "านรอกเง่ม้ยัวีลดทิตสะปบคหแพขจไใชุู็ืโำ์ึถผซศณธษญภฟฉ๊ฝฐ",
        r"^[\u0e30-\u0e3a\u0e47-\u0e4e]|[\u0e40-\u0e44]([^\u0e01-\u0e2e]|$)|^[\u0e01-\u0e2e]{4,}$|[^\u0e01-\u0e2e][\u0e31\u0e34-\u0e39]",
    ),
}
# The codes of each standard's everyday characters, and about how many of them are in common use.
_EVERYDAY = {
    "gbk": ((0xB0A1, 0xD7F9, 3000), (0xA8A1, 0xA8BA, 3000)),
    "cp949": ((0xB0A1, 0xC8FE, 700),),
    "cp932": ((0x829F, 0x8396, 200), (0x815B, 0x815B, 50), (0x889F, 0x9872, 3000), (0xA6, 0xDF, 150)),
    "cp950": ((0xA440, 0xC67E, 4000),),
}
# U+01C0 to U+027F in UTF-8: letters that are not written without plain ones beside them.
_PHONETIC = rb"[\xc7-\xc9][\x80-\xbf]"
_PAGES = (*_LATIN, *_ALPHABETS, *_EVERYDAY)
_SIGNS = "°²³µ€£§±«»½¼¾ºª·©®№\u00a0\u00b4\u00d7\u2013\u2014\u2018\u2019\u201c\u201d\u201e\u2022\u2026\u2122"
# Costs are negative log-likelihoods: of a plain letter, of a sign, of what is not written, and the lead that decides.
_LETTER, _SIGN, _ODD, _CLEAR = 3.3, 6.0, 9.0, 4.5


def read_typed(
    data: bytes, path: Path, encoding: str | None, parse: Callable[[str], Parsed]
) -> tuple[Parsed, tuple[str, ...]]:
    """What `parse` makes of a file's text, and a note if its code page was found out.

    Where several code pages fit, they must all give the same, as they do if only remarks are beyond ASCII.
    """
    encoding = None if encoding is None else encoding_name(encoding)
    by_chance = _may_be_utf8_by_chance(data) and (encoding in _EVERYDAY or bool(re.search(_PHONETIC, data)))
    if is_unicode(data) and not by_chance:
        return parse(decode(data)[0]), ()
    if encoding:
        try:
            text = data.decode(encoding)
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise RoomgeoError(f"line {line} is not in {encoding}. Give another encoding, or leave it out.") from None
        return parse(_plain(text)), ()
    text = data.decode(errors="surrogateescape")
    if not by_chance and len(re.findall("[\x80-\ud7ff]", text[: 10**6])) > 2 * len(
        re.findall("[\udc80-\udcff]", text[: 10**6])
    ):
        mixed = re.sub("[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) & 0xFF]).decode(_WESTERN, "replace"), text)
        note = f"{path.name} is UTF-8 but for some bytes, which were read as Windows-1252. Check its names."
        return parse(_plain(mixed)), (note,)
    words = _words_beyond_ascii(data)
    pages, results, errors = _likely(words), [], []
    for page in pages or _PAGES:
        try:
            results.append(parse(_plain(data.removeprefix(codecs.BOM_UTF8).decode(page, "replace"))))
        except RoomgeoError as error:
            errors.append(error)
    if not results:
        raise errors[0]
    if len(pages) == 1:
        name = "Windows-1252" if pages == [_WESTERN] else pages[0]
        note = (
            f"{path.name} is not UTF-8 and was read as {name}. If names look wrong, set encoding or save it as UTF-8."
        )
        return results[0], (note,)
    if all(repr(result) == repr(results[0]) for result in results) and (pages or len(results) > 1):
        return results[0], ()
    shown = pages or sorted(_PAGES, key=lambda page: _cost(words, page))[:3]
    readings = ", or ".join(f'"{b" ".join(words[:2])[:40].decode(page, "replace")}" in {page}' for page in shown[:4])
    raise RoomgeoError(
        f"it is not UTF-8, and its encoding is not clear: it may say {readings}. "
        f'Set encoding="{shown[0]}" or another, or save it as UTF-8.'
    )


def _plain(text: str) -> str:
    return decode(text.encode(errors="replace"))[0]


def _may_be_utf8_by_chance(data: bytes) -> bool:
    """A few two-byte characters may also be valid UTF-8, which then has no character of their own scripts."""
    if data.isascii() or wide_encoding(data):
        return False
    return not re.search(rb"[\xe0-\xff]|[A-Za-z][\x80-\xff]|[\x80-\xff][A-Za-z]", data)


def _words_beyond_ascii(data: bytes) -> list[bytes]:
    """The first few hundred. Every byte of a two-byte character is 0x40 or more."""
    lines = (line for line in data.removeprefix(codecs.BOM_UTF8).splitlines() if not line.isascii())
    runs = (run for line in islice(lines, 1000) for run in re.findall(rb"[@-\xff]+", line) if len(run) < 1000)
    return list(dict.fromkeys(run for run in runs if not run.isascii()))[:300]


def _likely(words: list[bytes]) -> list[str]:
    """The code pages that fit, the best first; none if every one gives nonsense."""
    costs = {page: _cost(words, page) for page in _PAGES}
    size, least = sum(map(len, words)), min(costs.values())
    is_latin = sum(bool(re.search(rb"[A-Za-z]{2}", word)) for word in words) > len(words) / 2
    if costs[_WESTERN] < least + _CLEAR / 2 and costs[_WESTERN] <= _SIGN * size:
        return [_WESTERN]
    if least > 5.5 * size:
        return [_WESTERN] if is_latin else []
    close = sorted((page for page in _PAGES if costs[page] < least + _CLEAR), key=costs.__getitem__)
    # All Hangul is also everyday Chinese, and a few Chinese characters may be Hangul by chance.
    if close == ["cp949"] and len(set(b"".join(words).decode("cp949"))) < 5:
        return ["cp949", "gbk"] if costs["gbk"] < math.inf else close
    if len(close) == 1:
        return close
    from charset_normalizer import from_bytes

    sound = [page for page in close if from_bytes(b" ".join(words), cp_isolation=[page], enable_fallback=False)]
    # The library may confirm the likeliest, but on so few words it cannot overrule it.
    return sound if close[0] in sound else close


def _cost(words: list[bytes], page: str) -> float:
    try:
        text = b" ".join(words).decode(page)
    except UnicodeDecodeError:
        return math.inf
    cost = sum(_letter_cost(letter, page) for letter in text if letter != " ")
    letters = "".join(letter if unicodedata.category(letter)[0] in "LM" else " " for letter in text)
    # A sign stands beside a word; only an apostrophe or a dash stands in one.
    inside = re.findall(
        r"(?<=\w)[^\w\0-\x7f\u00a0\u00b4\u0e00-\u0e7f\u2013\u2019\u3000-\u30ff\uff00-\uffef]|[²³¼½¾§£±](?=[^\W\d])|(?<=[^\W\dmMtn])³",
        text,
    )
    return cost + _ODD * (len(inside) + sum(_faults(word, page) for word in letters.split() if not word.isascii()))


@cache
def _letter_cost(letter: str, page: str) -> float:
    if letter.isascii():
        return _LETTER if letter.isalpha() else _SIGN
    if page in _EVERYDAY:
        code = int.from_bytes(letter.encode(page, "replace"), "big")
        in_standard = page in ("cp932", "cp950") or code & 0xFF > 0xA0
        counts = [count for first, last, count in _EVERYDAY[page] if first <= code <= last and in_standard]
        if counts:
            return math.log(counts[0]) + 3.5 * _is_rare_syllable(letter)
        return 1.5 * _SIGN if re.match(r"[\u3000-\u3002\u30fb\uff01-\uff5e\u33a1°²\u00d7]", letter) else 1.7 * _ODD
    if letter in _SIGNS:
        return _SIGN
    if page in _LATIN:
        return _LETTER + 0.7 if letter.lower() in _LATIN[page] or letter in _LATIN[page] else 1.3 * _ODD
    rank = _ALPHABETS[page][0].find(letter.lower())
    return _ODD if rank < 0 else 2.3 + 0.08 * rank + 0.3 * letter.isupper()


def _is_rare_syllable(letter: str) -> bool:
    """Whether it is Hangul with an uncommon vowel or last consonant."""
    if not "가" <= letter <= "힣":
        return False
    vowel, last = divmod((ord(letter) - ord("가")) % 588, 28)
    return (
        vowel in (3, 10, 15)
        or last not in (0, 1, 4, 8, 16, 17, 19, 21)
        or (vowel in (2, 7, 11, 12, 16, 17, 19) and last > 0)
    )


def _faults(word: str, page: str) -> int:
    """How many rules of spelling a word breaks."""
    if page in _EVERYDAY:
        return len(
            re.findall(
                r"[^\0-\x7f][a-z]|[a-z][^\0-\x7f]|[\uff66-\uff9f][\u3040-\u9fff]|^[\uff67-\uff70\uff9e\uff9f]", word
            )
        )
    mixed_case = any(a.islower() and b.isupper() for a, b in pairwise(word) if not (a + b).isascii() and a != "ß")
    mixed_case |= word[:2].isupper() and word[1:2].isupper() and not word.replace("ß", "").isupper()
    if page in _ALPHABETS:
        # Greek capitals bear no accents, and have one sigma.
        misspelt = not (word.isupper() and page == "cp1253") and bool(re.search(_ALPHABETS[page][1], word.lower()))
        return mixed_case + misspelt + bool(re.search("[A-Za-z]", word))
    own = [letter for letter in word if not letter.isascii() and letter not in _SIGNS]
    foreign = not any(all(c in known or c.lower() in known for c in own) for known in _LATIN[page].split())
    return mixed_case + foreign + (len(own) == len(word) > 1) + len(re.findall(r"[^\0-\x7f]{4}", word))
