"""How a scan looks. It is only ever drawn, and blocks nothing."""

import io
import math
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.values import Floats

# Pixels: the most that are decoded of one texture, which bounds the memory.
_MOST_DECODED = 16_384**2 // 2
# Pixels along a texture's longer side, at most. Graphics cards limit the size of a texture.
_LONGEST_SIDE = 4096
_FORMATS = ("JPEG", "PNG", "WEBP", "AVIF", "BMP", "TIFF", "GIF", "TGA")
# Views in several threads may ask for the same skins, which are to be made only once.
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
    """Skins that are made when first asked for. There may turn out to be none.

    Attributes:
        of_points: Whether they show a point cloud, and no triangles.
    """

    def __init__(self, make: Callable[[], tuple[Skin, ...]], of_points: bool = False) -> None:
        self.of_points = of_points
        self._make: Callable[[], tuple[Skin, ...]] | None = make
        self._skins: tuple[Skin, ...] = ()

    @property
    def skins(self) -> tuple[Skin, ...]:
        """The skins, which the first call makes. What they were made from is then let go."""
        with _MAKING:
            if self._make:
                self._skins = self._make()
                self._make = None
        return self._skins

    @property
    def points(self) -> Skin | None:
        """The one skin of a point cloud; None for any other look."""
        return self.skins[0] if self.of_points and self.skins else None

    def __reduce__(self) -> tuple[object, ...]:
        """How to pickle a look: with its skins made, since the function that makes them may not be picklable."""
        return Look, (partial(tuple, self.skins), self.of_points)


def texels(image: bytes, most: float) -> NDArray[np.uint8] | None:
    """A texture (rows from the top, columns, 3), reduced to `most` pixels; None if it is broken or too large."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _reduced(image, most)
    except Exception:  # decoders fail on damaged files in every way there is
        return None


def _reduced(image: bytes, most: float) -> NDArray[np.uint8] | None:
    """The pixels of an image file, reduced to `most`; None if too many would have to be decoded."""
    from PIL import Image

    Image.init()
    picture = Image.open(io.BytesIO(image), formats=[name for name in _FORMATS if name in Image.OPEN])
    width, height = picture.size
    scale = min(math.sqrt(most / (width * height)), _LONGEST_SIDE / max(width, height), 1)
    size = (max(int(scale * width), 1), max(int(scale * height), 1))

    picture.draft("RGB", size)  # a JPEG is then decoded at a fraction of its size
    if math.prod(picture.size) > _MOST_DECODED:
        return None
    return np.asarray(picture.convert("RGB").resize(size, Image.Resampling.BOX))
