"""From a model to a room."""

import numpy as np

from roomgeo import progress
from roomgeo.errors import RoomgeoError
from roomgeo.geometry.levels import HeightMap
from roomgeo.geometry.room import MAX_HEIGHT, MAX_SIDE, Room, with_shell
from roomgeo.geometry.shell import MEASURED, Shell
from roomgeo.geometry.triangles import cut
from roomgeo.importing import mending
from roomgeo.importing.ceiling import Ceiling, find_ceiling
from roomgeo.importing.clouds import cloud_samples, tiles
from roomgeo.importing.frame import find_frame
from roomgeo.importing.labels import mended_mesh, tagged
from roomgeo.importing.outline import find_floor, outline
from roomgeo.importing.probe import Probe
from roomgeo.importing.readers.model import Model
from roomgeo.importing.samples import Samples
from roomgeo.importing.storeys import HEADROOM, chosen, find_storeys
from roomgeo.values import Bools, Floats, counted, point_text

# Metres kept under the floor and round the walls.
_BELOW, _AROUND = 0.2, 3.0
# The share of directions with a wall in them: a half in a cutaway with two walls, a quarter on the seat of a chair.
_LEAST_WALLED = 0.36


def find_room(
    model: Model, name: str, units: str | float | None, up: str | None, height: float | None, storey: int | str | None
) -> Room:
    """The room in a model. Its x and y are the file's own, in metres, unless those are map coordinates."""
    notes = list(model.notes)
    triangles, samples, from_file = _levelled(model, units, up, notes)
    progress.report("Finding the floor")
    storeys = find_storeys(samples)
    level = chosen(storeys, storey)
    which = f"Storey {storey} of 0 to {len(storeys) - 1}. " if len(storeys) > 1 else ""
    source = "Floor" if level.laid else "No floor surface; took the foot of the walls"
    notes.append(f"{which}{source} at {round(level.floor, 3) + 0:g} m in the file, now z = 0.")
    from_file[2, 3] -= level.floor
    samples = samples.moved(np.eye(3), shift=np.array([0, 0, -level.floor]))
    limit = min(level.above - level.floor + 0.05, MAX_HEIGHT)
    mesh, holes = mended_mesh(_cropped(triangles - [0, 0, level.floor, 0], samples, limit), model)
    notes += [f"Closed {counted(holes, 'hole')} in the surfaces."] * bool(holes)
    triangles = mesh.vertices[mesh.faces]

    progress.report("Finding the ceiling and the walls")
    probe = Probe(triangles)
    floor = _floor_surface(probe) & level.laid
    ceiling = find_ceiling(probe, floor, _wall_top(triangles, samples, limit), limit)
    inside, remarks = find_floor(probe, floor, ceiling)
    some = inside & (np.arange(inside.size).reshape(inside.shape) % 17 == 0)
    if probe.enclosure(some, [1.0, 1.65, 2.1, 2.4])[some].mean() < _LEAST_WALLED:
        raise RoomgeoError("no room was found in it: it has a level surface, but hardly any walls round that.")
    heights, top, remark = _settled(ceiling, inside, height)
    to_file = np.linalg.inv(from_file).astype(float)
    shell = Shell(mesh, MEASURED, to_file, ceiling=HeightMap(probe.grid, heights.ravel()))
    drawn = triangles if len(model.faces) else triangles[:0]
    return with_shell(Room(outline(probe, inside, drawn), top, name=name, notes=(*notes, remark, *remarks)), shell)


def find_rooms(
    model: Model, name: str, units: str | float | None, up: str | None, height: float | None
) -> dict[str, Room]:
    """The room of each storey by the storey's name, lowest first."""
    count = len(find_storeys(_levelled(model, units, up, [])[1]))
    return {str(number): find_room(model, name, units, up, height, number) for number in range(count)}


def _levelled(
    model: Model, units: str | float | None, up: str | None, notes: list[str]
) -> tuple[Floats, Samples, Floats]:
    """Triangles and samples in metres with z up, and the 4 x 4 transform that took them there."""
    progress.report("Finding the units and which way is up")
    ground, geometry = None, model.vertices
    if len(model.faces):
        geometry = model.vertices[model.faces]
        beyond, ground = mending.ground_plane(geometry)
        notes += ["Left out a ground plane."] * bool(ground)
        geometry = geometry[~beyond]
    samples = Samples.of(geometry) if len(model.faces) else cloud_samples(geometry)
    middle = np.quantile(samples.points, [0.01, 0.99], axis=0).mean(axis=0)
    frame = find_frame(samples.moved(np.eye(3), shift=-middle), model, units, up, ground)
    notes += frame.notes
    from_file = np.eye(4)
    from_file[:3, :3] = frame.rotation * frame.scale
    # Tilt about the middle, so that the room stays where it was.
    from_file[:3, 3] = (frame.rotation.round() - frame.rotation) @ middle * frame.scale
    place = (frame.rotation.round() @ middle * frame.scale)[:2]
    if np.abs(place).max() > MAX_SIDE:
        from_file[:2, 3] -= place.round()
        notes.append(f"Moved the origin to {point_text(place.round())} m; exports give the file's coordinates too.")
    geometry = geometry @ from_file[:3, :3].T + from_file[:3, 3]
    if len(model.faces):
        indices = 0 if model.labelled is None else model.labelled[~beyond]
        return tagged(geometry, indices), samples.moved(frame.rotation, frame.scale, from_file[:3, 3]), from_file
    triangles, note = tiles(geometry)
    notes.append(note)
    return tagged(triangles, 0), Samples.of(triangles), from_file


def _cropped(triangles: Floats, samples: Samples, limit: float) -> Floats:
    """The storey, without what lies far outside its walls."""
    own = samples.points[(samples.z > -_BELOW) & (samples.z < limit)]
    low, high = np.quantile(own, [0.001, 0.999], axis=0)
    if (side := max(high - low)) > MAX_SIDE or high[2] < HEADROOM:
        raise RoomgeoError(f"it is {side:,.3g} m long and {high[2]:,.3g} m high, which is no room. Check units and up.")
    triangles = cut(triangles, 2, -_BELOW, min(limit, high[2] + _AROUND))
    for axis in (0, 1):
        triangles = cut(triangles, axis, low[axis] - _AROUND, high[axis] + _AROUND)
    return triangles


def _floor_surface(probe: Probe) -> Bools:
    """Where there is one. The undersides of furniture, in a model that has no floor, are none."""
    floor, (spaces, _) = np.isfinite(probe.first_hit(0.12, -_BELOW + 0.01)), probe.spaces(0.2)
    enclosed = np.delete(np.bincount(spaces.ravel()), spaces[0, 0]).max(initial=0)
    return floor & (np.bincount(spaces.ravel(), floor.ravel()).max() >= 0.2 * enclosed)


def _wall_top(triangles: Floats, samples: Samples, limit: float) -> float:
    """The height at which the walls end: a drawn corner's, if one is near."""
    walls = samples.z[samples.upright & (samples.z > 0) & (samples.z < limit)]
    if not len(walls) or (top := float(np.quantile(walls, 0.99))) < HEADROOM - 0.1:
        raise RoomgeoError("it has no walls of a room's height. If it is a room, check units and up.")
    corners = triangles[:, :, 2].ravel()
    levels, counts = np.unique(corners[(corners >= top) & (corners < 1.03 * top)].round(4), return_counts=True)
    return float(levels[counts.argmax()]) if len(levels) else top


def _settled(ceiling: Ceiling, inside: Bools, height: float | None) -> tuple[Floats, float, str]:
    """The ceiling's map, the room's height, and a note."""
    share = float(ceiling.found[inside].mean())
    low, middle, top = np.quantile(
        ceiling.heights[inside & ceiling.found if share > 0.1 else inside], [0.02, 0.5, 0.98]
    )
    if height is not None:
        if share > 0.6 and height > top + 0.15:
            raise RoomgeoError(
                f"height is {height:g} m, but the model has a ceiling at {top:.2f} m. Lower it or leave it out."
            )
        heights = np.minimum(ceiling.heights, height) if share > 0.6 else np.full(inside.shape, height)
        return heights, height, f"Ceiling at {height:g} m, as given."
    # A stairwell or a skylight does not make a flat ceiling higher.
    flat = np.abs(ceiling.heights[inside] - middle) < 0.08
    minor = flat.mean() > 0.6 and (ceiling.heights[inside] >= middle + 0.08).mean() < 0.2
    top = round(float(middle if minor or top - middle < 0.08 else top), 3)
    if share <= 0.1:
        note = f"No ceiling; took the top of the walls, {top:.2f} m. Set height to change that."
    else:
        note = f"Ceiling at {top:.2f} m" if top - low < 0.15 else f"Ceiling from {low:.2f} to {top:.2f} m"
        note += "." if share > 0.9 else f", found over {share:.0%} of the floor and continued over the rest."
    return np.minimum(ceiling.heights, top), top, note
