"""Obstacles as a Poisson process (paper III-A), with the sizes of VII-A."""

import reprlib
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import Region, scattered
from roomgeo.base.values import Floats, lengths, number, span, whole
from roomgeo.clutter.sizes import Size, as_size, limits, quantiles, spread_evenly
from roomgeo.geometry.box import Box
from roomgeo.geometry.room import Room, as_room

MAX_DENSITY, MAX_OBSTACLES = 10.0, 100_000


@dataclass(frozen=True, repr=False)
class Clutter:
    """Obstacles whose places are not known: boxes on the floor, at any angle, which may overlap.

    Each size is in metres: one value, (low, high) for uniform, or (mean, s.d., min, max) for truncated normal.

    Attributes:
        furniture: Mean pieces per square metre.
        people: Mean people per square metre.
    """

    furniture: float = 0
    people: float = 0
    _: KW_ONLY
    furniture_length: Size = (1.08, 0.18, 0.5, 1.75)
    furniture_width: Size = (0.56, 0.08, 0.25, 1.25)
    furniture_height: Size = (0.9, 0.6, 0.5, 2.0)
    people_length: Size = (0.5, 0.1, 0.2, 0.9)
    people_width: Size = (0.25, 0.05, 0.1, 0.5)
    people_height: Size = (1.65, 0.2, 1.4, 1.9)

    def __post_init__(self) -> None:
        for name in ("furniture", "people"):
            if (density := number(getattr(self, name), name, least=0)) > MAX_DENSITY:
                raise RoomgeoError(
                    f"{name} is {density:g} per m²; the limit is {MAX_DENSITY:g}. Divide a count by the area."
                )
            object.__setattr__(self, name, density)
        for field in fields(self)[2:]:
            size = as_size(getattr(self, field.name), field.name)
            if limits(size)[1] > 20:
                raise RoomgeoError(f"{field.name} goes up to {limits(size)[1]:g} m. Give sizes in metres, up to 20.")
            object.__setattr__(self, field.name, size)

    def __repr__(self) -> str:
        changed = [field.name for field in fields(self) if getattr(self, field.name) != field.default]
        return f"Clutter({', '.join(f'{name}={getattr(self, name)}' for name in changed)})"

    def sample(self, room: Room, seed: int = 0) -> Room:
        """The room with one random draw of this clutter added."""
        rng = np.random.default_rng(whole(seed, "seed", least=0))
        boxes = [
            Box((x, y), (length, width, min(height, room.height)), angle, name=name)
            for name, table in zip(("furniture", "person"), draw(self, as_room(room).floor, rng), strict=True)
            for x, y, length, width, angle, height in table.tolist()
        ]
        return replace(room, obstacles=(*room.obstacles, *boxes))

    def los_probability(
        self, distance: ArrayLike, *, ap_height: float = 3.0, client_height: Size = 1.0, outside: bool = True
    ) -> Floats:
        """The exact chance that a link is clear, far from walls.

        An obstacle of sizes l, w and h > c blocks it if its centre falls in an area of
        2/pi (l + w) d min(1, (h - c)/(H - c)) + l w. The chance is the mean over c of exp(-density x mean area).

        Args:
            distance: d, in metres on the floor plan.
            ap_height: H, in metres.
            client_height: c, in metres, or a range (low, high).
            outside: Whether the client is known not to be inside an obstacle, which drops the term l w.
        """
        top, heights = number(ap_height, "ap_height", above=0), span(client_height, "client_height")
        if heights[1] >= top:
            raise RoomgeoError(f"client_height reaches {heights[1]:g} m, and ap_height is {top:g} m. Lower the client.")
        clients = spread_evenly(heights, 200)[:, None]
        per_metre, on_the_spot = np.zeros(len(clients)), np.zeros(len(clients))
        for density, *sizes in kinds(self):
            length, width, height = (spread_evenly(size, 2000) for size in sizes)
            stretch = np.clip((height - clients) / (top - clients), 0, 1).mean(axis=1)
            per_metre += density * 2 / np.pi * (length.mean() + width.mean()) * stretch
            on_the_spot += density * length.mean() * width.mean() * (height > clients).mean(axis=1) * (not outside)
        return np.exp(-lengths(distance, "distance")[..., None] * per_metre - on_the_spot).mean(axis=-1)


def as_clutter(clutter: object) -> Clutter:
    """`clutter`, if it is one."""
    if not isinstance(clutter, Clutter):
        raise RoomgeoError(f"clutter must be a Clutter, such as Clutter(furniture=0.3), not {reprlib.repr(clutter)}.")
    return clutter


def kinds(clutter: Clutter) -> Iterator[tuple[float, Size, Size, Size]]:
    """Density, length, width and height: of furniture, then of people."""
    yield clutter.furniture, clutter.furniture_length, clutter.furniture_width, clutter.furniture_height
    yield clutter.people, clutter.people_length, clutter.people_width, clutter.people_height


def draw(clutter: Clutter, floor: Region, rng: np.random.Generator) -> list[Floats]:
    """Furniture and people, each as rows of x, y, length, width, angle and height."""
    if (expected := (clutter.furniture + clutter.people) * floor.area) > MAX_OBSTACLES:
        raise RoomgeoError(f"{clutter} makes {expected:,.0f} obstacles here; the limit is {MAX_OBSTACLES:,}. Thin it.")
    tables = []
    for density, *sizes in kinds(clutter):
        count = rng.poisson(density * floor.area)
        length, width, height = (quantiles(size, rng.random(count)) for size in sizes)
        tables.append(
            np.column_stack([scattered(floor, count, rng), length, width, rng.uniform(0, 180, count), height])
        )
    return tables
