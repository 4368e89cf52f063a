"""Rooms, obstacles, floor plans and the grid.

A `Room` (room.py) holds what its user gave: an outline, a `Shell` and obstacles. Its `Structure` (structure.py) works
out the rest. Boxes and walls come down to upright `Prisms` (prisms.py), once walls that are drawn twice are made one
(twins.py) and walls that meet are joined (joints.py). Shadows, mounts and pictures are made from those prisms, and so
are the `Surface`s (surfaces.py) at which rays are cast, so all of them agree.
"""
