"""The 3D scene as a web page that needs no kernel and no network."""

import io
import re

from roomgeo.view.camera import Camera
from roomgeo.view.layers import Subject
from roomgeo.view.scene import parts_of
from roomgeo.view.stream import Stream


def viewer_page(subject: Subject, camera: Camera | None = None) -> str:
    """vtk.js's offline viewer with the scene inside."""
    stream = Stream(parts_of(subject), camera or Camera.fitting(subject.room, 1.7))
    from trame_vtk.tools.vtksz2html import write_html

    page = io.StringIO()
    try:
        write_html(stream.export(), page)
    finally:
        stream.close()
    # The viewer would fetch its icons from the web.
    return re.sub(r"https://[\w./-]+/favicon-", "data:,", page.getvalue())
