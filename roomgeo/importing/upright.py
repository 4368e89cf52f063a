"""A model in metres with z up."""

from dataclasses import dataclass

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Floats, point_text
from roomgeo.geometry.room import MAX_SIDE
from roomgeo.importing import mending
from roomgeo.importing.clouds import cloud_samples, tiles
from roomgeo.importing.frame import find_frame
from roomgeo.importing.labels import Labelled
from roomgeo.importing.readers.model import Model
from roomgeo.importing.samples import Samples


@dataclass(frozen=True)
class Upright:
    """The model's surfaces and their samples, and the 4 x 4 transform `from_file` that took them there."""

    model: Model
    mesh: Labelled
    samples: Samples
    from_file: Floats
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def scale(self) -> float:
        """Metres per unit of the file."""
        return float(np.linalg.norm(self.from_file[:3, 0]))

    def moved(self, points: Floats) -> Floats:
        """Points (..., 3) of the file, in this frame."""
        return points @ self.from_file[:3, :3].T + self.from_file[:3, 3]


def set_upright(model: Model, units: str | float | None, up: str | None) -> Upright:
    """Its x and y stay the file's own, in metres, unless those are map coordinates."""
    progress.report("Finding the units and which way is up")
    notes, ground, vertices, faces, labelled = list(model.notes), None, model.vertices, model.faces, model.labelled
    if len(faces):
        beyond, ground = mending.ground_plane(vertices, faces)
        if ground:
            notes.append("Left out a ground plane.")
            faces, labelled = faces[~beyond], None if labelled is None else labelled[~beyond]
    samples = Samples.of(vertices, faces) if len(faces) else cloud_samples(vertices)
    few = samples.fewer()
    middle = np.quantile(few.points, [0.01, 0.99], axis=0).mean(axis=0)
    frame = find_frame(few.moved(np.eye(3), shift=-middle), model, units, up, ground)
    notes += frame.notes
    from_file = np.eye(4)
    from_file[:3, :3] = frame.rotation * frame.scale
    # Tilt about the middle, so that the room stays where it was.
    from_file[:3, 3] = (frame.rotation.round() - frame.rotation) @ middle * frame.scale
    place = (frame.rotation.round() @ middle * frame.scale)[:2]
    if np.abs(place).max() > MAX_SIDE:
        from_file[:2, 3] -= place.round()
        notes.append(f"Moved the origin to {point_text(place.round())} m; exports give the file's coordinates too.")
    vertices = vertices @ from_file[:3, :3].T
    vertices += from_file[:3, 3]
    if len(faces):
        samples = samples.moved(frame.rotation, frame.scale, from_file[:3, 3])
        samples = samples if samples.dense else Samples.of(vertices, faces, in_metres=True)
    else:
        vertices, faces, note = tiles(vertices)
        notes.append(note)
        samples, labelled = Samples.of(vertices, faces, in_metres=True), None
    warnings = (*model.warnings, *frame.warnings)
    return Upright(model, Labelled(vertices, faces, labelled), samples, from_file, tuple(notes), warnings)
