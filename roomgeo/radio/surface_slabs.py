"""Which slab of which material each surface of a room is, to a wave."""

from dataclasses import dataclass

import numpy as np

from roomgeo.geometry.material import THICKEST_SLAB, Material
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.surfaces import TO_AIR, Surface, surfaces
from roomgeo.geometry.wall import Wall
from roomgeo.radio.materials import FREQUENCY_GHZ, slab

# What each kind of surface is taken to be made of, if nobody says.
_ASSUMED = {
    "floor": "concrete",
    "ceiling": "plasterboard",
    "outer wall": "plasterboard",
    "wall": "plasterboard",
    "door": "wood",
    "window": "glass",
    "furniture": "wood",
    "unlabelled": "concrete",
}
_PLURALS = {"outer wall": "walls", "furniture": "furniture", "floor": "floor", "ceiling": "ceiling"}
# A Wall of these is solid through. The other materials come as sheets, which a frame holds whatever its depth.
_SOLID_THROUGH = ("concrete", "wood")
# Metres: a box thinner than this is one panel, and not a carcass with two sides.
_PANEL = 0.15

# The share of a slab that a ray pays at one face: all of it; half, where the two faces of a solid are one slab
# together; and none, which stands for a face that lets nothing through.
WHOLE = 1.0
HALF = 0.5
OPAQUE = 0.0


@dataclass(frozen=True)
class Slab:
    """A material, and the share of one slab that a ray pays at each face that it crosses; none gets through at 0."""

    material: Material
    share: float


def slabs_of(room: Room) -> list[tuple[Surface, Slab]]:
    """Each surface with its given or assumed material. That of a solid Wall has the wall's thickness."""
    return [(part, _slab_of(part, room)) for part in surfaces(structure_of(room))]


def _slab_of(part: Surface, room: Room) -> Slab:
    """What a ray meets at each face of one of the room's surfaces."""
    material = part.material or Material(_ASSUMED[part.kind])
    if part.in_mesh and not part.material:
        return Slab(material, OPAQUE)
    if part.facing != TO_AIR or part.obstacle is None:
        return Slab(material, WHOLE)

    # A door or a window is one leaf of the usual thickness, however deep the wall.
    if part.kind in ("door", "window"):
        return Slab(material, HALF)
    obstacle = room.obstacles[part.obstacle]
    if isinstance(obstacle, Wall):
        return _slab_of_wall(material, obstacle.thickness)
    edges = part.triangles - np.roll(part.triangles, 1, axis=1)
    is_panel = np.linalg.norm(edges, axis=2).min() <= _PANEL
    return Slab(material, HALF if is_panel else WHOLE)


def _slab_of_wall(material: Material, thickness: float) -> Slab:
    """What a ray meets at each face of a Wall that is so many metres thick."""
    if material.thickness is not None:
        return Slab(material, HALF)
    if material.name == "plasterboard":  # a stud wall has a board on each side
        return Slab(material, WHOLE)
    if material.name in _SOLID_THROUGH:
        return Slab(Material(material.name, min(thickness, THICKEST_SLAB)), HALF)
    return Slab(material, HALF)


def opacity_of(own: Slab) -> float:
    """A number that is greater for a slab that lets less through, head on."""
    head_on = slab(own.material, FREQUENCY_GHZ, own.share)[-1]
    return -float(np.abs(head_on[2:]).max())


def assumptions(parts: list[tuple[Surface, Slab]]) -> list[str]:
    """Sentences on the materials that had to be assumed."""
    nouns_by_material: dict[str, list[str]] = {}
    for part, own in parts:
        if not part.material and own.share != OPAQUE:
            nouns = nouns_by_material.setdefault(own.material.name, [])
            noun = _PLURALS.get(part.kind, f"{part.kind}s")
            if noun not in nouns:
                nouns.append(noun)

    notes = []
    if nouns_by_material:
        guesses = "; ".join(f"{name} for the {' and '.join(nouns)}" for name, nouns in nouns_by_material.items())
        notes.append(f"Assumed {guesses}. Set materials to change that.")
    if any(own.share == OPAQUE for _, own in parts):
        notes.append("Imported surfaces of no named material reflect, but let nothing through.")
    return notes
