"""Views stay: through time, many views, reloads and restarts. In real JupyterLab, as in test_browser.py."""

import pytest

from roomgeo.view import styles
from tests import lab as labs
from tests.lab import View, complaints, count, python, until

pytestmark = [*labs.IN_BROWSER, pytest.mark.slow]
PLAN = """import roomgeo as rg
room = rg.Room.rectangle(8, 6).with_obstacles(rg.Box((2.5, 3), (0.4, 3, 2)))
plan = rg.evaluate(room, [(4, 3)], grid=0.25)
"""
# Most of the time of `show` goes into the picture that is saved, which need not be large here.
SMALL_PICTURES = "from roomgeo.view.scene import still; still._AREA = 100_000\n"
# The kernel's clock jumps past the 20 s after which trame lets go of the arrays of a scene.
LATER = "import time; now = time.time; time.time = lambda: now() + 25"
OPEN = """import gc, ipywidgets
from roomgeo.view.live.stream import Stream
from roomgeo.view.scene.vtk_js import BrowserStage
gc.collect()
things = gc.get_objects()
print(*[sum(type(thing) is kind for thing in things) for kind in (Stream, BrowserStage)], end=" ")
print(len(ipywidgets.widgets.widget._instances))
del things"""


def assert_live(page, cell):
    """The view of a cell is a live scene, and not the picture that stands in for it."""
    view = page.locator(f'.jp-Cell[data-windowed-list-index="{cell}"] iframe.roomgeo-view')

    def is_drawn():
        labs.scroll_to_cell(page, cell)  # again and again, since outputs that come late push it away
        if not view.count():
            return False
        image = labs.pixels(view)
        return labs.coloured(image, styles.SERVED).sum() > 10_000 and labs.coloured(image, styles.SHADOW).sum() > 500

    until(is_drawn, 120)


def test_twenty_views_draw_also_after_time_and_a_reload(run_cells, page):
    shows = [f"rg.show(rg.evaluate(room, [({3.5 + n / 5}, 3)], grid=0.25))" for n in range(20)]
    run_cells(SMALL_PICTURES + PLAN + shows[0], LATER + "\n" + shows[1], *shows[2:])
    for cell in (*range(20), 0):
        assert_live(page, cell)
    assert page.locator(".roomgeo-frame iframe").count() <= 8
    labs.reload(page)
    for cell in (0, 1, 19):
        assert_live(page, cell)
    assert not complaints(page)


def test_a_cell_that_is_run_again_frees_its_scenes(run_cells, page):
    run_cells(SMALL_PICTURES + PLAN + "rg.show(plan)", "rg.explore(plan)")
    for cell in (0, 1):
        assert_live(page, cell)
    first = python(page, OPEN)
    assert first.startswith("2 2 ")
    labs.run_cells(page)
    for cell in (0, 1):
        assert_live(page, cell)
    until(lambda: python(page, OPEN) == first, 20)


def test_the_wheel_scrolls_the_page_and_zooms_only_after_a_click_or_with_ctrl(run_cells, page):
    run_cells(PLAN + "rg.show(plan)", "print(*range(200), sep='\\n')")
    hand = View(page)
    camera = hand.camera()

    def top():
        return hand.element.bounding_box()["y"]

    before = top()
    page.mouse.move(*hand.pixel((6, 3)))
    page.mouse.wheel(0, 60)
    until(lambda: top() == pytest.approx(before - 60, abs=1))
    assert hand.camera() == camera

    before = top()
    page.keyboard.down("Control")
    page.mouse.wheel(0, -120)
    page.keyboard.up("Control")
    until(lambda: hand.camera() != camera)
    near = hand.count(styles.SERVED)
    page.mouse.click(*hand.pixel((6, 3)))
    for _ in range(15):
        page.mouse.wheel(0, 200)
    until(lambda: 0.03 * near < hand.count(styles.SERVED) < 0.2 * near)
    assert top() == before


def test_after_a_restart_the_last_picture_stays_and_no_model_is_missed(run_cells, page):
    run_cells(PLAN + "rg.show(plan)")
    hand = View(page)
    hand.frame.get_by_role("button", name="Top view").click()
    hand.frame.get_by_role("button", name="3D view").wait_for()
    frame = page.locator(".roomgeo-frame")
    served = count(frame, styles.SERVED)
    labs.restart_kernel(page)
    page.get_by_text("Run the cell again").wait_for()
    assert frame.locator("iframe").count() == 0
    assert count(frame, styles.SERVED) == pytest.approx(served, rel=0.05)

    labs.reload(page)
    page.get_by_text("Run this cell to make it live again").wait_for()
    assert "model not found" not in page.inner_text("body")
    assert count(page.locator(".jp-RenderedImage img"), styles.SERVED) > 10_000
    labs.run_cells(page)
    assert_live(page, 0)
