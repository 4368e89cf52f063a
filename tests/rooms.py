"""Rooms for tests, and answers reached without roomgeo's engines."""

import json
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import shapely
import trimesh

import roomgeo as rg

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="other people's files in ../shared are absent")
SMALL = rg.Room.rectangle(6, 4, 3)


def reference(name, key):
    """Figures that were computed without roomgeo. Each file says how."""
    return json.loads((ROOT / "tests/reference" / f"{name}.json").read_text(encoding="utf-8"))[key]


def from_reference(record):
    room = rg.Room.rectangle(record["length"], record["width"], record["height"])
    return room.with_obstacles(*(rg.Box(**box) for box in record["boxes"]))


def furnished(count, seed, room=None):
    """Exactly `count` pieces of the paper's furniture, by default in 12 x 8 x 3 m."""
    room = room or rg.Room.rectangle(12, 8)
    return replace(
        room, obstacles=rg.Clutter(min(10, (2 * count + 30) / room.area)).sample(room, seed).obstacles[:count]
    )


def offices(columns, corridors):
    """Furnished offices of 4 x 5 m on both sides of corridors 2 m wide, which a hall joins at one end."""
    length, walls = 4 * columns, []
    doors = [rg.Opening(4 * column + 1, 0.9) for column in range(columns)]
    for y in range(0, 12 * corridors, 12):
        walls += [rg.Wall((0, y + side), (length, y + side), openings=doors) for side in (5, 7)]
        walls += [rg.Wall((x, y + side), (x, y + side + 5)) for x in range(4, length + 1, 4) for side in (0, 7)]
        walls += [rg.Wall((0, y), (length, y))] * bool(y)
    room = furnished(4 * columns * corridors, 0, rg.Room.rectangle(length + 2, 12 * corridors))
    return room.with_obstacles(*walls)


def square(x0, y0, x1, y1):
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


def block(low, high):
    return trimesh.creation.box(bounds=[low, high])


def shell(furniture=True):
    """A 6 x 4 x 3 m room as one mesh, with a cabinet and a desk."""
    things = [block((2, 1, 0), (2.6, 2.2, 1.8)), block((4, 2.5, 0), (5.4, 3.3, 0.75))] if furniture else []
    return trimesh.util.concatenate([block((0, 0, 0), (6, 4, 3)), *things])


def size(room):
    return room.area, room.height


def walls(length=6, width=4, low=0, high=3, thick=0.2):
    """Four overlapping solid walls round a room."""
    spans = [((-thick, -thick), (0, width + thick)), ((length, -thick), (length + thick, width + thick))]
    spans += [((-thick, -thick), (length + thick, 0)), ((-thick, width), (length + thick, width + thick))]
    return [block((*a, low), (*b, high)) for a, b in spans]


def slab(low, high, margin=0.2):
    return block((-margin, -margin, low), (6 + margin, 4 + margin, high))


def join(*meshes):
    return trimesh.util.concatenate(meshes)


def y_up(mesh):
    return mesh.copy().apply_transform([[1, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]])


def crossings(room, a, b):
    """In float64, by Moller and Trumbore: whether each segment crosses a triangle of the room between its ends."""
    corner, u, v = room.scene.to_mesh().triangles.transpose(1, 0, 2)
    u, v, along, offset = u - corner, v - corner, (b - a)[:, None], a[:, None] - corner
    p, q = np.cross(along, v), np.cross(offset, u)
    with np.errstate(all="ignore"):
        s, t, run = (np.sum(x * y, axis=2) / np.sum(u * p, axis=2) for x, y in ((offset, p), (along, q), (v, q)))
        return ((s >= 0) & (t >= 0) & (s + t <= 1) & (run > 1e-9) & (run < 1 - 1e-9)).any(axis=1)


def only_grazing(room, a, b):
    """Whether a shift of a millimetre changes the float64 answer for every one of these segments."""
    shifts = 1e-3 * np.concatenate([np.eye(3), -np.eye(3)])
    exact = crossings(room, a, b)
    return np.any([crossings(room, a + shift, b + shift) != exact for shift in shifts], axis=0).all()


def fewest_by_milp(sees, need=1, clashing=()):
    """The fewest rows that see every reachable column `need` times, with no `clashing` pair; None if there are none."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    rows = np.unique(sees.T[sees.sum(axis=0) >= need], axis=0).astype(float)
    ones = np.ones(len(sees))
    pairs = np.eye(len(sees))[np.array(clashing, int).reshape(-1, 2)].sum(axis=1)
    constraints = [LinearConstraint(rows, need), *[LinearConstraint(pairs, 0, 1)] * bool(len(pairs))]
    found = milp(ones, constraints=constraints, integrality=ones, bounds=Bounds(0, 1))
    return round(found.fun) if found.success else None


def blocked_by_boxes(room, ap, points):
    """In float64, by the slab method: whether a box or the outline of a flat room lies between an AP and each point."""
    blocked, steps = np.zeros(len(points), bool), points - ap
    for box in (box for box in room.obstacles if box.base + box.size[2] > points[:, 2].min()):
        cos, sin = np.cos(np.radians(box.angle)), np.sin(np.radians(box.angle))
        axes, half = np.array([(cos, sin, 0), (-sin, cos, 0), (0, 0, 1)]), np.array(box.size) / 2
        start, along = axes @ (ap - (*box.center, box.base + half[2])), axes @ steps.T
        with np.errstate(all="ignore"):
            a, b = (-half - start)[:, None] / along, (half - start)[:, None] / along
        blocked |= np.minimum(a, b).max(axis=0).clip(1e-9) < np.maximum(a, b).min(axis=0).clip(max=1 - 1e-9)
    for ring in shapely.get_rings(room.floor) if not room.floor.equals(room.floor.convex_hull) else ():
        corners = shapely.get_coordinates(ring) - ap[:2]
        for (x0, y0), (x1, y1) in pairwise(corners):
            (x, y), side = steps[:, :2].T, x0 * y1 - y0 * x1
            parted = side * ((x0 - x) * (y1 - y) - (y0 - y) * (x1 - x)) < 0
            blocked |= parted & ((x * y0 - y * x0) * (x * y1 - y * x1) < 0)
    return blocked
