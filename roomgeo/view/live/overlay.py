"""What passes between the kernel and live/page/: the pointer's events one way, and marks over the scene back."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from roomgeo.base.values import Floats

# The kind of a thing in the room, and its index.
Pick = tuple[str, int]
# A ray is taken to rise or drop at least this much for each metre, so that it meets every level.
_LEVEL = 0.02


@dataclass(frozen=True)
class Event:
    """Something that the user did in the view.

    Attributes:
        kind: A drag is "grab" where it began, then "drag"s, then "drop". "key" and "answer" come with `text`.
        origin: Where the ray under the pointer starts.
        direction: Its unit vector.
        pixel: The size of one in metres, at the floor.
        pick: The target under the pointer.
        handle: Or the name of the handle there.
        free: Whether Alt is down, which turns snapping off.
        text: The name of the key, or what was typed.
    """

    kind: Literal["hover", "click", "grab", "drag", "drop", "key", "answer"]
    origin: Any = (0, 0, 1)
    direction: Any = (0, 0, -1)
    pixel: float = 0.01
    pick: Pick | None = None
    handle: str = ""
    free: bool = False
    text: str = ""

    @classmethod
    def of(cls, message: dict[str, Any]) -> "Event":
        """The event that a page sent as JSON, in which a pick is a list."""
        pick = tuple(message["pick"]) if message.get("pick") else None
        return replace(cls(**message), pick=pick)

    def at(self, z: float) -> Floats:
        """The (x, y) at which the ray is at this height."""
        along = (z - self.origin[2]) / max(abs(self.direction[2]), _LEVEL)
        return np.array(self.origin[:2]) + abs(along) * np.array(self.direction[:2])

    def height_over(self, spot: Floats) -> float:
        """The z at which the ray passes nearest to the upright through (x, y)."""
        flat = np.array(self.direction[:2])
        along = (spot - self.origin[:2]) @ flat / max(flat @ flat, 1e-9)
        return float(self.origin[2] + along * self.direction[2])


@dataclass(frozen=True)
class Target:
    """A thing that can be picked: within `reach` metres of the hull of its points, or of the `ring` through them.

    The lowest `rank` wins, and then the nearest. A `fixed` one can be clicked but not dragged.
    """

    pick: Pick
    points: list[Any]
    rank: int
    reach: float = 0.0
    ring: bool = False
    fixed: bool = False


@dataclass(frozen=True)
class Handle:
    """A grip on the selected thing. Its `name` comes back in events, and its `look` is a class of view.css."""

    name: str
    at: list[float]
    look: Literal["corner", "side", "turn", "height"]


@dataclass
class Guides:
    """What is drawn over the scene at a fixed size in pixels.

    Attributes:
        handles: The grips.
        lines: Each a list of points (x, y, z).
        labels: Each a point and its text.
        captions: The same, but far enough under the point to be clear of a pointer that holds it.
        dots: Points that are marked, such as the one to which the pointer snaps.
        hint: What to do next.
        question: If any, a box in which to type the answer is shown.
        drawing: Whether the pointer draws, and so picks nothing.
    """

    handles: list[Handle] = field(default_factory=list)
    lines: list[Any] = field(default_factory=list)
    labels: list[tuple[Any, str]] = field(default_factory=list)
    captions: list[tuple[Any, str]] = field(default_factory=list)
    dots: list[Any] = field(default_factory=list)
    hint: str = ""
    question: str = ""
    drawing: bool = False
