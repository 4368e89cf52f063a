"""*Simulated annealing* of a layout with a fixed number of APs. This is the schedule; `annealing_steps` has the moves.

A move that gains points is always taken, and one that loses n of them with probability exp(-n / temperature), which is
the *Metropolis rule*. So a temperature is in points. One *cooling* lowers it geometrically, and ends at the best layout
that it has met.

On a large floor, one cooling improves some parts and spoils others. So most steps go on cooling a few neighbouring APs
at a time, while the rest stay put, which keeps the best of each part. That is a *large neighbourhood search*.
"""

import math
from collections.abc import Callable

import numpy as np

from roomgeo.base.values import Ints
from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.solvers.annealing_steps import Buckets, Chance, Cooling, anneal, restore_best
from roomgeo.solvers.spacing import Spacing
from roomgeo.solvers.surplus import Rows, surplus_planes

# Steps between two looks at the clock.
_BURST = 4000

# The usual start temperature is an AP's part of the missed points, times the first number, or of the served points,
# times the second, whichever is less. Hotter leaves a local optimum more easily, but takes longer to settle.
_HEAT_PER_MISSED_POINT = 1.3
_HEAT_PER_SERVED_POINT = 0.03
# It is at least this, in points, since no move loses less.
_LEAST_HEAT = 1.0
# A cooling ends at the usual start temperature divided by this.
_COOLING_RATIO = 20

# A search begins with coolings of all the APs, which take these shares of its steps.
_OPENING_SHARES = (0.01, 0.04)
# A layout of more APs than this gets a long one too, since no neighbourhood can change its overall pattern.
_MANY_APS = 36
_LONG_OPENING_SHARE = 0.28

# The APs in a narrow neighbourhood, the steps for each, and its start temperature as a multiple of the search's.
_NARROW = 8
_NARROW_STEPS = 150
_NARROW_TEMPERATURE = 0.5
# The same for a wide one, which is dearer but can rearrange more. Its start temperature is drawn from these.
_WIDE = 24
_WIDE_STEPS = 400
_WIDE_TEMPERATURES = (1, 2)
_WIDE_CHANCE = 0.2
# If a narrow one holds all the APs, every cooling is a restart, and more of them are long and hot.
_WIDE_TEMPERATURES_FOR_FEW = (1, 2, 4)
_WIDE_CHANCE_FOR_FEW = 0.7

# One step in so many is a leap: often while a few APs may find a new pattern, and seldom otherwise.
_OFTEN = 5
_SELDOM = 20

# With this share of its steps left, a search gives up if it misses more than so many times its goal, and so many
# points more for each AP. Giving up sooner saves time, at the risk of one AP too many.
_LAST_STRETCH = 2 / 3
_HOPELESS_RATIO = 1.06
_HOPELESS_PER_AP = 0.25

# Random hops and thresholds are drawn once, into tables of this length, since a kernel looks one up faster.
_TABLE_LENGTH = 2048
# In buckets: the longest hop is at least this, so that a crowded layout can still move.
_LEAST_LONGEST_HOP = 2


class Annealer:
    """Improves one layout.

    Args:
        matrix: The points that each row serves.
        rows: The row of each AP at the start.
        deficit: Shape (points,): the deficit of each point with those rows.
        spacing: Which rows cannot be chosen together.
        buckets: The rows to which an AP may move.
        rng: The source of all random choices.
        goal: Stop once no more than so many points are missed.
        is_late: Asked now and then whether to stop.

    Attributes:
        rows: Shape (APs,): the best layout so far.
        missed: How many points it misses.
    """

    def __init__(
        self,
        matrix: BitMatrix,
        rows: list[int],
        deficit: Ints,
        *,
        spacing: Spacing,
        buckets: Buckets,
        rng: np.random.Generator,
        goal: int,
        is_late: Callable[[], bool],
    ) -> None:
        self.rows = np.array(rows, np.int64)
        self.missed = int(np.count_nonzero(deficit > 0))
        self._points = matrix.points
        self._matrix = Rows(matrix.bits, matrix.first, matrix.spans)
        self._planes = surplus_planes(deficit, len(rows))
        self._spacing = spacing.for_kernels
        self._buckets = buckets
        self._rng = rng
        self._chance = _draw_tables(rng, buckets, len(rows))
        self._goal = goal
        self._is_late = is_late

    def cool(self, steps: int, start_temperature: float) -> None:
        """Cool all the APs once. The start temperature is a multiple of the usual one."""
        self._cool(np.arange(len(self.rows)), steps, start_temperature)

    def search(self, steps: int, start_temperature: float) -> None:
        """Cool all the APs, ever more slowly, and then one neighbourhood at a time, for so many steps in all."""
        shares = list(_OPENING_SHARES)
        if len(self.rows) > _MANY_APS:
            shares.append(_LONG_OPENING_SHARE)
        steps_left = steps
        for share in shares:
            self.cool(int(share * steps), start_temperature)
            steps_left -= int(share * steps)

        while steps_left > 0 and self.missed > self._goal and not self._is_late():
            if steps_left < _LAST_STRETCH * steps and self._is_hopeless():
                break
            steps_left -= self._cool_a_neighbourhood(steps_left, start_temperature)

    def _is_hopeless(self) -> bool:
        """Whether there is a goal, and the best layout is too far from it to get there."""
        within_reach = _HOPELESS_RATIO * self._goal + _HOPELESS_PER_AP * len(self.rows)
        return self._goal > 0 and self.missed > within_reach

    def _cool_a_neighbourhood(self, most_steps: int, start_temperature: float) -> int:
        """Cool the APs that are nearest to a random one, and return how many steps that was given."""
        few = len(self.rows) <= _NARROW
        is_wide = self._rng.random() < (_WIDE_CHANCE_FOR_FEW if few else _WIDE_CHANCE)
        xyz = self._spacing.xyz[self.rows]
        centre = self._rng.choice(xyz)
        nearest = np.argsort(((xyz - centre) ** 2).sum(axis=1), kind="stable")

        if is_wide:
            moving = nearest[:_WIDE]
            steps = _WIDE_STEPS * len(moving)
            start_temperature *= self._rng.choice(_WIDE_TEMPERATURES_FOR_FEW if few else _WIDE_TEMPERATURES)
        else:
            moving = nearest[:_NARROW]
            steps = _NARROW_STEPS * len(moving)
            start_temperature *= _NARROW_TEMPERATURE
        steps = min(steps, most_steps)
        self._cool(moving, steps, start_temperature)
        return steps

    def _cool(self, moving: Ints, steps: int, start_temperature: float) -> None:
        """Cool the APs at the places `moving` in `rows`, and keep the best layout met on the way."""
        served = self._points - self.missed
        usual = min(_HEAT_PER_MISSED_POINT * self.missed, _HEAT_PER_SERVED_POINT * served) / len(self.rows)
        usual = max(usual, _LEAST_HEAT)
        temperatures = np.geomspace(start_temperature * usual, usual / _COOLING_RATIO, steps)

        may_rearrange = start_temperature >= 1 and len(moving) <= _WIDE
        cooling = Cooling(
            planes=self._planes,
            rows=self.rows.copy(),
            best=self.rows,
            moving=moving,
            steps_per_leap=_OFTEN if may_rearrange else _SELDOM,
            goal=self._goal,
        )
        # The layout wanders, and may miss more points now than the best one so far, which `self.missed` counts.
        missed_now = self.missed
        for start in range(0, steps, _BURST):
            is_last = start + _BURST >= steps or self.missed <= self._goal or self._is_late()
            burst = temperatures[start : start + _BURST]
            missed_now, self.missed = anneal(
                matrix=self._matrix,
                buckets=self._buckets,
                spacing=self._spacing,
                chance=self._chance,
                cooling=cooling,
                temperatures=burst,
                missed=missed_now,
                fewest_missed=self.missed,
            )
            if is_last:
                break
        restore_best(self._matrix, cooling)


def _draw_tables(rng: np.random.Generator, buckets: Buckets, aps: int) -> Chance:
    """The random numbers for annealing so many APs. Most hops are short; the longest is near half the APs' spacing."""
    # The squares keep this from being too small for a corridor.
    area = (buckets.nx * buckets.ny + buckets.nx**2 + buckets.ny**2) / 3
    longest_hop = max(math.sqrt(area / aps) / 2, _LEAST_LONGEST_HOP)
    lengths = longest_hop ** (rng.random(_TABLE_LENGTH) ** 2)
    angles = rng.uniform(0, 2 * np.pi, _TABLE_LENGTH)
    return Chance(
        hops=np.column_stack([lengths * np.cos(angles), lengths * np.sin(angles)]),
        thresholds=rng.exponential(size=_TABLE_LENGTH),
        state=rng.integers(1, 2**63, 1, np.uint64),
    )
