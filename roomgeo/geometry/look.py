"""How a scan looks. It is only ever drawn, and blocks nothing."""

import io
import math
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.values import Floats

# Pixels: the most that are decoded of one texture.
_MOST_DECODED = 16_384**2 // 2
_FORMATS = ("JPEG", "PNG", "WEBP", "AVIF", "BMP", "TIFF", "GIF", "TGA")
_MAKING = threading.Lock()


@dataclass(frozen=True, eq=False)
class Skin:
    """Triangles or points, in room coordinates.

    Attributes:
        corners: Shape (n, 3, 3), or (n, 1, 3) for points.
        colours: One for each corner, in the same shape; None for points that have none.
        uv: With an `image`, each corner's place in it (n, 3, 2), from its lower left.
        image: A JPEG or PNG file, which the colours multiply.
    """

    corners: Floats
    colours: NDArray[np.uint8] | None = None
    uv: Floats | None = None
    image: bytes | None = None


class Look:
    """Skins that are made when first asked for. There may turn out to be none. Those `of_points` are a cloud."""

    def __init__(self, make: Callable[[], tuple[Skin, ...]], of_points: bool = False) -> None:
        self.of_points = of_points
        self._make: Callable[[], tuple[Skin, ...]] | None = make
        self._skins: tuple[Skin, ...] = ()

    @property
    def skins(self) -> tuple[Skin, ...]:
        """Once they are made, what they were made from is let go."""
        with _MAKING:
            if self._make:
                self._skins, self._make = self._make(), None
        return self._skins

    @property
    def points(self) -> Skin | None:
        """Its one skin, if it is a point cloud."""
        return self.skins[0] if self.of_points and self.skins else None

    def __reduce__(self) -> tuple[Any, ...]:
        return Look, (partial(tuple, self.skins), self.of_points)


def texels(image: bytes, most: float) -> NDArray[np.uint8] | None:
    """A texture (rows from the top, columns, 3), reduced to so many pixels; None if it is broken or too large."""
    from PIL import Image

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            Image.init()
            picture: Any = Image.open(io.BytesIO(image), formats=[name for name in _FORMATS if name in Image.OPEN])
            scale = min(math.sqrt(most / math.prod(picture.size)), 4096 / max(picture.size), 1)
            size = tuple(max(int(scale * side), 1) for side in picture.size)
            picture.draft("RGB", size)  # a JPEG is then decoded at a fraction of its size
            if math.prod(picture.size) > _MOST_DECODED:
                return None
            return np.asarray(picture.convert("RGB").resize(size, Image.Resampling.BOX))
    except Exception:  # decoders fail on damaged files in every way there is
        return None
