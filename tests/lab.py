"""A real JupyterLab on loopback, driven through Chromium. The browser tests and the explorer benchmark share it."""

import io
import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager

import nbformat
import numpy as np
from PIL import Image

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
FLAGS = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-background-networking"]
FLAGS += ["--disable-component-update", "--disable-sync", "--disable-quic", "--no-first-run"]
BASE = "/user/Ada/"
# Runs code in the open notebook's kernel, and gives back what it prints.
_EXECUTE = """async code => {
    const future = jupyterapp.shell.currentWidget.sessionContext.session.kernel.requestExecute({code});
    let text = "";
    future.onIOPub = m => { text += m.content.text ?? m.content.evalue ?? "" };
    await future.done;
    return text;
}"""


@contextmanager
def chromium():
    """A page, and the list of its requests to anywhere but loopback, which are all refused."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        page, outside = browser.new_page(viewport={"width": 1400, "height": 1150}), []
        page.set_default_timeout(120_000)
        page.route(
            lambda url: url.startswith("http") and not url.startswith("http://127.0.0.1:"),
            lambda route: (outside.append(route.request.url), route.abort()),
        )
        try:
            yield page, outside
        finally:
            browser.close()


@contextmanager
def jupyter_lab(folder):
    """The address and token of `roomgeo lab` serving `folder` behind a base URL. Its kernels can load no OpenGL."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    token, home = secrets.token_hex(16), folder / ".jupyter"
    settings = home / "lab/user-settings/@jupyterlab"
    for name, values in {
        "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
        "notebook-extension/tracker": {"windowingMode": "none"},
    }.items():
        (file := settings / f"{name}.jupyterlab-settings").parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    env = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    env |= {"JUPYTER_CONFIG_DIR": str(home), "JUPYTER_RUNTIME_DIR": str(home), "__EGL_VENDOR_LIBRARY_FILENAMES": "none"}
    env["PATH"] = os.path.dirname(sys.executable) + os.pathsep + env["PATH"]
    config = {"ServerApp": {"ip": "127.0.0.1", "base_url": BASE}, "IdentityProvider": {"token": token}}
    config["LabApp"] = {"expose_app_in_browser": True, "extension_manager": "readonly"}
    (home / "jupyter_server_config.json").write_text(json.dumps(config))
    command = [sys.executable, "-m", "roomgeo", "lab", ".", "--no-browser", f"--port={port}"]
    with (folder / "lab.log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, env=env, stdout=log, stderr=log)
    address, direct = f"http://127.0.0.1:{port}{BASE}", urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def answers():
        try:
            with direct.open(f"{address}api", timeout=2):
                return True
        except OSError:
            return False

    try:
        until(answers)
        yield address, token
    finally:
        process.terminate()
        process.wait(30)


def until(condition, seconds=60):
    """Wait for a condition, and return its value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)
    return value


def write_notebook(path, *cells):
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.v4.new_notebook(
        cells=list(map(nbformat.v4.new_code_cell, cells)), metadata={"kernelspec": kernel}
    )
    nbformat.write(notebook, path)


def run_notebook(page, lab, name):
    """Open a notebook and run all its cells."""
    page.goto(f"{lab[0]}lab/workspaces/{secrets.token_hex(4)}/tree/{name}?token={lab[1]}")
    kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
    page.wait_for_function(f"{kernel}?.connectionStatus === 'connected'")
    page.evaluate("jupyterapp.shell.collapseLeft()")
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)")


def python(page, code):
    """What code prints in the notebook's kernel."""
    return page.evaluate(_EXECUTE, code).strip()


def pixels(locator):
    return np.asarray(Image.open(io.BytesIO(locator.screenshot())).convert("RGB")).astype(int)


def coloured(image, colour, tolerance=6):
    """Which pixels have this "#rrggbb"."""
    return (np.abs(image - list(bytes.fromhex(colour[1:]))) <= tolerance).all(axis=2)


class View:
    """The live view of a page, worked by mouse in the room's coordinates."""

    def __init__(self, page):
        self.page, self.element = page, page.locator(".roomgeo-view").first
        self.element.scroll_into_view_if_needed()
        self.frame = self.element.element_handle().content_frame()
        self.frame.wait_for_function("roomgeo.isFitted()")

    def pixel(self, point):
        """Where on the page a point (x, y, z) is drawn, or the handle of that name."""
        if isinstance(point, str):
            box = self.frame.locator(f'[data-handle="{point}"]').bounding_box()
            return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        x, y = self.frame.evaluate("p => roomgeo.projection().toScreen(p)", [*map(float, point), 0][:3])
        box = self.element.bounding_box()
        return box["x"] + x, box["y"] + y

    def click(self, *points):
        for point in points:
            self.page.mouse.click(*self.pixel(point))
            self.settle()

    def hold(self, start, stop, steps=3):
        """Drag, and leave the button down."""
        start, stop = self.pixel(start), self.pixel(stop)
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*stop, steps=steps)
        self.settle()

    def drag(self, start, stop):
        self.hold(start, stop)
        self.page.mouse.up()
        self.settle()

    def press(self, key):
        self.page.keyboard.press(key)
        self.settle()

    def settle(self):
        """Wait until the kernel has taken every event."""
        self.frame.wait_for_function("!roomgeo.isSending()")

    def camera(self):
        return self.frame.evaluate("[roomgeo.projection().eye, roomgeo.projection().ahead]")

    def count(self, colour):
        return coloured(pixels(self.element), colour).sum()
