"""Sharing points out among rows that can each take only so many."""

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints

# Pairs of a point and a seat for which the cheapest assignment is worth finding.
_MOST_PAIRS = 2e7


def assigned(serves: Bools, capacity: int, costs: Floats | None = None) -> Ints:
    """For each column, its row or -1, with as many assigned as can be; with `costs`, the cheapest such way."""
    from scipy.optimize import linear_sum_assignment
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    owner = np.repeat(np.arange(len(serves)), np.minimum(serves.sum(axis=1), capacity))
    rows = np.full(serves.shape[1], -1)
    if not len(owner):
        return rows
    if costs is None or len(owner) * len(rows) > _MOST_PAIRS:
        seats = maximum_bipartite_matching(csr_array(serves)[owner], "row")
        return np.where(seats < 0, -1, owner[seats])
    seats, columns = linear_sum_assignment(np.where(serves, costs - (costs.max() + 1) * len(rows), 0)[owner])
    real = serves[owner[seats], columns]
    rows[columns[real]] = owner[seats[real]]
    return rows


def overloaded(serves: Bools, rows: Ints, start: Bools) -> Bools:
    """The columns that compete with the unassigned ones in `start`: their rows are all full of each other (Hall)."""
    group = start
    while (grown := group | np.isin(rows, np.flatnonzero(serves[:, group].any(axis=1)))).sum() > group.sum():
        group = grown
    return group
