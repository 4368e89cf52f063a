"""Where one AP points its beam for each client, on the statistical channel and on the traced one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.radio import antenna
from roomgeo.radio.link_settings import LinkSettings
from roomgeo.radio.orientation import Arrays
from roomgeo.radio.saleh_valenzuela import REFLECTIVITIES, draw_clusters
from roomgeo.radio.tracer import Traced
from roomgeo.radio.vectors import unit
from roomgeo.sight.rays import Rays

# A path of this gain leaks a fiftieth of the noise at 10 dBm, even through the main lobe.
_FAINTEST_INTERFERENCE = 1e-12


@dataclass(frozen=True)
class Steered:
    """What one AP can do for each client, and where else its power goes.

    Attributes:
        beam: Shape (clients, 2): the beam for each client.
        received: Shape (clients,): the share of the power that then arrives.
        client: Shape (paths,): where each path ends.
        direction: Shape (paths, 2): along which it leaves the array.
        power: Shape (paths,): its gain between isotropic antennas.
    """

    beam: Floats
    received: Floats
    client: Ints
    direction: NDArray[np.float32]
    power: Floats


def statistical(
    rays: Rays, aps: Floats, clients: Floats, los: Bools, radio: LinkSettings, rng: np.random.Generator
) -> Iterator[Steered]:
    """One draw of each AP's channel. The beam lies along the strongest path, and all paths add through it."""
    reflectivity = REFLECTIVITIES[radio.reflectivity]
    for position, in_sight in zip(aps, los, strict=True):
        drawn = draw_clusters(rays, position, clients, in_sight, reflectivity, radio.clusters, rng)
        central_direction = drawn.direction[:, 0]

        # Aim along the strongest central ray.
        best = _strongest(drawn.client, drawn.power[:, 0])
        beam = np.zeros((len(clients), 2))
        beam[drawn.client[best]] = central_direction[best]

        # Every ray arrives through the pattern of that beam.
        shares = antenna.pattern(beam[drawn.client, None].astype(np.float32), drawn.direction.astype(np.float32))
        through_pattern = np.bincount(drawn.client, (shares * drawn.power).sum(axis=1), len(clients))
        received = antenna.peak_gain(beam) * through_pattern

        # From another AP's client, a cluster is far enough off the beam to count as one ray.
        yield Steered(beam, received, drawn.client, central_direction.astype(np.float32), drawn.power.sum(axis=1))


def along_best_path(traced: Traced, arrays: Arrays, ap: int, position: Floats, clients: int) -> Steered:
    """One AP's traced channel. The beam lies along the path that delivers most, and that path alone is the signal."""
    # Paths that leave behind the array carry nothing.
    direction, radiated = arrays.cosines(ap, unit(traced.turns[:, 0] - position))
    client = traced.link[radiated]
    direction = direction[radiated]
    power = traced.power[radiated]

    # The antenna's gain is costly, so find it only for the paths that it could make a client's best.
    most_power = np.zeros(clients)
    np.maximum.at(most_power, client, power)
    rivals = np.flatnonzero(power * antenna.MOST_GAIN >= most_power[client] * antenna.LEAST_GAIN)
    delivered = power[rivals] * antenna.peak_gain(direction[rivals])
    winners = _strongest(client[rivals], delivered)
    best = rivals[winners]

    beam = np.zeros((clients, 2))
    beam[client[best]] = direction[best]
    received = np.zeros(clients)
    received[client[best]] = delivered[winners]
    leaks = power > _FAINTEST_INTERFERENCE
    return Steered(beam, received, client[leaks].astype(np.int32), direction[leaks].astype(np.float32), power[leaks])


def _strongest(client: Ints, power: Floats) -> Ints:
    """The index of the strongest path of each client that has any."""
    order = np.lexsort((power, client))
    last_of_client = np.diff(client[order], append=-1) != 0
    return order[last_of_client]
