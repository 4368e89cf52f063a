"""The figures behind the layers of throughput, signal and SNR. A plan is traced once for all three."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

from roomgeo.base.values import Bools, Floats
from roomgeo.planning.plan import Plan
from roomgeo.planning.throughput import Throughput, throughput


@dataclass(frozen=True)
class LinkFigures:
    """The arrays of a `Throughput` without its plan, so that keeping them does not keep the plan alive.

    Attributes:
        linked: Shape (points,): whether the signal is strong enough for any rate.
        values: For each of the three layers, shape (points,): Mbit/s, dBm or dB.
        left_out: The same for the cells that need no service, if there are any.
    """

    linked: Bools
    values: dict[str, Floats]
    left_out: "LinkFigures | None"


LINK_LAYERS = ("throughput", "signal", "snr")
_OF_PLAN: WeakKeyDictionary[Plan, LinkFigures] = WeakKeyDictionary()


def link_figures(item: Plan | Throughput) -> LinkFigures:
    """The figures of a result, or those that `throughput` gives a plan by default, which are then kept with it."""
    if isinstance(item, Throughput):
        values = {"throughput": item.mbps, "signal": item.signal_dbm, "snr": item.snr_db}
        left_out = link_figures(item.left_out) if item.left_out else None
        return LinkFigures(item.ap >= 0, values, left_out)
    if item not in _OF_PLAN:
        _OF_PLAN[item] = link_figures(throughput(item))
    return _OF_PLAN[item]
