"""The web server behind live views, on a thread of its own.

It listens on loopback, and Jupyter's proxy carries it over Lab's one port. Every address on it starts with a secret,
which the kernel hands only to its own widgets.
"""

import asyncio
import itertools
import secrets
import socket
import threading
from functools import cache
from importlib.resources import files
from pathlib import Path
from weakref import WeakValueDictionary

from aiohttp import web
from aiohttp.typedefs import Handler

from roomgeo.view.live.connection import Connection
from roomgeo.view.live.stream import Stream
from roomgeo.view.scene.offline import WHEEL_SCRIPT

# Not valid UTF-8, so that a proxy which takes binary messages for text spoils it. frame/addresses.js checks it.
_GREETING = bytes([0xFF, 0x00, 0xFE])
# Stated here because Windows takes them from its registry, where they are often wrong.
_MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_STARTING = threading.Lock()


class Server:
    """A running server.

    Attributes:
        port: Its port on 127.0.0.1.
        secret: What every address must start with.
    """

    def __init__(self) -> None:
        listener = socket.create_server(("127.0.0.1", 0))
        self.port: int = listener.getsockname()[1]
        self.secret = secrets.token_hex(24)
        self._streams: WeakValueDictionary[str, Stream] = WeakValueDictionary()
        self._numbers = itertools.count(1)
        self._files = _page_files()
        loop = asyncio.new_event_loop()
        threading.Thread(target=loop.run_forever, name="roomgeo-view", daemon=True).start()
        asyncio.run_coroutine_threadsafe(self._start(listener), loop).result()

    def offer(self, stream: Stream) -> str:
        """Let pages follow a stream for as long as its view keeps it. Returns the name by which they ask for it."""
        name = str(next(self._numbers))
        self._streams[name] = stream
        return name

    async def _start(self, listener: socket.socket) -> None:
        app = web.Application(middlewares=[self._require_secret])
        app.router.add_get("/{secret}/hello", self._greet)
        app.router.add_get("/{secret}/streams/{name}", self._follow)
        app.router.add_get("/{secret}/{name}", self._send_file)
        runner = web.AppRunner(app, access_log=None)
        await runner.setup()
        await web.SockSite(runner, listener).start()

    @web.middleware
    async def _require_secret(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        given = request.path.removeprefix("/").partition("/")[0]
        if not secrets.compare_digest(given.encode(errors="replace"), self.secret.encode()):
            raise web.HTTPForbidden
        return await handler(request)

    async def _greet(self, request: web.Request) -> web.WebSocketResponse:
        """Show a browser that websockets get through."""
        websocket = await _accept(request)
        if not websocket.closed:
            await websocket.send_bytes(_GREETING)
            await websocket.receive()  # until the browser closes it
        return websocket

    async def _follow(self, request: web.Request) -> web.WebSocketResponse:
        stream = self._streams.get(request.match_info["name"])
        websocket = await _accept(request)
        if stream:
            await Connection(websocket, stream).serve()
        return websocket

    async def _send_file(self, request: web.Request) -> web.FileResponse:
        path = self._files.get(request.match_info["name"])
        if not path:
            raise web.HTTPNotFound
        # The secret is new for each kernel, so what is at an address never changes.
        headers = {"Content-Type": _MEDIA_TYPES[path.suffix], "Cache-Control": "private, max-age=86400, immutable"}
        return web.FileResponse(path, headers=headers)


async def _accept(request: web.Request) -> web.WebSocketResponse:
    websocket = web.WebSocketResponse(compress=False)
    await websocket.prepare(request)
    return websocket


def _page_files() -> dict[str, Path]:
    """All that the page loads, by name: our own files, trame's build of vtk.js, and the Vue which that needs."""
    vtk_js = files("trame_vtk") / "modules/common/serve/trame-vtk.js"
    vue = files("trame_client") / "module/vue3-www/vue.global.js"
    paths = [*Path(__file__).with_name("page").iterdir(), WHEEL_SCRIPT, Path(str(vtk_js)), Path(str(vue))]
    return {path.name: path for path in paths if path.suffix in _MEDIA_TYPES}


_started = cache(Server)


def running() -> Server:
    """The kernel's server, started on first use."""
    with _STARTING:
        return _started()
