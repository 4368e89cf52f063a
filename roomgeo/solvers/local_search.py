"""Weighting local search for a cover of a given size.

The search holds as many options as the cover may have, and swaps one at a time:

1. Remove the option whose points, those that would be left unmet, weigh least.
2. Draw an unmet point. Of the options that serve it, add the one that serves the greatest weight of unmet points.
3. Add 1 to the weight of every point that is still unmet.

The growing weights push the search out of local optima, and show which points are the hard ones. A *tabu* rule keeps a
swap from being undone at once. The literature has this as row weighting local search (RWLS), where a "row" is a point.
"""

from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.bits import Bits, members, pack, sizes
from roomgeo.compute.kernels import bare_kernel, inner
from roomgeo.solvers.constraints import CoverProblem
from roomgeo.solvers.spacing import KernelSpacing, Spacing, clash

# An option that is removed is tabu in that step and so many more. Longer would also bar good swaps.
_TABU_STEPS = 2
# The step at which an option counts as moved before the search begins: too long ago to be tabu.
_LONG_AGO = -_TABU_STEPS - 1
# More than any sum of weights.
_INFINITE_LOSS = 2**62


class _Lists(NamedTuple):
    """A list of numbers for each row of bits: list i is items[starts[i] : starts[i + 1]].

    Both arrays are unsigned, which spares a kernel the test for a negative index.
    """

    starts: Ints
    items: Ints

    @classmethod
    def of(cls, rows: Bits) -> "_Lists":
        """The lists of the bits that are set in these rows."""
        starts, items = members(rows)
        return cls(starts.astype(np.uint64), items.view(np.uint32))


class _Points(NamedTuple):
    """What the search knows of each point.

    Attributes:
        options: The options that serve it.
        deficit: Shape (points,): how many more of those must be chosen; negative if it has some to spare.
        weight: Shape (points,): what it costs to leave it unmet.
    """

    options: _Lists
    deficit: Ints
    weight: Ints


class _Options(NamedTuple):
    """What the search knows of each option.

    Attributes:
        points: The points that it serves.
        gain: Shape (options,): the weight of the unmet points among those.
        last_moved: Shape (options,): the step in which it was last added or removed.
        is_chosen: Shape (options,): whether it is in the cover.
    """

    points: _Lists
    gain: Ints
    last_moved: Ints
    is_chosen: Bools


class LocalSearch:
    """A search for options that meet every demand and keep the spacing. It goes on from one `run` to the next.

    Args:
        problem: The options and the points.
        start: The candidates from which to search.
        size: The most options that may be chosen. With None, options are added greedily until all points are met.
        weights: Shape (points,): the weight of each point at the start. The search raises them in place.
        spacing: Which of all the candidates cannot be chosen together.
        seed: Fixes which unmet points are drawn.

    Attributes:
        weights: Shape (points,): the weights as they are now.
        met: Whether the last run ended with every demand met.
    """

    def __init__(
        self, problem: CoverProblem, start: list[int], size: int | None, weights: Ints, spacing: Spacing, seed: int
    ) -> None:
        self.weights = weights
        self.met = False
        self._problem = problem
        self._size = len(problem.candidates) if size is None else size
        self._spacing = spacing.among(problem.candidates).for_kernels
        self._rng = np.random.default_rng(seed)
        self._points_of_options = _Lists.of(problem.rows)
        self._options_of_points = _Lists.of(problem.columns)
        stand_ins = np.unique(problem.stand_in[start])
        self._chosen = stand_ins[stand_ins >= 0]

    @property
    def candidates(self) -> list[int]:
        """The candidates that are now chosen."""
        return self._problem.candidates[self._chosen].tolist()

    def run(self, steps: int) -> bool:
        """Make up to `steps` swaps, and return whether every demand is met."""
        total = len(self._problem.candidates)
        is_chosen = np.zeros(total, bool)
        is_chosen[self._chosen] = True
        deficit = self._problem.demand - sizes(self._problem.columns & pack(is_chosen))
        points = _Points(self._options_of_points, deficit, self.weights)
        options = _Options(
            points=self._points_of_options,
            gain=np.zeros(total, np.int64),
            last_moved=np.full(total, _LONG_AGO, np.int64),
            is_chosen=is_chosen,
        )
        # The kernel allocates nothing, so its list of chosen options has room for all.
        count = len(self._chosen)
        chosen = np.empty(total, np.int64)
        chosen[:count] = self._chosen

        count, unmet = _search(points, options, self._spacing, chosen, count, self._size, self._rng.random(steps))
        self._chosen = chosen[:count]
        self.met = unmet == 0
        return self.met


@bare_kernel
def _search(
    points: _Points, options: _Options, spacing: KernelSpacing, chosen: Ints, count: int, size: int, draws: Floats
) -> tuple[int, int]:
    """Make one swap in chosen[:count] for each of the `draws`, which are uniform from 0 to 1.

    Returns how many options are then chosen, and how many points are unmet.
    """
    # Count the unmet points, and the gains that they offer.
    unmet = 0
    for point in range(len(points.deficit)):
        if points.deficit[point] > 0:
            _add_gain(points.options, point, options.gain, points.weight[point])
            unmet += 1

    for step in range(len(draws)):
        # Make room for one more option.
        while count > size or (count == size and count > 0 and unmet > 0):
            place = _cheapest_place(points, options, chosen, count, step)
            unmet += _move(points, options, chosen[place], step)
            count -= 1
            chosen[place] = chosen[count]
        if unmet == 0 or size == 0:
            break

        # Draw an unmet point, and find the best option that serves it.
        to_skip = np.int64(draws[step] * unmet)
        for point in range(len(points.deficit)):
            to_skip -= points.deficit[point] > 0
            if to_skip < 0:
                break
        entering = _best_option(points.options, point, options, spacing, chosen, count, step)
        if entering < 0:
            break

        # Remove the options that are too near it, and add it.
        displaced = False
        for place in range(count - 1, -1, -1):
            if clash(spacing, chosen[place], entering):
                unmet += _move(points, options, chosen[place], step)
                count -= 1
                chosen[place] = chosen[count]
                displaced = True
        unmet += _move(points, options, entering, step)
        chosen[count] = entering
        count += 1

        # Unless the cover can simply grow, the points that are still unmet gain weight.
        if count == size or displaced:
            for point in range(len(points.deficit)):
                if points.deficit[point] > 0:
                    points.weight[point] += 1
                    _add_gain(points.options, point, options.gain, np.int64(1))
    return count, unmet


@inner
def _cheapest_place(points: _Points, options: _Options, chosen: Ints, count: int, step: int) -> int:
    """The place in chosen[:count] of the option that it costs least to remove; among equals, the longest there."""
    starts, served = options.points
    cheapest = 0
    least_loss = _INFINITE_LOSS
    for place in range(count):
        option = chosen[place]
        moved = options.last_moved[option]
        if moved == step - 1:
            continue  # it has only just been added
        loss = 0
        for k in range(starts[option], starts[option + 1]):
            # A product is faster here than an `if`, which the processor could not predict.
            loss += points.weight[served[k]] * (points.deficit[served[k]] >= 0)
        if loss < least_loss or (loss == least_loss and moved < options.last_moved[chosen[cheapest]]):
            cheapest = place
            least_loss = loss
    return cheapest


@inner
def _best_option(
    serving: _Lists, point: int, options: _Options, spacing: KernelSpacing, chosen: Ints, count: int, step: int
) -> int:
    """The free option of greatest gain that serves a point; among equals, the longest away. It is -1 if none is free.

    An option that is tabu, or too near one in chosen[:count], counts as gaining nothing, and so is a last resort.
    """
    best = -1
    best_gain = -1
    for k in range(serving.starts[point], serving.starts[point + 1]):
        option = serving.items[k]
        gain = options.gain[option]
        if gain < best_gain or options.is_chosen[option]:
            continue
        moved = options.last_moved[option]
        if moved >= step - _TABU_STEPS:
            gain = 0
        if spacing.squared > 0 and gain > 0:
            for place in range(count - 1, -1, -1):
                if clash(spacing, chosen[place], np.int64(option)):
                    gain = 0
                    break
        if gain > best_gain or (gain == best_gain and moved < options.last_moved[best]):
            best = option
            best_gain = gain
    return best


@inner
def _move(points: _Points, options: _Options, option: int, step: int) -> int:
    """Count an option out of the cover if it is in, and in if it is out. Returns the change in the points unmet."""
    leaving = options.is_chosen[option]
    options.is_chosen[option] = not leaving
    options.last_moved[option] = step

    # A point changes sides when its deficit rises to 1 or falls to 0. The gains of all its options change with it.
    change = 1 if leaving else -1
    turning_deficit = 1 if leaving else 0
    unmet_change = 0
    starts, served = options.points
    for k in range(starts[option], starts[option + 1]):
        point = served[k]
        points.deficit[point] += change
        if points.deficit[point] == turning_deficit:
            _add_gain(points.options, np.int64(point), options.gain, change * points.weight[point])
            unmet_change += change
    return unmet_change


@inner
def _add_gain(serving: _Lists, point: int | np.int64, gain: Ints, amount: int | np.int64) -> None:
    """Add an amount to the gain of every option that serves a point."""
    for k in range(serving.starts[point], serving.starts[point + 1]):
        gain[serving.items[k]] += amount
