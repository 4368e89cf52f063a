"""Traced paths in pictures: rays in the room, and the power-delay profile."""

from typing import Any

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.radio.paths import Paths
from roomgeo.view import styles
from roomgeo.view.scene import shapes
from roomgeo.view.scene.shapes import ColouredMesh

# Rays that a picture can bear, and decibels under the strongest path at which one is no longer worth drawing.
_MOST_RAYS, _MOST_DOTS, _RANGE = 40, 20_000, 60


def strongest(paths: Paths, most: int = _MOST_RAYS) -> Ints:
    """The indices of the paths to draw: the strongest few of each link, or of some links if there are many."""
    links = np.unique(paths.link)
    links = links[np.linspace(0, len(links) - 1, min(len(links), most // 3)).astype(int)]
    chosen = [np.empty(0, np.int64)]
    for start, stop in np.searchsorted(paths.link, np.column_stack([links, links + 1])):
        gains = paths.path_gain_db[start:stop]
        order = np.argsort(-gains, kind="stable")[: min(most // len(links), 14)]
        chosen.append(start + order[gains[order] > gains.max() - _RANGE])
    return np.concatenate(chosen)


def polylines(paths: Paths, chosen: Ints) -> list[tuple[Floats, str, float]]:
    """Each path's points, its colour, and a weight from 0.2 to 1 that follows its power."""
    starts, ends = paths.a.reshape(-1, 3)[paths.link[chosen]], paths.b.reshape(-1, 3)[paths.link[chosen]]
    gains = paths.path_gain_db[chosen]
    weights = np.clip(1 + (gains - gains.max(initial=-np.inf)) / 40, 0.2, 1)
    return [
        (
            np.vstack([a, paths.corners[index, : paths.bounces[index]], b]),
            styles.BOUNCES[paths.bounces[index]][1],
            weight,
        )
        for index, a, b, weight in zip(chosen, starts, ends, weights.tolist(), strict=True)
    ]


def ray_shapes(paths: Paths, chosen: Ints, size: float) -> list[ColouredMesh]:
    """Rods, thicker for more power, with a bead at each bounce."""
    parts = []
    for points, colour, weight in polylines(paths, chosen):
        parts.append(shapes.lines(np.stack([points[:-1], points[1:]], axis=1), weight * size / 3.5, colour))
        parts.append(shapes.balls(points[1:-1], (0.2 + 0.3 * weight) * size, colour))
    return parts


def ends_of(paths: Paths, chosen: Ints) -> tuple[Floats, Floats]:
    """The different starts and ends of the links that are drawn."""
    links = np.unique(paths.link[chosen]) if paths.los.size > _MOST_RAYS else slice(None)
    return np.unique(paths.a.reshape(-1, 3)[links], axis=0), np.unique(paths.b.reshape(-1, 3)[links], axis=0)


def draw_rays(ax: Any, paths: Paths) -> None:
    """On a floor map."""
    for points, colour, weight in polylines(paths, chosen := strongest(paths)):
        ax.plot(*points[:, :2].T, color=colour, linewidth=2.2 * weight, alpha=0.5 + weight / 2, zorder=5 + weight / 2)
    for spots, marker, colour in zip(ends_of(paths, chosen), "o^", styles.ENDS.values(), strict=True):
        ax.scatter(*spots[:, :2].T, 80, colour, marker=marker, edgecolors="white", zorder=6, clip_on=False)


def draw_profile(ax: Any, paths: Paths) -> None:
    """Each path's gain against its delay: stems for one link, and dots for many."""
    top = paths.path_gain_db.max(initial=-np.inf)
    shown = np.flatnonzero(paths.path_gain_db > top - _RANGE - 20 * (paths.los.size > 1))
    shown = shown[:: 1 + len(shown) // _MOST_DOTS]
    bottom = paths.path_gain_db[shown].min(initial=0) - 5
    for bounces, (_, colour) in reversed(list(enumerate(styles.BOUNCES))):
        own = shown[paths.bounces[shown] == bounces]
        if paths.los.size == 1:
            ax.vlines(paths.delay_ns[own], bottom, paths.path_gain_db[own], colour, linewidth=1.2)
        ax.scatter(
            paths.delay_ns[own], paths.path_gain_db[own], 18 if len(shown) < 300 else 2, colour, linewidths=0, zorder=3
        )
    ax.set(xlabel="delay (ns)", ylabel="path gain (dB)", xlim=(0, None), ylim=(bottom, top + 5) if len(shown) else None)
    ax.set_title("Power-delay profile", size=10)
    ax.grid(alpha=0.25)
    ax.spines[["top", "right"]].set_visible(False)
