"""A room as radio waves meet it: faces that reflect, and triangles that weaken what passes."""

from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.skin import Fabric, skin_of
from roomgeo.geometry.structure import Structure
from roomgeo.geometry.surfaces import EITHER_WAY, TO_AIR, Surface
from roomgeo.geometry.triangles import crossed, normals
from roomgeo.geometry.twins import twin_notes
from roomgeo.radio.faces import Faces, coplanar_faces
from roomgeo.radio.materials import Table, slab
from roomgeo.radio.surface_slabs import OPAQUE, WHOLE, Slab, assumptions, opacity_of, slabs_of
from roomgeo.sight.rays import Rays, rays_for

# The step by which faces are moved apart, as a share of the scene's diagonal. It is about twice the distance that a
# ray skips after a hit, so that it meets both faces.
_HAIR = 4e-6
# Metres: a smaller scene takes the hair of one with this diagonal.
_LEAST_DIAGONAL = 5.0

# Metres within which triangles lie in one plane: those that we make, and those of a model, stored in float32.
_DRAWN_FLATNESS = 1e-6
_MODEL_FLATNESS = 3e-4
# Square metres: a mesh is a model if flat faces this large make up half of it; otherwise it is taken as scanned.
_WIDE_FACE = 0.3
# In a small object, a face is wide if it has this share of all the area.
_WIDE_SHARE = 1 / 50
# A mesh of fewer triangles is too coarse to be a scan.
_FEWEST_SCANNED = 200
# Planes are told apart by normal and offset, rounded to so many steps a unit. Each of the four gets 12 bits of a key.
_PLANE_STEPS = 2000
_PLANE_KEY = (1, 1 << 12, 1 << 24, 1 << 36)
# Square metres: a smaller face of a model reflects too little to be worth tracing.
_LEAST_FACE = 2e-4
# Only so many of a model's faces reflect, the largest. The time for two bounces grows with the square of this.
_MOST_FACES = 2500


class _Triangles(NamedTuple):
    """The triangles that waves meet.

    Attributes:
        corners: Shape (n, 3, 3), in metres.
        part: The index of the surface that each is of. It ascends.
        hairs: By how many hairs each is moved into its solid for rays that pass through.
    """

    corners: Floats
    part: Ints
    hairs: Ints


class RadioScene:
    """The triangles of a room, each with its slab. Get a room's own from `radio_scene`.

    Attributes:
        rays: The room's own, which decide what is clear.
        slabs: Every kind of slab in the room.
        slab_of: For each triangle of `layers`, its index in `slabs`.
        notes: What was assumed, and which walls are drawn twice.
    """

    def __init__(self, room: Room) -> None:
        structure = structure_of(room)
        parts = slabs_of(room)
        self.rays = rays_for(room)
        self.slabs = list(dict.fromkeys(own for _, own in parts))
        self.notes = (*assumptions(parts), *twin_notes(structure.wall_plan))

        self._triangles = _triangles_of(structure, parts)
        slab_index = {own: index for index, own in enumerate(self.slabs)}
        self.slab_of = np.array([slab_index[own] for _, own in parts])[self._triangles.part]
        self._facing = np.array([part.facing for part, _ in parts])[self._triangles.part]

    def tables(self, frequency_ghz: float) -> Table:
        """The `slab` table of each of `slabs`: shape (slabs, cosines, 4)."""
        tables = np.array([slab(own.material, frequency_ghz, own.share or WHOLE) for own in self.slabs])
        is_opaque = np.array([own.share == OPAQUE for own in self.slabs])
        tables[is_opaque, :, 2:] = 0
        return tables

    @cached_property
    def faces(self) -> Faces:
        """The flat faces that reflect. Those of drawn things do so only towards the air."""
        progress.report("Finding the flat faces that reflect")
        drawn = self._facing != EITHER_WAY
        corners = self._triangles.corners[drawn]
        towards_air = np.where((self._facing[drawn] == TO_AIR)[:, None, None], corners, corners[:, ::-1])
        drawn_faces = coplanar_faces(towards_air, self.slab_of[drawn], 1, _DRAWN_FLATNESS)
        return Faces.joined([drawn_faces, *self._mesh_faces(~drawn)])

    @cached_property
    def normals(self) -> Floats:
        """The unit normal (n, 3) of each triangle of `layers`."""
        return normals(self._triangles.corners)

    @cached_property
    def layers(self) -> Rays:
        """The triangles for rays that pass through. Faces of things that may touch are moved apart by a hair."""
        corners = self._triangles.corners
        diagonal = float(np.linalg.norm(np.ptp(corners.reshape(-1, 3), axis=0)))
        shifts = self._triangles.hairs * (_HAIR * max(diagonal, _LEAST_DIAGONAL))
        return Rays(corners - (shifts[:, None] * self.normals)[:, None])

    def _mesh_faces(self, chosen: Bools) -> list[Faces]:
        """The faces that reflect among the `chosen` triangles, which are of meshes: none, or one table."""
        from roomgeo.radio.patches import flat_patches  # scipy takes a while to import

        corners = self._triangles.corners[chosen]
        slabs = self.slab_of[chosen]
        if not len(corners):
            return []
        if not _is_model(corners, self.normals[chosen]):
            return [flat_patches(corners, slabs)]
        faces = coplanar_faces(corners, slabs, 2, _MODEL_FLATNESS)
        largest = np.argsort(-faces.areas, kind="stable")[:_MOST_FACES]
        return [faces.only(np.sort(largest[faces.areas[largest] >= _LEAST_FACE]))]


def _triangles_of(structure: Structure, parts: list[tuple[Surface, Slab]]) -> _Triangles:
    """The triangles of all surfaces, but of the Walls only their skin."""
    whole = [index for index, (part, _) in enumerate(parts) if part.obstacle not in structure.wall_plan.walls]
    whole_surfaces = [parts[index][0] for index in whole]
    counts = [len(surface.triangles) for surface in whole_surfaces]
    corners = np.concatenate([surface.triangles for surface in whole_surfaces])
    part = np.repeat(whole, counts)
    is_box = np.repeat([surface.facing == TO_AIR for surface in whole_surfaces], counts)
    others = _Triangles(corners, part, np.where(is_box, _hairs_of(part), 0))
    if len(whole) == len(parts):
        return others

    walls = _wall_triangles(structure, parts)
    corners = np.concatenate([others.corners, walls.corners])
    part = np.concatenate([others.part, walls.part])
    hairs = np.concatenate([others.hairs, walls.hairs])
    order = np.argsort(part, kind="stable")
    return _Triangles(corners[order], part[order], hairs[order])


def _wall_triangles(structure: Structure, parts: list[tuple[Surface, Slab]]) -> _Triangles:
    """The skin of the Walls, with their doors and windows. A ray through a joint meets it once on each side."""
    plan = structure.wall_plan
    prisms = structure.prisms[np.isin(structure.prisms.owner, list(plan.walls))]
    part_index = {(part.obstacle, part.opening): index for index, (part, _) in enumerate(parts)}
    part_of = [part_index[key] for key in zip(prisms.owner.tolist(), prisms.opening.tolist(), strict=True)]

    slabs = [parts[index][1] for index in part_of]
    opacity = {own: opacity_of(own) for own in set(slabs)}
    _, materials = np.unique([own.material.name for own in slabs], return_inverse=True)
    skin = skin_of(prisms, Fabric(materials, np.array([opacity[own] for own in slabs])), plan.side_by_side)

    # Moving the faces of joined prisms would open cracks between them. It is done only to part walls side by side.
    part = np.array(part_of)[skin.prism]
    beside_another = np.isin(prisms.owner, [wall for wall, _ in plan.side_by_side])
    hairs = np.where(skin.alone[skin.prism], _hairs_of(part), beside_another[skin.prism])
    return _Triangles(skin.triangles, part, hairs)


def _hairs_of(part: Ints) -> Ints:
    """One, two or three hairs for each surface in turn, so that neighbours which are flush do not stay so."""
    return 1 + part % 3


def _is_model(corners: Floats, normal: Floats) -> bool:
    """Whether triangles are of a model and not of a scan: most of their area then lies in wide, truly flat pieces."""
    if len(corners) < _FEWEST_SCANNED:
        return True
    offsets = np.einsum("ij,ij->i", normal, corners[:, 0] - corners[0, 0])
    rounded = np.rint(np.abs(np.column_stack([normal, offsets])) * _PLANE_STEPS).astype(np.int64)
    _, plane = np.unique(rounded @ _PLANE_KEY, return_inverse=True)

    areas = np.linalg.norm(crossed(corners), axis=1) / 2
    plane_areas = np.bincount(plane, areas)
    is_wide = (plane_areas >= min(_WIDE_FACE, _WIDE_SHARE * areas.sum())) & (np.bincount(plane) > 1)
    return bool(plane_areas[is_wide].sum() > areas.sum() / 2)


_SCENES: WeakKeyDictionary[Room, RadioScene] = WeakKeyDictionary()


def radio_scene(room: Room) -> RadioScene:
    """The room's radio scene, built once."""
    if room not in _SCENES:
        _SCENES[room] = RadioScene(room)
    return _SCENES[room]
