"""`throughput`."""

import reprlib
from dataclasses import dataclass, replace

import numpy as np

from roomgeo.clutter.scatter import Scatter
from roomgeo.compute.bits import unpack
from roomgeo.errors import RoomgeoError
from roomgeo.interrupts import interruptible
from roomgeo.planning.plan import Plan
from roomgeo.planning.summary import too_long
from roomgeo.radio.network import Radio, serve
from roomgeo.sight.rays import rays_for
from roomgeo.values import Bools, Floats, Ints, frozen, percent, whole

_MOST_LINKS = 3e7


@dataclass(frozen=True, eq=False, repr=False)
class Throughput:
    """One seeded draw of the channel. Each array has one value for each of `plan.points`.

    Attributes:
        plan: The plan.
        ap: The index of the AP with the strongest signal, or -1 if it is too weak for any rate.
        los: Whether that AP is in line of sight.
        snr_db: Its signal over noise; minus infinity where nothing arrives.
        sinr_db: The same with the other APs' interference, in the median time slot.
        mcs: The modulation and coding scheme in that slot, or -1 for none.
        mbps: Downlink UDP goodput in Mbit/s, averaged over the slots.
        notes: What else the user should know.
        left_out: The same for `plan.left_out`, which maps colour too.
    """

    plan: Plan
    ap: Ints
    los: Bools
    snr_db: Floats
    sinr_db: Floats
    mcs: Ints
    mbps: Floats
    notes: tuple[str, ...]
    left_out: "Throughput | None" = None

    def __repr__(self) -> str:
        low, median = np.quantile(self.mbps, [0.05, 0.5])
        figures = (
            f"Throughput: mean {self.mbps.mean():,.0f} Mbit/s, median {median:,.0f}, 5th percentile {low:,.0f}; "
            f"{percent(float(np.mean(self.mbps >= 1000)))} of points get 1 Gbit/s or more, "
            f"{percent(float(np.mean(self.mbps == 0)))} no link."
        )
        return "\n".join([figures, *self.notes])


@interruptible()
def throughput(
    plan: Plan,
    *,
    reflectivity: str = "medium",
    clusters: float = 2,
    phy: str = "sc",
    power_dbm: float = 10.0,
    interference: bool = True,
    shared: bool | None = None,
    seed: int = 0,
) -> Throughput:
    """SNR, MCS and Mbit/s at each point of a plan, by a link-level model of 802.11ad.

    Args:
        plan: The plan. If it has clutter, its points are shared out among sampled rooms.
        reflectivity: "low", "medium" or "high": mean reflection coefficients of 0.35, 0.6 and 0.85.
        clusters: The mean number of reflected clusters on a link; the paper uses 2 or 4.
        phy: "sc" for single carrier, MCS 1 to 12, or "ofdm", MCS 13 to 24.
        power_dbm: Each AP's transmit power.
        interference: Whether the other APs transmit at the same time on the same channel.
        shared: Whether an AP's points share its airtime equally. None means yes for known clients, and no for
            cells, which then show what a lone client would get.
        seed: For the channel and the clutter.
    """
    if not isinstance(plan, Plan):
        raise RoomgeoError(f"throughput takes a Plan, not {reprlib.repr(plan)}. Get one from place or evaluate.")
    radio = Radio(
        reflectivity, clusters, phy, power_dbm, interference, plan.client_height is None if shared is None else shared
    )
    if (links := len(plan.points) * len(plan.positions)) * (1 + clusters) / 3 > _MOST_LINKS:
        raise RoomgeoError(f"this plan has {links:,} links, too many to trace. Evaluate it on a coarser grid first.")
    rng = np.random.default_rng(whole(seed, "seed", least=0))
    rates = _rates(plan, radio, rng)
    return replace(rates, left_out=_rates(plan.left_out, replace(radio, shared=False), rng) if plan.left_out else None)


def _rates(plan: Plan, radio: Radio, rng: np.random.Generator) -> Throughput:
    rays, points = rays_for(plan.room), np.array(plan.points)
    if isinstance(plan.client_height, tuple):
        points[:, 2] = plan.room.floor_at(points) + rng.uniform(*plan.client_height, len(points))
    los = unpack(rays.fan(plan.positions, points), len(points))
    if plan.clutter:
        for group in np.array_split(rng.permutation(len(points)), min(len(points), 100)):
            waiting = group
            for _ in range(8):  # a client that falls inside an obstacle moves on to the next room
                scatter = Scatter(plan.clutter, plan.room, rng)
                held = scatter.holds(points[waiting])
                free, waiting = waiting[~held], waiting[held]
                los[:, free] &= unpack(scatter.cast(plan.positions, points[free]), len(free))
                if not len(waiting):
                    break
            los[:, waiting] = False
    service = serve(rays, plan.positions, points, los, radio, rng)
    arrays = {name: frozen(array) for name, array in vars(service).items()}
    return Throughput(plan, **arrays, notes=too_long(plan, radio.reach))
