"""Which clients some APs can take, when each may serve only so many: a maximum bipartite matching.

By Hall's theorem, all clients can be assigned exactly when every group of n of them is in reach of n / capacity APs.
So a group that a layout overloads is one more demand of the set cover, and its proof holds as it is.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from roomgeo.base.values import Bools, Ints
from roomgeo.compute.bits import pack, unpack
from roomgeo.methods.best.hard_points import HardPoints
from roomgeo.methods.problem import Problem
from roomgeo.service.redundancy import deficits
from roomgeo.solvers.assignment import assigned, overloaded
from roomgeo.solvers.constraints import Requirements

# The most overloaded groups that are handed over at a time. More mean fewer rounds, but more needless demands.
_MOST_GROUPS = 12


class Loads:
    """Who can be assigned to whom.

    Attributes:
        problem: The problem, which knows of no capacity.
        capacity: The most clients for one AP.
        serves: Shape (candidates, clients): whether each candidate could serve each client.
        existing: Shape (k, clients): the same for the existing APs.
        reachable: Shape (clients,): whether some layout gives the client as many APs as it needs, loads apart.
        servable: Shape (clients,): a largest set of clients that all the candidates together could take.
    """

    def __init__(self, problem: Problem, capacity: int) -> None:
        links = problem.links
        self.problem = problem
        self.capacity = capacity
        self.serves = unpack(links.columns(np.arange(len(links.points))), len(links.candidates)).T
        self.existing = links.served_from(problem.existing)

        # A client without demand either has enough existing APs that are far enough apart, or can never have enough.
        deficit = deficits(problem.existing, self.existing, problem.spacing.least, problem.redundancy)
        self.reachable = (problem.demand > 0) | (deficit == 0)
        self.servable = self._largest_servable_set()

    def usable(self, chosen: list[int]) -> Bools:
        """Shape (APs, clients), existing APs first: the links of the clients that see as many APs as they need."""
        sees_enough = self.reachable & (self.serves[chosen].sum(axis=0) >= self.problem.demand)
        return np.vstack([self.existing, self.serves[chosen]]) & sees_enough

    def assignment(self, chosen: list[int]) -> Ints:
        """Shape (clients,): each one's row of `usable`, or -1, with as many assigned as can be."""
        return assigned(self.usable(chosen), self.capacity)

    def served(self, chosen: list[int]) -> int:
        """How many clients these candidates and the existing APs can take."""
        return int(np.count_nonzero(self.assignment(chosen) >= 0))

    def seats(self, count: int) -> int:
        """How many clients `count` new APs and the existing ones could take if each were full."""
        return self.capacity * (count + len(self.existing))

    def waiting(self, chosen: list[int]) -> tuple[Bools, Bools]:
        """The reachable clients that these candidates leave out; and those together with all who compete with them."""
        usable = self.usable(chosen)
        owners = assigned(usable, self.capacity)
        left = self.reachable & (owners < 0)
        return left, overloaded(usable, owners, left)

    def _largest_servable_set(self) -> Bools:
        """Shape (clients,): as many clients as can be assigned when every candidate has an AP."""
        # A client whose candidates have a seat for every client always finds one free.
        has_plenty = self.reachable & (self.serves.sum(axis=0) * self.capacity >= len(self.reachable))
        scarce = self.reachable & ~has_plenty
        helpful = self.serves[self.serves[:, scarce].any(axis=1)]
        owners = assigned(np.vstack([self.existing, helpful]) & scarce, self.capacity)
        return has_plenty | (owners >= 0)


class Overloads:
    """The `Source` of a set cover's demands, such that a cover can take all the `servable` clients.

    Those are only one of the largest sets, yet a bound for them holds for any. Clients that one largest set leaves out
    and another takes are in a group whose APs are all full of that group in every largest assignment (Dulmage and
    Mendelsohn). So a layout that takes any largest set has all the group's candidates, and can take this set too.
    """

    def __init__(self, loads: Loads) -> None:
        problem = loads.problem
        self._loads = loads
        self._clients = HardPoints(replace(problem, demand=np.where(loads.servable, problem.demand, 0)))
        # Groups are numbered after the clients.
        self._ids = itertools.count(len(problem.demand))
        self._has_waived = False

    def unmet(self, chosen: list[int]) -> Requirements:
        """Clients that see too few of these candidates; or else groups of clients that have too few among them."""
        clients = self._clients.unmet(chosen)
        if self._has_waived:
            return clients[:0]
        if len(clients):
            return clients

        loads = self._loads
        groups = self._overloaded_groups(chosen)
        ids = np.array([next(self._ids) for _ in groups], int)
        columns = np.zeros((len(groups), len(loads.serves)), bool)
        demand = np.zeros(len(groups), int)
        for index, group in enumerate(groups):
            columns[index] = loads.serves[:, group].any(axis=1)
            existing = np.count_nonzero(loads.existing[:, group].any(axis=1))
            demand[index] = math.ceil(group.sum() / loads.capacity) - existing
        return Requirements(ids, pack(columns), demand)

    def waive(self, demands: Requirements) -> None:
        """Ask for nothing more, whichever demands these are: a search that may leave clients out takes over."""
        self._has_waived = True

    def _overloaded_groups(self, chosen: list[int]) -> list[Bools]:
        """Some sets of servable clients, each of shape (clients,), that have too few seats at the APs they see."""
        loads = self._loads
        usable = loads.usable(chosen) & loads.servable
        owners = assigned(usable, loads.capacity)
        left = loads.servable & (owners < 0)
        groups: list[Bools] = []
        while left.any() and len(groups) < _MOST_GROUPS:
            first_left = np.arange(len(left)) == left.argmax()
            group = overloaded(usable, owners, first_left)

            # Others who are left out join it if they have only the same APs.
            is_outside = ~usable[:, group].any(axis=1)
            group |= left & usable.any(axis=0) & ~usable[is_outside].any(axis=0)
            groups.append(group)
            left &= ~group
        return groups
