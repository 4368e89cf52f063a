"""Sharing points out among APs that can each take only so many: a *capacitated assignment*.

Each AP is split into as many *seats* as it can take points. Assigning most points is then a *maximum bipartite
matching* of points to seats, and doing so most cheaply is the *linear assignment problem*. Scipy solves both. It is
imported where it is used, since that takes a while and most plans have no capacity.
"""

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints

_UNASSIGNED = -1
# The cheapest assignment takes a dense table with a cost for each seat and point. Past so many, costs are ignored.
_MOST_PAIRS = 2e7


def assigned(serves: Bools, capacity: int, costs: Floats | None = None) -> Ints:
    """Assign as many points as can be.

    Args:
        serves: Shape (APs, points): which AP can take which point.
        capacity: The most points for one AP.
        costs: Shape (APs, points), not negative. If given, the cheapest of the largest assignments is found.

    Returns:
        Shape (points,): the AP of each point, or -1 if it has none.
    """
    from scipy.optimize import linear_sum_assignment
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    ap_count, point_count = serves.shape
    ap_of_seat = np.repeat(np.arange(ap_count), np.minimum(serves.sum(axis=1), capacity))
    ap_of_point = np.full(point_count, _UNASSIGNED)
    if not len(ap_of_seat):
        return ap_of_point

    if costs is None or len(ap_of_seat) * point_count > _MOST_PAIRS:
        seat_of_point = maximum_bipartite_matching(csr_array(serves)[ap_of_seat], "row")
        return np.where(seat_of_point < 0, _UNASSIGNED, ap_of_seat[seat_of_point])

    # Each link earns a reward that outweighs all costs together, so that the number of points assigned comes first.
    reward = (costs.max() + 1) * point_count
    net_costs = np.where(serves, costs - reward, 0)
    seats, points = linear_sum_assignment(net_costs[ap_of_seat])

    # Scipy fills every seat that it can, even with a point that the AP does not serve.
    aps = ap_of_seat[seats]
    is_link = serves[aps, points]
    ap_of_point[points[is_link]] = aps[is_link]
    return ap_of_point


def overloaded(serves: Bools, rows: Ints, start: Bools) -> Bools:
    """The points that compete for seats with some unassigned ones.

    They are those reached by *alternating paths*: from a point to any AP that serves it, from there to the points that
    this AP has taken, and so on. In a largest assignment all those APs are full, so the group has more points than
    seats. It breaks the condition of *Hall's theorem*.

    Args:
        serves: Shape (APs, points): which AP can take which point.
        rows: Shape (points,): the AP of each point, as `assigned` returns it.
        start: Shape (points,): the unassigned points from which to start.

    Returns:
        Shape (points,): whether each point is in the group. Those in `start` are.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    # The nodes are the points, then the APs, and last a root that leads to the starting points.
    ap_count, point_count = serves.shape
    root = point_count + ap_count
    link_aps, link_points = np.nonzero(serves)
    taken = np.flatnonzero(rows != _UNASSIGNED)
    starting = np.flatnonzero(start)
    tails = np.concatenate([link_points, point_count + rows[taken], np.full(len(starting), root)])
    heads = np.concatenate([point_count + link_aps, taken, starting])
    graph = csr_array((np.ones(len(tails)), (tails, heads)), shape=(root + 1, root + 1))

    reached = np.zeros(root + 1, bool)
    reached[breadth_first_order(graph, root, return_predecessors=False)] = True
    return reached[:point_count]
