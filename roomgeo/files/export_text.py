"""The plain text files of exports."""

from collections.abc import Iterable

import numpy as np

from roomgeo.base.values import Floats

# Places are written to the micrometre.
DECIMALS = 6


def text_file(lines: Iterable[str]) -> bytes:
    """The lines in UTF-8, each ended by a newline. ns-3 loses a last line that has none."""
    return "".join(f"{line}\n" for line in lines).encode()


def rounded(values: Floats) -> Floats:
    """Values as files give them. Adding zero turns -0.0 into 0.0."""
    return values.round(DECIMALS) + 0


def number_lines(rows: Floats) -> bytes:
    """A line for each row of an array, with commas between its numbers."""
    return text_file(",".join(map(repr, row)) for row in rounded(rows).tolist())


def is_number_lines(data: bytes, columns: int) -> bool:
    """Whether these bytes are just what `number_lines` writes for some array of so many columns."""
    try:
        rows = [[float(cell) for cell in line.split(b",")] for line in data.splitlines()]
        return number_lines(np.reshape(rows, (len(rows), columns))) == data
    except ValueError:
        return False
