"""How long the links are from the points to their nearest APs, measured on a random sample of the points."""

import numpy as np

from roomgeo.base.values import Bools, Floats
from roomgeo.methods.problem import Problem

# The size of the sample: so many points, or so many for each AP if that is more. More give a truer mean, more slowly.
_LEAST_SAMPLE = 1000
_SAMPLE_PER_AP = 40


class LinkLengths:
    """The length in metres of every link between an AP and a sampled point; infinite where it is not served.

    Attributes:
        sample: Shape (k,): the numbers of the sampled points.
        points: Shape (k, 3): their positions.
        lengths: Shape (APs, k): the new APs first, and then the existing ones.
        shortest: Shape (k,): each point's shortest link.
        new_aps: How many of the APs are new.
    """

    def __init__(self, problem: Problem, chosen: list[int], rng: np.random.Generator) -> None:
        links = problem.links
        positions = np.concatenate([links.candidates[chosen], problem.existing])
        rows = np.concatenate([problem.served_by_each(chosen), links.served_from(problem.existing)])
        size = max(_LEAST_SAMPLE, _SAMPLE_PER_AP * len(positions))

        self.sample = rng.permutation(len(links.points))[:size]
        self.points = links.points[self.sample]
        self.lengths = self.from_positions(positions, rows)
        self.shortest = self.lengths.min(axis=0)
        self.new_aps = len(chosen)

    def from_positions(self, positions: Floats, rows: Bools) -> Floats:
        """Shape (n, k): the links of APs at these positions (n, 3), whose `rows` say which of all points they serve."""
        lengths = distances(positions, self.points).astype(float)
        return np.where(rows[:, self.sample], lengths, np.inf)

    def shortest_without(self, ap: int) -> Floats:
        """Shape (k,): each point's shortest link to any AP but this one."""
        shortest = self.shortest.copy()
        affected = np.isfinite(self.lengths[ap])
        of_others = np.delete(self.lengths[:, affected], ap, axis=0)
        shortest[affected] = of_others.min(axis=0, initial=np.inf)
        return shortest

    def move(self, ap: int, position: Floats, row: Bools) -> None:
        """Record that an AP is now at this position, from which it serves the points in `row`."""
        others = self.shortest_without(ap)
        self.lengths[ap] = self.from_positions(position[None], row[None])[0]
        self.shortest = np.minimum(others, self.lengths[ap])


class LinkCost:
    """What the links cost if one AP moves and the others stay.

    It is the sum of every served point's shortest link, divided by the number of points that use this AP. So it falls
    by one if their mean link gets a metre shorter, however many APs there are.

    Attributes:
        now: The cost where the AP is.
    """

    def __init__(self, links: LinkLengths, ap: int) -> None:
        own = links.lengths[ap]
        self._links = links
        self._others = links.shortest_without(ap)
        self._served = np.isfinite(links.shortest)
        self._served_by_ap = np.isfinite(own)

        # An AP that few points use counts as having half its fair share, or those few would weigh too much.
        users = np.count_nonzero(own < self._others)
        half_share = self._served.sum() / (2 * links.new_aps)
        self._users = max(users, half_share, 1)
        self.now = self._cost_of(own)

    def exact(self, position: Floats, row: Bools) -> float:
        """The cost with the AP at this position, from which it serves the points in `row`."""
        return self._cost_of(self._links.from_positions(position[None], row[None])[0])

    def estimates(self, positions: Floats) -> Floats:
        """Shape (n,): the cost at each of these positions, if the AP served from there just what it serves now."""
        mine = self._served_by_ap
        own = distances(positions, self._links.points[mine])
        changing = np.minimum(own, self._others[mine], dtype=np.float32).sum(axis=1)
        unchanged = self._others[self._served & ~mine].sum()
        return (changing + unchanged) / self._users

    def _cost_of(self, own: Floats) -> float:
        """The cost if the AP's links have these lengths (k,)."""
        shortest = np.minimum(self._others, own)
        return shortest[self._served].sum() / self._users


def distances(a: Floats, b: Floats) -> Floats:
    """Shape (len(a), len(b)): metres from each point of `a` to each of `b`, in single precision, which is faster."""
    # A surveyed room may lie far from the origin, where single precision would lose the centimetres.
    origin = a[0] if len(a) else 0
    ax, ay, az = (a - origin).T.astype(np.float32)
    bx, by, bz = (b - origin).T.astype(np.float32)
    return np.sqrt((ax[:, None] - bx) ** 2 + (ay[:, None] - by) ** 2 + (az[:, None] - bz) ** 2)
