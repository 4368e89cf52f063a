"""Make the manual's pictures by working the explorer in Chromium. From the project's root: python -m docs.pictures"""

import io
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from playwright.sync_api import Page

from tests.lab import View, chromium, jupyter_lab, python, run_notebook, write_notebook

_HERE = Path(__file__).parent
_FRAMES, _MILLISECONDS, _WIDTH = 48, 90, 800
_POINTER = np.array([(0, 0), (0, 19), (5, 15), (8, 22), (11, 21), (8, 14), (14, 14)])


def _explored(page: Page, lab: tuple[str, str], file: Path, call: str) -> View:
    write_notebook(file, f"import roomgeo as rg\n(explorer := {call})")
    run_notebook(page, lab, file.name)
    view = View(page)
    _wait(page, view)
    return view


def _wait(page: Page, view: View) -> None:
    """Until the kernel has answered, and the browser has had time to draw that."""
    view.settle()
    python(page, "explorer._panel.display.worker.wait(None)")
    page.wait_for_timeout(900)


def _numbers(page: Page, code: str) -> np.ndarray:
    return np.array(python(page, f"print(*{code})").split(), float)


def _drag(page: Page, view: View) -> list[Image.Image]:
    """One frame for each step of an AP round an ellipse. Each has the title above the view, and the legend under it."""
    start, box, frames = _numbers(page, "explorer.plan.positions[0]"), view.element.bounding_box(), []
    box |= {"y": box["y"] - 23, "height": box["height"] + 53}
    page.mouse.move(*view.pixel(start))
    page.mouse.down()
    for turn in np.linspace(0, 2 * np.pi, _FRAMES + 1)[1:]:
        x, y = view.pixel(start + np.array([4.5 * (1 - np.cos(turn)), 3.2 * np.sin(turn), 0]))
        page.mouse.move(x, y)
        _wait(page, view)
        frame = Image.open(io.BytesIO(page.screenshot(clip=box))).convert("RGB")
        pointer = _POINTER + np.array([x - box["x"], y - box["y"]])
        ImageDraw.Draw(frame).polygon(pointer.ravel().tolist(), fill="white", outline="black")
        frames.append(frame.resize((_WIDTH, round(frame.height * _WIDTH / frame.width)), Image.Resampling.LANCZOS))
    page.mouse.up()
    return frames


def _save_gif(frames: list[Image.Image], path: Path) -> None:
    """With one palette for all frames, each holds only what has changed."""
    sheet, height = Image.fromarray(np.vstack(frames)).quantize(255, Image.Quantize.MEDIANCUT), frames[0].height
    first, *rest = (sheet.crop((0, top, _WIDTH, top + height)) for top in range(0, sheet.height, height))
    first.save(path, save_all=True, append_images=rest, duration=_MILLISECONDS, loop=0, optimize=True)


def _main(folder: Path) -> None:
    with jupyter_lab(folder) as lab, chromium() as (page, _):
        view = _explored(page, lab, folder / "still.ipynb", 'rg.explore(rg.place(rg.sample("flat"), 4))')
        view.click((2, 6.2, 0.4))
        _wait(page, view)
        page.locator(".roomgeo-explorer").screenshot(path=_HERE / "explorer.png")
        page.set_viewport_size({"width": 1500, "height": 800})
        call = 'rg.explore(rg.evaluate(rg.sample("cubicles"), [(3.5, 6)]))'
        _save_gif(_drag(page, _explored(page, lab, folder / "moving.ipynb", call)), _HERE / "dragging.gif")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        _main(Path(name))
