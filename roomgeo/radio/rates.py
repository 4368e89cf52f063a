"""802.11ad rates, and the UDP goodput that the MAC's timing leaves of each.

The SNR thresholds, for 1% loss of 7,650-byte frames, are derived from the BER tables of the ns-3 802.11ad model
(Assasa and others, github.com/wigig-tools/wigig-module) and are good to 0.3 dB.
"""

import math
from functools import cache

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats, Ints

# For each MCS: bits a symbol, code rate, and threshold in dB. MCS 1 sends every bit twice; 13 and 14 spread theirs.
SCHEMES = {
    "sc": {
        1: (1, 1 / 4, -1.6), 2: (1, 1 / 2, 0.7), 3: (1, 5 / 8, 2.1), 4: (1, 3 / 4, 3.4), 5: (1, 13 / 16, 4.4),
        6: (2, 1 / 2, 3.6), 7: (2, 5 / 8, 5.1), 8: (2, 3 / 4, 6.5), 9: (2, 13 / 16, 7.4),
        10: (4, 1 / 2, 9.4), 11: (4, 5 / 8, 11.2), 12: (4, 3 / 4, 12.7),
    },
    "ofdm": {
        13: (1, 1 / 2, 0.5), 14: (1, 5 / 8, 2.1), 15: (2, 1 / 2, 3.4), 16: (2, 5 / 8, 5.3), 17: (2, 3 / 4, 6.3),
        18: (4, 1 / 2, 9.4), 19: (4, 5 / 8, 11.2), 20: (4, 3 / 4, 13.1), 21: (4, 13 / 16, 14.0),
        22: (6, 5 / 8, 16.6), 23: (6, 3 / 4, 18.9), 24: (6, 13 / 16, 19.8),
    },
}  # fmt: skip
NO_LINK = -1

# Nanoseconds.
_SIFS, _SLOT, _AIFS, _BLOCK_ACK, _PREAMBLE, _LONGEST_BURST = 3000, 5000, 18_000, 3090, 1891, 2e6
_MEAN_BACKOFF = 15 / 2 * _SLOT
# Five UDP payloads and their headers make one unit. A burst holds up to 64 of them, and 262,143 bytes.
_PAYLOAD_BYTES, _UNIT_BYTES = 5 * 1472, 7652
_MOST_UNITS = min(64, 262_143 // _UNIT_BYTES)


@cache
def goodput(phy: str, mcs: int) -> float:
    """Mbit/s of a lone, saturated link: bursts as long as allowed, each after a backoff and before a block ack."""
    bits, rate, _ = SCHEMES[phy][mcs]

    def airtime(units: int) -> float:
        coded = 672 * math.ceil(8 * units * _UNIT_BYTES / (672 * rate))
        if phy == "sc":
            return _PREAMBLE + 582 + (512 * math.ceil(coded / (448 * bits)) + 64) / 1.76
        return _PREAMBLE + 242 + 242 * math.ceil(coded / (336 * bits))

    units = max(count for count in range(1, _MOST_UNITS + 1) if airtime(count) <= _LONGEST_BURST)
    return 8e3 * _PAYLOAD_BYTES * units / (_AIFS + _MEAN_BACKOFF + airtime(units) + _SIFS + _BLOCK_ACK)


def choose(phy: str, snr_db: Floats) -> tuple[Ints, Floats]:
    """The fastest MCS that each SNR passes, and its goodput; NO_LINK and 0 if there is none."""
    steps = [(-math.inf, NO_LINK, 0.0)]
    for threshold, mcs in sorted((scheme[2], mcs) for mcs, scheme in SCHEMES[phy].items()):
        if goodput(phy, mcs) > steps[-1][2]:
            steps.append((threshold, mcs, goodput(phy, mcs)))
    thresholds, schemes, speeds = map(np.array, zip(*steps, strict=True))
    step = np.searchsorted(thresholds, snr_db, "right") - 1
    return schemes[step], speeds[step]


def snr_for(mbps: float, phy: str = "sc") -> float:
    """The least SNR in dB at which a lone client gets this rate."""
    enough = [scheme[2] for mcs, scheme in SCHEMES[phy].items() if goodput(phy, mcs) >= mbps]
    if not enough:
        most = math.floor(goodput(phy, max(SCHEMES[phy])))
        raise RoomgeoError(f"min_mbps is {mbps:g}, and the fastest rate of 802.11ad gives {most:,} Mbit/s. Lower it.")
    return min(enough)
