"""The 3D scene as a web page that needs no kernel and no network."""

import io
import re
from contextlib import closing
from pathlib import Path

from roomgeo.view.scene.camera import Camera
from roomgeo.view.scene.shapes import Drawing
from roomgeo.view.scene.vtk_js import BrowserStage

WHEEL_SCRIPT = Path(__file__).with_name("wheel.js")
# The viewer's trackball would roll the room onto its side.
_KEEP_LEVEL = """addEventListener("pointermove", event => {
  if (event.buttons) window.global?.renderWindow?.getRenderers().at(-1).getActiveCamera().setViewUp(0, 0, 1);
});"""
_GUARD_WHEEL = "guardWheel(document.documentElement, () => Boolean(parent.document.fullscreenElement));"


def viewer_page(parts: Drawing, camera: Camera) -> str:
    """The HTML of vtk.js's offline viewer with these parts inside, for the `srcdoc` of an iframe."""
    from trame_vtk.tools.vtksz2html import write_html

    with closing(BrowserStage()) as stage:
        stage.set(parts)
        stage.look(camera)
        archive = stage.archive()
    page = io.StringIO()
    write_html(archive, page)

    # The viewer would fetch its icons from the web.
    html = re.sub(r"https://[\w./-]+/favicon-", "data:,", page.getvalue())

    # Our scripts go at the end of its body.
    head, end, tail = html.rpartition("</body>")
    script = "\n".join([WHEEL_SCRIPT.read_text(encoding="utf-8"), _GUARD_WHEEL, _KEEP_LEVEL])
    return f"{head}<script>{script}</script>{end}{tail}"
