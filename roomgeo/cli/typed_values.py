"""Numbers, points and areas as they are typed after a flag."""

import re

import roomgeo as rg
from roomgeo.base.errors import RoomgeoError

# Numbers with a comma among them. Anything else after a flag for points is the name of a file.
_COORDINATES = r"[-+\d.\s]*,[-+\d.,e\s]*"


def typed_numbers(text: str, flag: str) -> list[float]:
    """The numbers in a text, parted by commas, semicolons or spaces."""
    try:
        return [float(part) for part in re.split(r"[\s,;]+", text.strip())]
    except ValueError:
        raise RoomgeoError(f'{flag} "{text}" is not numbers parted by commas.') from None


def typed_points(texts: list[str] | None, flag: str, encoding: str | None) -> list[list[float]] | None:
    """The points of a repeated flag, each use of which gives one point or a CSV file; None if it was not used."""
    if not texts:
        return None
    points = []
    for text in texts:
        if re.fullmatch(_COORDINATES, text):
            points.append(typed_numbers(text, flag))
        else:
            points.extend(rg.load_points(text, encoding=encoding).tolist())
    return points


def typed_area(text: str, flag: str) -> list[tuple[float, float]]:
    """The corners of a polygon, or those of the rectangle that two opposite corners span."""
    numbers = typed_numbers(text, flag)
    if len(numbers) < 4 or len(numbers) % 2:
        raise RoomgeoError(f'{flag} "{text}": give two opposite corners as x0,y0,x1,y1, or three corners or more.')
    if len(numbers) == 4:
        x0, y0, x1, y1 = numbers
        return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
    return list(zip(numbers[::2], numbers[1::2], strict=True))
