"""Who sees what.

Begin with `rays`, which casts sight lines with embree and decides every figure in a plan. `packets` holds its loops,
and `tiles` spares it the rays that a wall would block. `scanline` and `box_shadow` are the paper's way to the same
answers, far faster in a room of boxes and walls, and `exact_shadows` keeps those shadows as polygons.

The other modules ask where things can be: inside furniture (`solids`), in the room (`room_side`), near a surface
(`gaps`), or on the ceiling or a wall (`mounts`, `wall_mounts`, `facing`).
"""
