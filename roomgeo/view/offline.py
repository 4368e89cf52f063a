"""The 3D scene as a web page that needs no kernel and no network."""

import io
import re

from roomgeo.view.camera import Camera
from roomgeo.view.layers import Subject
from roomgeo.view.scene import parts_of
from roomgeo.view.stream import Stream


def viewer_page(subject: Subject, camera: Camera | None = None) -> str:
    """vtk.js's offline viewer with the scene inside."""
    stream = Stream(parts_of(subject), subject.room)
    try:
        return page_of(stream, camera or Camera.fitting(subject.room, 1.7))
    finally:
        stream.close()


def page_of(stream: Stream, camera: Camera) -> str:
    """The same for what a stream shows."""
    from trame_vtk.tools.vtksz2html import write_html

    write_html(stream.export(camera), page := io.StringIO())
    # The viewer would fetch its icons from the web.
    return re.sub(r"https://[\w./-]+/favicon-", "data:,", page.getvalue())
