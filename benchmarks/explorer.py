"""How often the shadows change while a thing is dragged, in Chromium with software rendering."""

import math
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import roomgeo as rg
from benchmarks.measure import ROOM, Row
from tests.lab import View, chromium, jupyter_lab, python, run_notebook, write_notebook

_SECONDS = 5
# Note when each frame with new pixels is drawn. Reading them waits for the drawing to end.
_WATCH = """() => {
    const canvas = document.querySelector("canvas"), gl = canvas.getContext("webgl2");
    const draw = gl.drawElements, plain = gl.drawArrays, data = new Uint8Array(4 * canvas.width * canvas.height);
    const look = () => {
        gl.readPixels(0, 0, canvas.width, canvas.height, gl.RGBA, gl.UNSIGNED_BYTE, data);
        const words = new Uint32Array(data.buffer);
        let sum = 0;
        for (let i = 0; i < words.length; i++) sum = (31 * sum + words[i]) | 0;
        if (sum !== window.sum) frames.push(performance.now() / 1000);
        [window.sum, window.due] = [sum, false];
    };
    const watched = call => (...args) => {
        if (!window.due) queueMicrotask(look);
        window.due = true;
        call.apply(gl, args);
    };
    const frames = (window.drawn = []);
    [gl.drawElements, gl.drawArrays] = [watched(draw), watched(plain)];
}"""


def rows() -> Iterator[Row]:
    """The peer's room, at the 0.1 m grid, with the pointer going round a circle."""
    with tempfile.TemporaryDirectory() as name, jupyter_lab(Path(name)) as lab, chromium() as (page, _):
        rg.save(ROOM, Path(name, "room.toml"))
        write_notebook(Path(name, "a.ipynb"), "import roomgeo as rg\n(explorer := rg.explore(rg.load('room.toml')))")
        run_notebook(page, lab, "a.ipynb")
        view, box = View(page), max(ROOM.obstacles, key=lambda box: box.size[2])
        ap = [float(part) for part in python(page, "print(*explorer.wait().positions[0])").split()]
        view.frame.evaluate(_WATCH)
        for label, point in (("Dragging an AP", ap), ("Dragging furniture", (*box.center, box.size[2]))):
            (x, y), (mx, my) = view.pixel(point), view.pixel((6, 4, point[2]))
            page.mouse.move(x, y)
            page.mouse.down()
            view.frame.evaluate("drawn.length = 0")
            start = time.monotonic()
            while (elapsed := time.monotonic() - start) < _SECONDS:
                page.mouse.move(mx + 120 * math.cos(2 * elapsed), my + 70 * math.sin(2 * elapsed))
            frames = view.frame.evaluate("drawn")
            page.mouse.up()
            view.settle()
            grid = python(page, "explorer.wait(); print(explorer._panel.display._drag_grid or 0.1)")
            step = (frames[-1] - frames[0]) / (len(frames) - 1)
            yield label, step, f"{1 / step:.1f} updates a second, on a {grid} m grid"
