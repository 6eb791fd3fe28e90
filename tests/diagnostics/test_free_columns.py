"""The test of a dict of directions, on tables as users have them."""

import pickle

import numpy as np
import pandas as pd
import pytest

import idrgraph as ig
from benchmarks.studies import diagnostics as study


@pytest.fixture
def loans(rng):
    """Debt raises the loss and income lowers it. Free columns make both seem to do otherwise."""
    n = 1500
    region, days, age = rng.integers(0, 4, n), rng.integers(0, 1000, n), rng.normal(size=n)
    debt, income = (shift + rng.normal(size=n) for shift in (region + days / 500, age**2))
    loss = 0.3 * (debt - income) - 2 * region - days / 250 + 2 * age**2 + rng.normal(size=n)
    X = pd.DataFrame(
        {
            "id": [f"L{k}" for k in range(n)],
            "debt": debt,
            "income": income,
            "region": np.array(list("NESW"))[region],
            "start": pd.Timestamp("2020") + pd.to_timedelta(days, unit="D"),
            "age": age,
        },
        index=np.arange(n) + 7,
    )
    for name in ("debt", "income"):
        X.loc[rng.random(n) < 0.05, name] = np.nan
    X.loc[(region == 3) & (days < 500), "region"] = None
    return X, pd.Series(loss, X.index, name="loss")


def test_free_columns_are_allowed_for(loans):
    X, y = loans
    assert ig.check_order(X, y, {"debt": 1, "income": -1}, draws=39).violations == []
    plain = X[["debt"]].dropna()
    assert ig.check_order(plain, y[plain.index], {"debt": 1}, draws=39).p_value == 1 / 40


def test_a_wrong_direction_is_named_with_advice_for_the_dict(loans):
    X, y = loans
    check = pickle.loads(pickle.dumps(ig.check_order(X, y, {"debt": 1, "income": 1}, draws=39)))
    (found,) = check.violations
    assert found.columns == ("income",)
    assert "Give it the direction -1, or leave it free" in found.advice
    assert X.loc[found.labels_below, "income"].max() < X.loc[found.labels_above, "income"].min()
    assert X.loc[found.labels_below + found.labels_above, "income"].notna().all()


def test_a_violation_within_one_free_label_is_placed(rng):
    X = pd.DataFrame({"x": rng.normal(size=1200), "shop": rng.choice(["a", "b", "c"], 1200)})
    y = np.where(X["shop"] == "b", -0.5, 0.5) * X["x"] + rng.normal(size=1200)
    assert "Where shop is b" in ig.check_order(X, y, {"x": 1}, draws=39).violations[0].description


def test_a_dict_that_names_every_column_is_the_exact_test(rng):
    X, y = rng.random((200, 2)), rng.normal(size=200)
    orders = (
        {0: 1, 1: -1},
        ig.Learned(ig.Componentwise(1).reversed()),
        ig.Componentwise(1).reversed(),
    )
    assert len({ig.check_order(X, y, order, draws=199).p_value for order in orders}) == 1


@pytest.mark.parametrize(
    "inner",
    [
        ig.Stochastic([0, 1]),
        ig.Lexicographic([0, 1]),
        ig.FromGraph([(0, 1), (0, 2), (1, 3), (2, 3)], 0) * ig.Componentwise(1),
        ig.Componentwise(0) * ig.Nominal(1),
    ],
)
def test_other_orders_beside_free_columns(rng, inner):
    X = np.c_[rng.integers(0, 4, (500, 2)), rng.normal(size=500)]
    X[:, 2] += X[:, 0]
    effect, rest = 2 * X[:, 0] + X[:, 1] / 2, rng.normal(size=500) - 4 * X[:, 2]
    if isinstance(inner, ig.Stochastic):
        effect = X[:, :2].sum(axis=1)
    order = ig.Learned(inner * ig.Free(2))
    assert ig.check_order(X, rest + effect, order, draws=39).violations == []
    assert 0 in ig.check_order(X, -rest - effect, order, draws=39).violations[0].columns


@pytest.mark.parametrize("n", [1, 2, 5, 40])
def test_tiny_and_degenerate_tables(rng, n):
    X = {"x": rng.random(n), "same": np.ones(n), "empty": np.full(n, np.nan), "text": ["a"] * n}
    assert ig.check_order(X, np.zeros(n), {"x": 1, "same": 1}, draws=9).p_value == 1


def test_a_misspelt_name_is_refused(loans):
    with pytest.raises(ValueError, match="dept"):
        ig.check_order(*loans, {"dept": 1})


def test_a_small_study_of_level_and_power():
    assert study.rejections(study.TRUE_WITH_FREE[0], 20) <= 4 / 20
    assert study.rejections(study.FALSE_WITH_FREE[0], 10) >= 0.8
