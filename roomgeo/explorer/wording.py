"""How the explorer speaks of things. Messages elsewhere number the obstacles, but a view shows no such numbers."""

import re
from typing import Any

import numpy as np

from roomgeo.base.values import point_text
from roomgeo.geometry.box import Box
from roomgeo.geometry.obstacles import Obstacle, obstacle_label, obstacle_name
from roomgeo.geometry.room import Room
from roomgeo.geometry.wall import Wall

_CONTROLS = {
    "exact=True removes it": 'Tick "No shadow between cells" to remove it',
    "Set max_range": "Set the longest link",
}


def name_and_place(obstacle: Obstacle) -> str:
    """For example 'wall from (4, 0) to (4, 5)', 'shelf at (3, 2)' or 'object "B-12" at (1, 1)'."""
    name = obstacle_name(obstacle)
    if isinstance(obstacle, Wall):
        noun = "wall"
        place = f"from {_spot(obstacle.start)} to {_spot(obstacle.end)}"
    else:
        noun = "box" if isinstance(obstacle, Box) else "object"
        middle = obstacle.center if isinstance(obstacle, Box) else obstacle.bounds.mean(axis=0)
        place = f"at {_spot(middle)}"
    if re.fullmatch(r"(?!the |an? )[a-z]+( [a-z]+)?", name):
        return f"{name} {place}"
    return f'{noun} "{name}" {place}' if name else f"{noun} {place}"


def reworded(message: str, room: Room) -> str:
    """The message with each numbered obstacle of the room named by its place, and options by their controls."""
    for option, control in _CONTROLS.items():
        message = message.replace(option, control)
    for number in {int(digits) for digits in re.findall(r"\bobstacle (\d+)", message)}:
        if 1 <= number <= len(room.obstacles):
            obstacle = room.obstacles[number - 1]
            pieces = re.split(re.escape(obstacle_label(obstacle, number)) + r"(?!\d)", message)
            message = f"the {name_and_place(obstacle)}".join(pieces)
    return message


def _spot(point: Any) -> str:
    return point_text(np.round(point[:2], 2) + 0)
