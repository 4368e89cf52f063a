"""A Saleh-Valenzuela channel that respects the room (paper VII-A).

The direct ray follows Friis. Clusters arrive as a Poisson process; each is weakened by its reflection, its longer path
and the cluster decay. A cluster needs a surface that both ends see, which also gives its direction, so none comes
through a full wall. The channel is 2 GHz wide, so rays add in power.
"""

from dataclasses import dataclass

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.radio.materials import FREQUENCY_GHZ, LIGHT
from roomgeo.radio.paths import unit
from roomgeo.sight.rays import Rays

WAVELENGTH = LIGHT / FREQUENCY_GHZ
REFLECTIVITIES = {"low": 0.35, "medium": 0.6, "high": 0.85}
_REFLECTIVITY_SPREAD = 0.1

# The measured figures that the paper's authors use. Rows are without and with line of sight; times in nanoseconds.
_CLUSTER_DECAY, _CLUSTER_RATE = np.array([21.1, 22.3]), np.array([0.037, 0.047])
# Columns are rays before and after the central one.
_RAY_DECAY, _RAY_GAP = np.array([(3.9, 4.5), (4.0, 5.4)]), np.array([(0.7, 1.2), (0.5, 0.5)])
_K_FACTOR = 10 ** (np.array([(3.3, 8.9), (11.5, 8.4)]) / 10)
_SIDE_RAYS = (2, 3)
# Assumed, since the paper gives none: how far a cluster's rays stray from its direction.
_RAY_SPREAD = np.radians(5)
# Surface spots that an AP lights, and how many of them each client tries.
_SPOTS, _TRIES = 256, 16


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
    return (WAVELENGTH / (4 * np.pi * np.maximum(metres, 0.1))) ** 2


def draw_clusters(
    rays: Rays, ap: Floats, clients: Floats, los: Bools, reflectivity: float, clusters: float, rng: np.random.Generator
) -> Clusters:
    """One draw of the channel to each client (m, 3), given which are in line of sight."""
    distance = np.linalg.norm(clients - ap, axis=1)
    spots, lengths = _bounces(rays, ap, clients, rng)
    counts = rng.poisson(clusters, len(clients)) * np.isfinite(lengths).any(axis=1)
    client = np.repeat(np.arange(len(clients)), counts)
    state = los[client].astype(int)
    waits = np.cumsum(rng.exponential(1 / _CLUSTER_RATE[state]))
    delay = waits - np.concatenate([[0], waits])[(np.cumsum(counts) - counts)[client]]
    length = np.maximum(distance[client] + LIGHT * delay, lengths[client].min(axis=1))
    spot = spots[client, np.abs(lengths[client] - length[:, None]).argmin(axis=1)]
    reflection = rng.normal(reflectivity, _REFLECTIVITY_SPREAD, len(client)).clip(0, 1)
    total = friis(length) * reflection**2 * np.exp(-(length - distance[client]) / LIGHT / _CLUSTER_DECAY[state])

    shares = [np.ones((len(client), 1))]
    for side, count in enumerate(_SIDE_RAYS):
        times = np.cumsum(rng.exponential(_RAY_GAP[state, side, None], (len(client), count)), axis=1)
        shares.append(np.exp(-times / _RAY_DECAY[state, side, None]) / _K_FACTOR[state, side, None])
    power = np.concatenate(shares, axis=1)
    power *= (total / power.sum(axis=1))[:, None]
    strays = rng.normal(0, _RAY_SPREAD, (*power.shape, 3)) * (np.arange(power.shape[1]) > 0)[:, None]

    direct = np.zeros((los.sum(), power.shape[1]))
    direct[:, 0] = friis(distance[los])
    straight = np.repeat(unit(clients[los] - ap)[:, None], power.shape[1], axis=1)
    directions = np.concatenate([straight, unit(unit(spot - ap)[:, None] + strays)])[..., :2]
    return Clusters(np.concatenate([np.flatnonzero(los), client]), directions, np.concatenate([direct, power]))


def _bounces(rays: Rays, ap: Floats, clients: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """For each client, some spots that the AP lights, and the way over each; infinite if the client cannot see it."""
    aims = unit(rng.normal(size=(_SPOTS, 3)))
    aims[:, 2] = -np.abs(aims[:, 2])
    runs = rays.distance(np.tile(ap, (_SPOTS, 1)), ap + 200 * aims)
    # Stop short of the surface, so that the spot is not seen from behind it.
    lit = np.flatnonzero(np.isfinite(runs) & (runs > 0.05))
    if not len(lit):
        return np.zeros((len(clients), 1, 3)), np.full((len(clients), 1), np.inf)
    tried = lit[rng.integers(0, len(lit), (len(clients), _TRIES))]
    spots = ap + aims[tried] * (runs[tried, None] - 0.02)
    seen = rays.clear(np.repeat(clients, _TRIES, axis=0), spots.reshape(-1, 3)).reshape(tried.shape)
    return spots, np.where(seen, runs[tried] + np.linalg.norm(spots - clients[:, None], axis=2), np.inf)
