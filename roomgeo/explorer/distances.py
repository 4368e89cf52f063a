"""Distances as people type them, or copy them from a drawing."""

import re
import unicodedata

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.units import METRES, known_unit

# Primes and curly quotes stand for feet and inches too.
_MARKS = str.maketrans({"\u2032": "'", "\u2018": "'", "\u2019": "'", "\u2033": '"', "\u201c": '"', "\u201d": '"'})
_DECIMAL = r"\d+(?:\.\d+)?"
_FEET_AND_INCHES = re.compile(
    rf"""(?:({_DECIMAL}) ?(?:'|ft|feet|foot))?[ -]*(?:({_DECIMAL})(?: (\d+)/([1-9]\d*))? ?(?:"|''|in|inch|inches)?)?"""
)
# Groups of three digits, parted by spaces or apostrophes, as in 20 000.
_GROUPED = re.compile(r"\d{1,3}(?:[ ']\d{3})+(?:[.,]\d+)?")
# Thousands parted by one mark and decimals by the other, as in 1,250.5 or 1.250,5.
_BOTH_MARKS = re.compile(r"([1-9]\d{0,2}(?:([.,])\d{3})(?:\2\d{3})*)(?!\2)[.,](\d+)")
# One mark before three digits, which might part thousands as well as decimals.
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def distance_in(text: str) -> float:
    """Metres from text such as "4.2", "4,2", "420 cm", "20 000 mm", "4 metres" or 13' 9"."""
    # The normal form turns every kind of space into the plain one.
    tidy = " ".join(unicodedata.normalize("NFKC", text.translate(_MARKS)).lower().split())
    length = _with_one_unit(tidy) or _in_feet_and_inches(tidy)
    if not length:
        raise RoomgeoError(f'"{text[:40]}" is no distance. Type metres, as in 4.2, or add a unit, as in 4200 mm.')
    return length


def number_in(text: str, *, whole: bool = False) -> float | None:
    """The number that digits stand for, with a point or a comma before any decimals. None if they are no number.

    Args:
        text: The digits, perhaps in groups.
        whole: Whether such a number seldom has decimals, so that "20,000" is twenty thousand. Otherwise that is
            refused, since it might be twenty.
    """
    if _GROUPED.fullmatch(text):
        return float(re.sub("[ ']", "", text).replace(",", "."))
    if both := _BOTH_MARKS.fullmatch(text):
        return float(f"{both[1].replace(both[2], '')}.{both[3]}")
    if _EITHER.fullmatch(text) and whole:
        return float(re.sub("[.,]", "", text))
    if _EITHER.fullmatch(text) and "," in text:
        point = text.replace(",", ".")
        raise RoomgeoError(f'"{text}" might be {point} or {text.replace(",", "")}. Type the one that you mean.')
    return float(text.replace(",", ".")) if re.fullmatch(r"\d*[.,]?\d+", text) else None


def _with_one_unit(text: str) -> float | None:
    """Metres from a number and perhaps a unit, such as "420 cm"; None if the text is no such thing."""
    parts = re.fullmatch(r"([\d.,' ]*\d) ?([a-z]*)\.?", text)
    unit = parts and known_unit(parts[2] or "m")
    if not parts or not unit:
        return None
    count = number_in(parts[1], whole=unit == "mm")
    return count and count * METRES[unit]


def _in_feet_and_inches(text: str) -> float | None:
    """Metres from feet and inches, perhaps with a fraction; None if the text is no such thing."""
    parts = _FEET_AND_INCHES.fullmatch(text)
    if not parts or not re.search("['\"a-z]", text):
        return None
    feet, inches, numerator, denominator = parts.groups()
    all_inches = float(inches or 0) + int(numerator or 0) / int(denominator or 1)
    return float(feet or 0) * METRES["ft"] + all_inches * METRES["in"]
