"""Reading picture files and pages of PDFs. Pillow and PDFium are imported on first use."""

from __future__ import annotations

import io
import threading
import warnings
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import counted, whole

if TYPE_CHECKING:
    from PIL.Image import Image as Picture
    from pypdfium2 import PdfDocument

# Pixels on the longest side that are kept. Every browser takes that as a texture.
_LONGEST_SIDE = 2400
# Pixels. A larger picture is refused, since a small file could otherwise fill the memory.
_MOST_PIXELS = 150_000_000
# From 0 to 100. A higher quality keeps thin lines sharper, and makes a larger file.
_JPEG_QUALITY = 85
# As many colours as a PNG's palette holds.
_PALETTE_SIZE = 256
# So many decoded pictures are kept, so that drawing a room again does not decode its floor plan again.
_KEPT_PICTURES = 4

_FORMATS = ("PNG", "JPEG", "WEBP", "TIFF", "BMP", "GIF")
# How a PNG, a JPEG, a TIFF of either byte order and a GIF begin.
_SIGNATURES = (b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*", b"GIF8")
# Bytes. PDF readers look this far for the header.
_PDF_HEADER_WITHIN = 1024

# PDFium may run on only one thread at a time.
_PDFIUM = threading.Lock()


def is_picture(data: bytes) -> bool:
    """Whether a file begins as a picture or a PDF does."""
    is_webp = data[8:12] == b"WEBP"
    # Text too may begin with "BM", but a bitmap goes on with its own length.
    is_bitmap = data[:2] == b"BM" and int.from_bytes(data[2:6], "little") == len(data)
    return data.startswith(_SIGNATURES) or is_webp or is_bitmap or _is_pdf(data)


def page_count(data: bytes) -> int:
    """How many pages a PDF has; 1 for any other picture."""
    if not _is_pdf(data):
        return 1
    with _PDFIUM, _open_pdf(data) as document:
        return len(document)


def picture_data(data: bytes, page: int = 1) -> bytes:
    """A picture, or a page of a PDF, as a PNG or JPEG that is upright, opaque and of moderate size."""
    from PIL import Image

    whole(page, "page", least=1)
    pages = page_count(data)
    if page > pages:
        raise RoomgeoError(f"there is no page {page}: it has {counted(pages, 'page')}. Count from 1.")
    image = _rendered_page(data, page) if _is_pdf(data) else _opaque_picture(data)

    # Drawings pack best as PNG, and photographs of them as JPEG. Try both.
    png = io.BytesIO()
    image.quantize(_PALETTE_SIZE, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(png, "png")
    jpeg = io.BytesIO()
    image.save(jpeg, "jpeg", quality=_JPEG_QUALITY)
    return min(png.getvalue(), jpeg.getvalue(), key=len)


@lru_cache(_KEPT_PICTURES)
def decoded(data: bytes) -> NDArray[np.uint8]:
    """The pixels of a picture file: shape (rows, columns, 3), the top row first."""
    return np.asarray(_opaque_picture(data))


def _is_pdf(data: bytes) -> bool:
    """Whether a file begins as a PDF does, after any byte-order mark and white space."""
    return data[:_PDF_HEADER_WITHIN].lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"%PDF-")


def _open_pdf(data: bytes) -> PdfDocument:
    """The document in a PDF file. The caller must hold the lock on PDFium until it is closed."""
    import pypdfium2

    try:
        return pypdfium2.PdfDocument(data)
    except pypdfium2.PdfiumError as error:
        cause = "needs a password" if "password" in str(error).lower() else "is damaged"
        raise RoomgeoError(f"the PDF {cause}. Open it in a viewer, and save the page as a PNG.") from None


def _rendered_page(data: bytes, page: int) -> Picture:
    """A page of a PDF, counted from 1, as an RGB picture of the largest size that is kept."""
    with _PDFIUM, _open_pdf(data) as document:
        sheet = document[page - 1]
        # One pixel is spared, since PDFium rounds the size up.
        scale = (_LONGEST_SIDE - 1) / max(sheet.get_size())
        return sheet.render(scale=scale).to_pil().convert("RGB")


def _opaque_picture(data: bytes) -> Picture:
    """A picture file as upright RGB on white, no larger than is kept."""
    from PIL import Image

    image = _upright_picture(data)

    # Pillow's `convert` would clip a picture of more than 8 bits, so stretch its levels to 8 bits here.
    if image.mode.startswith(("I", "F")):
        levels = np.asarray(image, np.float32)
        brightest = levels.max() or 1
        image = Image.fromarray((255 * levels.clip(0) / brightest).astype(np.uint8))

    # Scale it down in the leanest mode that can be smoothed.
    if image.has_transparency_data:
        image = image.convert("RGBA")
    elif image.mode in ("1", "L"):
        image = image.convert("L")
    else:
        image = image.convert("RGB")
    image.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))

    white = Image.new("RGBA", image.size, "white")
    return Image.alpha_composite(white, image.convert("RGBA")).convert("RGB")


def _upright_picture(data: bytes) -> Picture:
    """A picture file decoded, and turned as its camera noted."""
    from PIL import Image, ImageOps

    too_large = RoomgeoError(f"the picture has over {_MOST_PIXELS / 1e6:g} million pixels. Scale it down.")
    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(io.BytesIO(data), formats=_FORMATS)
            if image.width * image.height > _MOST_PIXELS:
                raise too_large
            # A JPEG can be decoded at a fraction of its size, which is far quicker.
            image.draft(None, (_LONGEST_SIDE, _LONGEST_SIDE))
            return ImageOps.exif_transpose(image)
    except RoomgeoError:
        raise
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):
        raise RoomgeoError("this is no picture that can be read. Save it as a PNG, a JPEG or a PDF.") from None
