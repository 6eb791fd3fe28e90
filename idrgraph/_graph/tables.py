"""The nodes of an order graph as a table in the user's labels."""

from collections.abc import Hashable
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from idrgraph._graph.display import as_pandas, row_labels
from idrgraph._graph.nodes import Nodes
from idrgraph._input import Labels
from idrgraph._support.arrays import starts_of

if TYPE_CHECKING:
    from pandas import DataFrame as DataFrame
else:
    DataFrame: TypeAlias = Any


def first_rows(nodes: Nodes) -> Any:
    """The first row of each node, counted among those that are present."""
    return np.unique(nodes.poset.node_of_row, return_index=True)[1]


def node_table(nodes: Nodes, labels: Labels | None, **more: Any) -> DataFrame:
    """`more` are further columns, with a value for each node."""
    import pandas as pd

    node_of_row, table = nodes.poset.node_of_row, nodes.ranking.table.take(first_rows(nodes))
    sizes = np.bincount(node_of_row)
    rows = row_labels(labels, nodes.user_rows[node_of_row.argsort(kind="stable")])
    own = {
        "n_rows": sizes,
        "weight": np.bincount(node_of_row, nodes.row_weights).astype(np.float64),
        "rows": [rows[a:b] for a, b in pairwise(starts_of(sizes).tolist())],
        **more,
    }
    covariates: dict[Hashable, Any] = {}
    for label, column in zip(table.labels, table.columns, strict=True):
        name = label if table.named else f"x{label}"
        while name in own or name in covariates or (name != label and name in table.labels):
            name = f"{name}_"
        covariates[name] = as_pandas(column)
    return pd.DataFrame(covariates | own, index=pd.RangeIndex(len(sizes), name="node"))
