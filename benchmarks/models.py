"""Coverings, clutter and the link model."""

from collections.abc import Iterator
from functools import partial

import roomgeo as rg
from benchmarks.measure import Row, timed
from tests.rooms import furnished


def rows() -> Iterator[Row]:
    """In 12 x 8 m unless another room is named."""
    room = rg.Room.rectangle(12, 8)
    rg.place(room, 3, method="covering")
    for name, shape, count in (("", room, 10), ("", room, 30), (" in a U", rg.Room.u_shape(15, 10, (7, 6)), 30)):
        seconds, plan = timed(partial(rg.place, shape, count, method="covering"))
        yield (
            f"`covering`, {count} APs{name}",
            seconds,
            f"radius {rg.paper.covering_radius(shape, plan.positions):.3f} m",
        )
    options = {"clutter": rg.Clutter(0.3), "client_height": (0.3, 1.5)}
    rg.place(room, 2, grid=1, samples=24, **options)
    (seconds, best), covering = (
        timed(partial(rg.place, room, 4, **options)),
        rg.place(room, 4, method="covering", **options),
    )
    yield (
        "`best`, 4 APs, density 0.3",
        seconds,
        f"{1 - best.coverage:.2%} blocked; `covering` {1 - covering.coverage:.2%}",
    )
    plan = rg.place(furnished(20, 0, rg.Room.rectangle(13, 8.5)), 4)
    for channel in ("traced", "saleh-valenzuela"):
        seconds = timed(partial(rg.throughput, plan, channel=channel), 5)[0]
        yield f"`throughput`, 4 APs, {channel}", seconds, f"{len(plan.points):,} points"
