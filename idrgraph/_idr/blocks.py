"""The blocks of a fit: the sets of nodes that it pools at one threshold."""

import numpy as np

from idrgraph._forecast.rounding import merged
from idrgraph._graph import Nodes
from idrgraph._support.arrays import Floats, Offsets


def block_of_node(nodes: Nodes, probabilities: Floats) -> Offsets:
    """A block is a connected set of nodes with one probability. The highest has the number 0."""
    from scipy.sparse import coo_array, csgraph

    values, size = merged(probabilities), nodes.poset.size
    if nodes.poset.is_chain:
        return np.append(0, values[1:] != values[:-1]).cumsum()
    lower, upper = nodes.edges[values[nodes.edges[:, 0]] == values[nodes.edges[:, 1]]].T
    ties = coo_array((np.ones(len(lower)), (lower, upper)), shape=(size, size))
    _, block = csgraph.connected_components(ties, directed=False)
    first = np.unique(block, return_index=True)[1]
    return np.asarray(np.lexsort((first, -values[first])).argsort()[block])
