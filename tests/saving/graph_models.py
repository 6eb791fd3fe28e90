"""Models under `FromGraph`, from data that no random generator can change.

Run as a script with a folder, this writes them as fixtures. Those in from-graph-1 are of format 1.
"""

import json
import pickle
import sys
from pathlib import Path

import networkx as nx
import numpy as np

import idrgraph as ig

SIZE = 60
ROWS = np.arange(90)
LABELS = ROWS * 17 % 43 * 7 % SIZE  # Some labels have no row.
Y = (ROWS * 7 % 11 + LABELS // 8) / 2
TABLE = np.c_[ROWS * 5 % 3, LABELS, ROWS * 13 % 47]
THRESHOLDS = [1.5, 3, 4.5, 6]


def digraph(edges):
    """With the labels in a sequence that is not topological, since node numbers depend on it."""
    graph = nx.DiGraph()
    graph.add_nodes_from((np.arange(SIZE) * 37 % SIZE).tolist())
    graph.add_edges_from(edges)
    return graph


def orders():
    parents = [(v * k % 11 * v // 11, v) for v in range(1, SIZE) for k in (3, 7)[: 1 + v % 2]]
    tree = ig.FromGraph(digraph(((v - 1) // 3, v) for v in range(1, SIZE)), 1)
    path = ig.FromGraph(digraph((v - 1, v) for v in range(1, SIZE)), 1)
    dag = ig.FromGraph(digraph(parents), 1)
    cycles = ig.FromGraph(digraph([*parents, *(edge[::-1] for edge in parents[9::8]), (5, 5)]), 1)
    alone = ig.Ignored([0, 2])
    return {
        "tree": tree * alone,
        "path": path.reversed() * alone,
        "dag": dag * alone,
        "cycles": cycles * alone,
        "reversed": cycles.reversed() * alone,
        "first": dag.reversed() * ig.Nominal(0),
        "last": ig.Componentwise([2, 0]).reversed() * cycles,
        "two": ig.FromGraph(nx.DiGraph([(1, 0), (1, 2)]), 0).reversed() * dag * ig.Ignored(2),
    }


def build():
    models = {name: ig.fit(TABLE, Y, order=order) for name, order in orders().items()}
    models["subagged"] = ig.subag(
        TABLE, Y, order=orders()["cycles"], subsamples=[ROWS[:50], ROWS[30:]]
    )
    return models


def forecast(model):
    labels = np.arange(SIZE)
    return model.predict(np.c_[labels % 3, labels, labels * 11 % 47 + 0.5])


def numbering(graph):
    return [graph.node_of_row.tolist(), graph.edges.tolist()]


def answers(model):
    graph = numbering(model.graph) if isinstance(model, ig.Model) else None
    return {"cdf": forecast(model).cdf(THRESHOLDS).tolist(), "graph": graph}


if __name__ == "__main__":
    folder, models = Path(sys.argv[1]), build()
    for name, model in models.items():
        model.save(folder / f"{name}.idr")
    (folder / "answers.json").write_text(json.dumps({k: answers(m) for k, m in models.items()}))
    graphs = {name: models[name].graph for name in orders()}
    forecasts = {name: forecast(models[name]) for name in orders()}
    (folder / "objects.pickle").write_bytes(pickle.dumps((models, graphs, forecasts), protocol=4))
