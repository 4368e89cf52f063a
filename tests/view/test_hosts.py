"""Never a blank view: in Jupyters other than `roomgeo lab`, and where the live view cannot connect. Run: make hosts"""

import json
import os
import re
import secrets
from contextlib import contextmanager

import pytest

from roomgeo.view import styles
from tests import lab
from tests.lab import CHROMIUM, View, coloured, pixels, python, until

pytestmark = [
    pytest.mark.hosts,
    pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="Chromium is not installed"),
]
PLAN = """import roomgeo as rg
room = rg.Room.rectangle(8, 6).with_obstacles(rg.Box((2.5, 3), (0.4, 3, 2), name="shelf"))
plan = rg.evaluate(room, [(4, 3)])
"""
EXPLORER, SHOW = f"{PLAN}explorer = rg.explore(plan)\nexplorer", f"{PLAN}rg.show(plan)"
# The addresses of the view server that do not go through Jupyter.
DIRECT = re.compile(r"//127\.0\.0\.1:\d+/[0-9a-f]{48}/")


@pytest.fixture(scope="module")
def no_proxy(folder):
    with lab.jupyter_lab(folder, jpserver_extensions={"jupyter_server_proxy": False}) as server:
        yield server


@contextmanager
def jupyter_hub(folder):
    """The address of a hub whose users' folders are in `folder`, and its password. All its ports are on loopback."""
    (public, hub, proxy), password = lab.free_ports(3), secrets.token_hex(16)
    env = lab.environment(folder)
    config = {
        "JupyterHub": {
            "bind_url": f"http://127.0.0.1:{public}",
            "hub_bind_url": f"http://127.0.0.1:{hub}",
            "authenticator_class": "dummy",
            "spawner_class": "simple",
        },
        "ConfigurableHTTPProxy": {"api_url": f"http://127.0.0.1:{proxy}"},
        "DummyAuthenticator": {"password": password, "allow_all": True},
        "SimpleLocalProcessSpawner": {"home_dir_template": f"{folder}/{{username}}"},
        "Spawner": {"ip": "127.0.0.1", "args": ["--allow-root"], "env_keep": list(env), "http_timeout": 120},
    }
    (folder / "hub.json").write_text(json.dumps(config))
    address = f"http://127.0.0.1:{public}/"
    with lab.serving(["jupyterhub", "--config=hub.json"], folder, env, f"{address}hub/api"):
        yield address, password


def opened(page, server, folder, *cells):
    """Open a new notebook of these cells."""
    lab.write_notebook(folder / (name := f"{secrets.token_hex(4)}.ipynb"), *cells)
    lab.open_notebook(page, server, name)


def block_direct(page):
    """As if the kernel were on another computer."""
    page.route(DIRECT, lambda route: route.abort())
    page.route_web_socket(DIRECT, lambda socket: socket.close())


def area(page, colour):
    """Pixels of this colour in the view on show."""
    return coloured(pixels(page.locator(".roomgeo-frame").first), colour).sum()


def await_room(page):
    page.locator(".roomgeo-frame").first.scroll_into_view_if_needed()
    page.locator(".roomgeo-view").first.wait_for()
    until(lambda: area(page, styles.SERVED) > 10_000 and area(page, styles.SHADOW) > 1000)
    assert not page.locator(".jp-RenderedImage img").first.is_visible()
    assert page.locator('[data-mime-type="application/vnd.jupyter.stderr"]').count() == 0


def check_live(page):
    """An AP can be dragged, and its shadow follows. Gives the address of the view."""
    await_room(page)
    assert not page.locator(".roomgeo-why").is_visible()
    hand, shadow = View(page), area(page, styles.SHADOW)
    hand.drag((4, 3, 3), (2.5, 3, 3))
    assert python(page, "print(explorer.wait().positions.tolist())") == "[[2.5, 3.0, 3.0]]"
    until(lambda: area(page, styles.SHADOW) < 0.6 * shadow)
    return hand.frame.url


def floor_seen(page):
    image = pixels(page.locator(".roomgeo-frame").first)
    return coloured(image, styles.SERVED) | coloured(image, styles.SHADOW)


def settle(page):
    """Wait until the kernel has answered, and the view stands still."""

    def still():
        before = floor_seen(page)
        python(page, "pass")
        return (floor_seen(page) == before).all()

    until(still)


def check_turns_and_zooms(page):
    box, first = page.locator(".roomgeo-frame").first.bounding_box(), floor_seen(page)
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def turns():
        """vtk.js drops moves that come over 200 ms apart, as they do on a busy machine."""
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + 200, y, steps=8)
        page.mouse.up()
        settle(page)
        return (floor_seen(page) != first).sum() > 0.2 * first.sum()

    until(turns)
    turned = floor_seen(page).sum()
    for _ in range(4):
        page.mouse.wheel(0, 120)
    until(lambda: floor_seen(page).sum() < 0.8 * turned)


def check_follows_the_numbers(page):
    """An AP is moved on the Edit tab. Its shadow follows, and the camera stays."""
    settle(page)
    floor, shadow = floor_seen(page), area(page, styles.SHADOW)
    page.get_by_role("tab", name="Edit").click()
    page.get_by_label("Selected").select_option(label="AP 1")
    page.get_by_label("x", exact=True).fill("2.5")
    page.keyboard.press("Enter")
    until(lambda: area(page, styles.SHADOW) < 0.6 * shadow)
    assert (floor_seen(page) != floor).sum() < 0.15 * floor.sum()


def test_notebook_7(tmp_path, page):
    lab.write_notebook(tmp_path / "a.ipynb", EXPLORER)
    with lab.jupyter_lab(tmp_path, ["notebook", "--allow-root"]) as (address, token):
        page.goto(f"{address}notebooks/a.ipynb?token={token}")
        lab.await_kernel(page)
        lab.run_cells(page)
        assert check_live(page).startswith(f"{address}proxy/")


def test_jupyterhub(tmp_path, page):
    (home := tmp_path / "ada").mkdir()
    lab.write_notebook(home / "a.ipynb", EXPLORER)
    with jupyter_hub(tmp_path) as (address, password):
        page.goto(f"{address}hub/user-redirect/lab/tree/a.ipynb")
        page.fill("#username_input", "ada")
        page.fill("#password_input", password)
        page.click("#login_submit")
        lab.await_kernel(page)
        lab.run_cells(page)
        assert check_live(page).startswith(f"{address}user/ada/proxy/")


def test_without_the_proxy_a_local_kernel_is_reached_directly(no_proxy, folder, page):
    opened(page, no_proxy, folder, EXPLORER)
    lab.run_cells(page)
    assert DIRECT.search(check_live(page))


def test_without_the_proxy_a_remote_kernel_sends_copies_that_follow_the_controls(no_proxy, folder, page):
    block_direct(page)
    opened(page, no_proxy, folder, EXPLORER)
    lab.run_cells(page)
    await_room(page)
    assert "jupyter-server-proxy" in page.inner_text(".roomgeo-why")
    check_turns_and_zooms(page)
    check_follows_the_numbers(page)


@pytest.mark.parametrize("remote", [False, True])
def test_a_page_that_is_no_jupyter(no_proxy, folder, page, remote):
    """Colab and VS Code show widgets, but have none of Jupyter's settings in the page."""
    if remote:
        block_direct(page)
    opened(page, no_proxy, folder, SHOW)
    page.evaluate("document.getElementById('jupyter-config-data').remove()")
    lab.run_cells(page)
    await_room(page)
    why = page.locator(".roomgeo-why")
    assert why.is_visible() == remote == ("this editor cannot reach" in why.text_content())
    check_turns_and_zooms(page)


def test_without_webgl_the_kernel_sends_pictures(no_proxy, folder):
    with lab.chromium("--disable-3d-apis") as (page, outside):
        opened(page, no_proxy, folder, EXPLORER)
        lab.run_cells(page)
        await_room(page)
        assert "no WebGL" in page.inner_text(".roomgeo-why")
        check_turns_and_zooms(page)
        check_follows_the_numbers(page)
        assert not outside
