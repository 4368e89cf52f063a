"""One browser page that follows a stream, over a websocket. page/link.js is the other end.

The page sends questions as JSON: `{id, camera}` for the camera that fits the room, and `{id, event}` for what the
user did. The kernel sends JSON with whichever of `scene`, `guides`, `targets`, `answers` and `error` are new. The
arrays that a scene is the first to name go before it, as binary messages.
"""

import asyncio
from contextlib import closing
from dataclasses import asdict
from typing import Any

from aiohttp import WSMsgType, web

from roomgeo.base.errors import fault_text
from roomgeo.geometry.room import Room
from roomgeo.view.live.overlay import Event, Guides, Target
from roomgeo.view.live.stream import Content, Stream
from roomgeo.view.scene.camera import VIEW_ANGLE, Camera
from roomgeo.view.scene.vtk_js import BrowserStage

# Jupyter's proxy drops a connection at a message of 10 MB.
_CHUNK_BYTES = 2**20
# Width over height of a usual view. The size of a scan's dots follows from the camera that fits it.
_USUAL_ASPECT = 1.7


class Connection:
    """Sends a page each change of a stream, and answers its questions. It lives on the server's thread."""

    def __init__(self, socket: web.WebSocketResponse, stream: Stream) -> None:
        self._socket = socket
        self._stream = stream
        self._loop = asyncio.get_running_loop()
        self._news = asyncio.Event()
        self._answers: list[dict[str, Any]] = []
        self._dragging = False
        # What the page has been sent.
        self._content: Content | None = None
        self._guides: Guides | None = None
        self._targets: list[Target] | None = None

    async def serve(self) -> None:
        """Run until the page goes away or the stream is closed."""
        self._stream.followers.append(self._wake)
        sender = asyncio.create_task(self._send_until_closed())
        try:
            async for message in self._socket:
                if message.type == WSMsgType.TEXT:
                    await self._answer(message.json())
        finally:
            self._stream.followers.remove(self._wake)
            sender.cancel()
            if self._dragging:
                self._stream.handle(Event("key", text="Escape"))

    def _wake(self) -> None:
        self._loop.call_soon_threadsafe(self._news.set)

    async def _answer(self, question: dict[str, Any]) -> None:
        answer = {"id": question["id"]}
        try:
            if "camera" in question:
                answer["value"] = _fitted_camera(self._stream.content.room, **question["camera"])
            else:
                event = Event.of(question["event"])
                if event.kind in ("grab", "drop"):
                    self._dragging = event.kind == "grab"
                await asyncio.wrap_future(self._stream.handle(event))
        except Exception as error:  # on this thread, nobody would see it
            answer["error"] = fault_text(error)
        self._answers.append(answer)
        self._news.set()

    async def _send_until_closed(self) -> None:
        try:
            with closing(BrowserStage()) as stage:
                while not self._stream.closed:
                    self._news.clear()
                    await self._send_news(stage)
                    await self._news.wait()
        except ConnectionError:
            return  # the page was closed in the middle of a message
        except Exception as error:
            await self._socket.send_json({"error": fault_text(error)})
        await self._socket.close()

    async def _send_news(self, stage: BrowserStage) -> None:
        """Send what has changed. Of several changes since the last message, only the newest is sent."""
        # Taken first, so that an answer never overtakes the effect of its event.
        message: dict[str, Any] = {"answers": self._answers}
        self._answers = []
        content = self._stream.content
        if content is not self._content:
            message["scene"] = await self._send_arrays(stage, content)
            self._content = content
        if self._stream.guides is not self._guides:
            self._guides = self._stream.guides
            message["guides"] = asdict(self._guides) if self._guides else None
        if self._stream.targets is not self._targets:
            self._targets = self._stream.targets
            message["targets"] = [vars(target) for target in self._targets]
        await self._socket.send_json(message)

    async def _send_arrays(self, stage: BrowserStage, content: Content) -> dict[str, Any]:
        """Put the content on the stage, and send its new arrays end to end. Returns the scene that names them."""
        stage.set(content.parts)
        if not self._content or content.refits != self._content.refits:
            stage.look(Camera.fitting(content.room, _USUAL_ASPECT))
        update = stage.update()
        data = b"".join(update.new_arrays.values())
        for start in range(0, len(data), _CHUNK_BYTES):
            await self._socket.send_bytes(data[start : start + _CHUNK_BYTES])
        sizes = [(name, len(array)) for name, array in update.new_arrays.items()]
        return {"state": update.scene, "hashes": update.hashes, "sizes": sizes, "refits": content.refits}


def _fitted_camera(room: Room, aspect: float, top: bool) -> dict[str, Any]:
    """The camera that fills a view of this shape with the room, in 3D or from the `top`, in the words of vtk.js."""
    camera = Camera.above(room, aspect) if top else Camera.fitting(room, aspect)
    return {
        "position": camera.position.tolist(),
        "focalPoint": camera.focus.tolist(),
        "centerOfRotation": camera.focus.tolist(),
        "viewUp": [0, 1, 0] if top else [0, 0, 1],
        "viewAngle": VIEW_ANGLE,
        "parallelProjection": top,
        "parallelScale": camera.half_height or 1,
    }
