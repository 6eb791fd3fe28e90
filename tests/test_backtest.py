from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from joblib import parallel_config
from numpy.testing import assert_array_equal

import idrgraph as ig
from tests.oracles import gamma_data, seeds


def assert_same(forecast, expected):
    assert len(forecast) == len(expected)
    for i, one in enumerate(expected):
        assert_array_equal(forecast.atoms(i), one.atoms(0))


def series(seed, n=50):
    rng = np.random.default_rng(seed)
    X = rng.integers(0, rng.choice([4, 99]), (n, rng.choice([1, 1, 2]))) / rng.choice([1, 3])
    y = (X.sum(axis=1) * rng.choice([1, -1]) + rng.normal(0, X.std(), n)).round(rng.integers(2))
    y[5 + rng.integers(n - 5, size=2)] = np.nan
    options = {"order": ig.Componentwise().reversed() if seed % 3 == 0 else None}
    return rng, X, y, options, rng.random(n) + 0.1 if seed % 2 else None


def by_hand(X, y, weights, options, past, row):
    past = past & ~np.isnan(y)
    return ig.fit(
        X[past], y[past], weights=None if weights is None else weights[past], **options
    ).predict(X[[row]])


@given(seeds)
def test_it_is_the_loop_over_rows(seed):
    rng, X, y, options, weights = series(seed)
    window, gap, every = rng.choice([None, 5, 12]), rng.integers(3), rng.choice([1, 3, 20])
    rows, expected = np.arange(len(y)), []
    for row in range(15, len(y)):
        end = row - (row - 15) % every - gap
        expected.append(
            by_hand(X, y, weights, options, (rows < end) & (rows >= end - (window or end)), row)
        )
    assert_same(
        ig.backtest(
            X, y, start=15, window=window, gap=gap, every=every, weights=weights, **options
        ),
        expected,
    )


@given(seeds)
def test_it_is_the_loop_over_times_and_groups(seed):
    rng, X, y, options, weights = series(seed, 90)
    day, group = rng.integers(0, 16, 90), rng.integers(0, 2, 90)
    day[:4], group[:4] = 4, [0, 1, 0, 1]
    window, gap, every = rng.choice([None, 13]), rng.integers(3), rng.integers(1, 4)
    expected = []
    for row in np.flatnonzero(day >= 8):
        end = day[row] - (day[row] - 8) % every - gap
        past = (group == group[row]) & (day < end) & (day >= end - (window or 99))
        expected.append(by_hand(X, y, weights, options, past, row))
    timing = {
        "window": window and f"{window}D",
        "gap": pd.Timedelta(days=gap),
        "every": np.timedelta64(24 * every, "h"),
    }
    dates = np.datetime64("2020-01-01") + day.astype("m8[D]")
    assert_same(
        ig.backtest(
            X, y, time=dates, by=group, start="2020-01-09", weights=weights, **timing, **options
        ),
        expected,
    )


@pytest.mark.parametrize("columns", [1, 2])
@pytest.mark.parametrize("kind", ["plain", "tied", "weighted", "falling"])
def test_long_growing_windows(rng, columns, kind):
    X, y = gamma_data(rng, 1240, columns)
    X, y = (X.round(1), y.round()) if kind == "tied" else (X, -y if kind == "falling" else y)
    X[-3:] = [[-1], [11], X[0, :1]] if columns == 1 else [[-1, -1], [11, -1], X[0]]
    weights = rng.random(1240) if kind == "weighted" else None
    rows = np.arange(1200, 1240)[[0, 1, 9, 20, 36, 37, 38, 39]]
    expected = [by_hand(X, y, weights, {}, np.arange(1240) < row - 1, row) for row in rows]
    assert_same(ig.backtest(X, y, start=1200, gap=1, weights=weights)[rows - 1200], expected)


@given(seeds)
def test_long_windows_that_share_a_sweep(seed):
    _, X, y, options, weights = series(seed, 360)
    X, rows, window = (
        X[:, :1] + (seed % 5 == 0) * np.arange(360)[:, None] / 9,
        np.arange(360),
        [None, 320][seed % 4 > 1],
    )
    expected = [
        by_hand(X, y, weights, options, (rows < row) & (rows >= row - (window or row)), row)
        for row in range(325, 360)
    ]
    assert_same(ig.backtest(X, y, start=325, window=window, weights=weights, **options), expected)


@given(seeds)
def test_later_outcomes_change_no_earlier_forecast(seed):
    rng, X, y, _, _ = series(seed, 24)
    method, day, cut = (
        ig.postprocess if seed % 8 == 0 else None,
        np.arange(24) // 2,
        rng.integers(7, 12),
    )
    run = partial(ig.backtest, X, time=day, start=7, gap=1, method=method)
    changed = np.where(day >= cut - 1, rng.normal(99, 1, 24), y)
    earlier = day[14:] <= cut
    assert_same(run(changed)[earlier], list(run(y)[earlier]))


@pytest.mark.parametrize("library", [pd, pl])
def test_a_method_gets_the_table_without_its_time_and_group(library):
    table = library.DataFrame({"t": [3, 1, 2, 1, 2], "site": list("aaabb"), "x": [1.0, 2, 3, 4, 5]})
    seen = []

    def method(X, y):
        seen.append((type(X), list(X.columns), y.tolist()))
        return ig.fit(X, y)

    forecast = ig.backtest(
        table, [None, 20, 30, 40, 50], time="t", by="site", start=2, method=method
    )
    assert seen == [(library.DataFrame, ["x"], y) for y in ([20], [20, 30], [40])]
    assert forecast.mean().tolist() == [20, 20, 40]
    assert forecast.to_pandas().index.tolist() == ([0, 2, 4] if library is pd else [0, 1, 2])


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_workers_and_rare_refits(rng, backend, capsys):
    X, y = gamma_data(rng, 700, 1)
    expected = [
        ig.fit(X[:end], y[:end]).predict(X[end : end + 300]).quantile(0.5) for end in (50, 350, 650)
    ]
    with parallel_config(backend):
        found = ig.backtest(X, y, start=50, every=300, n_jobs=2, progress=True)
    assert_array_equal(found.quantile(0.5), np.concatenate(expected))
    assert "100%" in capsys.readouterr().err


DAYS = pd.date_range("2020", periods=6)


def test_a_start_in_text_is_in_the_zone_of_the_times():
    table = pd.DataFrame({"time": DAYS.tz_localize("Asia/Tokyo"), "x": 0})
    assert len(ig.backtest(table, range(6), time="time", start="2020-01-03")) == 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": 2, "window": 3}, "Row 2 has 2 rows in its past"),
        ({"start": 3, "by": list("aaaabb")}, "Row 4, in the group 'b', has no row"),
        ({"start": 6}, "after the last row"),
        ({"start": 2, "gap": -1}, "gap must be at least 0"),
        ({"start": "2020"}, "pass time"),
        ({"start": 2, "time": DAYS}, "time holds dates"),
        ({"start": "2020-01-03", "time": DAYS, "window": 2}, "Give a duration"),
        ({"start": "2020-01-03", "time": DAYS, "gap": "-1D"}, "gap must be zero or positive"),
        ({"start": DAYS[2], "time": DAYS.tz_localize("UTC")}, "time zone"),
        ({"start": "soon", "time": DAYS}, "cannot be read"),
        ({"start": 2, "time": DAYS.strftime("%d %b")}, "as text, write '2023-01-31"),
        ({"start": 2, "time": [1, 2, 3, None, 5, 6]}, "time has 1 missing"),
        ({"start": 2, "by": "site"}, "no such column"),
        ({"start": 2, "method": ig.fit, "order": ig.Stochastic()}, "takes the place of order"),
        ({"start": 2, "method": lambda X, y: None}, "must return a model"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ig.backtest(np.arange(6), np.arange(6), **arguments)
