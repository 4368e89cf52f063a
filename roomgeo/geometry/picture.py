"""A picture of the floor plan, laid under the room."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.images import decoded
from roomgeo.base.values import number, numbers


@dataclass(frozen=True)
class Picture:
    """A picture of the floor plan. It is only looked at, and blocks nothing.

    Attributes:
        data: A PNG or JPEG file.
        width: Metres from its left edge to its right.
        origin: Where its lower left corner lies, in metres.
    """

    data: bytes = field(repr=False)
    width: float
    origin: Sequence[float] = (0, 0)

    def __post_init__(self) -> None:
        object.__setattr__(self, "width", number(self.width, "the picture's width", above=0))
        object.__setattr__(self, "origin", numbers(self.origin, "the picture's origin", ("x", "y")))

    @property
    def pixels(self) -> NDArray[np.uint8]:
        """Red, green and blue from 0 to 255: shape (rows, columns, 3), the top row first."""
        return decoded(self.data)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The least x and y that the picture covers, then the greatest, in metres."""
        x, y = self.origin
        rows, columns, _ = self.pixels.shape
        return x, y, x + self.width, y + self.width * rows / columns
