"""802.11ad rates, and the UDP goodput that the MAC's timing leaves of each.

The SNR thresholds, for 1% loss of 7,650-byte frames, are derived from the BER tables of the ns-3 802.11ad model
(Assasa and others, github.com/wigig-tools/wigig-module) and are good to 0.3 dB.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats, Ints


class Scheme(NamedTuple):
    """A modulation and coding scheme (MCS): its bits a symbol, its code rate, and the least SNR at which it holds."""

    bits: int
    code_rate: float
    snr_db: float


class Choice(NamedTuple):
    """For each of some links, its MCS or NO_LINK, and its goodput in Mbit/s."""

    mcs: Ints
    mbps: Floats


# For single carrier and for OFDM, each MCS by its number. MCS 1 sends every bit twice; 13 and 14 spread theirs.
SCHEMES = {
    "sc": {
        1: Scheme(1, 1 / 4, -1.6),
        2: Scheme(1, 1 / 2, 0.7),
        3: Scheme(1, 5 / 8, 2.1),
        4: Scheme(1, 3 / 4, 3.4),
        5: Scheme(1, 13 / 16, 4.4),
        6: Scheme(2, 1 / 2, 3.6),
        7: Scheme(2, 5 / 8, 5.1),
        8: Scheme(2, 3 / 4, 6.5),
        9: Scheme(2, 13 / 16, 7.4),
        10: Scheme(4, 1 / 2, 9.4),
        11: Scheme(4, 5 / 8, 11.2),
        12: Scheme(4, 3 / 4, 12.7),
    },
    "ofdm": {
        13: Scheme(1, 1 / 2, 0.5),
        14: Scheme(1, 5 / 8, 2.1),
        15: Scheme(2, 1 / 2, 3.4),
        16: Scheme(2, 5 / 8, 5.3),
        17: Scheme(2, 3 / 4, 6.3),
        18: Scheme(4, 1 / 2, 9.4),
        19: Scheme(4, 5 / 8, 11.2),
        20: Scheme(4, 3 / 4, 13.1),
        21: Scheme(4, 13 / 16, 14.0),
        22: Scheme(6, 5 / 8, 16.6),
        23: Scheme(6, 3 / 4, 18.9),
        24: Scheme(6, 13 / 16, 19.8),
    },
}
NO_LINK = -1

# The MAC's timing, in nanoseconds. The backoff is drawn evenly from 0 to 15 slots.
_SIFS = 3000
_SLOT = 5000
_AIFS = 18_000
_MEAN_BACKOFF = 15 / 2 * _SLOT
_BLOCK_ACK = 3090
_LONGEST_BURST = 2e6

# Five UDP payloads and their headers make one unit. A burst holds up to 64 of them, and 262,143 bytes.
_PAYLOAD_BYTES = 5 * 1472
_UNIT_BYTES = 7652
_MOST_UNITS = min(64, 262_143 // _UNIT_BYTES)

# Both PHYs send a preamble, a header, and then codewords. Times are in nanoseconds.
_PREAMBLE = 1891
_CODEWORD_BITS = 672
# A single carrier sends blocks of data symbols, with a guard interval before each block and after the last.
_SC_HEADER = 582
_SC_DATA_SYMBOLS = 448
_SC_GUARD_SYMBOLS = 64
_SC_SYMBOLS_PER_NS = 1.76
# OFDM sends on many subcarriers at once. Its header takes one symbol.
_OFDM_SYMBOL = 242
_OFDM_SUBCARRIERS = 336


@cache
def goodput(phy: str, mcs: int) -> float:
    """Mbit/s of a lone, saturated link: bursts as long as allowed, each after a backoff and before a block ack."""
    units = max(count for count in range(1, _MOST_UNITS + 1) if _airtime(phy, mcs, count) <= _LONGEST_BURST)
    cycle = _AIFS + _MEAN_BACKOFF + _airtime(phy, mcs, units) + _SIFS + _BLOCK_ACK
    # One byte a nanosecond is 8,000 Mbit/s.
    return 8e3 * _PAYLOAD_BYTES * units / cycle


def _airtime(phy: str, mcs: int, units: int) -> float:
    """Nanoseconds that a burst of so many units is on the air."""
    scheme = SCHEMES[phy][mcs]
    codewords = math.ceil(8 * units * _UNIT_BYTES / (_CODEWORD_BITS * scheme.code_rate))
    coded_bits = _CODEWORD_BITS * codewords
    if phy == "sc":
        blocks = math.ceil(coded_bits / (_SC_DATA_SYMBOLS * scheme.bits))
        symbols = (_SC_DATA_SYMBOLS + _SC_GUARD_SYMBOLS) * blocks + _SC_GUARD_SYMBOLS
        return _PREAMBLE + _SC_HEADER + symbols / _SC_SYMBOLS_PER_NS
    symbols = math.ceil(coded_bits / (_OFDM_SUBCARRIERS * scheme.bits))
    return _PREAMBLE + _OFDM_SYMBOL * (1 + symbols)


def choose(phy: str, snr_db: Floats) -> Choice:
    """The fastest MCS that each SNR passes, and its goodput; NO_LINK and 0 if there is none."""
    # The steps by which the rate rises with the SNR. An MCS that needs more than a faster one is never chosen.
    thresholds = [-math.inf]
    schemes = [NO_LINK]
    speeds = [0.0]
    for mcs, scheme in sorted(SCHEMES[phy].items(), key=lambda item: item[1].snr_db):
        if goodput(phy, mcs) > speeds[-1]:
            thresholds.append(scheme.snr_db)
            schemes.append(mcs)
            speeds.append(goodput(phy, mcs))
    step = np.searchsorted(thresholds, snr_db, "right") - 1
    return Choice(np.array(schemes)[step], np.array(speeds)[step])


def snr_for(mbps: float, phy: str = "sc") -> float:
    """The least SNR in dB at which a lone client gets this rate."""
    enough = [scheme.snr_db for mcs, scheme in SCHEMES[phy].items() if goodput(phy, mcs) >= mbps]
    if not enough:
        most = math.floor(goodput(phy, max(SCHEMES[phy])))
        raise RoomgeoError(f"min_mbps is {mbps:g}, and the fastest rate of 802.11ad gives {most:,} Mbit/s. Lower it.")
    return min(enough)
