"""Tables and graphs as other libraries hand them over."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from lightgbm import LGBMRegressor
from numpy.testing import assert_array_equal
from sklearn.ensemble import VotingRegressor
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline

import idrgraph as ig

RNG = np.random.default_rng(0)
CODES, X = np.arange(60) % 3, RNG.normal(size=60)
LABELS, Y = np.array(["a", "b", "c"])[CODES], X + 5 * (CODES == 1)
LIGHTGBM = LGBMRegressor(
    n_estimators=5, learning_rate=0.5, min_child_samples=3, verbose=-1, n_jobs=1
)


def means(table, regressor=LIGHTGBM):
    return ig.crossfit(table, Y, regressor, folds=2, seed=0).predict(table).mean()


@pytest.mark.parametrize(
    "table",
    [
        pl.DataFrame({"x": X, "g": pl.Series(LABELS).cast(pl.Categorical)}),
        pl.DataFrame({"x": X, "g": pl.Series(LABELS).cast(pl.Enum(["a", "b", "c"]))}),
        pl.DataFrame({"x": X, "g": LABELS}),
        pl.DataFrame({"x": X, "g": CODES.astype("M8[D]")}),
        pl.DataFrame({"x": X, "g": pl.Series(CODES).cast(pl.Decimal(5, 1)), "empty": [None] * 60}),
        pa.table({"x": X, "g": pa.array(LABELS).dictionary_encode()}),
        pa.record_batch({"x": X, "g": pa.array(LABELS.tolist(), pa.string_view())}),
    ],
)
def test_lightgbm_gets_columns_that_it_can_read(table):
    found = means(table)
    assert found[CODES == 1].mean() - found[CODES != 1].mean() > 3


@pytest.mark.parametrize(
    "regressor",
    [
        Pipeline([("nothing", "passthrough"), ("last", LIGHTGBM)]),
        GridSearchCV(LIGHTGBM, {"num_leaves": [31]}, cv=2),
        VotingRegressor([("only", LIGHTGBM)]),
    ],
)
def test_so_does_lightgbm_within_another_regressor(regressor):
    table = pd.DataFrame({"x": X, "g": pd.Categorical(LABELS)})
    assert_array_equal(means(pl.from_pandas(table), regressor), means(table, regressor))


def test_a_later_batch_that_read_csv_types_otherwise():
    def read(text):
        return pd.read_csv(io.StringIO(text))

    past, new = read("rooms,y\n1,10\n2,20\n3+,60\n"), read("rooms\n2\n1\n")
    model = ig.fit(past[["rooms"]], past["y"], order=ig.Nominal())
    assert model.predict(new).mean().tolist() == [20, 10]


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph])
def test_the_edges_of_an_undirected_graph_are_refused(kind):
    graph = kind([("a", "b"), ("b", "c")])
    for edges in (graph.edges, graph.edges(), graph.edges(["a"]), graph.subgraph("ab").edges):
        with pytest.raises(TypeError, match="edges of an undirected graph"):
            ig.FromGraph(edges)
