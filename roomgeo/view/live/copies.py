"""What a browser gets in place of a live scene: a copy if it cannot reach the server, a picture if it has no WebGL."""

import math
from typing import Any

import numpy as np
from PIL import Image

from roomgeo.view.live.stream import Content
from roomgeo.view.scene.camera import Camera
from roomgeo.view.scene.offline import viewer_page
from roomgeo.view.scene.raster import as_png, rendered

# A larger picture would follow the pointer too slowly.
_MOST_PIXELS = 600_000


def copy_of(content: Content, request: dict[str, Any]) -> bytes:
    """A PNG if the request says from where to `look`, and otherwise a self-contained web page."""
    aspect = request["aspect"]
    camera = Camera.fitting(content.room, aspect)
    if "look" not in request:
        return viewer_page(content.parts, camera).encode()
    width = min(request["width"], math.sqrt(_MOST_PIXELS * aspect))
    pixels = rendered(content.parts, _moved(camera, **request["look"]), math.ceil(width), math.ceil(width / aspect))
    return as_png(Image.fromarray(pixels))


def _moved(camera: Camera, turn: float, tilt: float, zoom: float) -> Camera:
    """The camera swung about its focus by these radians, sideways and upwards, and `zoom` times as near."""
    x, y, z = camera.position - camera.focus
    azimuth = math.atan2(y, x) + turn
    elevation = math.atan2(z, math.hypot(x, y)) + tilt
    back = np.array([math.cos(azimuth), math.sin(azimuth), math.tan(elevation)]) * math.cos(elevation)
    return Camera(camera.focus + back * math.hypot(x, y, z) / zoom, camera.focus)
