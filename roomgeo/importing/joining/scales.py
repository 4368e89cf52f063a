"""How long the unit of each scan is. Registration needs that only roughly; the joined room's unit is judged later."""

import math

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.units import METRES
from roomgeo.base.values import Floats
from roomgeo.importing.readers.model import Model
from roomgeo.importing.samples import Samples

# Metres: a scan is usually as thick as a room is high, and no thicker than a great hall.
_USUAL_HEIGHT = 2.7
_GREATEST_HEIGHT = 25.0
# Scans of one room do not differ in length by this factor, and metres and inches do.
_OTHER_UNIT = 20


def scales_of(models: dict[str, Model], units: str | float | None) -> dict[str, float]:
    """Metres per unit of each scan: as given for all, or else as it states, or else one guess for all the rest."""
    sides = {name: _sides(model) for name, model in models.items()}
    scales: dict[str, float] = {}
    for name, model in models.items():
        if units:
            scales[name] = METRES[units] if isinstance(units, str) else units
        elif model.unit and sides[name][0] * model.unit <= _GREATEST_HEIGHT:
            scales[name] = model.unit
    if unstated := [name for name in models if name not in scales]:
        scales |= dict.fromkeys(unstated, _likely_scale(max(sides[name][0] for name in unstated)))
    shortest, *_, longest = sorted(models, key=lambda name: sides[name][-1] * scales[name])
    if sides[longest][-1] * scales[longest] > _OTHER_UNIT * sides[shortest][-1] * scales[shortest]:
        raise RoomgeoError(
            f"{shortest} is {sides[shortest][-1]:.4g} long and {longest} is {sides[longest][-1]:.4g}, so they are not "
            "scans of one room in one unit. Export them all in metres."
        )
    return scales


def _sides(model: Model) -> Floats:
    """The sides (3,) of a box along the principal axes of most of the model, the shortest first, in its own unit."""
    points = Samples.of(model.vertices, model.faces).points if len(model.faces) else model.vertices
    points = points[:: 1 + len(points) // 50_000]
    points = points - np.median(points, axis=0)
    distances = np.linalg.norm(points, axis=1)
    points = points[distances <= np.quantile(distances, 0.98)]
    axes = np.linalg.eigh(np.cov(points.T, bias=True))[1]
    return np.sort(np.ptp(points @ axes, axis=0))


def _likely_scale(thickness: float) -> float:
    """Metres, unless a scan of this thickness is then no room; or else the unit that gives it a usual height."""
    if thickness <= _GREATEST_HEIGHT:
        return 1.0
    return min(METRES.values(), key=lambda scale: abs(math.log(thickness * scale / _USUAL_HEIGHT)))
