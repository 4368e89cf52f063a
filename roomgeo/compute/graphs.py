"""The connected components of a graph, by *hooking and pointer jumping* (Shiloach and Vishkin) on whole arrays.

Every node starts as the root of its own tree. In each round, a root that has an edge to a lesser root is hooked under
it, and then the trees are flattened. When no edge joins two trees, each tree is a component.
"""

import numpy as np

from roomgeo.base.values import Ints


# scipy.sparse.csgraph.connected_components does the same job, but was slower on each graph that was tried. These are
# milliseconds of CPU with scipy 1.17, which include building its sparse matrix, but not renumbering its labels:
#
#     graph                        nodes      edges   here  scipy
#     floor cells of a scan       12,545     12,544    0.2    0.5
#     neighbours in a scan         6,152     18,969    0.3    0.5
#     a square grid            1,000,000  1,998,000     48     70
#     that grid, shuffled      1,000,000  1,998,000    150    369
#
# Importing it takes another 15 to 25 ms where other parts of scipy are loaded, and 160 ms where none is.
def components(first: Ints, second: Ints, count: int) -> Ints:
    """Shape (count,): for each node, the least node of its component. Edge i joins the nodes first[i] and second[i]."""
    parents: Ints = np.arange(count)
    while True:
        # From here on, the ends of an edge are roots. An edge within one tree has done its work.
        joining = first != second
        if not joining.any():
            return parents
        first = first[joining]
        second = second[joining]

        # Hook each root under the least root that it has an edge to.
        np.minimum.at(parents, np.maximum(first, second), np.minimum(first, second))
        parents = _flattened(parents)
        first = parents[first]
        second = parents[second]


def _flattened(parents: Ints) -> Ints:
    """The root of each node in a forest, given the parent of each. A root is its own parent."""
    while True:
        grandparents = parents[parents]
        if np.array_equal(grandparents, parents):
            return parents
        parents = grandparents
