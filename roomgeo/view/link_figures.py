"""The names of the layers that are drawn from the result of `throughput`."""

from roomgeo.view.layers import LINK_LAYERS

__all__ = ["LINK_LAYERS"]
