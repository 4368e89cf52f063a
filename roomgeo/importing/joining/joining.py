"""From several models to one, in the coordinates of the first."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from roomgeo.base import progress
from roomgeo.base.errors import RoomgeoError, located
from roomgeo.base.values import Floats
from roomgeo.importing.joining.library import repeatable_open3d
from roomgeo.importing.joining.merging import merged
from roomgeo.importing.joining.registration import Registration, register
from roomgeo.importing.joining.scales import scales_of
from roomgeo.importing.joining.scan import SPACING, Scan, scan_of
from roomgeo.importing.joining.search import angle_between
from roomgeo.importing.readers.model import Model
from roomgeo.importing.readers.transforms import moved
from roomgeo.importing.samples import Samples

# No more points of a cloud are needed to register it.
_MOST_POINTS = 2_000_000
# Metres between the points that stand for a mesh. Several then fall in each voxel of its scan.
_MESH_SPACING = SPACING / 2
# One half of a symmetric room lies on the other by more than this share, and nothing in the scans can tell.
_NEARLY_ALL = 0.9


def join_scans(models: dict[str, Model], units: str | float | None) -> Model:
    """One model of overlapping scans, which are given by the names that messages use. Its notes give each fit."""
    first = next(iter(models))
    scales = scales_of(models, units)
    notes, warnings = [], []
    with repeatable_open3d():
        scans, to_scan = {}, {}
        for name, model in models.items():
            progress.report(f"Thinning {name}")
            to_scan[name] = _centred_metres(model, scales[name])
            with located(name):
                scans[name] = scan_of(_points(model, to_scan[name]))
        from_first = np.linalg.inv(to_scan[first])
        moves = {first: np.eye(4)}
        for name, found in _registered(scans):
            moves[name] = from_first @ found.fit.pose @ to_scan[name]
            notes.append(_fit_note(name, found, float(np.linalg.norm(moves[name][:3, 3]) * scales[first])))
            if found.caution:
                warnings.append(f"The place of {name} is in doubt: {found.caution}. Check the picture of the room.")
    notes.append(f"The scans are joined in the coordinates of {first}.")
    whole = merged(models, moves, _MESH_SPACING / scales[first])
    return replace(whole, notes=(*whole.notes, *notes), warnings=tuple(warnings))


def _centred_metres(model: Model, scale: float) -> Floats:
    """The transform (4, 4) to metres about the model's middle. ICP turns about the origin, so that must be near."""
    transform = np.diag([scale, scale, scale, 1.0])
    transform[:3, 3] = -scale * np.median(model.vertices[:: 1 + len(model.vertices) // 10_000], axis=0)
    return transform


def _points(model: Model, transform: Floats) -> Floats:
    """Points all over a model's surfaces, after a transform that takes it to metres."""
    if len(model.faces):
        return Samples.of(moved(model.vertices, transform), model.faces, area=_MESH_SPACING**2).points
    return moved(model.vertices[:: 1 + len(model.vertices) // _MOST_POINTS], transform)


def _registered(scans: dict[str, Scan]) -> Iterator[tuple[str, Registration]]:
    """Each scan but the first, with its fit to all that were joined before it. One that does not fit yet waits."""
    first, *waiting = scans
    joined, whole = [first], scans[first]
    while waiting:
        name, found = _next_to_fit(whole, joined, {name: scans[name] for name in waiting})
        yield name, found
        waiting.remove(name)
        joined.append(name)
        if waiting:
            whole = scan_of(np.concatenate([whole.points, moved(scans[name].points, found.fit.pose)]))


def _next_to_fit(whole: Scan, joined: list[str], waiting: dict[str, Scan]) -> tuple[str, Registration]:
    """The first waiting scan that has one clear place in the whole; or else the first that has a likeliest place."""
    doubtful, errors = [], []
    for name, scan in waiting.items():
        progress.report(f"Fitting {name}")
        try:
            with located(f"cannot join {name} to {' and '.join(joined)}"):
                found = register(whole, scan)
        except RoomgeoError as error:
            errors.append(error)
            continue
        if not found.caution:
            return name, found
        doubtful.append((name, found))
    if doubtful:
        return doubtful[0]
    raise errors[0]


def _fit_note(name: str, found: Registration, shift: float) -> str:
    """How a scan was moved, and how well it fits. `shift` is that of its origin, in metres."""
    fit = found.fit
    degrees = np.degrees(angle_between(np.eye(3), fit.pose[:3, :3]))
    note = (
        f"Joined {name}, turned by {degrees:.1f}° and shifted by {shift:,.2f} m: {fit.overlap:.0%} of it overlaps, "
        f"with a gap of {100 * fit.gap:.1f} cm (root mean square)."
    )
    if fit.overlap > _NEARLY_ALL:
        note += " It adds little; if it shows another part of a symmetric room, it is in the wrong place."
    return note
