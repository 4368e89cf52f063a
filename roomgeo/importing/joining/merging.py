"""Models whose places are known, as one model with all their labels and colours."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from roomgeo.base.values import Floats
from roomgeo.importing.readers.model import Label, Model, joined
from roomgeo.importing.readers.paint import Coat, Paint
from roomgeo.importing.readers.transforms import moved
from roomgeo.importing.samples import Samples


def merged(models: dict[str, Model], moves: dict[str, Floats], spacing: float) -> Model:
    """The models after their moves (4, 4), with the unit and the up of the first.

    If some are point clouds, each mesh becomes points too, about `spacing` apart in the unit of the first.
    """
    parts = [_moved(model, moves[name]) for name, model in models.items()]
    notes = [f"{name}: {note}" for name, model in models.items() for note in model.notes]
    if not all(len(part.faces) for part in parts):
        notes += [f"Took {name} as points, like the rest." for name, model in models.items() if len(model.faces)]
        parts = [_as_points(part, spacing) for part in parts]
    vertices, faces = joined((part.vertices, part.faces, np.eye(4)) for part in parts)
    spaces = tuple(space for part in parts for space in part.spaces)
    whole = replace(parts[0], vertices=vertices, faces=faces, notes=tuple(notes), spaces=spaces)
    if any(part.paint for part in parts):
        whole = replace(whole, paint=partial(_coats, parts))
    return _with_labels(whole, parts)


def _moved(model: Model, move: Floats) -> Model:
    spaces = tuple(replace(space, floor=moved(space.floor, move)) for space in model.spaces)
    paint = partial(_moved_coats, model.paint, move) if model.paint else None
    return replace(model, vertices=moved(model.vertices, move), spaces=spaces, paint=paint)


def _moved_coats(paint: Paint, move: Floats) -> list[Coat]:
    return [coat._replace(vertices=moved(coat.vertices, move)) for coat in paint()]


def _as_points(model: Model, spacing: float) -> Model:
    """A mesh as points on its surfaces, which have no labels and no colours. A point cloud stays as it is."""
    if not len(model.faces):
        return model
    points = Samples.of(model.vertices, model.faces, area=spacing**2).points
    return replace(model, vertices=points, faces=model.faces[:0], labels=(), labelled=None, paint=None)


def _coats(parts: list[Model]) -> Iterator[Coat]:
    """The coats of all parts. One that has no colours must still be drawn."""
    for part in parts:
        own = list(part.paint()) if part.paint else []
        yield from own or [Coat(part.vertices, part.faces)]


def _with_labels(whole: Model, parts: list[Model]) -> Model:
    """The whole, with the label that each face had in its part."""
    if all(part.labelled is None for part in parts):
        return whole
    labels: list[Label] = []
    labelled = []
    for part in parts:
        own = np.zeros(len(part.faces), np.int64) if part.labelled is None else part.labelled
        labelled.append(own + len(labels))
        labels += part.labels or [Label()]
    return replace(whole, labels=tuple(labels), labelled=np.concatenate(labelled))
