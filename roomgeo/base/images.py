"""Reading picture files and pages of PDFs."""

import io
import threading
import warnings
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import counted, whole

# Pixels: the longest side that is kept, which every browser takes as a texture; and the most that are decoded.
_LONGEST, _MOST_DECODED = 2400, 150_000_000
_FORMATS = ("PNG", "JPEG", "WEBP", "TIFF", "BMP", "GIF")
# PDFium may run on only one thread at a time.
_PDFIUM = threading.Lock()


def is_picture(data: bytes) -> bool:
    """Whether a file begins as a picture or a PDF does."""
    starts = (b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*", b"GIF8")
    bitmap = data[:2] == b"BM" and int.from_bytes(data[2:6], "little") == len(data)
    return data.startswith(starts) or data[8:12] == b"WEBP" or bitmap or _is_pdf(data)


def page_count(data: bytes) -> int:
    """How many pages a PDF has; 1 for any other picture."""
    if not _is_pdf(data):
        return 1
    with _PDFIUM, _document(data) as document:
        return len(document)


def picture_data(data: bytes, page: int = 1) -> bytes:
    """A picture, or a page of a PDF, as a PNG or JPEG that is upright, opaque and of moderate size."""
    from PIL import Image

    if whole(page, "page", least=1) > (pages := page_count(data)):
        raise RoomgeoError(f"there is no page {page}: it has {counted(pages, 'page')}. Count from 1.")
    image = _page(data, page) if _is_pdf(data) else _image(data)
    # Drawings pack best as PNG, and photographs of them as JPEG.
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(drawing := io.BytesIO(), "png")
    image.save(photograph := io.BytesIO(), "jpeg", quality=85)
    return min(drawing.getvalue(), photograph.getvalue(), key=len)


def _is_pdf(data: bytes) -> bool:
    return data[:1024].lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"%PDF-")


def _document(data: bytes) -> Any:
    import pypdfium2

    try:
        return pypdfium2.PdfDocument(data)
    except pypdfium2.PdfiumError as error:
        cause = "needs a password" if "password" in str(error).lower() else "is damaged"
        raise RoomgeoError(f"the PDF {cause}. Open it in a viewer, and save the page as a PNG.") from None


def _page(data: bytes, page: int) -> Any:
    with _PDFIUM, _document(data) as document:
        sheet = document[page - 1]
        return sheet.render(scale=(_LONGEST - 1) / max(sheet.get_size())).to_pil().convert("RGB")


def _image(data: bytes) -> Any:
    from PIL import Image, ImageOps

    too_large = RoomgeoError(f"the picture has over {_MOST_DECODED / 1e6:g} million pixels. Scale it down.")
    try:
        with warnings.catch_warnings(action="ignore"):
            image: Any = Image.open(io.BytesIO(data), formats=_FORMATS)
            if image.width * image.height > _MOST_DECODED:
                raise too_large
            image.draft(None, (_LONGEST, _LONGEST))
            image = ImageOps.exif_transpose(image)
    except RoomgeoError:
        raise
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):
        raise RoomgeoError("this is no picture that can be read. Save it as a PNG, a JPEG or a PDF.") from None
    if image.mode.startswith(("I", "F")):  # more than 8 bits, which `convert` would clip
        levels = np.asarray(image, np.float32)
        image = Image.fromarray((255 * levels.clip(0) / (levels.max() or 1)).astype(np.uint8))
    image = image.convert("RGBA" if image.has_transparency_data else "L" if image.mode in ("1", "L") else "RGB")
    image.thumbnail((_LONGEST, _LONGEST))
    return Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA")).convert("RGB")


@lru_cache(4)
def decoded(data: bytes) -> NDArray[np.uint8]:
    """The pixels of a picture file: shape (rows, columns, 3), the top row first."""
    return np.asarray(_image(data))
