"""The colours of all pictures, on the map and in 3D alike. Colour-blind readers can tell them apart."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Floats
from roomgeo.geometry.obstacles import Obstacle, obstacle_material
from roomgeo.geometry.wall import Wall


class Swatch(NamedTuple):
    """A line of a legend: some words, and the colour that stands for them, as "#rrggbb"."""

    label: str
    colour: str


# The room.
INK = "#3a3f47"  # lines and text
FLOOR = "#f1efea"
STEP = "#c4bfb2"
CEILING = "#7a5ea8"
WALL = "#d9dce1"
CUT = "#5b626d"  # a wall where it is cut through
DOOR = "#a0622d"
FURNITURE = "#c9a877"
EDGE = "#7d6641"  # the outline of furniture
GLASS = "#8ecae6"
METAL = "#9aa5b1"
CONCRETE = "#b5b1a8"
MATERIALS = {"glass": GLASS, "metal": METAL, "concrete": CONCRETE}

# The plan and its rules.
AP = "#d55e00"
EXISTING = "#0072b2"
KEEP_OUT = "#b3261e"
ZONE = "#007a5e"

# Coverage.
SERVED = "#d6ebe4"
TINT = "#a5e8d0"  # laid thinly over a scan's own floor, this reads as SERVED
SHADOW = "#33286b"
UNREACHABLE = "#e0559b"
LEFT_OUT = "#a79fcf"

# Traced paths, by their number of bounces, and their two ends.
BOUNCES = (Swatch("direct", "#009e73"), Swatch("1 bounce", "#0072b2"), Swatch("2 bounces", "#cc79a7"))
PATH_START = Swatch("from", "#d55e00")
PATH_END = Swatch("to", INK)

# The border of a swatch in a legend.
SWATCH_EDGE = "#999999"


def rgb(colour: str) -> Floats:
    """The red, green and blue of "#rrggbb": shape (3,), from 0 to 1."""
    return np.frombuffer(bytes.fromhex(colour[1:]), np.uint8) / 255


def rgb_rows(colours: Iterable[str]) -> Floats:
    """The red, green and blue of each "#rrggbb": shape (n, 3), from 0 to 1."""
    return np.array([rgb(colour) for colour in colours]).reshape(-1, 3)


def colour_of(obstacle: Obstacle) -> str:
    """The colour of an obstacle's material if that has one, and otherwise that of walls or of furniture."""
    material = obstacle_material(obstacle)
    if material and material.name in MATERIALS:
        return MATERIALS[material.name]
    return WALL if isinstance(obstacle, Wall) else FURNITURE
