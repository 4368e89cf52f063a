"""What a picture shows, and in which colours. Colour-blind readers can tell them all apart."""

import reprlib
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.polygons import Region, areas_of
from roomgeo.base.values import Floats, Ints
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import Room, structure_of
from roomgeo.planning import summary
from roomgeo.planning.plan import Plan
from roomgeo.planning.throughput import Throughput
from roomgeo.radio.paths import Paths
from roomgeo.view.link_figures import LINK_LAYERS, LinkFigures, link_figures
from roomgeo.view.styles import BOUNCES, ENDS, legend_of

LAYERS = {
    "shadow": "Shadow",
    "in_view": "APs in view",
    "serving": "Serving AP",
    "chance": "Chance of line of sight",
    "throughput": "Throughput",
    "signal": "Signal",
    "snr": "SNR",
}
SERVED, SHADOW, UNREACHABLE = "#d6ebe4", "#33286b", "#e0559b"
# Laid thinly over a scan's own floor, this reads as SERVED.
TINT = "#a5e8d0"
AP, EXISTING = "#d55e00", "#0072b2"
LEFT_OUT = "#a79fcf"
KEEP_OUT, ZONE = "#b3261e", "#007a5e"
_RAMP = ("#3b528b", "#2a788e", "#22a884", "#7ad151", "#e9ec6a")
_BY_AP = ("#88ccee", "#ddcc77", "#44aa99", "#cc6677", "#bbcc33", "#aa88dd", "#ee9966", "#99ddcc", "#6699cc", "#ffbbcc")
# The unit of each layer in decibels, and the edges between its colours. They span what matters to 802.11ad: the
# single-carrier rates need an SNR of -1.6 to 12.7 dB, which is a signal of -72 to -58 dBm, and OFDM up to 7 dB more.
_DECIBEL_BANDS = {"signal": ("dBm", (-65, -60, -55, -50)), "snr": ("dB", (5, 10, 15, 20))}
Drawable = Room | Plan | Throughput | Paths


@dataclass(frozen=True)
class Layer:
    """Each of the `points` falls in one of the `classes`, which are (label, colour)."""

    name: str
    classes: tuple[tuple[str, str], ...]
    of_point: Ints
    points: Floats

    @property
    def colours(self) -> Floats:
        """Shape (points, 3), from 0 to 1."""
        return np.array([rgb(colour) for _, colour in self.classes])[self.of_point]


@dataclass(frozen=True)
class Subject:
    """A room, and perhaps a plan in it with one of its layers, or some traced paths."""

    room: Room
    plan: Plan | None = None
    layer: Layer | None = None
    paths: Paths | None = None

    @classmethod
    def of(cls, item: Drawable, layer: str | None = None) -> "Subject":
        """With the layer that suits the item, unless one is named."""
        check_drawable(item)
        if layer is not None and (not isinstance(layer, str) or layer not in LAYERS):
            raise unknown("layer", layer, LAYERS)
        if isinstance(item, Room | Paths):
            if layer:
                raise RoomgeoError(
                    f'the layer "{layer}" needs a plan, and this is none. Get one from place or evaluate.'
                )
            return cls(item) if isinstance(item, Room) else cls(item.room, paths=item)
        plan = item if isinstance(item, Plan) else item.plan
        name = layer or ("throughput" if plan is not item else "chance" if plan.clutter else "shadow")
        if name in LINK_LAYERS:
            figures = link_figures(item)
            own = _by_link(name, plan, figures)
            rest = _by_link(name, plan.left_out, figures.left_out) if plan.left_out and figures.left_out else None
        else:
            paint = {"shadow": _by_shadow, "in_view": _by_count, "serving": _by_ap, "chance": _by_chance}[name]
            own = paint(plan)
            rest = paint(plan.left_out) if plan.left_out else None
        return cls(plan.room, plan, _joined(own, rest, plan) if rest else own)

    @property
    def sharp(self) -> bool:
        """Whether the shadow is drawn as it truly lies, and not cell by cell."""
        return bool(self.plan and self.layer and self.layer.name == "shadow" and self.plan.sharp)

    @property
    def title(self) -> str:
        """One line."""
        if self.paths:
            return repr(self.paths).partition(".\n")[0].removesuffix(".")
        return summary.headline(self.plan) if self.plan else repr(self.room)

    @property
    def caption(self) -> str:
        """What the colours stand for."""
        if not self.plan or not self.layer:
            return ""
        height = self.plan.client_height
        where = "each client" if height is None else " to ".join(f"{part:g}" for part in np.atleast_1d(height)) + " m"
        by_rate = self.layer.name == "shadow" and self.plan.rules.min_mbps
        return f"{'Service' if by_rate else LAYERS[self.layer.name]} at {where}"

    @property
    def legend(self) -> list[tuple[str, str]]:
        """(label, colour) of all that is drawn in 3D."""
        return self.entries(on_map=False)

    def entries(self, *, on_map: bool) -> list[tuple[str, str]]:
        """The same, there or on the map."""
        shown = set(np.unique(self.layer.of_point).tolist()) if self.layer else set()
        shown |= {0} if self.sharp and self.plan and self.plan.shadow and not self.plan.unreachable_area else set()
        entries = [self.layer.classes[index] for index in sorted(shown)] if self.layer else []
        entries += [*ENDS.items(), *BOUNCES] if self.paths else []
        rules = self.plan.rules if self.plan else self.room.rules
        present: dict[tuple[str, str], object] = {
            ("AP", AP): self.plan and len(self.plan.positions) > len(rules.existing),
            ("existing AP", EXISTING): self.plan and rules.existing,
            **dict.fromkeys(legend_of(structure_of(self.room), on_map), True),
            ("keep out", KEEP_OUT): rules.keep_out,
            ("zone", ZONE): rules.zones,
        }
        return entries + [entry for entry, shown in present.items() if shown]


def check_drawable(item: object) -> None:
    """Refuse what is not a room, a plan or a result."""
    if not isinstance(item, Drawable):
        raise RoomgeoError(f"can draw a Room, a Plan, or the result of throughput or trace, not {reprlib.repr(item)}.")


def rgb(colour: str) -> Floats:
    """From "#rrggbb", as three shares."""
    return np.frombuffer(bytes.fromhex(colour[1:]), np.uint8) / 255


def _layer(name: str, plan: Plan, classes: list[tuple[str, str]], of_point: Ints) -> Layer:
    """The first class is for points with no service; those that are unreachable are set apart."""
    apart = np.where(~plan.reachable & (of_point == 0), len(classes), of_point)
    return Layer(name, (*classes, ("unreachable", UNREACHABLE)), apart, plan.points)


def _joined(own: Layer, left_out: Layer, plan: Plan) -> Layer:
    """With the cells that need no service. Where those get none, they are paler than shadow."""
    points = np.concatenate([own.points, left_out.points])
    of_point = np.concatenate([own.of_point, np.where(left_out.of_point == 0, len(own.classes), left_out.of_point)])
    order = np.argsort(Grid.over(plan.room.floor.bounds, plan.grid).index(points), kind="stable")
    return Layer(own.name, (*own.classes, ("left out, unserved", LEFT_OUT)), of_point[order], points[order])


def _by_shadow(plan: Plan) -> Layer:
    if plan.clutter:
        labels = ("more often in shadow", "more often served")
    else:
        lacking = f"under {plan.rules.min_mbps:g} Mbit/s" if plan.rules.min_mbps else "shadow"
        labels = (lacking if plan.rules.redundancy == 1 else f"under {plan.rules.redundancy} APs", "served")
    return _layer("shadow", plan, list(zip(labels, (SHADOW, SERVED), strict=True)), (plan.covered >= 0.5).astype(int))


def _by_count(plan: Plan) -> Layer:
    labels = ("1 AP", "2 APs", "3 APs", "4 APs", "5 or more")
    classes = [("none", SHADOW), *zip(labels, ("#4f7fb8", "#3fb0a6", "#8fd175", "#dfe86a", "#fff8c9"), strict=True)]
    return _layer("in_view", plan, classes, np.rint(np.minimum(plan.in_view, 5)).astype(int))


def _by_ap(plan: Plan) -> Layer:
    count, most = len(plan.positions), len(_BY_AP)
    labels = [f"AP {index + 1}" + f", {index + most + 1}, …" * (index + most < count) for index in range(most)]
    classes = [("none", SHADOW), *zip(labels, _BY_AP, strict=True)]
    return _layer("serving", plan, classes, np.where(plan.serving < 0, 0, plan.serving % most + 1))


def _by_chance(plan: Plan) -> Layer:
    labels = ("under 50%", "50 to 80%", "80 to 90%", "90 to 95%", "95 to 98%", "98% or more")
    bins = np.digitize(plan.covered, (0.5, 0.8, 0.9, 0.95, 0.98))
    return _layer("chance", plan, list(zip(labels, (SHADOW, *_RAMP), strict=True)), bins)


def _by_link(name: str, plan: Plan, figures: LinkFigures) -> Layer:
    """One of the layers that come from `throughput`."""
    if name == "throughput":
        return _by_rate(plan, figures.values[name])
    unit, edges = _DECIBEL_BANDS[name]
    between = [f"{low} to {high} {unit}" for low, high in pairwise(edges)]
    labels = ["no link", f"under {edges[0]} {unit}", *between, f"{edges[-1]} {unit} or more"]
    labels = [label.replace("-", "\N{MINUS SIGN}") for label in labels]
    bins = np.where(figures.linked, 1 + np.digitize(figures.values[name], edges), 0)
    return _layer(name, plan, list(zip(labels, (SHADOW, *_RAMP), strict=True)), bins)


def _by_rate(plan: Plan, mbps: Floats) -> Layer:
    labels = ("no link", "under 1 Gbit/s", "1 to 2 Gbit/s", "2 to 3 Gbit/s", "3 to 3.5 Gbit/s", "3.5 Gbit/s or more")
    bins = np.digitize(mbps, (1e-9, 1000, 2000, 3000, 3500))
    return _layer("throughput", plan, list(zip(labels, (SHADOW, *_RAMP), strict=True)), bins)


def sharp_patches(plan: Plan) -> list[tuple[Region, float, str]]:
    """The floor that is served, in shadow and unreachable, as regions with their z and colour; later ones on top."""
    beyond = plan.cells_where(~plan.reachable).buffer(plan.grid / 2, join_style="mitre")
    patches = [(region, z, SERVED) for region, z in plan.floor_shadows.needed]
    patches += [(areas_of(region.difference(beyond)), z, SHADOW) for region, z in plan.shadow_patches]
    patches += [(areas_of(region.intersection(beyond)), z, UNREACHABLE) for region, z in plan.shadow_patches]
    return [patch for patch in patches if not patch[0].is_empty]


def legend_html(subject: Subject) -> str:
    """The caption and a swatch for each colour."""
    swatch = "display:inline-block;width:.9em;height:.9em;margin:0 .3em -.1em 1em;border:1px solid #999;background:"
    entries = (
        f'<span style="white-space:nowrap"><span style="{swatch}{colour}"></span>{label}</span>'
        for label, colour in subject.legend
    )
    return " ".join([subject.caption + ":" * bool(subject.caption), *entries])
