"""From a key press on a slider to changed pixels, in Chromium with software rendering."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import roomgeo as rg
from benchmarks.measure import ROOM, Row
from roomgeo.view.layers import SERVED
from tests.lab import chromium, coloured, jupyter_lab, pixels, python, run_notebook, until, write_notebook

# Note when each frame of the view is drawn, with a checksum of its pixels. Reading them waits for the drawing to end.
_WATCH = """() => {
    const canvas = document.querySelector("canvas"), gl = canvas.getContext("webgl2");
    const draw = gl.drawElements, plain = gl.drawArrays;
    const look = () => {
        const data = new Uint8Array(4 * canvas.width * canvas.height);
        gl.readPixels(0, 0, canvas.width, canvas.height, gl.RGBA, gl.UNSIGNED_BYTE, data);
        let sum = 0;
        for (const word of new Uint32Array(data.buffer)) sum = (31 * sum + word) | 0;
        if (sum !== window.sum) top.changed ??= Date.now();
        [window.sum, window.due] = [sum, false];
    };
    const watched = call => (...args) => {
        if (!window.due) queueMicrotask(look);
        window.due = true;
        call.apply(gl, args);
    };
    [gl.drawElements, gl.drawArrays] = [watched(draw), watched(plain)];
    top.addEventListener("keydown", () => { [top.pressed, top.changed] = [Date.now(), null] }, true);
}"""


def rows() -> Iterator[Row]:
    """The peer's room, at the 0.1 m grid."""
    with tempfile.TemporaryDirectory() as name, jupyter_lab(Path(name)) as lab, chromium() as (page, _):
        rg.save(ROOM, Path(name, "room.toml"))
        write_notebook(
            Path(name, "a.ipynb"), "import roomgeo as rg\nexplorer = rg.explore(rg.load('room.toml'))\nexplorer"
        )
        run_notebook(page, lab, "a.ipynb")
        view = page.locator(".roomgeo-view")
        until(lambda: coloured(pixels(view), SERVED).sum() > 10_000)
        view.element_handle().content_frame().evaluate(_WATCH)
        page.get_by_role("tab", name="Edit").click()
        handle = page.locator(".widget-slider:visible .noUi-handle").first
        for label, kind in (("Moving an AP", "ap"), ("Moving furniture, with a new `ses` plan", "box")):
            python(page, "c = explorer._controls; c.method.value = 'ses'; explorer.wait()")
            python(page, f"c.item.value = ({kind!r}, 0); explorer.wait()")
            times = []
            for step in range(12):
                time.sleep(0.7)
                handle.press("ArrowLeft" if step % 2 else "ArrowRight")
                page.wait_for_function("window.changed", polling=200)
                times.append(page.evaluate("changed - pressed") / 1000)
            yield label, statistics.median(times[1:]), f"slowest {max(times[1:]):.2f} s"
