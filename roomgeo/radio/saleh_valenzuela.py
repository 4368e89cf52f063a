"""A Saleh-Valenzuela channel that respects the room (paper VII-A).

The direct ray follows Friis. Clusters arrive as a Poisson process; each is weakened by its reflection, its longer path
and the cluster decay. A cluster needs a surface that both ends see, which also gives its direction, so none comes
through a full wall. The channel is 2 GHz wide, so rays add in power.
"""

from dataclasses import dataclass

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.radio.materials import FREQUENCY_GHZ, LIGHT
from roomgeo.radio.vectors import unit
from roomgeo.sight.rays import Rays

WAVELENGTH = LIGHT / FREQUENCY_GHZ
# The paper's mean reflection coefficients, and the standard deviation of a cluster's own about them.
REFLECTIVITIES = {"low": 0.35, "medium": 0.6, "high": 0.85}
_REFLECTIVITY_SPREAD = 0.1

# The measured figures that the paper's authors use. Row 0 holds without line of sight, and row 1 with it.
_CLUSTER_DECAY_NS = np.array([21.1, 22.3])
_CLUSTERS_PER_NS = np.array([0.037, 0.047])
# In these, column 0 is for the rays before a cluster's central one, and column 1 for those after it.
_RAY_DECAY_NS = np.array([(3.9, 4.5), (4.0, 5.4)])
_RAY_GAP_NS = np.array([(0.7, 1.2), (0.5, 0.5)])
_K_FACTOR = 10 ** (np.array([(3.3, 8.9), (11.5, 8.4)]) / 10)
_SIDE_RAYS = (2, 3)
_RAYS = 1 + sum(_SIDE_RAYS)
# Assumed, since the paper gives none: how far a cluster's rays stray from its direction.
_RAY_SPREAD = np.radians(5)

# Surface spots that an AP lights, and how many of them each client tries. More find rarer ways, and cost more rays.
_SPOTS = 256
_TRIES = 16
# Metres: how far the AP looks for a spot, which is beyond any usable link.
_FARTHEST_SPOT = 200
# Metres: a nearer surface is the one that the AP is mounted on.
_NEAREST_SPOT = 0.05
# Metres that a spot stops short of its surface, so that it is not seen from behind.
_SPOT_STANDOFF = 0.02
# Metres: a shorter link counts as this long, since Friis's formula grows without bound.
_SHORTEST_LINK = 0.1


@dataclass(frozen=True)
class Clusters:
    """The paths from one AP to its clients. Directions are x and y cosines; powers are shares of that sent.

    Attributes:
        client: Shape (n,): where each path ends. A path is the direct ray or a cluster.
        direction: Shape (n, 6, 2): of its rays, the central one first.
        power: Shape (n, 6): of its rays, between isotropic antennas.
    """

    client: Ints
    direction: Floats
    power: Floats


def friis(metres: Floats) -> Floats:
    """The share of power received in free space; nearer than 10 cm counts as 10 cm."""
    return (WAVELENGTH / (4 * np.pi * np.maximum(metres, _SHORTEST_LINK))) ** 2


def draw_clusters(
    rays: Rays, ap: Floats, clients: Floats, los: Bools, reflectivity: float, clusters: float, rng: np.random.Generator
) -> Clusters:
    """One draw of the channel to each client (m, 3), given which are in line of sight and the mean of `clusters`."""
    direct = _direct_rays(ap, clients, los)
    reflected = _reflected_clusters(rays, ap, clients, los, reflectivity, clusters, rng)
    return Clusters(
        client=np.concatenate([direct.client, reflected.client]),
        direction=np.concatenate([direct.direction, reflected.direction]),
        power=np.concatenate([direct.power, reflected.power]),
    )


def _direct_rays(ap: Floats, clients: Floats, los: Bools) -> Clusters:
    """A path to each client in line of sight, with all its power in the central ray."""
    lines = clients[los] - ap
    power = np.zeros((len(lines), _RAYS))
    power[:, 0] = friis(np.linalg.norm(lines, axis=1))
    direction = np.repeat(unit(lines)[:, None, :2], _RAYS, axis=1)
    return Clusters(np.flatnonzero(los), direction, power)


def _reflected_clusters(
    rays: Rays, ap: Floats, clients: Floats, los: Bools, reflectivity: float, clusters: float, rng: np.random.Generator
) -> Clusters:
    """A Poisson number of clusters for each client that sees some spot which the AP lights."""
    spots, ways = _lit_spots(rays, ap, clients, rng)
    counts = rng.poisson(clusters, len(clients))
    counts[~np.isfinite(ways).any(axis=1)] = 0
    client = np.repeat(np.arange(len(clients)), counts)
    sight = los[client].astype(int)

    # A client's clusters arrive one after another, with exponential gaps. One running sum serves all clients.
    arrivals = np.cumsum(rng.exponential(1 / _CLUSTERS_PER_NS[sight]))
    first_cluster = np.cumsum(counts) - counts
    delay = arrivals - np.concatenate([[0], arrivals])[first_cluster[client]]

    # None is shorter than the shortest way over a spot. Each comes from the spot whose way is nearest its length.
    distance = np.linalg.norm(clients - ap, axis=1)[client]
    length = np.maximum(distance + LIGHT * delay, ways[client].min(axis=1))
    spot = spots[client, np.abs(ways[client] - length[:, None]).argmin(axis=1)]

    # The power of each cluster, shared out among its rays.
    reflection = rng.normal(reflectivity, _REFLECTIVITY_SPREAD, len(client)).clip(0, 1)
    decay = np.exp(-(length - distance) / LIGHT / _CLUSTER_DECAY_NS[sight])
    total = friis(length) * reflection**2 * decay
    power = _ray_powers(sight, rng)
    power *= (total / power.sum(axis=1))[:, None]

    # All rays but the central one stray a little.
    strays = rng.normal(0, _RAY_SPREAD, (len(client), _RAYS, 3))
    strays[:, 0] = 0
    direction = unit(unit(spot - ap)[:, None] + strays)
    return Clusters(client, direction[..., :2], power)


def _ray_powers(sight: Ints, rng: np.random.Generator) -> Floats:
    """Shape (clusters, 6): the power of each ray over that of the central one. `sight` is 1 with line of sight."""
    powers = [np.ones((len(sight), 1))]
    for side, count in enumerate(_SIDE_RAYS):
        gaps = rng.exponential(_RAY_GAP_NS[sight, side, None], (len(sight), count))
        decay = np.exp(-np.cumsum(gaps, axis=1) / _RAY_DECAY_NS[sight, side, None])
        powers.append(decay / _K_FACTOR[sight, side, None])
    return np.concatenate(powers, axis=1)


def _lit_spots(rays: Rays, ap: Floats, clients: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """For each client, some spots (clients, tries, 3) that the AP lights, and the way (clients, tries) over each.

    A way is in metres, and infinite if the client cannot see the spot.
    """
    # Cast rays from the AP into the half space below it.
    aims = unit(rng.normal(size=(_SPOTS, 3)))
    aims[:, 2] = -np.abs(aims[:, 2])
    runs = rays.distance(np.tile(ap, (_SPOTS, 1)), ap + _FARTHEST_SPOT * aims)
    lit = np.flatnonzero(np.isfinite(runs) & (runs > _NEAREST_SPOT))
    if not len(lit):
        return np.zeros((len(clients), 1, 3)), np.full((len(clients), 1), np.inf)

    # Each client looks at a few of the spots where they land.
    tried = lit[rng.integers(0, len(lit), (len(clients), _TRIES))]
    spots = ap + aims[tried] * (runs[tried, None] - _SPOT_STANDOFF)
    seen = rays.clear(np.repeat(clients, _TRIES, axis=0), spots.reshape(-1, 3)).reshape(tried.shape)
    ways = runs[tried] + np.linalg.norm(spots - clients[:, None], axis=2)
    return spots, np.where(seen, ways, np.inf)
