"""From line of sight to Mbit/s: a link-level model of 802.11ad, not a packet simulation."""
