"""What one live view shows, for any number of browser pages to follow."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from roomgeo.geometry.room import Room
from roomgeo.view.live.overlay import Event, Guides, Target
from roomgeo.view.scene.shapes import Drawing


class Content(NamedTuple):
    """The parts on show, their room, and how often the camera was told to take the whole room in again."""

    parts: Drawing
    room: Room
    refits: int = 0


class Stream:
    """The newest content and marks of a view. Its methods may be called from any thread, and return at once.

    It holds no VTK object. Each page that connects gets a scene of its own, built from `content`, so a page that comes
    late, or comes back after a reload, lacks nothing.

    Attributes:
        content: What is drawn in 3D.
        guides: What is drawn over that, or None in a view that cannot be edited.
        targets: What the pointer can pick.
        closed: Whether the view has been freed.
        followers: What to call after each change.
    """

    def __init__(self, parts: Drawing, room: Room, on_event: Callable[[Event], None] | None = None) -> None:
        self.content = Content(parts, room)
        self.guides: Guides | None = None
        self.targets: list[Target] = []
        self.closed = False
        self.followers: list[Callable[[], None]] = []
        self._on_event = on_event
        # Events are handled in order, and off the server's thread, which must stay free to send scenes.
        self._events = ThreadPoolExecutor(1, "roomgeo-pointer")

    def set(self, parts: Drawing, room: Room, *, refit: bool = False) -> None:
        """Show these parts. The camera stays put, unless it is to `refit` the room."""
        self.content = Content(parts, room, self.content.refits + int(refit))
        self._tell_followers()

    def mark(self, guides: Guides, targets: list[Target] | None = None) -> None:
        """Draw these guides over the scene. With None, the targets stay as they are."""
        self.guides = guides
        if targets is not None:
            self.targets = targets
        self._tell_followers()

    def handle(self, event: Event) -> Future[None]:
        """Pass on what the user did in a page. The future is done when that has had its effect."""
        return self._events.submit(self._on_event or _ignore, event)

    def close(self) -> None:
        """Disconnect all pages, and take no more events."""
        self.closed = True
        self._on_event = None
        self._tell_followers()

    def _tell_followers(self) -> None:
        for follower in list(self.followers):
            follower()


def _ignore(_event: Event) -> None:
    """A view that cannot be edited does nothing with an event."""
