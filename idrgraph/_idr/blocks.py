"""The blocks of a fit: the sets of nodes that it pools at one threshold."""

import numpy as np

from idrgraph._forecast.rounding import merged
from idrgraph._graph import Nodes
from idrgraph._graph.hubs import Skeleton
from idrgraph._support.arrays import Floats, Offsets


def block_of_node(nodes: Nodes, probabilities: Floats) -> Offsets:
    """A block is a connected set of nodes with one probability. The highest has the number 0."""
    values = merged(probabilities)
    if nodes.poset.is_chain:
        return np.append(0, values[1:] != values[:-1]).cumsum()
    block = Skeleton(nodes).connected(values)
    first = np.unique(block, return_index=True)[1]
    return np.asarray(np.lexsort((first, -values[first])).argsort()[block])
