"""The names of a building's spaces, written on the map where they fit."""

import textwrap

import shapely
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties, findfont, get_font

from roomgeo.geometry.room import Room
from roomgeo.view import styles
from roomgeo.view.maps.ink import HALO, Order

# So many letters are taken to span the map's longer side. Among APs, a name is given more room.
_LETTERS_ACROSS = 75
_LETTERS_ACROSS_CROWDED = 50
# A name goes in the largest circle that its space holds. That is found to so many metres, which is close enough.
_CIRCLE_TOLERANCE = 0.05
# A name is left out if it takes more lines than this, or if a line is longer than so many radii of that circle.
_MOST_LINES = 3
_LONGEST_LINE = 2.3


def write_space_names(ax: Axes, room: Room, *, crowded: bool) -> None:
    """Name the spaces that have room for it, if the font has the letters. A map with APs on it is `crowded`."""
    font = get_font(findfont(FontProperties()))
    x0, y0, x1, y1 = room.floor.bounds
    letter_size = max(x1 - x0, y1 - y0) / (_LETTERS_ACROSS_CROWDED if crowded else _LETTERS_ACROSS)

    for name, region in room.spaces.items():
        # shapely gives the circle as a line from its centre to its rim.
        circle = shapely.maximum_inscribed_circle(region, _CIRCLE_TOLERANCE)
        radius = circle.length
        lines = _wrapped(name, radius, letter_size)
        has_letters = all(font.get_char_index(ord(character)) for character in name)
        if not lines or not has_letters:
            continue

        x, y = circle.coords[0]
        if crowded:
            # Move down from the middle, where the space's AP is likely to be.
            y -= max(radius - len(lines) * letter_size, 0)
        ax.text(
            x,
            y,
            "\n".join(lines),
            color=styles.INK,
            size=6.5,
            ha="center",
            va="center",
            zorder=Order.SPACE_NAMES,
            path_effects=HALO,
            parse_math=False,
            clip_on=True,
        )


def _wrapped(name: str, radius: float, letter_size: float) -> list[str]:
    """The lines of a name that is to fit a circle; none if it cannot. Both lengths are in metres."""
    letters_in_line = max(int(2 * radius / letter_size), 1)
    lines = textwrap.wrap(name, letters_in_line, break_long_words=False)
    too_wide = any(len(line) * letter_size > _LONGEST_LINE * radius for line in lines)
    if too_wide or len(lines) > _MOST_LINES:
        return []
    return lines
