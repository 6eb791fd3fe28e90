"""Which rows a backtest learns from, however its times are spelled."""

import datetime as dt
from functools import partial

import cftime
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, reject, settings
from numpy.testing import assert_array_equal

import idrgraph as ig
from tests.oracles import seeds


def pasts(time, **timing):
    """The first and last row that each forecast learned from. Each outcome is its row."""
    forecast = ig.backtest(np.zeros(len(time)), np.arange(len(time)), time=time, **timing)
    return forecast.quantile([1e-6, 1 - 1e-6]).astype(int).tolist()


def by_rows(n, **timing):
    return pasts(np.arange(n), **timing)


MONTHS = pd.date_range("2019-01", periods=30, freq="MS")
MONTHLY = {
    "starts": MONTHS,
    "ends": MONTHS + pd.offsets.MonthEnd(),
    "periods": MONTHS.to_period("M"),
    "numpy": MONTHS.to_numpy().astype("M8[M]"),
    "text": list(MONTHS.strftime("%Y-%m")),
    "local": MONTHS.tz_localize("America/New_York"),
    "360 days": [cftime.Datetime360Day(t.year, t.month, 30) for t in MONTHS],
    "no leap": [cftime.DatetimeNoLeap(t.year - 2018, t.month, 1) for t in MONTHS],
    "Julian": [cftime.DatetimeGregorian(t.year - 620, t.month, 1) for t in MONTHS],
}
IN_MONTHS = [
    "{}MS".format,
    "{}ME".format,
    "{} months".format,
    "P{}M".format,
    pd.offsets.MonthBegin,
    lambda n: pd.DateOffset(months=n),
    lambda n: np.timedelta64(n, "M"),
]


@pytest.mark.parametrize("kind", MONTHLY)
def test_months_are_those_of_the_calendar(kind):
    time = MONTHLY[kind]
    for months in IN_MONTHS:
        found = pasts(time, start=time[12], gap=months(2), window=months(5), every=months(3))
        assert found == by_rows(30, start=12, gap=2, window=5, every=3)
    assert pasts(time, start=time[18], gap="1QS", window="1YS") == by_rows(
        30, start=18, gap=3, window=12
    )


def daily_spellings(first):
    days = pd.date_range(first, periods=24)
    local = pd.Series(days.tz_localize("Europe/Berlin"))
    return [
        days,
        list(days.date),
        days.to_period("D"),
        pl.Series(list(days.date)),
        list(days.strftime("%Y-%m-%d")),
        [cftime.DatetimeNoLeap(t.year, t.month, t.day) for t in days],
        local,
        local.astype("timestamp[s, tz=Europe/Berlin][pyarrow]"),
        pa.array(local),
        pl.from_pandas(local),
        [t.to_pydatetime() for t in local],
    ]


IN_DAYS = [
    "{}D".format,
    "{} days".format,
    pd.offsets.Day,
    lambda n: pd.DateOffset(days=n),
    lambda n: np.timedelta64(n, "D"),
]


@pytest.mark.parametrize("first", ["2023-10-17", "2023-03-14"])
def test_days_are_days_when_the_clocks_change(first):
    start = str((pd.Timestamp(first) + pd.Timedelta("8D")).date())
    for number, time in enumerate(daily_spellings(first)):
        for days in IN_DAYS:
            found = pasts(time, start=start, gap=days(1), window=days(3))
            assert found == by_rows(24, start=8, gap=1, window=3), number
        found = pasts(time, start=start, gap="2D", every="2D")
        assert found == by_rows(24, start=8, gap=2, every=2), number


def test_hours_are_elapsed_time_and_a_short_day_shortens_no_gap():
    for first in ("2023-10-27", "2023-03-24"):
        hours = pd.date_range(first, periods=120, freq="h", tz="Europe/Berlin")
        for gap in ("48h", pd.offsets.Hour(48), pd.Timedelta(hours=48)):
            assert pasts(hours, start=hours[50], gap=gap) == by_rows(120, start=50, gap=48)
    assert pasts(hours, start=hours[50], gap="2D") == by_rows(120, start=50, gap=48)


@pytest.mark.parametrize(
    ("time", "step"),
    [
        (np.arange(40) / 10, 0.1),
        (np.arange(40) * 0.1, 0.1),
        (np.full(40, 0.1).cumsum(), 0.1),
        (np.arange(40, dtype=np.float32) / 10, 0.1),
        (2000 + np.arange(40) / 12, 1 / 12),
        (1.7e9 + np.arange(40) * 0.001, 0.001),
        (2**63 + np.arange(40, dtype=np.uint64), 1),
        (2**60 + np.arange(40), 1.0),
        (np.arange(40).astype("m8[D]"), np.timedelta64(24, "h")),
    ],
)
def test_numbers_count_as_their_steps(time, step):
    for every in (1, 3):
        found = pasts(time, start=time[7], gap=step, window=3 * step, every=every * step)
        assert found == by_rows(40, start=7, gap=1, window=3, every=every)


def test_business_days_and_windows_beyond_the_range_of_the_dates():
    time = pd.bdate_range("2023-01-02", periods=30)
    found = pasts(time, start=time[9], gap="2B", window=pd.offsets.BDay(4), every="3B")
    assert found == by_rows(30, start=9, gap=2, window=4, every=3)
    for window in ("150000D", dt.timedelta(150_000), np.timedelta64(150_000, "D"), "900YS"):
        assert pasts(time, start=time[9], window=window) == by_rows(30, start=9)
        with pytest.raises(ValueError, match="leave window out"):
            pasts(time + pd.Timedelta(1, "ns"), start=time[9], window=window)


@pytest.mark.parametrize(
    "gap",
    [
        "2",
        "2.5",
        2,
        "1.5MS",
        "",
        "NaT",
        pd.NaT,
        "-2MS",
        np.nan,
        "P7.5D",
        "1,5h",
        "0B",
        pd.DateOffset(month=3),
        "2m",
        "2ms",
    ],
)
def test_a_gap_needs_a_unit_and_a_length(gap):
    with pytest.raises((TypeError, ValueError), match=r"^gap "):
        pasts(MONTHS, start="2020", gap=gap)


def test_a_start_from_another_calendar_keeps_its_day():
    for time, start in [
        (MONTHS, cftime.Datetime360Day(2020, 3, 1)),
        (MONTHLY["360 days"], pd.Timestamp("2020-03-01")),
        (MONTHLY["360 days"], "2020-03"),
    ]:
        assert pasts(time, start=start) == by_rows(30, start=14)


def test_minutes_are_minutes_where_they_leave_something_out():
    time = pd.date_range("2023", periods=20, freq="min")
    assert pasts(time, start=time[9], gap="2m") == by_rows(20, start=9, gap=2)


DAYS = pd.date_range("2023-01-01", periods=40)


@pytest.mark.parametrize(
    ("timing", "message"),
    [
        ({"start": "01.02.2023"}, "start .*pd.to_datetime"),
        ({"start": "1/2/2023"}, "start .*pd.to_datetime"),
        ({"time": DAYS.strftime("%d.%m.%Y")}, "time holds dates as text.*pd.to_datetime"),
        ({"gap": pd.Series(DAYS - DAYS[0])}, "must be one duration"),
        (
            {"gap": pd.offsets.BDay(1, offset=dt.timedelta(9))},
            "would learn from row .* no earlier",
        ),
        ({"time": [f"{t:%FT%T}+0{t.month}:00" for t in DAYS]}, "several offsets.*tz_convert"),
    ],
)
def test_what_could_let_the_future_in_is_refused(timing, message):
    with pytest.raises((TypeError, ValueError), match=message):
        pasts(**{"time": DAYS, "start": "2023-02-01"} | timing)


@pytest.mark.parametrize("every", ["W-MON", pd.offsets.Week(weekday=0)])
def test_a_fit_is_renewed_on_the_weekday_that_is_named(every):
    renewed = {DAYS[last + 1] for _, last in pasts(DAYS, start="2023-01-04", every=every)}
    assert [day.day_name() for day in sorted(renewed)] == ["Wednesday", *["Monday"] * 5]


@pytest.mark.parametrize("gap", [pd.Timedelta(days=1), "1D", "1MS"])
def test_later_rows_change_nothing(gap):
    midnights = pd.date_range("2023-09-01", "2023-10-31", tz="Europe/Berlin")
    hours = pd.date_range("2023-11-01", periods=200, freq="h", tz="Europe/Berlin")
    run = partial(pasts, start="2023-10-25", gap=gap, window=pd.Timedelta(days=3))
    assert run(midnights.append(hours))[:7] == run(midnights)


@pytest.mark.parametrize(
    "index",
    [
        DAYS,
        DAYS.to_period("D"),
        DAYS.strftime("%Y-%m-%d"),
        pd.Index(DAYS.date),
        pd.MultiIndex.from_arrays([["a"] * 40, DAYS, DAYS + pd.Timedelta("1D")]),
    ],
)
def test_a_date_index_counts_as_time(index):
    table = pd.DataFrame({"x": 0, "y": range(40)}, index)

    def last_rows(rows, **timing):
        return ig.backtest(rows[["x"]], rows["y"], **timing).quantile(1).tolist()

    assert last_rows(table, start=37) == [36, 37, 38]
    assert last_rows(table[::-1], start="2023-02-07", gap="1D") == [37, 36, 35]
    for rows in (table[::-1], table.iloc[np.arange(40).repeat(2)]):
        with pytest.raises(ValueError, match=r"no earlier\. If start counts rows, sort them"):
            last_rows(rows, start=30)


SPELLINGS = [0, "0B", "1B", "2D", "36h", "W-SUN", "2W-WED", "1MS", "ME", "BMS", "SMS", "1QS", "bh"]
SPELLINGS += [pd.DateOffset(day=20), pd.DateOffset(weekday=4), pd.DateOffset(months=1, days=-40)]
SPELLINGS += [
    pd.offsets.BDay(1, offset=dt.timedelta(4)),
    pd.offsets.BusinessHour(3),
    pd.offsets.Easter(),
]


@settings(max_examples=150)
@given(seeds)
def test_no_case_learns_from_its_own_time_or_a_later_one(seed):
    """Each outcome is its own time, so a forecast shows the latest time that it learned from."""
    rng = np.random.default_rng(seed)
    hours = rng.permutation(np.append(rng.integers(4000, 9000, 40) // 12 * 12, [0, 0]))
    zone = rng.choice([None, "Europe/Berlin", "America/Havana"])
    time = pd.date_range("2023", periods=9000, freq="h", tz=zone)[hours]
    timing = {name: SPELLINGS[rng.integers(len(SPELLINGS))] for name in ("gap", "every")}
    timing = {name: own for name, own in timing.items() if rng.random() < 0.7}
    table, start = pd.DataFrame({"x": 0.0}, time), time[hours > 0].min()
    try:
        latest = ig.backtest(table, hours, start=start, **timing).quantile(1)
    except ValueError:
        reject()
    assert (latest < hours[hours > 0]).all()


@given(seeds)
def test_no_outcome_after_its_cut_off_changes_a_forecast(seed):
    rng = np.random.default_rng(seed)
    if seed % 3 == 0:
        time, steps = list(MONTHLY.values())[rng.integers(len(MONTHLY))], rng.choice(IN_MONTHS)
        start = time[8]
    elif seed % 3 == 1:
        first, start = [("2023-10-17", "2023-10-25"), ("2023-03-14", "2023-03-22")][rng.integers(2)]
        spellings = daily_spellings(first)
        time, steps = spellings[rng.integers(len(spellings))], rng.choice(IN_DAYS)
    else:
        size = rng.choice([0.1, 1 / 3, 0.007, 1 / 365])
        time, steps = rng.integers(2000) + np.arange(24) * size, lambda n: n * size
        start = time[8]
    n, gap = len(time), int(rng.integers(4))
    timing = {"gap": steps(gap), "window": steps(4) if seed % 2 else None}
    timing["every"] = steps(2) if seed % 5 == 0 else None
    run = partial(ig.backtest, rng.normal(size=n), time=time, start=start, **timing)
    y = rng.normal(size=n)
    before = run(y).mean()
    assert len(before) == n - 8
    for row in rng.integers(8, n, 3):
        changed = np.where(np.arange(n) >= row - gap, y + 100, y)
        assert_array_equal(run(changed).mean()[: row - 7], before[: row - 7])


def test_groups_from_several_columns():
    table = pd.DataFrame({"a": list("xxyy") * 4, "b": [1, 2] * 8, "x": 0.0})
    run = partial(ig.backtest, y=np.arange(16), start=8, window=1)
    for by in ([table.a, table.b], [table.a.to_numpy(), list(table.b)], table[["a", "b"]]):
        assert run(table[["x"]], by=by).mean().tolist() == list(range(4, 12))
    assert run(table[["a", "x"]], by=["a", table.b]).mean().tolist() == list(range(4, 12))


@pytest.mark.parametrize("wrap", [pd.DataFrame, pl.DataFrame, dict])
def test_a_method_gets_the_columns_that_it_names_intact(wrap):
    dates = pd.date_range("2023-10-27", periods=5, tz="Europe/Berlin")
    table = {"date": list(dates.to_pydatetime()), "site": list("aaaaa"), "x": [1, None, 3, 4, 5.0]}
    table = wrap(table) if wrap is not pl.DataFrame else pl.from_pandas(pd.DataFrame(table))
    seen = []

    def method(X, y, time=None, by=None):
        seen.append({name: list(X[name]) for name in (time, by, "x")})
        return type("Model", (), {"predict": lambda _, new: ig.Forecast.from_ensemble([y])})()

    method = partial(method, time="date", by="site")
    ig.backtest(table, range(5), time="date", by="site", start="2023-10-31", method=method)
    assert [t.isoformat() for t in seen[0]["date"]] == [t.isoformat() for t in dates[:4]]
    assert seen[0]["site"] == list("aaaa")
    assert pd.isna(seen[0]["x"]).tolist() == [False, True, False, False]


@pytest.mark.parametrize("method", [ig.postprocess, lambda X, y: ig.fit(X, y)])
@pytest.mark.parametrize("timing", [{"start": 70, "every": 10}, {"start": 90}])
def test_errors_name_the_users_rows(method, timing):
    x = np.arange(100.0)
    x[77] = np.nan
    with pytest.raises(ValueError, match="first at row 77"):
        ig.backtest(x, np.arange(100), window=20, method=method, **timing)


def test_rows_are_not_renamed_for_a_method_that_takes_some_of_them():
    x = np.where(np.arange(100) == 77, np.nan, 0)
    with pytest.raises(ValueError, match="first at row 2") as caught:
        ig.backtest(x, range(100), start=90, window=20, method=lambda X, y: ig.fit(X[5:], y[5:]))
    assert "given those from row 70" in caught.value.__notes__[0]
