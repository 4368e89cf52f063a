"""Local search for a cover of a given size.

It swaps one option at a time. Requirements that stay unmet gain weight, which pushes the search out of dead ends and
shows which demands are the hard ones.
"""

from typing import Any

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.bits import members
from roomgeo.compute.kernels import bare_kernel, inner
from roomgeo.solvers.constraints import Cover
from roomgeo.solvers.spacing import Spacing, clash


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
        self._lists = (*members(cover.serves), *members(cover.servers))
        self._rng, self.met = np.random.default_rng(seed), False

    @property
    def candidates(self) -> list[int]:
        """The candidates now chosen."""
        return self._cover.candidates[self._chosen].tolist()

    def run(self, steps: int) -> bool:
        """Make up to `steps` swaps. Returns whether every demand is met."""
        cover, weights, count = self._cover, self._weights, len(self._chosen)
        options, chosen = len(cover.candidates), np.empty(len(cover.candidates), np.int64)
        chosen[:count] = self._chosen
        gain, moved = np.zeros(options, np.int64), np.full(options, -9, np.int64)
        lacking, used, draws = cover.need.copy(), np.zeros(options, bool), self._rng.random(steps)
        state: Any = (lacking, weights, gain, moved, used, chosen, count, self._size, self._spacing, draws)
        count, unmet = _search(*self._lists + state)
        self._chosen, self.met = chosen[:count], not unmet
        return self.met


@inner
def _credit(begins: Ints, options: Ints, gain: Ints, demand: Any, amount: Any) -> None:
    for k in range(begins[demand], begins[demand + 1]):
        gain[np.uint64(options[np.uint64(k)])] += amount


@bare_kernel
def _search(
    starts: Ints, serves: Ints, begins: Ints, options: Ints, lacking: Ints, weights: Ints, gain: Ints, moved: Ints,
    used: Bools, chosen: Ints, count: int, size: int, spacing: Any, draws: Floats,
) -> tuple[int, int]:  # fmt: skip
    """Returns how many options are chosen, and how many demands are unmet.

    Each turn of the loop adds or removes one option. `gain` is the weight of the unmet demands that an option serves,
    and `moved` the step at which it last came or went.
    """
    unmet, step, newest, crowded = 0, 0, -1, False
    coming: Any = np.int64(-1)
    demand: Any
    for place in range(count):
        option = chosen[place]
        used[option] = True
        for k in range(starts[option], starts[option + 1]):
            lacking[serves[k]] -= 1
    for demand in range(len(lacking)):
        if lacking[demand] > 0:
            _credit(begins, options, gain, np.int64(demand), weights[demand])
            unmet += 1
    while step < len(draws):
        leaving = -1
        if coming < 0 and (count > size or (count == size and unmet and count)):
            # The option that it costs least to remove; among equals, the longest there.
            leaving, least = 0, 2**62
            for place in range(count):
                option, loss = chosen[place], 0
                for k in range(starts[option], starts[option + 1]):
                    served = np.uint64(serves[np.uint64(k)])
                    loss += weights[served] * (lacking[served] >= 0)
                if option != newest and (loss < least or (loss == least and moved[option] < moved[chosen[leaving]])):
                    leaving, least = place, loss
        elif coming < 0:
            if not unmet or not size:
                break
            countdown, demand, most, crowded = np.int64(draws[step] * unmet), -1, -1, False
            while countdown >= 0:
                demand += 1
                countdown -= lacking[demand] > 0
            # The option with most gain that serves it; one just removed, or crowded, only as a last resort.
            for k in range(begins[demand], begins[demand + 1]):
                other = np.uint64(options[np.uint64(k)])
                if gain[other] >= most and not used[other]:
                    value = gain[other] * (moved[other] < step - 2)
                    if spacing[1] and _crowding(spacing, chosen, np.int64(count), np.int64(other)) >= 0:
                        value = 0
                    if value > most or (value == most and moved[other] < moved[coming]):
                        coming, most = np.int64(other), value
            if coming < 0:
                break
        if leaving < 0:
            leaving = _crowding(spacing, chosen, np.int64(count), coming)
            crowded |= leaving >= 0
        if leaving < 0:
            option, sign = coming, 1
            chosen[count], newest, coming = coming, coming, -1
        else:
            option, sign = chosen[leaving], -1
            chosen[leaving] = chosen[count - 1]
        count, used[option], moved[option] = count + sign, sign > 0, step
        for k in range(starts[option], starts[option + 1]):
            demand = np.int64(serves[k])
            lacking[demand] -= sign
            if lacking[demand] == (sign < 0):
                _credit(begins, options, gain, demand, -sign * weights[demand])
                unmet -= sign
        step += sign > 0
        for demand in range(len(lacking) * (sign > 0 and (count == size or crowded))):
            if lacking[demand] > 0:
                weights[demand] += 1
                _credit(begins, options, gain, np.int64(demand), np.int64(1))
    return count, unmet


@inner
def _crowding(spacing: Any, chosen: Ints, count: Any, option: Any) -> int:
    """The last place in `chosen` of an option that is too near this one, or -1."""
    for place in range(count - 1, -1, -1):
        if clash(spacing, chosen[place], option):
            return place
    return -1
