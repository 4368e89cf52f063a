"""How unlikely some words are, if their bytes are read in one code page or another.

This is a small language model. The *cost* of a reading is its negative log-likelihood: each character costs by how
rare it is in the code page's languages, and each broken rule of spelling costs more. The costs are estimates, and only
their differences matter.
"""

# ruff: noqa: RUF001

import math
import re
import unicodedata
from functools import cache
from itertools import pairwise
from typing import NamedTuple


class _Alphabet(NamedTuple):
    """A script's usual letters, the most frequent first; and a pattern for what none of its words has."""

    letters: str
    misspelling: str


class _Codes(NamedTuple):
    """The first and last code of a run of everyday characters, and about how many of them are in common use."""

    first: int
    last: int
    in_use: int


WESTERN = "cp1252"
# The letters beyond ASCII of each language. One word keeps to one of them.
_LATIN = {
    WESTERN: "äöüßé àâæçéèêëîïôœùûüÿ áéíóúñüïçàèò áâãàçéêíóôõú àèéìòù æøåéäö áðéíóúýþæö äöõüšž",
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű ăâîşţ čćđšž",
    "cp1254": "çğ\u0131İöşüâî",
}
# Cyrillic, Greek, Hebrew, Arabic and Thai.
_ALPHABETS = {
    "cp1251": _Alphabet(
        "оаеинтрслвкпмдуяыьгзбйчхжшюцщэфіїєё", r"^[ъыь]|[аеиоуыэюя][ъыь]|[бвгджзклмнпрстфхцчшщ]{5}|^й[^о]"
    ),
    "cp1253": _Alphabet("αοιετνρσκπμλυηςάίέόγδήωχύθφώβξζψ", r"ς.|σ$|[άέήίόύώ].*[άέήίόύώ]|^[^άέήίόύώ]{5,}$"),
    "cp1255": _Alphabet("יוהלמרתבאשנעםדקחפסכגטןצזףךץ", r"[ךםןףץ].|.[כמנצ]$"),
    "cp1256": _Alphabet("اليمونرتبةعدسفهكقأحجشطصىخإضزثذغئءظآؤ", r"[ةى].|^[ةىئؤ]"),
    "cp874": _Alphabet(
        "านรอกเง่ม้ยัวีลดทิตสะปบคหแพขจไใชุู็ืโำ์ึถผซศณธษญภฟฉ๊ฝฐ",
        r"^[\u0e30-\u0e3a\u0e47-\u0e4e]|[\u0e40-\u0e44]([^\u0e01-\u0e2e]|$)|^[\u0e01-\u0e2e]{4,}$|[^\u0e01-\u0e2e][\u0e31\u0e34-\u0e39]",
    ),
}
# Simplified Chinese, Korean, Japanese and traditional Chinese.
_EVERYDAY = {
    "gbk": (_Codes(0xB0A1, 0xD7F9, 3000), _Codes(0xA8A1, 0xA8BA, 3000)),
    "cp949": (_Codes(0xB0A1, 0xC8FE, 700),),
    "cp932": (
        _Codes(0x829F, 0x8396, 200),
        _Codes(0x815B, 0x815B, 50),
        _Codes(0x889F, 0x9872, 3000),
        _Codes(0xA6, 0xDF, 150),
    ),
    "cp950": (_Codes(0xA440, 0xC67E, 4000),),
}
TWO_BYTE_PAGES = tuple(_EVERYDAY)
PAGES = (*_LATIN, *_ALPHABETS, *TWO_BYTE_PAGES)

# Signs that people type: in any language, and in those of two-byte pages.
_SIGNS = "°²³µ€£§±«»½¼¾ºª·©®№\u00a0\u00b4\u00d7\u2013\u2014\u2018\u2019\u201c\u201d\u201e\u2022\u2026\u2122"
_WIDE_SIGN = re.compile(r"[\u3000-\u3002\u30fb\uff01-\uff5e\u33a1°²\u00d7]")
# A sign stands beside a word; only an apostrophe or a dash stands in one.
_MISPLACED_SIGN = re.compile(
    r"(?<=\w)[^\w\0-\x7f\u00a0\u00b4\u0e00-\u0e7f\u2013\u2019\u3000-\u30ff\uff00-\uffef]"
    r"|[²³¼½¾§£±](?=[^\W\d])"  # one that belongs to a number, before a letter
    r"|(?<=[^\W\dmMtn])³"  # the cube of what is no unit
)
_TWO_BYTE_FAULT = re.compile(
    r"[^\0-\x7f][a-z]|[a-z][^\0-\x7f]"  # a small Latin letter beside a character
    r"|[\uff66-\uff9f][\u3040-\u9fff]"  # half-width kana before a full-width character
    r"|^[\uff67-\uff70\uff9e\uff9f]"  # a small kana or a sound mark at the start
)

# The costs of a plain letter, of a sign, and of what is not written.
_LETTER = 3.3
SIGN = 6.0
_ODD = 9.0
# In a Latin page: a letter of one of its languages, and any other character.
_ACCENTED_LETTER = _LETTER + 0.7
_ODD_LATIN = 1.3 * _ODD
# In another alphabet: its most frequent letter, and what each rank after that and a capital add.
_FIRST_LETTER = 2.3
_PER_RANK = 0.08
_CAPITAL = 0.3
# In a two-byte page: a sign, a character that is no everyday one, and what a rare Hangul syllable adds.
_TWO_BYTE_SIGN = 1.5 * SIGN
_ODD_TWO_BYTE = 1.7 * _ODD
_RARE_SYLLABLE = 3.5

# Unicode orders Hangul by first consonant, then by vowel, then by last consonant, of which number 0 is none.
_VOWELS = 21
_FINALS = 28
_RARE_VOWELS = (3, 10, 15)
_VOWELS_RARE_BEFORE_A_FINAL = (2, 7, 11, 12, 16, 17, 19)
_COMMON_FINALS = (0, 1, 4, 8, 16, 17, 19, 21)


def cost(words: list[bytes], page: str) -> float:
    """The negative log-likelihood of these words in a code page; infinite if that has no such bytes."""
    try:
        text = b" ".join(words).decode(page)
    except UnicodeDecodeError:
        return math.inf
    of_characters = sum(_character_cost(character, page) for character in text if character != " ")

    # Spelling is judged on runs of letters and their marks.
    letters = "".join(character if unicodedata.category(character)[0] in "LM" else " " for character in text)
    faults = sum(_faults(word, page) for word in letters.split() if not word.isascii())
    faults += len(_MISPLACED_SIGN.findall(text))
    return of_characters + _ODD * faults


@cache
def _character_cost(character: str, page: str) -> float:
    """The cost of one character in a code page, whatever stands round it."""
    if character.isascii():
        return _LETTER if character.isalpha() else SIGN
    if page in _EVERYDAY:
        return _two_byte_cost(character, page)
    if character in _SIGNS:
        return SIGN
    if page in _LATIN:
        return _ACCENTED_LETTER if _is_among(character, _LATIN[page]) else _ODD_LATIN
    rank = _ALPHABETS[page].letters.find(character.lower())
    if rank < 0:
        return _ODD
    return _FIRST_LETTER + _PER_RANK * rank + (_CAPITAL if character.isupper() else 0)


def _two_byte_cost(character: str, page: str) -> float:
    """The cost of a character beyond ASCII in a Chinese, Korean or Japanese page."""
    code = int.from_bytes(character.encode(page, "replace"), "big")
    # GBK and cp949 put rare characters among the everyday ones, with a low second byte.
    is_extension = page in ("gbk", "cp949") and code & 0xFF <= 0xA0
    for codes in _EVERYDAY[page]:
        if codes.first <= code <= codes.last and not is_extension:
            return math.log(codes.in_use) + (_RARE_SYLLABLE if _is_rare_syllable(character) else 0)
    return _TWO_BYTE_SIGN if _WIDE_SIGN.match(character) else _ODD_TWO_BYTE


def _is_rare_syllable(character: str) -> bool:
    """Whether a character is Hangul with an uncommon vowel or last consonant."""
    if not "가" <= character <= "힣":
        return False
    vowel, final = divmod((ord(character) - ord("가")) % (_VOWELS * _FINALS), _FINALS)
    if vowel in _RARE_VOWELS or final not in _COMMON_FINALS:
        return True
    return vowel in _VOWELS_RARE_BEFORE_A_FINAL and final > 0


def _faults(word: str, page: str) -> int:
    """How many rules of spelling a word breaks."""
    if page in _EVERYDAY:
        return len(_TWO_BYTE_FAULT.findall(word))
    if page in _ALPHABETS:
        # Greek capitals bear no accents, and have one sigma.
        is_greek_capitals = page == "cp1253" and word.isupper()
        is_misspelt = not is_greek_capitals and bool(re.search(_ALPHABETS[page].misspelling, word.lower()))
        has_latin_letters = bool(re.search("[A-Za-z]", word))
        return sum([_has_mixed_case(word), is_misspelt, has_latin_letters])

    # In Latin script, accented letters are of one language, and stand among plain ones.
    accented = [letter for letter in word if not letter.isascii() and letter not in _SIGNS]
    languages = _LATIN[page].split()
    fits_a_language = any(all(_is_among(letter, language) for letter in accented) for language in languages)
    is_all_accents = len(accented) == len(word) > 1
    runs_of_accents = len(re.findall(r"[^\0-\x7f]{4}", word))
    return sum([_has_mixed_case(word), not fits_a_language, is_all_accents, runs_of_accents])


def _has_mixed_case(word: str) -> bool:
    """Whether a word has capitals where none belong. The letter ß also stands among capitals."""
    for first, second in pairwise(word):
        if first.islower() and first != "ß" and second.isupper() and not (first + second).isascii():
            return True
    starts_with_two_capitals = word[:2].isupper() and word[1:2].isupper()
    return starts_with_two_capitals and not word.replace("ß", "").isupper()


def _is_among(letter: str, letters: str) -> bool:
    """Whether a letter, or its small form, is one of these."""
    return letter in letters or letter.lower() in letters
