"""Pillars and tall furniture. Walled all round and roomy within, they would pass for closets."""

import numpy as np
from scipy import ndimage

from roomgeo.importing.ceiling import UNDER, Ceiling
from roomgeo.importing.probe import Probe, share_by_label, size_by_label
from roomgeo.importing.storeys import HEADROOM
from roomgeo.values import Bools, Ints

# Metres: the height at which spaces are looked at, and the width from which one is a room, however it is built.
_HEIGHT, _ROOM = 1.65, 2.2
# The share of its sides that face the room: a half for a solid in a corner, less for a strip behind a partition.
_EXPOSED = 0.45


def pillars(probe: Probe, inside: Bools, floor: Bools, ceiling: Ceiling) -> Bools:
    """The spaces `inside` that are narrow, empty up to the ceiling, and not built as a closet is.

    In a model such a space has a lid, and one skin where a closet's walls have two. In a scan it has no floor, since no
    scanner saw into it.
    """
    spaces, beside = probe.spaces(_HEIGHT)
    clearance = probe.clearance(beside)
    wide = clearance >= _ROOM / 2
    empty = inside & (ceiling.heights > HEADROOM) & np.isnan(probe.first_hit(ceiling.heights - UNDER, 0.15))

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
    return solid


def _thin_skinned(probe: Probe, spaces: Ints, where: Bools, inside: Bools) -> Bools:
    """Of the spaces `where`, those that mostly one surface alone parts from a larger space `inside`."""
    near, far, single = probe.borders(spaces, where, _HEIGHT)
    size, label = size_by_label(spaces).ravel(), spaces.ravel()
    exposed = single & inside.ravel()[far] & (size[far] > size[near])
    sides, open_sides = (np.bincount(label[near], weights, label.max() + 1) for weights in (None, exposed))
    return (open_sides > _EXPOSED * sides)[spaces]
