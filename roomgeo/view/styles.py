"""How the parts of a room are told apart, on the map and in 3D alike."""

import numpy as np

from roomgeo.base.values import Floats
from roomgeo.geometry.obstacles import Obstacle, obstacle_material
from roomgeo.geometry.prisms import Prisms, thresholds
from roomgeo.geometry.structure import Structure
from roomgeo.geometry.triangles import at_height
from roomgeo.geometry.wall import SOLID, Wall, extent_of, stretches

FURNITURE, EDGE, WALL, CUT, FLOOR, INK = "#c9a877", "#7d6641", "#d9dce1", "#5b626d", "#f1efea", "#3a3f47"
DOOR, GLASS, METAL, CONCRETE, STEP, CEILING = "#a0622d", "#8ecae6", "#9aa5b1", "#b5b1a8", "#c4bfb2", "#7a5ea8"
BOUNCES = (("direct", "#009e73"), ("1 bounce", "#0072b2"), ("2 bounces", "#cc79a7"))
ENDS = {"from": "#d55e00", "to": INK}
MATERIALS = {"glass": GLASS, "metal": METAL, "concrete": CONCRETE}


def colour_of(obstacle: Obstacle) -> str:
    """That of its material, or else of its kind."""
    material = obstacle_material(obstacle)
    return MATERIALS.get(material.name if material else "", WALL if isinstance(obstacle, Wall) else FURNITURE)


def prisms_by_kind(structure: Structure) -> dict[str, Prisms]:
    """The prisms that are "furniture", "wall", "door" and "window". Soffits are none of these."""

    def kind(owner: int, opening: int) -> str:
        if not isinstance(item := structure.obstacles[owner], Wall):
            return "" if owner in structure.soffits.owners else "furniture"
        return "wall" if opening == SOLID else "window" if item.openings[opening].sill else "door"

    prisms = structure.prisms
    kinds = np.array(list(map(kind, prisms.owner.tolist(), prisms.opening.tolist())), str)
    return {name: prisms[kinds == name] for name in ("furniture", "wall", "door", "window")}


def opening_frames(structure: Structure) -> Floats:
    """The corners (n, 4, 3) of every opening, on its wall's centre line."""
    frames = [np.empty((0, 4, 3))]
    for wall in structure.obstacles:
        if isinstance(wall, Wall):
            for opening, floor in zip(wall.openings, thresholds(wall, structure.floor), strict=True):
                corners = stretches(wall, np.array([extent_of(opening)]))
                head = min(floor + min(opening.sill + opening.height, wall.height or np.inf), structure.height)
                heights = np.repeat([floor + opening.sill, head], 2)
                frames.append(at_height((corners + corners[:, ::-1]) / 2, heights))
    return np.concatenate(frames)


def own_colours(structure: Structure) -> bool:
    """Whether it is drawn in the colours of its file."""
    look = structure.shell.mesh and structure.shell.mesh.look
    return bool(look and look.skins and look.skins[0].colours is not None)


def legend_of(structure: Structure, on_map: bool = False) -> list[tuple[str, str]]:
    """(label, colour) of the kinds of part that the room has."""
    items = [item for index, item in enumerate(structure.obstacles) if index not in structure.soffits.owners]
    colours, walls = set(map(colour_of, items)), [item for item in items if isinstance(item, Wall)]
    openings = [opening for wall in walls for opening in wall.openings if opening.material]
    present = {
        ("obstacle", FURNITURE): FURNITURE in colours
        or (structure.shell.mesh and (on_map or not own_colours(structure))),
        ("wall", CUT): walls,
        ("shut door", DOOR): any(not opening.sill for opening in openings),
        ("glass", GLASS): GLASS in colours or any(opening.sill for opening in openings),
        ("metal", METAL): METAL in colours,
        ("concrete", CONCRETE): CONCRETE in colours,
        ("step", STEP): structure.floor.levels,
        ("ceiling level", CEILING): structure.ceiling.levels or structure.soffits.owners,
    }
    return [entry for entry, shown in present.items() if shown]
