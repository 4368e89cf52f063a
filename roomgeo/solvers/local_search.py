"""Local search for a cover of a given size.

It swaps one option at a time. Demands that stay unmet gain weight, which pushes the search out of dead ends and
shows which demands are the hard ones.
"""

from typing import Any

import numpy as np

from roomgeo.compute.kernels import inner, kernel
from roomgeo.solvers.constraints import Cover
from roomgeo.solvers.spacing import Spacing, clash
from roomgeo.values import Ints


class LocalSearch:
    """A search for at most `size` options that meet every demand and keep the spacing, from the candidates in `start`.

    With no size it only completes `start` greedily. `weights` is updated in place.
    """

    def __init__(
        self, cover: Cover, start: list[int], size: int | None, weights: Ints, spacing: Spacing, seed: int
    ) -> None:
        self._cover, self._weights = cover, weights
        options = np.unique(cover.stand_in[start])
        self._chosen, spacing = options[options >= 0], spacing.among(cover.candidates)
        self._spacing = (spacing.xyz, spacing.squared)
        self._size = len(cover.candidates) if size is None else size
        self._lists = (cover.starts, cover.serves, *_inverted(cover.starts, cover.serves, len(cover.need)))
        self._rng = np.random.default_rng(seed)

    @property
    def candidates(self) -> list[int]:
        """The candidates now chosen."""
        return self._cover.candidates[self._chosen].tolist()

    def run(self, steps: int) -> bool:
        """Make up to `steps` swaps. Returns whether every demand is met."""
        draws = self._rng.random(steps)
        self._chosen, met = _search(
            self._lists, self._cover.need, self._weights, self._chosen, self._size, self._spacing, draws
        )
        return met


@kernel
def _inverted(starts: Ints, serves: Ints, demands: int) -> tuple[Ints, Ints]:
    """For each demand, the options that serve it."""
    begins = np.zeros(demands + 2, np.int64)
    for demand in serves:
        begins[demand + 2] += 1
    for demand in range(demands):
        begins[demand + 2] += begins[demand + 1]
    options = np.empty(len(serves), np.int32)
    for option in range(len(starts) - 1):
        for k in range(starts[option], starts[option + 1]):
            options[begins[serves[k] + 1]] = option
            begins[serves[k] + 1] += 1
    return begins[:-1], options


@inner
def _credit(lists: Any, gain: Ints, demand: int, amount: int) -> None:
    begins, options = lists[2], lists[3]
    for k in range(begins[demand], begins[demand + 1]):
        gain[np.uint64(options[np.uint64(k)])] += amount


@inner
def _flip(lists: Any, lacking: Ints, weights: Ints, gain: Ints, option: int, sign: int) -> int:
    """Add (sign 1) or remove (sign -1) an option. Returns the change in the number of unmet demands."""
    starts, serves, change = lists[0], lists[1], 0
    for k in range(starts[option], starts[option + 1]):
        demand = serves[k]
        was = lacking[demand] > 0
        lacking[demand] -= sign
        if was != (lacking[demand] > 0):
            _credit(lists, gain, demand, -sign * weights[demand])
            change -= sign
    return change


@inner
def _least_missed(lists: Any, lacking: Ints, weights: Ints, chosen: Ints, count: int, moved: Ints, spared: int) -> int:
    """The place in `chosen` of the option that it costs least to remove; among equals, the longest there."""
    starts, serves, best, least = lists[0], lists[1], 0, 2**62
    for place in range(count):
        option, loss = chosen[place], 0
        for k in range(starts[option], starts[option + 1]):
            demand = np.uint64(serves[np.uint64(k)])
            loss += weights[demand] * (lacking[demand] >= 0)
        if option != spared and (loss < least or (loss == least and moved[option] < moved[chosen[best]])):
            best, least = place, loss
    return best


@inner
def _most_useful(
    lists: Any, demand: int, gain: Ints, used: Any, moved: Ints, step: int, spacing: Any, chosen: Ints, count: int
) -> int:
    """The unused option with most gain that serves `demand`; one just removed, or crowded, only as a last resort."""
    begins, options, best, most = lists[2], lists[3], -1, -1
    for k in range(begins[demand], begins[demand + 1]):
        option = np.uint64(options[np.uint64(k)])
        if gain[option] >= most and not used[option]:
            value = gain[option] if moved[option] < step - 2 else 0
            for place in range(count if spacing[1] else 0):
                if clash(spacing, chosen[place], option):
                    value = 0
                    break
            if value > most or (value == most and moved[option] < moved[best]):
                best, most = np.int64(option), value  # type: ignore[assignment]
    return best


@kernel
def _search(
    lists: Any, need: Ints, weights: Ints, start: Ints, size: int, spacing: Any, draws: Any
) -> tuple[Ints, bool]:
    options = len(lists[0]) - 1
    lacking, gain = need.copy(), np.zeros(options, np.int64)
    used, moved = np.zeros(options, np.bool_), np.full(options, -9, np.int64)
    chosen, count, unmet, newest = np.empty(options, np.int64), 0, 0, -1
    for option in start:
        chosen[count], used[option] = option, True
        count += 1
        for k in range(lists[0][option], lists[0][option + 1]):
            lacking[lists[1][k]] -= 1
    for demand in range(len(need)):
        if lacking[demand] > 0:
            _credit(lists, gain, demand, weights[demand])
            unmet += 1
    for step in range(len(draws)):
        while count > size or (count == size and unmet and count):
            place = _least_missed(lists, lacking, weights, chosen, count, moved, newest)
            option = chosen[place]
            count -= 1
            chosen[place], used[option], moved[option] = chosen[count], False, step
            unmet += _flip(lists, lacking, weights, gain, option, -1)
        if not unmet or not size:
            break
        countdown, newest = int(draws[step] * unmet), -1
        for demand in range(len(need)):
            if lacking[demand] > 0:
                if countdown == 0:
                    newest = _most_useful(lists, demand, gain, used, moved, step, spacing, chosen, count)
                    break
                countdown -= 1
        if newest < 0:
            break
        crowded = False
        for place in range(count - 1, -1, -1):
            if clash(spacing, chosen[place], newest):
                option, crowded = chosen[place], True
                count -= 1
                chosen[place], used[option], moved[option] = chosen[count], False, step
                unmet += _flip(lists, lacking, weights, gain, option, -1)
        chosen[count], used[newest], moved[newest] = newest, True, step
        count += 1
        unmet += _flip(lists, lacking, weights, gain, newest, 1)
        if count == size or crowded:
            for demand in range(len(need)):
                if lacking[demand] > 0:
                    weights[demand] += 1
                    _credit(lists, gain, demand, 1)
    return chosen[:count].copy(), unmet == 0
