"""`throughput`: the rates that a plan gives."""

from __future__ import annotations

import reprlib
from dataclasses import dataclass, replace

import numpy as np

from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.interrupts import interruptible
from roomgeo.base.values import Bools, Floats, Ints, frozen, percent, whole
from roomgeo.planning.figures import service_of
from roomgeo.planning.plan import Plan
from roomgeo.planning.rates import Channel, Rates
from roomgeo.radio.link_settings import NOISE_DBM, LinkSettings

CHANNELS = ("traced", "saleh-valenzuela")


@dataclass(frozen=True, eq=False, repr=False)
class Throughput:
    """The rates of a plan, as `throughput` returns them. Each array has one value for each of `plan.points`.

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

    Example:
        >>> import roomgeo as rg
        >>> plan = rg.evaluate(rg.Room.rectangle(8, 6), [(4, 3)], clients=[(4, 3), (7, 5)])
        >>> rates = rg.throughput(plan)
        >>> rates.ap.tolist(), rates.los.tolist()
        ([0, 0], [True, True])
    """

    plan: Plan
    ap: Ints
    los: Bools
    snr_db: Floats
    sinr_db: Floats
    mcs: Ints
    mbps: Floats
    notes: tuple[str, ...]
    left_out: Throughput | None = None

    @property
    def signal_dbm(self) -> Floats:
        """The power that each point receives from the strongest AP, in dBm; minus infinity where nothing arrives."""
        return frozen(self.snr_db + NOISE_DBM)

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
    reflectivity: str | None = None,
    clusters: float | None = None,
    phy: str = "sc",
    power_dbm: float = 10.0,
    interference: bool = True,
    shared: bool | None = None,
    seed: int = 0,
    channel: str | None = None,
    aims: str | None = None,
) -> Throughput:
    """Find the SNR, the MCS and the Mbit/s at each point of a plan, by a link-level model of 802.11ad.

    Args:
        plan: The plan. If it has clutter, its points are shared out among sampled rooms.
        reflectivity: For the statistical channel, "low", "medium" or "high": mean reflection coefficients of 0.35,
            0.6 and 0.85. None is "medium".
        clusters: For the same, the mean number of reflected clusters on a link. None is 2; the paper also uses 4.
        phy: "sc" for single carrier, MCS 1 to 12, or "ofdm", MCS 13 to 24.
        power_dbm: Each AP's transmit power.
        interference: Whether the other APs transmit at the same time on the same channel.
        shared: Whether an AP's points share its airtime equally. None means yes for known clients, and no for
            cells, which then show what a lone client would get.
        seed: For the clutter, the statistical channel, and random aims.
        channel: "traced" follows the room's own paths; "saleh-valenzuela" is the paper's statistical model. None is
            traced unless `reflectivity` or `clusters` is given.
        aims: Where interfering APs aim. "even" spreads their beams evenly over their own points, in the same slots
            for every client. "random" draws nine slots for each client, which speckles a map. None is even on the
            traced channel, and random on the statistical one, which is itself drawn anew for each client.

    Returns:
        The figures of each point, such as `mbps` and `snr_db`. Print them for a summary, or hand them to `plot`.

    Raises:
        RoomgeoError: If a value is out of range, if an option belongs to the other channel, or if the plan has too
            many links to work out.

    Example:
        >>> import roomgeo as rg
        >>> plan = rg.evaluate(rg.Room.rectangle(8, 6), [(4, 3)], clients=[(4, 3), (7, 5)])
        >>> rates = rg.throughput(plan, shared=False)
        >>> rates.mcs.tolist(), rates.mbps.round().tolist()
        ([12, 12], [3889.0, 3889.0])
    """
    if not isinstance(plan, Plan):
        raise RoomgeoError(f"throughput takes a Plan, not {reprlib.repr(plan)}. Get one from place or evaluate.")
    channel = _checked_channel(channel, reflectivity, clusters)
    usual = LinkSettings()
    settings = LinkSettings(
        reflectivity=usual.reflectivity if reflectivity is None else reflectivity,
        clusters=usual.clusters if clusters is None else clusters,
        phy=phy,
        power_dbm=power_dbm,
        interference=interference,
        shared=plan.client_height is None if shared is None else shared,
        aims=usual.aims if aims is None else aims,
    )
    rng = np.random.default_rng(whole(seed, "seed", least=0))

    chosen, notes = _channel_that_fits(plan, channel, settings)
    if aims is None and not chosen.tracer:
        chosen = Channel(replace(settings, aims="random"))
    rates = chosen.rates(plan, rng)
    result = _result(plan, rates, notes)
    if not plan.left_out:
        return result

    # No AP aims at a cell that needs no service, so those meet the same beams as their neighbours.
    unshared = replace(chosen, settings=replace(chosen.settings, shared=False))
    left_out = unshared.rates(plan.left_out, rng, rates.reception.schedule)
    return replace(result, left_out=_result(plan.left_out, left_out))


def _checked_channel(channel: str | None, reflectivity: str | None, clusters: float | None) -> str | None:
    """The channel that the user named, or that their options imply; None if they leave it open."""
    if channel is not None and (not isinstance(channel, str) or channel not in CHANNELS):
        raise unknown("channel", channel, CHANNELS)
    if reflectivity is None and clusters is None:
        return channel
    if channel == "traced":
        option = "clusters" if reflectivity is None else "reflectivity"
        raise RoomgeoError(
            f"{option} belongs to the statistical channel, and the traced one takes the room's materials. "
            "Leave it out, and use room.with_materials."
        )
    return "saleh-valenzuela"


def _channel_that_fits(plan: Plan, name: str | None, settings: LinkSettings) -> tuple[Channel, tuple[str, ...]]:
    """The channel of this name. With none it is the traced one; for too large a plan, the other with a note."""
    statistical = Channel(settings)
    channel = statistical if name == "saleh-valenzuela" else Channel.traced(plan, settings)
    refusal = channel.refusal(plan)
    if not refusal:
        return channel, ()
    # A plan that was made on the traced channel must be judged on it.
    if name or service_of(plan).is_traced or statistical.refusal(plan):
        raise RoomgeoError(refusal)
    return statistical, (f"These rates are from the statistical channel, since {refusal}",)


def _result(plan: Plan, rates: Rates, first_notes: tuple[str, ...] = ()) -> Throughput:
    """The rates in the read-only form that users get."""
    reception = rates.reception
    return Throughput(
        plan=plan,
        ap=frozen(reception.ap),
        los=frozen(reception.los),
        snr_db=frozen(reception.snr_db),
        sinr_db=frozen(reception.sinr_db),
        mcs=frozen(reception.mcs),
        mbps=frozen(reception.mbps),
        notes=first_notes + rates.notes,
    )
