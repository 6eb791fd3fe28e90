"""Reading a user's directed graph, in any of its forms."""

import sys
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from itertools import chain, count
from typing import Any

import numpy as np

from idrgraph._input import read_table
from idrgraph._input.labels import is_missing, plain
from idrgraph._input.libraries import is_a
from idrgraph._support.arrays import Indices
from idrgraph._support.limits import limits, past_limit

_UNDIRECTED_VIEWS = ("EdgeView", "EdgeDataView", "MultiEdgeView", "MultiEdgeDataView")
_FORMS = (
    "Pass a networkx.DiGraph, a list of (lower, upper) pairs of labels, or a square SciPy sparse "
    "matrix"
)


def read_digraph(digraph: Any) -> tuple[list[Hashable], Indices]:
    """The labels, and the edges as pairs of their numbers."""
    # A package that has not been imported cannot have made the graph.
    networkx, sparse = sys.modules.get("networkx"), sys.modules.get("scipy.sparse")
    if networkx and isinstance(digraph, networkx.Graph):
        if not digraph.is_directed():
            raise TypeError(f"digraph must be directed, not a {type(digraph).__name__}. {_FORMS}.")
        return _numbered(digraph, list(chain.from_iterable(digraph.edges())))
    if is_a(digraph, "networkx.classes.reportviews", *_UNDIRECTED_VIEWS):
        raise TypeError(f"digraph holds the edges of an undirected graph. {_FORMS}.")
    if sparse and sparse.issparse(digraph):
        return _from_matrix(digraph)
    if hasattr(digraph, "shape") and len(digraph.shape) != 1:
        ends = _ends_of_table(digraph)
    # NetworkX's view of edges is both a set and a mapping.
    elif isinstance(digraph, Set) or (
        isinstance(digraph, Iterable) and not isinstance(digraph, str | bytes | Mapping)
    ):
        ends = _ends_of_list(list(digraph))
    else:
        raise TypeError(
            f"digraph must be a directed graph, not {type(digraph).__name__}. {_FORMS}."
        )
    return _numbered((), ends)


def _numbered(nodes: Iterable[Hashable], ends: list[Hashable]) -> tuple[list[Hashable], Indices]:
    """Labels are numbered in order of first appearance: among the nodes, and then the ends."""
    numbers_left = count()
    number_of = defaultdict(numbers_left.__next__, zip(nodes, numbers_left, strict=False))
    numbers = np.fromiter(map(number_of.__getitem__, ends), np.int32, len(ends))
    _check_size(len(number_of), len(ends) // 2)
    own = number_of if _are_plain(number_of) else map(plain, number_of)
    return list(own), numbers.reshape(-1, 2)


def _are_plain(labels: Iterable[Hashable]) -> bool:
    return set(map(type, labels)) <= {str, int}


def _ends_of_list(edges: list[Any]) -> list[Hashable]:
    # The usual list is checked as a whole, several times sooner than edge by edge.
    is_paired = set(map(type, edges)) <= {tuple, list} and set(map(len, edges)) == {2}
    if is_paired and _are_plain(ends := list(chain.from_iterable(edges))):
        return ends
    return [end for row, edge in enumerate(edges) for end in _ends_of(edge, row)]


def _ends_of(edge: Any, row: int) -> tuple[Hashable, Hashable]:
    is_list = isinstance(edge, tuple | list | np.ndarray | Sequence)
    if not is_list or isinstance(edge, str | bytes) or len(edge) != 2:
        raise TypeError(f"Edge {row} of digraph is {edge!r}, which is not a pair. {_FORMS}.")
    return _label(edge[0], row), _label(edge[1], row)


def _label(end: Any, row: int) -> Hashable:
    if type(end) in (str, int):
        return end  # type: ignore[no-any-return]
    if is_missing(end):
        raise ValueError(
            f"Edge {row} of digraph has a missing label. Drop the edge, or give the other label "
            "at both ends to keep it in the graph."
        )
    try:
        hash(end)
    except TypeError:
        raise TypeError(
            f"Edge {row} of digraph has the label {end!r}, which cannot be hashed. Use text, "
            "numbers or tuples of those."
        ) from None
    return plain(end)


def _ends_of_table(edges: Any) -> list[Hashable]:
    if len(edges.shape) != 2 or edges.shape[1] != 2:
        raise ValueError(
            f"digraph has the shape {edges.shape}, but a table of edges has two columns: lower "
            "and upper. Pass an adjacency matrix as scipy.sparse.csr_array(matrix)."
        )
    lower, upper = (
        map(column.categories.__getitem__, column.values.tolist())
        for column in (column.coded() for column in read_table(edges, "digraph").columns)
    )
    return list(chain.from_iterable(zip(lower, upper, strict=True)))


def _from_matrix(matrix: Any) -> tuple[list[Hashable], Indices]:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"digraph is a sparse matrix of shape {matrix.shape}. It must be square, with a row "
            "and a column for each label."
        )
    _check_size(matrix.shape[0], matrix.nnz)
    entries = matrix.tocsr(copy=True)
    entries.sum_duplicates()
    entries = entries.tocoo()
    edges = np.stack([entries.row, entries.col], axis=1).astype(np.int32)
    if (missing := np.isnan(entries.data)).any():
        raise ValueError(
            f"digraph has NaN at {edges[missing.argmax()].tolist()}. Put 1 there for an edge, or "
            "0 for none."
        )
    return list(range(matrix.shape[0])), edges[entries.data != 0]


def _check_size(labels: int, edges: int) -> None:
    if labels > limits.max_rows:
        raise past_limit("max_rows", f"digraph has {labels:,} labels", "Use a smaller graph")
    if edges > limits.max_edges:
        raise past_limit("max_edges", f"digraph has {edges:,} edges", "Drop the redundant ones")
