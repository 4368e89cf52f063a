"""A room as radio waves meet it: faces that reflect, and triangles that weaken what passes."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Floats, Ints
from roomgeo.geometry.material import Material
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.surfaces import Surface, surfaces
from roomgeo.geometry.triangles import normals
from roomgeo.radio.faces import Faces, coplanar_faces
from roomgeo.radio.materials import Table, slab
from roomgeo.sight.rays import Rays, rays_for

_ASSUMED = {
    "floor": "concrete",
    "ceiling": "plasterboard",
    "outer wall": "plasterboard",
    "wall": "plasterboard",
    "door": "wood",
    "window": "glass",
    "furniture": "wood",
}
_PLURALS = {"outer wall": "walls", "furniture": "furniture", "floor": "floor", "ceiling": "ceiling"}
# Metres: a box thinner than this is one panel, and not a carcass with two sides.
_PANEL = 0.15
# A mesh is a model if faces of this many square metres make up half of it; otherwise it is taken as scanned.
_WIDE_FACE = 0.3
# Of a mesh's faces, only the largest reflect: square metres, and a count.
_LEAST_FACE, _MOST_FACES = 2e-4, 2500


@dataclass(frozen=True)
class Slab:
    """A material, and the share of one slab that a ray pays at each face that it crosses; none gets through at 0."""

    material: Material
    share: float


def slabs_of(room: Room) -> list[tuple[Surface, Slab]]:
    """Each surface with its given or assumed material."""
    return [(part, _slab_of(part)) for part in surfaces(structure_of(room))]


def _slab_of(part: Surface) -> Slab:
    material = part.material or Material(_ASSUMED.get(part.kind, "concrete"))
    if part.facing != 1:
        return Slab(material, float(bool(part.material or not part.in_mesh)))
    if part.kind == "wall":  # a stud wall has a board on each side
        return Slab(material, 1.0 if material == Material("plasterboard") else 0.5)
    sides = np.linalg.norm(part.triangles[:12] - np.roll(part.triangles[:12], 1, axis=1), axis=2)
    return Slab(material, 0.5 if part.kind in ("door", "window") or sides.min() <= _PANEL else 1.0)


class RadioScene:
    """Get a room's own from `radio_scene`.

    Attributes:
        rays: The room's own, which decide what is clear.
        slabs: Every kind of slab in the room.
        notes: What was assumed.
    """

    def __init__(self, room: Room) -> None:
        parts = slabs_of(room)
        self.rays, self.slabs = rays_for(room), list(dict.fromkeys(own for _, own in parts))
        self.notes = _assumptions(parts)
        counts = [len(part.triangles) for part, _ in parts]
        self._triangles = np.concatenate([part.triangles for part, _ in parts])
        self._facing = np.repeat([part.facing for part, _ in parts], counts)
        self._part = np.repeat(np.arange(len(parts)), counts)
        self.slab_of = np.repeat([self.slabs.index(own) for _, own in parts], counts)

    def tables(self, frequency_ghz: float) -> Table:
        """The `slab` table of each of `slabs`."""
        rows = [
            slab(own.material, frequency_ghz, own.share or 1.0) * [1, 1, *[bool(own.share)] * 2] for own in self.slabs
        ]
        return np.array(rows)

    @cached_property
    def faces(self) -> Faces:
        """All that reflects."""
        progress.report("Finding the flat faces that reflect")
        drawn = self._facing != 0
        towards_air = np.where(
            (self._facing == 1)[drawn, None, None], self._triangles[drawn], self._triangles[drawn, ::-1]
        )
        return Faces.joined([coplanar_faces(towards_air, self.slab_of[drawn], 1, 1e-6), *self._mesh_faces(~drawn)])

    @cached_property
    def normals(self) -> Floats:
        """Of every triangle."""
        return normals(self._triangles)

    @cached_property
    def layers(self) -> Rays:
        """The triangles for rays that pass through. Each box's faces are a hair inside it, so that none coincide."""
        hair = 4e-6 * max(float(np.linalg.norm(np.ptp(self._triangles.reshape(-1, 3), axis=0))), 5)
        shifts = (self._facing == 1) * hair * (1 + self._part % 3)
        return Rays(self._triangles - (shifts[:, None] * self.normals)[:, None])

    def _mesh_faces(self, chosen: np.ndarray) -> list[Faces]:
        from roomgeo.radio.patches import flat_patches  # scipy takes a while to import

        triangles, slabs = self._triangles[chosen], self.slab_of[chosen]
        if not len(triangles):
            return []
        if not _is_model(triangles, self.normals[chosen]):
            return [flat_patches(triangles, slabs)]
        faces = coplanar_faces(triangles, slabs, 2, 3e-4)
        largest = np.argsort(-faces.areas, kind="stable")[:_MOST_FACES]
        return [faces.only(np.sort(largest[faces.areas[largest] >= _LEAST_FACE]))]


def _is_model(triangles: Floats, normal: Floats) -> bool:
    """Whether most of the area lies in truly flat pieces that are wide, or that are most of a small object."""
    areas = np.linalg.norm(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]), axis=1) / 2
    offsets = np.einsum("ij,ij->i", normal, triangles[:, 0] - triangles[0, 0])
    keys: Ints = np.rint(np.abs(np.column_stack([normal, offsets])) * 2000).astype(np.int64) @ [
        1,
        1 << 12,
        1 << 24,
        1 << 36,
    ]
    plane = np.unique(keys, return_inverse=True)[1]
    shared, total = np.bincount(plane, areas), areas.sum()
    wide = (shared >= min(_WIDE_FACE, total / 50)) & (np.bincount(plane) > 1)
    return len(triangles) < 200 or bool(shared[wide].sum() > total / 2)


def _assumptions(parts: list[tuple[Surface, Slab]]) -> tuple[str, ...]:
    kinds: dict[str, dict[str, None]] = {}
    for part, own in parts:
        if not part.material and own.share:
            kinds.setdefault(own.material.name, {})[_PLURALS.get(part.kind, f"{part.kind}s")] = None
    guesses = "; ".join(f"{name} for the {' and '.join(nouns)}" for name, nouns in kinds.items())
    notes = [f"Assumed {guesses}. Set materials to change that."] * bool(kinds)
    opaque = any(not own.share for _, own in parts)
    return (*notes, *["Imported surfaces of no named material reflect, but let nothing through."] * opaque)


_SCENES: WeakKeyDictionary[Room, RadioScene] = WeakKeyDictionary()


def radio_scene(room: Room) -> RadioScene:
    """The room's radio scene, built once."""
    if room not in _SCENES:
        _SCENES[room] = RadioScene(room)
    return _SCENES[room]
