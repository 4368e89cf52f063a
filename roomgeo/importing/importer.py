"""From a model to a room. What the file states is believed; the rest is judged from its shape."""

from dataclasses import dataclass, replace

import numpy as np

from roomgeo.base import progress
from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Bools, counted
from roomgeo.compute.meshes import simplified
from roomgeo.geometry.levels import HeightMap
from roomgeo.geometry.room import MAX_HEIGHT, MAX_SIDE, Room, with_shell
from roomgeo.geometry.shell import MEASURED, Mesh, Shell
from roomgeo.importing import evidence
from roomgeo.importing.ceiling import Ceiling, find_ceiling, settled, wall_top
from roomgeo.importing.floor_levels import LEVEL, floor_heights
from roomgeo.importing.labels import Labelled, mended_mesh, seen_from_below
from roomgeo.importing.looks import look_of
from roomgeo.importing.outline import NoRoomError, courtyards, find_floor
from roomgeo.importing.polygons import outline
from roomgeo.importing.probe import Probe, continued
from roomgeo.importing.readers.model import Model
from roomgeo.importing.readers.roomplan import with_kinds
from roomgeo.importing.samples import Samples
from roomgeo.importing.stated import Footprint, footprints, named_regions, spaces_on, stated_storeys
from roomgeo.importing.storeys import Storey, chosen, find_storeys
from roomgeo.importing.survey import HEADROOM
from roomgeo.importing.upright import Upright, set_upright
from roomgeo.importing.wall_tops import implied_roof

# Metres kept under the floor and round the walls.
_BELOW, _AROUND = 0.2, 3.0
# The share of directions with a wall in them: a half in a cutaway with two walls, a quarter on the seat of a chair.
_LEAST_WALLED = 0.36
# A mesh of more faces is examined without its detail under so many metres.
_DETAILED, _DETAIL = 400_000, 0.045


@dataclass(frozen=True)
class _Found:
    """A storey's surfaces, with its floor at z = 0, and the maps that were made of them."""

    mesh: Mesh
    probe: Probe
    floor: Bools
    ceiling: Ceiling
    inside: Bools
    notes: list[str]

    @property
    def roofed(self) -> float:
        return float(self.ceiling.found[self.inside].mean())


def find_room(
    model: Model, name: str, units: str | float | None, up: str | None, height: float | None, storey: int | str | None
) -> Room:
    """The room in a model. `units` is a name or metres per unit, and `storey` a number or a name."""
    upright, storeys, spaces = _building(model, units, up)
    return _room(upright, storeys, chosen(storeys, storey), spaces, name, height)


def find_rooms(
    model: Model, name: str, units: str | float | None, up: str | None, height: float | None
) -> dict[str, Room]:
    """The room of each storey, lowest first, by the storey's name or else its number.

    A storey in which no room is found is left out, with a warning in the others.
    """
    upright, storeys, spaces = _building(model, units, up)
    rooms, failures = dict[str, Room](), list[str]()
    for number, storey in enumerate(storeys):
        key = storey.name or str(number)
        key = f"{key} ({number})" if key in rooms else key
        try:
            rooms[key] = _room(upright, storeys, number, spaces, name, height)
        except NoRoomError as error:
            if not rooms and number + 1 == len(storeys):
                raise
            failures.append(f"Storey {key} is left out, since {error}")
    return {
        key: replace(room, warnings=(*room.warnings, *failures)) if failures else room for key, room in rooms.items()
    }


def _building(model: Model, units: str | float | None, up: str | None) -> tuple[Upright, list[Storey], list[Footprint]]:
    upright = set_upright(with_kinds(model), units, up)
    progress.report("Finding the floor")
    spaces = footprints(upright)
    return upright, stated_storeys(upright, spaces) or find_storeys(upright.samples), spaces


def _room(
    upright: Upright, storeys: list[Storey], number: int, spaces: list[Footprint], name: str, height: float | None
) -> Room:
    storey, model = storeys[number], upright.model
    spaces = spaces_on(storey, storeys, spaces)
    samples = upright.samples.moved(np.eye(3), shift=np.array([0, 0, -storey.floor]))
    found = _examined(upright, samples, storey, spaces, storey.above)
    if number + 1 < len(storeys) and found.roofed < 0.75:  # a hall may rise past a gallery, or past the wing beside it
        taller = _examined(upright, samples, storey, spaces, np.inf)
        found = taller if taller.roofed > found.roofed + 0.15 else found
    mesh, probe, inside = found.mesh, found.probe, found.inside
    triangles = probe.triangles
    if not spaces and probe.enclosure(some := probe.some(inside), [1.0, 1.65, 2.1, 2.4])[some].mean() < _LEAST_WALLED:
        raise NoRoomError("no room was found in it: it has a level surface, but hardly any walls round that.")
    ceiling = found.ceiling
    if found.roofed <= 0.1 and (roof := implied_roof(probe, triangles, inside)) is not None:
        # The tiles of a point cloud reach past its highest points.
        roof -= 0 if len(model.faces) else np.quantile(np.ptp(triangles[:, :, 2], axis=1), 0.75) / 2
        ceiling = Ceiling(roof, ceiling.found, implied=True)
    ceiling = _with_stated_heights(probe, ceiling, spaces)
    heights, top, remark = settled(ceiling, inside, height)

    warnings = [
        *upright.warnings,
        *evidence.unbuilt_doubts(model, storey.name),
        *evidence.outside_doubts(probe, inside, samples),
    ]
    warnings += [] if spaces else evidence.floor_doubts(probe, inside, found.floor)
    warnings += [] if height or (spaces and ceiling.implied) else evidence.ceiling_doubts(ceiling, inside, top)
    notes = (*upright.notes, _floor_note(storeys, number), *found.notes[:1], remark, *found.notes[1:], *warnings)
    floor = outline(probe, inside, triangles if len(model.faces) else triangles[:0])
    room = Room(
        floor,
        top,
        name=name,
        notes=tuple(filter(None, notes)),
        spaces=named_regions(spaces, floor),
        warnings=(*warnings,),
    )
    from_file = upright.from_file.copy()
    from_file[2, 3] -= storey.floor
    ground = HeightMap(probe.grid, continued(probe.ground, inside).ravel()) if probe.ground[inside].any() else 0.0
    to_file = np.linalg.inv(from_file).astype(float)
    overhead = HeightMap(probe.grid, heights.ravel())
    mesh = mesh.with_look(look_of(model, from_file, floor, float(probe.ground[inside].min()), overhead))
    return with_shell(room, Shell(mesh, MEASURED, to_file, ground, overhead))


def _floor_note(storeys: list[Storey], number: int) -> str:
    storey = storeys[number]
    which = f"Storey {number} of 0 to {len(storeys) - 1}" + f', "{storey.name}"' * bool(storey.name) + ". "
    source = "Floor" if storey.laid else "No floor surface; took the foot of the walls"
    return f"{which * (len(storeys) > 1)}{source} at {round(storey.floor, 3) + 0:g} m in the file, now z = 0."


def _examined(upright: Upright, samples: Samples, storey: Storey, spaces: list[Footprint], above: float) -> _Found:
    """The storey, looked at up to the height `above`. The first note is of repairs, and may be empty."""
    limit = min(above - storey.floor + 0.05, MAX_HEIGHT)
    steps = [space for space in spaces if abs(space.z) > LEVEL]
    depth = max([storey.depth, *(-space.z for space in steps)])
    mesh, holes = mended_mesh(_cropped(upright.mesh, storey.floor, samples, -depth - _BELOW, limit), upright.model)
    progress.report("Finding the ceiling and the walls")
    # The maps cannot show detail that is finer than their cells. Plans are made on the whole mesh.
    vertices, faces = mesh.vertices, mesh.faces
    if len(upright.model.faces) and len(faces) > _DETAILED:
        vertices, faces = simplified(vertices, faces, _DETAIL)
    probe = Probe(triangles := vertices.take(faces, axis=0))
    ground = floor_heights(probe, storey.depth, min(triangles[:, :, 2].max(), storey.above - storey.floor))
    if storey.depth and (ground is None or ground.min() > -LEVEL):
        return _examined(upright, samples, replace(storey, depth=0.0), spaces, above)
    stated = np.zeros(probe.shape, bool)
    for space in spaces:
        stated |= probe.grid.cells_in(space.region)
    if steps:
        ground = np.zeros(probe.shape) if ground is None else ground
        for space in steps:
            ground[probe.grid.cells_in(space.region) & (np.abs(ground) <= LEVEL)] = space.z
        ground = np.where(probe.clearance(stated) < 0.5, continued(ground, stated), ground)
    if ground is not None:
        probe.ground = ground
    floor = _floor_surface(probe) & (storey.laid or ground is not None)
    ceiling = find_ceiling(probe, floor, wall_top(triangles, samples, limit), limit)
    inside, notes = find_floor(probe, floor, ceiling, stated)
    if (yards := courtyards(probe, inside & ~stated, ceiling, samples)).any():
        inside = inside & ~yards
        notes.append(f"Left out {yards.sum() * probe.cell_area:.1f} m² as a courtyard, with walls and no roof.")
    if (levels := probe.ground[inside]).any():
        notes.append(f"The floor is not level: it lies from {levels.min() + 0:.2f} to {levels.max():.2f} m.")
    mesh = seen_from_below(mesh, HeightMap(probe.grid, probe.ground.ravel()))
    repairs = f"Closed {counted(holes, 'hole')} in the surfaces." * bool(holes)
    return _Found(mesh, probe, floor, ceiling, inside, [repairs, *notes])


def _cropped(mesh: Labelled, floor: float, samples: Samples, bottom: float, limit: float) -> Labelled:
    """The storey with its floor at z = 0, without what lies far outside its walls."""
    own = samples.points[(samples.z > bottom) & (samples.z < limit)]
    low, high = np.quantile(own, [0.001, 0.999], axis=0)
    if (side := max(high - low)) > MAX_SIDE or high[2] < HEADROOM:
        raise RoomgeoError(f"it is {side:,.3g} m long and {high[2]:,.3g} m high, which is no room. Check units and up.")
    low, high = np.append(low[:2] - _AROUND, bottom), np.minimum(high + _AROUND, (np.inf, np.inf, limit))
    return mesh._replace(vertices=mesh.vertices - (0, 0, floor)).cropped(low, high)


def _floor_surface(probe: Probe) -> Bools:
    """Where there is one. The undersides of furniture, in a model that has no floor, are none."""
    floor = np.isfinite(probe.first_hit(probe.ground + LEVEL, probe.ground - _BELOW + 0.01))
    spaces, _ = probe.spaces(probe.ground + 0.2)
    enclosed = np.delete(np.bincount(spaces.ravel()), spaces[0, 0]).max(initial=0)
    return floor & (np.bincount(spaces.ravel(), floor.ravel()).max() >= 0.2 * enclosed)


def _with_stated_heights(probe: Probe, ceiling: Ceiling, spaces: list[Footprint]) -> Ceiling:
    """A space that has no ceiling in the model is as high as the file says."""
    heights, known = ceiling.heights.copy(), ceiling.found.copy()
    for space in spaces:
        cells = probe.grid.cells_in(space.region)
        if space.height and cells.any() and ceiling.found[cells].mean() < 0.5:
            cells = (probe.clearance(cells) < 0.3) & ~known
            heights[cells], known[cells] = space.z + space.height, True
    return Ceiling(heights, known, ceiling.implied, stated=bool((known != ceiling.found).any()))
