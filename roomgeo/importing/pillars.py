"""Pillars, tall furniture and solid blocks. Walled all round and roomy within, they would pass for rooms."""

import numpy as np
import shapely
from scipy import ndimage

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.importing.ceiling import UNDER, Ceiling
from roomgeo.importing.probe import Probe, share_by_label, size_by_label
from roomgeo.importing.survey import HEADROOM

# Metres: the height at which spaces are looked at, and the width from which one is a room, however it is built.
_HEIGHT, _ROOM = 1.65, 2.2
# The share of its sides that face the room: a half for a solid in a corner, less for a strip behind a partition.
_EXPOSED = 0.45


def pillars(probe: Probe, inside: Bools, floor: Bools, ceiling: Ceiling, stated: Bools) -> Bools:
    """The spaces `inside` that are narrow, empty up to the ceiling, and not built as a closet is.

    In a model such a space has a lid, and one skin where a closet's walls have two. In a scan it has no floor, since no
    scanner saw into it. A wide one counts too if it is a closed block. No space that the file has `stated` does.
    """
    spaces, beside = probe.spaces(probe.ground + _HEIGHT)
    clearance = probe.clearance(beside)
    wide = clearance >= _ROOM / 2
    empty = inside & (ceiling.heights > probe.ground + HEADROOM)
    empty &= np.isnan(probe.first_hit(ceiling.heights - UNDER, probe.ground + 0.15))

    def hollow(labels: Ints) -> Bools:
        narrow = (share_by_label(labels, wide) == 0) & (size_by_label(labels) * probe.cell_area > 0.3)
        return narrow & (share_by_label(labels, empty) > 0.75)

    sealed = hollow(spaces)
    solid = _thin_skinned(probe, spaces, sealed & (share_by_label(spaces, ceiling.found) > 0.9), inside)
    if floor[inside].mean() > 0.5:
        solid |= sealed & (share_by_label(spaces, floor) < 0.5)
    if (floor & ceiling.found)[inside].mean() > 0.5:  # a gap in its sides does not make a blank in both a room
        blanks, _ = ndimage.label(inside & ~floor & ~ceiling.found)
        rim = (blanks > 0) & ndimage.binary_dilation(blanks == 0)
        walled = share_by_label(blanks, rim & (clearance < 0.3)) > 0.8 * share_by_label(blanks, rim)
        solid |= (blanks > 0) & hollow(blanks) & walled
    bare = (share_by_label(spaces, empty) > 0.9) & (share_by_label(spaces, ceiling.found) > 0.9)
    solid |= _blocks(probe, spaces, bare & ~solid & ~sealed, inside, clearance)
    # A column may stand within a stated space, but a stated space that ends at its faces is a room.
    return solid & ~(stated & (share_by_label(spaces, stated & (probe.clearance(~stated) < 0.2)) > 0.05))


def _blocks(probe: Probe, spaces: Ints, where: Bools, inside: Bools, clearance: Floats) -> Bools:
    """Of the spaces `where`, those that are closed blocks: one skin, and a lid of their own besides the room's."""
    near, far, single = probe.borders(spaces, where, probe.ground + _HEIGHT)
    label, found = spaces.ravel(), np.zeros(probe.shape, bool)
    exposed = single & inside.ravel()[far]
    sides, open_sides = (np.bincount(label[near], weights, label.max() + 1) for weights in (None, exposed))
    for block in np.flatnonzero(open_sides > 0.15 * sides):
        around = np.bincount(label[far[exposed & (label[near] == block)]]).argmax()
        own, others = (_skins(probe, (spaces == which) & (clearance > 0.1)) for which in (block, around))
        bottom, top = own > others
        if top and others[0] and (bottom or (others[1] and open_sides[block] > _EXPOSED * sides[block])):
            found |= spaces == block
    return found


def _skins(probe: Probe, where: Bools) -> Floats:
    """How many surfaces there usually are under these cells, and how many overhead. Rays would miss coincident ones."""
    cells = np.flatnonzero(where)
    cells = cells[np.linspace(0, len(cells) - 1, min(len(cells), 15)).astype(int)]
    x, y = (np.ascontiguousarray(probe.triangles[:, :, axis].T) for axis in (0, 1))
    x0, x1, y0, y1, counts = x.min(axis=0), x.max(axis=0), y.min(axis=0), y.max(axis=0), []
    for spot, ground in zip(probe.grid.centers()[cells], probe.ground.ravel()[cells], strict=True):
        faces = probe.triangles[(x0 < spot[0]) & (x1 > spot[0]) & (y0 < spot[1]) & (y1 > spot[1])]
        z = faces[shapely.contains_xy(shapely.polygons(faces[:, :, :2]), *spot), :, 2].mean(axis=1) - ground
        counts.append(((z < 0.15).sum(), (z > HEADROOM).sum()))
    return np.median(counts, axis=0) if counts else np.full(2, np.nan)


def _thin_skinned(probe: Probe, spaces: Ints, where: Bools, inside: Bools) -> Bools:
    """Of the spaces `where`, those that mostly one surface alone parts from a larger space `inside`."""
    near, far, single = probe.borders(spaces, where, probe.ground + _HEIGHT)
    size, label = size_by_label(spaces).ravel(), spaces.ravel()
    exposed = single & inside.ravel()[far] & (size[far] > size[near])
    sides, open_sides = (np.bincount(label[near], weights, label.max() + 1) for weights in (None, exposed))
    return (open_sides > _EXPOSED * sides)[spaces]
