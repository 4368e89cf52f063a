"""The 3D scene as a web page that needs no kernel and no network."""

import io
import re

from roomgeo.view.camera import Camera
from roomgeo.view.layers import Subject
from roomgeo.view.scene import parts_of
from roomgeo.view.stream import Stream

# The viewer's trackball would roll the room onto its side.
_KEEP_LEVEL = """<script>addEventListener("pointermove", event => {
  if (event.buttons) window.global?.renderWindow?.getRenderers().at(-1).getActiveCamera().setViewUp(0, 0, 1);
})</script>"""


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
    head, end, tail = re.sub(r"https://[\w./-]+/favicon-", "data:,", page.getvalue()).rpartition("</body>")
    return head + _KEEP_LEVEL + end + tail
