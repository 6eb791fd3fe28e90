import pytest

import idrgraph as ig

MEMBERS = [f"P{i}" for i in range(1, 51)]
CASES = [
    (["HRES"], None, (2560, 2559, 1, 2560), (0.787496975, 0.731652550, 0.114391128)),
    (
        ["HRES", "CTR", "MEAN"],
        None,
        (2896, 31626, 89, 192),
        (0.669747951, 0.683688711, 0.111135766),
    ),
    (
        ["HRES", *MEMBERS],
        ig.Componentwise(["HRES"]) * ig.IncreasingConvex(MEMBERS),
        (2896, 50550, 107, 96),
        (0.650574486, 0.679744909, 0.108612485),
    ),
]


@pytest.mark.parametrize(("columns", "order", "sizes", "scores"), CASES)
def test_reference_values(rain, columns, order, sizes, scores):
    train, test = rain
    model = ig.fit(train[columns], train["obs"], order=order)
    graph, forecast = model.graph, model.predict(test)
    assert (graph.n_nodes, graph.n_edges, graph.width(), graph.height()) == sizes
    assert len(model.thresholds) == 120
    assert (
        ig.scores.crps(model.fitted(), train["obs"]).mean(),
        ig.scores.crps(forecast, test["obs"]).mean(),
        ig.scores.brier(forecast, test["obs"], 0).mean(),
    ) == pytest.approx(scores, abs=1e-8)
    assert model.verify().ok


def test_the_raw_ensemble(rain):
    _, test = rain
    ensemble = ig.Forecast.from_ensemble(test[["HRES", "CTR", *MEMBERS]])
    assert ig.scores.crps(ensemble, test["obs"]).mean() == pytest.approx(0.752232263, abs=1e-8)
