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
from contextlib import ExitStack, contextmanager

import nbformat
import numpy as np
import pytest
from PIL import Image

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
# As on a computer with no GPU: WebGL is emulated, and the rest of the page is drawn without it.
FLAGS = ["--use-angle=swiftshader-webgl", "--enable-unsafe-swiftshader", "--disable-background-networking"]
FLAGS += ["--disable-component-update", "--disable-sync", "--disable-quic", "--no-first-run"]
IN_BROWSER = [
    pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="Chromium is not installed"),
    pytest.mark.xdist_group("one JupyterLab"),
]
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
def chromium(*flags):
    """A page, and the list of its requests to anywhere but loopback, which are all refused."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=[*FLAGS, *flags])
        page, outside = browser.new_page(viewport={"width": 1440, "height": 900}), []
        page.set_default_timeout(120_000)
        page.route(
            lambda url: url.startswith("http") and not url.startswith("http://127.0.0.1:"),
            lambda route: (outside.append(route.request.url), route.abort()),
        )
        try:
            yield page, outside
        finally:
            browser.close()


def free_ports(count):
    with ExitStack() as stack:
        probes = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [probe.getsockname()[1] for probe in probes]


def environment(folder, **sections):
    """Write Jupyter's settings into `folder`, and give the variables for a Jupyter whose kernels can load no OpenGL."""
    home = folder / ".jupyter"
    file = home / "lab/user-settings/@jupyterlab/apputils-extension/notification.jupyterlab-settings"
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(json.dumps({"fetchNews": "false", "checkForUpdates": False}))
    sections["LabApp"] = {"expose_app_in_browser": True, "extension_manager": "readonly"}
    sections["JupyterNotebookApp"] = {"expose_app_in_browser": True}
    (home / "jupyter_server_config.json").write_text(json.dumps(sections))
    env = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    env |= {"JUPYTER_CONFIG_DIR": str(home), "JUPYTER_RUNTIME_DIR": str(home), "__EGL_VENDOR_LIBRARY_FILENAMES": "none"}
    return env | {"PATH": os.path.dirname(sys.executable) + os.pathsep + env["PATH"]}


@contextmanager
def serving(module, folder, env, address):
    """Run `python -m` with these words for the length of the block, which begins once `address` answers."""
    with (folder / "lab.log").open("w") as log:
        process = subprocess.Popen([sys.executable, "-m", *module], cwd=folder, env=env, stdout=log, stderr=log)
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def answers():
        assert process.poll() is None, (folder / "lab.log").read_text()
        try:
            with direct.open(address, timeout=2):
                return True
        except OSError:
            return False

    try:
        until(answers)
        yield
    finally:
        process.terminate()
        process.wait(30)


@contextmanager
def jupyter_lab(folder, module=("roomgeo", "lab", "."), **settings):
    """The address and token of `roomgeo lab`, or of another Jupyter, serving `folder` behind a base URL."""
    [port], token = free_ports(1), secrets.token_hex(16)
    settings |= {"ip": "127.0.0.1", "base_url": BASE}
    env = environment(folder, ServerApp=settings, IdentityProvider={"token": token})
    address = f"http://127.0.0.1:{port}{BASE}"
    with serving([*module, "--no-browser", f"--port={port}"], folder, env, f"{address}api"):
        yield address, token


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
    """Open a notebook in JupyterLab and run all its cells."""
    open_notebook(page, lab, name)
    run_cells(page)


def open_notebook(page, lab, name):
    page.goto(f"{lab[0]}lab/workspaces/{secrets.token_hex(4)}/tree/{name}?token={lab[1]}")
    await_kernel(page)
    page.evaluate("jupyterapp.shell.collapseLeft()")


def await_kernel(page):
    kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
    page.wait_for_function(f"{kernel}?.connectionStatus === 'connected'")


def run_cells(page):
    command(page, "notebook:run-all-cells")


def command(page, name):
    """One of JupyterLab's own, as if from its menu."""
    page.evaluate("name => jupyterapp.commands.execute(name).then(() => null)", name)


def reload(page):
    command(page, "docmanager:save")
    page.reload()
    await_kernel(page)


def restart_kernel(page):
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")


def scroll_to_cell(page, index):
    page.evaluate("index => jupyterapp.shell.currentWidget.content.scrollToItem(index, 'start')", index)


def complaints(page):
    """The text of every red output, and of every error in a view or an explorer."""
    texts = page.locator('[data-mime-type$=".stderr"], [data-mime-type$=".error"], [role="alert"]').all_inner_texts()
    for frame in page.frames[1:]:
        texts += [] if frame.is_detached() else frame.locator('[role="alert"]:visible').all_inner_texts()
    return [text for text in texts if text]


def python(page, code):
    """What code prints in the notebook's kernel."""
    return page.evaluate(_EXECUTE, code).strip()


def pixels(locator):
    return np.asarray(Image.open(io.BytesIO(locator.screenshot())).convert("RGB")).astype(int)


def coloured(image, colour, tolerance=6):
    """Which pixels have this "#rrggbb"."""
    return (np.abs(image - list(bytes.fromhex(colour[1:]))) <= tolerance).all(axis=2)


def count(locator, colour):
    return coloured(pixels(locator), colour).sum()


class View:
    """The live view of a page, worked by mouse in the room's coordinates."""

    def __init__(self, page, index=0):
        frame = page.locator(".roomgeo-frame").nth(index)
        frame.scroll_into_view_if_needed()
        self.page, self.element = page, frame.locator(".roomgeo-view")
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
        return count(self.element, colour)
