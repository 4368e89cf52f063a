"""The trame server behind live views. It has a thread of its own, and all VTK objects are touched only there.

It listens on loopback, and Jupyter's proxy carries it over Lab's one port. Every address on it starts with a secret,
which the kernel hands only to its own widgets.
"""

import asyncio
import os
import secrets
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

Result = TypeVar("Result")
_STARTING = threading.Lock()


def prepare_vtk() -> None:
    """The browser draws, so the kernel needs no OpenGL. Keep VTK from looking for a display and saying so in red."""
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ.setdefault("VTK_DEFAULT_OPENGL_WINDOW", "vtkEGLRenderWindow")
    from vtkmodules.vtkCommonCore import vtkLogger, vtkObject

    vtkObject.GlobalWarningDisplayOff()
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)


class Server:
    """A running server.

    Attributes:
        trame: The trame server.
        port: Its port on 127.0.0.1.
        secret: What a connection must show.
    """

    def __init__(self) -> None:
        prepare_vtk()
        self.secret = secrets.token_hex(24)
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, name="roomgeo-view", daemon=True).start()
        self.trame = asyncio.run_coroutine_threadsafe(self._start(), self._loop).result(120)
        self.port: int = self.trame.port

    async def _start(self) -> Any:
        # trame_pyvista's own launcher would import trame.widgets.vtklocal, which downloads archives.
        from aiohttp import web
        from trame.app import get_server
        from trame.widgets import html, vtk

        @web.middleware
        async def guard(request: Any, handler: Any) -> Any:
            if not secrets.compare_digest(request.path.split("/")[1].encode(), self.secret.encode()):
                raise web.HTTPForbidden
            return await handler(request)

        def hide(bound: Any) -> None:
            """Offer the websocket and the files again under the secret, and refuse every other address."""
            socket = next(route.handler for route in bound.app.router.routes() if route.resource.canonical == "/ws")
            bound.app.router.add_get(f"/{self.secret}/ws", socket)
            for prefix, folder in sorted(bound.config["static"].items(), reverse=True):
                bound.app.router.add_static(f"/{self.secret}/{prefix.strip('/')}", folder)
            bound.app.middlewares.append(guard)

        server = get_server("roomgeo", client_type="vue3")
        # trame would take its host, its port and more from the user's own command line, and from TRAME_ARGS.
        server.cli.parse_known_args = partial(server.cli.parse_known_args, [])
        html.initialize(server)
        vtk.initialize(server)
        scripts = [f"roomgeo/{name}.js" for name in ("projection", "resolution", "overlay")]
        own = {"scripts": scripts, "styles": ["roomgeo/overlay.css"]}
        server.enable_module({"serve": {"roomgeo": str(Path(__file__).with_name("served"))}, **own})
        server.controller.on_server_bind.add(hide)
        os.environ.setdefault("WSLINK_READY_MSG", "")
        quiet = {"open_browser": False, "show_connection_info": False, "disable_logging": True}
        self._task = server.start(
            exec_mode="task", host="127.0.0.1", port=0, timeout=0, backend="aiohttp", thread=True, **quiet
        )
        await server.ready
        return server

    def call(self, work: Callable[[], Result]) -> Future[Result]:
        """Do `work` on the server's thread."""

        async def run() -> Result:
            with self.trame.state:
                return work()

        return asyncio.run_coroutine_threadsafe(run(), self._loop)


_started = cache(Server)


def running() -> Server:
    """The kernel's server, started on first use."""
    with _STARTING:
        return _started()
