import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.datasets import load_diabetes

import idrgraph as ig
from benchmarks.studies import diagnostics as study
from idrgraph._input import read_table
from idrgraph._methods.order_check import kernels
from idrgraph._methods.order_check.directions import directions_of
from idrgraph._methods.order_check.pairs import Pairing
from idrgraph._methods.order_check.windows import Windows
from idrgraph._order import Ranking

DIAMOND = ig.FromGraph([(0, 1), (0, 2), (1, 3), (2, 3)], 0)
ORDERS = [
    ig.Componentwise(),
    ig.Stochastic([0, 1]),
    ig.IncreasingConvex([0, 1]),
    ig.Lexicographic([0, 1]),
    DIAMOND,
    ig.Componentwise(0) * ig.Nominal(1),
    ig.Componentwise(0) * ig.Ignored(1),
]


def scans(X, order):
    ranking = Ranking(read_table(X), order)
    pairing = Pairing(ranking, directions_of(ranking))
    for plan in pairing.plans():
        others = pairing.others(pairing.directions[plan.direction])
        yield plan, pairing.pairs(plan, np.random.default_rng(0)), others


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.integers(1, 30), st.sampled_from(ORDERS), st.booleans())
def test_only_comparable_rows_are_paired(seed, n, order, is_reversed):
    X = np.random.default_rng(seed).integers(0, 4, (n, 3))
    order = order.reversed() if is_reversed else order
    graph = ig.order_graph(X, order)
    node = graph.node_of_row
    above = [set(graph.successors(int(v), direct=False)) for v in node]
    for _, pairs, _ in scans(X, order):
        assert all(node[b] in above[a] for a, b in zip(pairs.low, pairs.high, strict=True))
    assert 0 < ig.check_order(X, X[:, 2], order, draws=9).p_value <= 1


def test_random_outcomes_are_scored_as_the_real_ones_are(rng):
    drawn = np.array([rng.permutation(200) for _ in range(kernels.LANES)], np.int16).T.copy()
    for plan, pairs, others in scans(rng.random((200, 2)), ig.Componentwise()):
        windows = Windows(pairs, others, 200, plan.bins)
        scores = np.array(
            [windows.scores(np.sign(u[pairs.low] - u[pairs.high]).astype(np.int8)) for u in drawn.T]
        )
        assert windows.greatest_scores(drawn).tolist() == scores.max(axis=1).tolist()
        z_squared = abs(scores + windows._penalty)
        assert_allclose(z_squared[np.isfinite(scores)].mean(), 1, atol=0.35)


@pytest.mark.parametrize("scenario", study.TRUE_ORDERS[1:6:2], ids=lambda each: each.name)
def test_a_small_study_of_the_level(scenario):
    # At a true 5%, more than 6 of 40 has a chance of 0.3%.
    assert study.rejections(scenario._replace(rows=30), 40) <= 6 / 40


@pytest.mark.parametrize("scenario", study.FALSE_ORDERS[:3], ids=lambda each: each.name)
def test_a_small_study_of_the_power(scenario):
    assert study.rejections(scenario, 5) >= 0.8


def test_rows_sorted_by_a_tied_outcome_do_not_mislead(rng):
    y = np.sort(rng.random(200) < 0.5)[::-1] * 1.0
    p = [ig.check_order(rng.integers(0, 3, 200), y, draws=19, seed=k).p_value for k in range(40)]
    assert 0.4 < np.mean(p) < 0.75


@pytest.mark.parametrize("order", ORDERS)
def test_every_kind_of_order_is_found_to_run_the_wrong_way(rng, order):
    X = rng.integers(0, 4, (400, 3))
    y = X[:, 2] - 2 * X[:, 0] + rng.normal(size=400)
    check = ig.check_order(X, y, order, draws=99)
    assert check.p_value == 0.01
    assert 0 in check.violations[0].columns
    assert y[check.violations[0].rows_below].mean() > y[check.violations[0].rows_above].mean()
    assert "fails along" in ig.plot.violations(check).get_title()
    plt.close("all")


def test_the_printout_has_the_users_words_and_advice_that_works(rng):
    size = pd.Categorical(rng.choice(["S", "M", "L"], 900), ["S", "M", "L"], ordered=True)
    X = pd.DataFrame({"size": size, "age": rng.uniform(20, 70, 900)}, np.arange(900)[::-1] + 1000)
    y = (rng.normal(size=900) - size.codes - abs(X["age"] - 45) / 8).rename("pay")
    check = ig.check_order(X, y, draws=99)
    found = {each.columns: each for each in check.violations}
    assert "Componentwise('size').reversed()" in found["size",].advice
    assert "size = S" in found["size",].description and "pay" in found["size",].description
    assert found["size",].labels_below == X.index[found["size",].rows_below].tolist()
    peak = float(found["age",].advice.split("peak near ")[1].split(". ")[0])
    assert 40 < peak < 50
    mended = X.assign(age=X["age"].clip(upper=peak), late=X["age"].clip(lower=peak))
    again = ig.check_order(mended, y, ig.Componentwise(["size", "late"]).reversed(), draws=99)
    assert again.violations == []
    assert "does not prove the order" in str(again)


def test_copies_that_both_fall_are_told_to_be_reversed(rng):
    x = rng.random(300)
    check = ig.check_order(np.c_[x, x], rng.normal(size=300) - 3 * x, draws=99)
    assert {"runs the other way" in each.advice for each in check.violations} == {True}


def test_a_downturn_at_the_last_dose_is_found_in_a_small_trial():
    check = ig.check_order(np.repeat([1, 2, 3, 4], 5), np.r_[1:6, 11:16, 21:26, 6:11])
    assert check.violations[0].rows_above.tolist() == [15, 16, 17, 18, 19]


def test_a_wrong_column_among_correlated_ones_is_named_first():
    X, y = load_diabetes(return_X_y=True, scaled=False)
    X = dict(zip(["BMI", "pressure", "HDL", "fat", "sugar"], X[:, [2, 3, 6, 8, 9]].T, strict=True))
    for seed in range(3):
        check = ig.check_order(X, y, draws=199, seed=seed)
        text = " ".join(str(check).split())
        assert "Componentwise('HDL').reversed()" in text
        assert "trough" not in text
        assert all(each.columns == ("HDL",) for each in check.violations)
    assert "against" not in str(ig.check_order(X, y, ig.Componentwise("HDL").reversed(), draws=19))


def test_one_seed_gives_one_result(rng, capsys):
    X, y = rng.random((300, 2)), rng.integers(0, 2, 300)
    one = ig.check_order(X, y, seed=3)
    assert ig.check_order(X, y, seed=3, n_jobs=2, progress=True).p_value == one.p_value
    assert "100%" in capsys.readouterr().err
    assert ig.check_order(X, y, seed=4).p_value != one.p_value


def test_what_cannot_be_tested():
    for X, order in ([1], None), ([1, 1, 1], None), (["a", "b", "a"], ig.Nominal()):
        check = ig.check_order(X, range(len(X)), order)
        assert check.p_value == 1
        assert "too few" in str(check)
    with pytest.raises(ValueError, match="every column free"):
        ig.check_order([1, 2], [1, 2], {})
    with pytest.raises(ValueError, match="draws"):
        ig.check_order([1, 2], [1, 2], draws=0)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.integers(1, 2), st.integers(2, 200), st.booleans())
def test_no_seed_finds_a_violation_where_no_pair_is_discordant(seed, d, n, is_censored):
    rng = np.random.default_rng(seed)
    X = rng.integers(0, 4, (n, d))
    y = X.sum(axis=1) // rng.integers(1, 7)
    end = rng.integers(0, 4, n) if is_censored else np.inf
    observed = y <= end if is_censored else None
    check = ig.check_order(X, np.minimum(y, end), observed=observed, draws=19, seed=seed)
    assert (check.p_value, check.violations) == (1, [])


def test_rare_events_do_not_drown_in_ties():
    x = np.arange(5000)
    assert ig.check_order(x, (x < 2500) & (x % 50 == 0), draws=199).p_value == 1 / 200


@pytest.mark.parametrize("event_rate", [0.03, 0.5])
def test_the_scores_of_tied_outcomes_are_no_more_spread_than_random_ones(rng, event_rate):
    _, pairs, others = list(scans(rng.random((600, 1)), ig.Componentwise()))[2]
    windows = Windows(pairs, others, 600, 8)
    events = (rng.random((300, 600)) < event_rate).astype(np.int8)
    scores = np.array([windows.scores(y[pairs.low] - y[pairs.high]) for y in events])
    assert 0.003 < np.mean(scores + windows._penalty > 1.96**2) < 0.03


def test_follow_up_that_differs_between_groups_is_no_violation(rng):
    group = rng.integers(0, 2, 600)
    end = np.where(group, rng.uniform(0, 0.5, 600), rng.uniform(0, 5, 600))
    times = rng.exponential(1 + 0.2 * group)
    seen, observed = np.minimum(times, end), times <= end
    assert ig.check_order(group, seen, draws=99).p_value == 0.01
    assert ig.check_order(group, seen, observed=observed, draws=99).p_value > 0.2
    times = rng.exponential(1 - 0.7 * group)
    days = pd.Series(pd.to_timedelta(np.minimum(times, end), unit="D"))
    check = ig.check_order(group, days, observed=times <= end, draws=99)
    assert check.p_value == 0.01
    assert set(group[check.violations[0].rows_above]) == {1}


def test_wages_fall_late_in_working_life(data_folder):
    table = pd.read_csv(data_folder / "tables" / "wages.csv.gz")
    X = table[["education", "experience"]]
    check = ig.check_order(X, table["wage"], draws=99)
    assert check.p_value <= 0.02
    assert check.violations[0].columns == ("experience",)
    assert X["experience"].iloc[check.violations[0].rows_above].min() > 30
    early = X["experience"] <= 25
    assert ig.check_order(X[early], table["wage"][early], draws=99).violations == []
