import numpy as np
import pytest
from hypothesis import given

import idrgraph as ig
from idrgraph._core.jumps import Jumps
from idrgraph._idr import Solution
from tests.oracles import fitted_cdf, gamma_data, problem, seeds


def with_cdf(model, cdf_of_rows):
    """The model's rows, with any CDFs in place of its fit."""
    cdf = cdf_of_rows[np.unique(model.graph.node_of_row, return_index=True)[1]]
    nodes, thresholds = np.nonzero(np.diff(cdf, axis=1, prepend=0))
    nodes, at = nodes.astype(np.int32), thresholds.astype(np.int32)
    jumps = Jumps.from_runs(*cdf.shape, at, cdf[nodes, thresholds], nodes, nodes + 1)
    return ig.Model(Solution(model._rows, model._solution.problem, jumps, "auto"))


@given(seeds)
def test_any_other_fit_is_rejected(seed):
    X, y, _ = problem(seed, 50)
    model, rng = ig.fit(X, y), np.random.default_rng(seed)
    cdf = fitted_cdf(model)
    assert with_cdf(model, cdf).verify()
    other = fitted_cdf(ig.fit(X, y, weights=rng.choice([1, 1, 1, 1.01], len(y))))
    report = with_cdf(model, other).verify()
    assert report.feasible
    assert report.ok == (abs(other - cdf).max() < 1e-12)


@pytest.mark.parametrize("d", [1, 2, 3])
def test_calibrated_but_too_coarse_a_fit_is_rejected(rng, d):
    X, y = gamma_data(rng, 80, d)
    report = with_cdf(ig.fit(X, y), fitted_cdf(ig.fit(np.zeros(80), y))).verify()
    assert report.feasible
    assert not report
    assert "not optimal" in str(report)


def test_a_tiny_change_at_one_place_is_found():
    model = ig.fit([1, 2, 3], [2, 1, 3])
    report = with_cdf(model, np.array([[0.5, 1, 1], [0.5 + 1e-8, 1, 1], [0, 0, 1]])).verify()
    assert (report.feasible, report.threshold, report.node) == (False, 1, 1)
    assert report.order_violation == pytest.approx(1e-8)
