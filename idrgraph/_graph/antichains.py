"""Antichains, chains, and how the width grows with the sample."""

from typing import NamedTuple

import numpy as np

from idrgraph._core import antichains as native
from idrgraph._graph.hubs import Skeleton
from idrgraph._graph.nodes import Nodes
from idrgraph._saving import pickled_as
from idrgraph._support.arrays import Floats, Indices, rows_by_group
from idrgraph._support.options import Seed, read_seed

_SIZES = 5  # Each is twice the one before.
_LEAST_SIZE = 4
_MOST_SIZE = 2**14
_MOST_DRAWS = 8


@pickled_as("width growth")
class WidthGrowth(NamedTuple):
    """The mean width of subsamples of each size, and the slope of its logarithm.

    IDR is consistent if the width grows like ``n ** exponent`` with an exponent below 1.

    Attributes
    ----------
    sizes, widths : ndarray of shape (k,)
        The rows in the subsamples, and their mean widths.
    exponent : float
        The slope of the logarithm of the width against that of the size.
    """

    sizes: Indices
    widths: Floats
    exponent: float


def width_growth(nodes: Nodes, seed: Seed) -> WidthGrowth:
    generator = read_seed(seed)
    sizes = min(nodes.n_rows, _MOST_SIZE) // 2 ** np.arange(_SIZES, dtype=np.int32)[::-1]
    sizes = sizes[sizes >= _LEAST_SIZE]
    if len(sizes) < 2:
        raise ValueError(
            f"The growth of the width needs {2 * _LEAST_SIZE} rows or more, but X has "
            f"{nodes.n_rows}. Use width() instead."
        )

    def width(size: int) -> int:
        return nodes.width_of(generator.choice(nodes.n_rows, size, replace=False))

    draws = np.minimum(sizes[-1] // sizes, _MOST_DRAWS)
    widths = np.array(
        [np.mean([width(n) for _ in range(k)]) for n, k in zip(sizes, draws, strict=True)]
    )
    return WidthGrowth(sizes, widths, float(np.polyfit(np.log(sizes), np.log(widths), 1)[0]))


def layer_of_node(nodes: Nodes) -> Indices:
    if nodes.poset.is_chain:
        return np.arange(nodes.poset.size, dtype=np.int32)
    if not nodes.has_edges and len(nodes.ranking.ranks) <= 3 and not nodes.ranking.graphs:
        return native.layers_in_space(nodes.poset)
    return Skeleton(nodes).layers() if nodes.has_large_hubs else native.layers(nodes.dag)


def longest_chain(nodes: Nodes) -> Indices:
    layer = layer_of_node(nodes)
    if nodes.poset.is_chain:
        return layer
    start, lower = nodes.dag.predecessors
    chain = [int(layer.argmax())]
    for _ in range(layer.max()):
        below = lower[start[chain[-1]] : start[chain[-1] + 1]]
        chain.append(below[layer[below].argmax()])
    return np.array(chain[::-1], dtype=np.int32)


def components(nodes: Nodes) -> list[Indices]:
    labels = Skeleton(nodes).connected(np.zeros(nodes.poset.size))
    return sorted(rows_by_group(labels).values(), key=len, reverse=True)
