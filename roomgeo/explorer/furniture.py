"""The palette of furniture."""

from roomgeo.geometry.box import Box
from roomgeo.geometry.room import Room

# Length, width and height in metres, as each piece starts. None is up to the ceiling.
PIECES: dict[str, tuple[float, float, float | None]] = {
    "desk": (1.6, 0.8, 0.75),
    "cabinet": (1.2, 0.6, 1.8),
    "shelf": (1.8, 0.35, 2.1),
    "screen": (1.6, 0.05, 1.5),
    "pillar": (0.4, 0.4, None),
    "person": (0.5, 0.25, 1.75),
}


def piece_at(name: str, room: Room, spot: tuple[float, ...]) -> Box:
    """A piece of the palette, standing at (x, y). Under a low ceiling it is cut short."""
    length, width, height = PIECES[name]
    headroom = round(float(room.ceiling_at(spot) - room.floor_at(spot)), 6)
    return Box(spot, (length, width, min(height or headroom, headroom)), name=name)


def size_text(name: str) -> str:
    """The size of a piece, in words."""
    length, width, height = PIECES[name]
    return f"{length:g} by {width:g} m, " + (f"{height:g} m high" if height else "up to the ceiling")
