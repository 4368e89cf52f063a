"""The charts that go beside a map: coverage against the number of APs, and the power-delay profile."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from roomgeo.base.values import percent
from roomgeo.planning.plan import Plan
from roomgeo.radio.paths import Paths
from roomgeo.view import styles
from roomgeo.view.chosen_paths import RANGE_DB

# The first count of APs that passes each of these shares has its coverage written beside it.
_MILESTONES = (0.9, 0.99)
# So many markers would merge into a thick line, and so are left off.
_TOO_MANY_MARKERS = 40
# Per cent: no tick is higher than all of the floor, give or take a rounding error.
_HIGHEST_TICK = 100.0001

# Links differ in their strongest paths, so the profile of several reaches this many decibels further down.
_EXTRA_RANGE_DB = 20
# Decibels left free above and under the paths.
_MARGIN_DB = 5
# A profile is thinned to about so many dots, to stay quick to draw. From the second number on, the dots are small.
_MOST_DOTS = 20_000
_MANY_DOTS = 300


def draw_curve(ax: Axes, plan: Plan) -> None:
    """Draw coverage against the number of APs, with its ends and the first counts that pass 90% and 99% marked."""
    # The curve starts with all the existing APs, or else with one.
    first = min(max(len(plan.rules.existing), 1), len(plan.positions))
    counts = np.arange(first, len(plan.curve))
    shares = plan.curve[first:]
    marker_size = 4 if len(counts) < _TOO_MANY_MARKERS else 0
    ax.plot(counts, 100 * shares, color=styles.AP, marker="o", markersize=marker_size)

    # The last number goes above its point, and the others under the rising line.
    last = len(shares) - 1
    milestones = {int(np.argmax(shares >= share)) for share in _MILESTONES}
    for index in sorted({0, last} | milestones):
        offset = (0, 7) if index == last else (5, -11)
        align = "center" if index == last else "left"
        point = (counts[index], 100 * shares[index])
        ax.annotate(percent(float(shares[index])), point, offset, textcoords="offset points", size=8.5, ha=align)

    ax.set(xlabel="APs", ylabel="coverage (%)")
    ax.margins(0.1, 0.18)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    bottom, _ = ax.get_ylim()
    ax.set_yticks([tick for tick in ax.get_yticks() if bottom <= tick <= _HIGHEST_TICK])
    _finish(ax, "Coverage by number of APs")


def draw_profile(ax: Axes, paths: Paths) -> None:
    """Draw each path's gain against its delay: stems for one link, and dots for many."""
    link_count = paths.los.size
    top = paths.path_gain_db.max(initial=-np.inf)
    weakest = top - RANGE_DB
    if link_count > 1:
        weakest -= _EXTRA_RANGE_DB
    shown = np.flatnonzero(paths.path_gain_db > weakest)
    stride = 1 + len(shown) // _MOST_DOTS
    shown = shown[::stride]
    bottom = paths.path_gain_db[shown].min(initial=0) - _MARGIN_DB

    # The direct paths are drawn last, on top.
    dot_size = 18 if len(shown) < _MANY_DOTS else 2
    for bounces in reversed(range(len(styles.BOUNCES))):
        colour = styles.BOUNCES[bounces].colour
        group = shown[paths.bounces[shown] == bounces]
        delays = paths.delay_ns[group]
        gains = paths.path_gain_db[group]
        if link_count == 1:
            ax.vlines(delays, bottom, gains, colour, linewidth=1.2)
        ax.scatter(delays, gains, dot_size, colour, linewidths=0, zorder=3)

    gain_limits = (bottom, top + _MARGIN_DB) if len(shown) else None
    ax.set(xlabel="delay (ns)", ylabel="path gain (dB)", xlim=(0, None), ylim=gain_limits)
    _finish(ax, "Power-delay profile")


def _finish(ax: Axes, title: str) -> None:
    """Give a chart its title, a faint grid, and an open frame."""
    ax.set_title(title, size=10)
    ax.grid(alpha=0.25)
    ax.spines[["top", "right"]].set_visible(False)
