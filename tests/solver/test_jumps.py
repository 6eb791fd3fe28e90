import pickle

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal

import idrgraph as ig
from idrgraph.types import restore
from tests.oracles import fitted_cdf, gamma_data, problem, seeds


def in_format_1(model, layout):
    """The model's state, with its fit laid out afresh from its CDFs as format 1 had it."""
    cdf = fitted_cdf(model)[np.unique(model.graph.node_of_row, return_index=True)[1]]
    nodes, thresholds = (part.astype(np.int32) for part in np.nonzero(np.diff(cdf, prepend=0)))
    state = model._state()
    fit = {name: state["fit"][name] for name in ("solver", "sizes")}
    fit |= {"layout": layout, "thresholds": thresholds, "values": cdf[nodes, thresholds]}
    if layout == "runs":
        fit |= {"begins": nodes, "ends": nodes + 1}
    else:
        fit["start"] = np.searchsorted(nodes, np.arange(len(cdf) + 1)).astype(np.int64)
        fit["numbers"] = np.arange(len(nodes), dtype=np.int32)
    return state | {"fit": fit}


@pytest.mark.parametrize("layout", ["runs", "nodes"])
@given(seeds)
def test_the_layouts_of_format_1_give_the_same_bits_and_save_again(layout, seed):
    X, y, weights = problem(seed, 60)
    model = ig.fit(X, y, weights=weights, order=ig.Componentwise())
    old = restore("model", 1, in_format_1(model, layout))
    for again in (old, pickle.loads(pickle.dumps(old))):
        assert_array_equal(again.predict(X + 0.3).cdf(y), model.predict(X + 0.3).cdf(y))


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("code", lambda code: code[:-1], "garbled"),
        ("nodes", np.zeros_like, "two places"),
        ("nodes", lambda nodes: nodes[1:], "needs a place"),
        ("values", lambda values: values / 2, "does not end at 1"),
        ("thresholds", np.zeros_like, "does not rise"),
    ],
)
def test_inconsistent_jumps_are_refused(rng, name, change, message):
    state = ig.fit(*gamma_data(rng, 50, 2), order=ig.Componentwise())._state()
    state["fit"][name] = change(state["fit"][name])
    with pytest.raises(ValueError, match=message):
        ig.Model._from_state(state)
