"""What a picture shows: its `Subject`, and the layers by which the points of a plan can be coloured.

Each layer is declared once, in `DECLARED`. The map, the 3D scene, their legends, the explorer's menu, the command's
--layer and the arrays of `to_pyvista` all follow from that.
"""

import reprlib
from dataclasses import dataclass
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np

from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.values import Floats
from roomgeo.geometry.room import Room
from roomgeo.planning import summary
from roomgeo.planning.figures import service_of
from roomgeo.planning.plan import Plan
from roomgeo.planning.throughput import Throughput, throughput
from roomgeo.radio.paths import Paths
from roomgeo.view.colouring import NO_SERVICE, Classes, Layer, LinkLayer, PlanLayer
from roomgeo.view.styles import SERVED, SHADOW

Drawable = Room | Plan | Throughput | Paths

# The classes of the shadow layer that follow NO_SERVICE.
SERVED_CLASS = 1
UNREACHABLE_CLASS = 2

# Six classes in order, from no service to the best.
_RAMP = (SHADOW, "#3b528b", "#2a788e", "#22a884", "#7ad151", "#e9ec6a")
_COUNT_COLOURS = (SHADOW, "#4f7fb8", "#3fb0a6", "#8fd175", "#dfe86a", "#fff8c9")
_AP_COLOURS = (
    *("#88ccee", "#ddcc77", "#44aa99", "#cc6677", "#bbcc33"),
    *("#aa88dd", "#ee9966", "#99ddcc", "#6699cc", "#ffbbcc"),
)
# Among clutter, a point is shown as served if its chance of service is at least this: more often than not.
_EVEN_CHANCE = 0.5
# The edges between the colours of signal and of SNR. They span what matters to 802.11ad: the single-carrier rates need
# an SNR of -1.6 to 12.7 dB, which is a signal of -72 to -58 dBm, and OFDM up to 7 dB more.
_SIGNAL_EDGES_DBM = (-65, -60, -55, -50)
_SNR_EDGES_DB = (5, 10, 15, 20)


def _by_shadow(plan: Plan) -> Classes:
    """Two classes, unserved and served, in the words that suit the plan's rules."""
    rules = plan.rules
    if plan.clutter:
        labels = ("more often in shadow", "more often served")
    elif rules.redundancy > 1:
        labels = (f"under {rules.redundancy} APs", "served")
    else:
        unserved = service_of(plan).terms.unserved
        labels = (unserved[0].lower() + unserved[1:], "served")
    return Classes(labels, (SHADOW, SERVED), np.where(plan.covered >= _EVEN_CHANCE, SERVED_CLASS, NO_SERVICE))


def _by_count(plan: Plan) -> Classes:
    """A class for each number of APs in view. Among clutter that number is a mean, and is rounded."""
    labels = ("none", "1 AP", "2 APs", "3 APs", "4 APs", "5 or more")
    counts = np.minimum(plan.in_view, len(labels) - 1)
    return Classes(labels, _COUNT_COLOURS, np.rint(counts).astype(int))


def _by_ap(plan: Plan) -> Classes:
    """A class for each serving AP. When the colours run out, they are used again in turn."""
    period = len(_AP_COLOURS)
    labels = ["none"]
    for number in range(1, period + 1):
        is_shared = number + period <= len(plan.positions)
        labels.append(f"AP {number}, {number + period}, …" if is_shared else f"AP {number}")
    of_point = np.where(plan.serving < 0, NO_SERVICE, plan.serving % period + 1)
    return Classes(labels, (SHADOW, *_AP_COLOURS), of_point)


def _by_chance(plan: Plan) -> Classes:
    """Bands of the chance of line of sight."""
    labels = ("under 50%", "50 to 80%", "80 to 90%", "90 to 95%", "95 to 98%", "98% or more")
    edges = (0.5, 0.8, 0.9, 0.95, 0.98)
    return Classes(labels, _RAMP, np.digitize(plan.covered, edges))


def _by_rate(rates: Throughput) -> Classes:
    """Bands of throughput, after a class for no throughput at all."""
    labels = ("no link", "under 1 Gbit/s", "1 to 2 Gbit/s", "2 to 3 Gbit/s", "3 to 3.5 Gbit/s", "3.5 Gbit/s or more")
    edges_mbps = (1e-9, 1000, 2000, 3000, 3500)
    return Classes(labels, _RAMP, np.digitize(rates.mbps, edges_mbps))


def _in_bands(rates: Throughput, values: Floats, edges: tuple[float, float, float, float], unit: str) -> Classes:
    """Five bands of `values` (points,), after a class for the points whose signal is too weak for any rate."""
    between = [f"{low} to {high} {unit}" for low, high in pairwise(edges)]
    labels = ["no link", f"under {edges[0]} {unit}", *between, f"{edges[-1]} {unit} or more"]
    labels = [label.replace("-", "\N{MINUS SIGN}") for label in labels]
    has_link = rates.ap >= 0
    return Classes(labels, _RAMP, np.where(has_link, 1 + np.digitize(values, edges), NO_SERVICE))


DECLARED: tuple[PlanLayer | LinkLayer, ...] = (
    PlanLayer("shadow", "Shadow", values=lambda plan: plan.covered < _EVEN_CHANCE, classify=_by_shadow),
    PlanLayer("in_view", "APs in view", values=lambda plan: plan.in_view, classify=_by_count),
    PlanLayer("serving", "Serving AP", values=lambda plan: plan.serving, classify=_by_ap),
    PlanLayer("chance", "Chance of line of sight", values=lambda plan: plan.covered.astype(float), classify=_by_chance),
    LinkLayer("throughput", "Throughput", values=lambda rates: rates.mbps, classify=_by_rate),
    LinkLayer(
        "signal",
        "Signal",
        values=lambda rates: rates.signal_dbm,
        classify=lambda rates: _in_bands(rates, rates.signal_dbm, _SIGNAL_EDGES_DBM, "dBm"),
    ),
    LinkLayer(
        "snr",
        "SNR",
        values=lambda rates: rates.snr_db,
        classify=lambda rates: _in_bands(rates, rates.snr_db, _SNR_EDGES_DB, "dB"),
    ),
)

# By name: every layer's title, and the declarations of each kind.
LAYERS = {layer.name: layer.title for layer in DECLARED}
PLAN_LAYERS = {layer.name: layer for layer in DECLARED if isinstance(layer, PlanLayer)}
LINK_LAYERS = {layer.name: layer for layer in DECLARED if isinstance(layer, LinkLayer)}

# Tracing is slow, so all link layers of a plan are made at once. They hold no plan, and so do not keep theirs alive.
_TRACED: WeakKeyDictionary[Plan, dict[str, Layer]] = WeakKeyDictionary()


def plan_of(result: Plan | Throughput) -> Plan:
    """A plan itself, or the plan whose rates these are."""
    return result if isinstance(result, Plan) else result.plan


def default_layer(result: Plan | Throughput) -> str:
    """The name of the layer that is shown when none is asked for."""
    if isinstance(result, Throughput):
        return "throughput"
    return "chance" if result.clutter else "shadow"


def layer_of(result: Plan | Throughput, name: str) -> Layer:
    """The layer of this name. For a link layer, a plan is traced with the defaults of `throughput`."""
    if name in PLAN_LAYERS:
        return PLAN_LAYERS[name].of(plan_of(result))
    if isinstance(result, Throughput):
        return LINK_LAYERS[name].of(result)
    if result not in _TRACED:
        rates = throughput(result)
        _TRACED[result] = {layer.name: layer.of(rates) for layer in LINK_LAYERS.values()}
    return _TRACED[result][name]


def check_drawable(item: object) -> None:
    """Refuse what is not a room, a plan or a result."""
    if not isinstance(item, Drawable):
        raise RoomgeoError(f"can draw a Room, a Plan, or the result of throughput or trace, not {reprlib.repr(item)}.")


@dataclass(frozen=True)
class Subject:
    """A room, and perhaps a plan in it with one of its layers, or some traced paths."""

    room: Room
    plan: Plan | None = None
    layer: Layer | None = None
    paths: Paths | None = None

    @classmethod
    def of(cls, item: Drawable, layer: str | None = None) -> "Subject":
        """The subject for what a user asks to see, with the layer that suits it unless one is named."""
        check_drawable(item)
        if layer is not None and (not isinstance(layer, str) or layer not in LAYERS):
            raise unknown("layer", layer, LAYERS)
        if isinstance(item, Plan | Throughput):
            plan = plan_of(item)
            return cls(plan.room, plan, layer_of(item, layer or default_layer(item)))
        if layer:
            raise RoomgeoError(f'the layer "{layer}" needs a plan, and this is none. Get one from place or evaluate.')
        if isinstance(item, Paths):
            return cls(item.room, paths=item)
        return cls(item)

    @property
    def shows_shadow(self) -> bool:
        """Whether its layer is the shadow layer."""
        return self.layer is not None and self.layer.name == "shadow"

    @property
    def sharp(self) -> bool:
        """Whether the shadow is drawn as it truly lies, and not cell by cell."""
        return bool(self.plan and self.shows_shadow and self.plan.sharp)

    @property
    def title(self) -> str:
        """One line that sums up the paths, the plan or the room."""
        if self.paths:
            first_sentence, _, _ = repr(self.paths).partition(".\n")
            return first_sentence.removesuffix(".")
        if self.plan:
            return summary.headline(self.plan)
        return repr(self.room)

    @property
    def caption(self) -> str:
        """What the colours stand for, such as "Shadow at 1 m". It is empty without a plan."""
        if not self.plan or not self.layer:
            return ""
        is_by_rate = self.shows_shadow and service_of(self.plan).is_traced
        quantity = "Service" if is_by_rate else LAYERS[self.layer.name]
        if self.plan.client_height is None:
            return f"{quantity} at each client"
        heights = " to ".join(f"{height:g}" for height in np.atleast_1d(self.plan.client_height))
        return f"{quantity} at {heights} m"
