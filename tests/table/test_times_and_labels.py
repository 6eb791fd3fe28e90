"""The reader of times, and labels that match themselves across types."""

import datetime as dt
import io
from contextlib import nullcontext
from zoneinfo import ZoneInfo

import cftime
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig
from idrgraph._input import Table, decoded, read_like, read_table, read_times, times_of

# Across the night in which Berlin's clocks go back.
BERLIN = pd.date_range("2023-10-28 20:00", periods=30, freq="30min", tz="Europe/Berlin")
ZONED = {
    "pandas": pd.Series(BERLIN),
    "dateutil": pd.Series(BERLIN.tz_convert("dateutil/Europe/Berlin")),
    "arrow-backed": pd.Series(BERLIN).astype("timestamp[us, tz=Europe/Berlin][pyarrow]"),
    "arrow": pa.array(BERLIN),
    "polars": pl.from_pandas(pd.Series(BERLIN)),
    "python": [t.astimezone(ZoneInfo("Europe/Berlin")) for t in BERLIN.to_pydatetime()],
    "text": [t.isoformat() for t in BERLIN],
    "categories": pd.Series(BERLIN).astype("category"),
}
DAYS = pd.date_range("2023-12-30", periods=70)
PLAIN = {
    "numpy": DAYS.to_numpy().astype("M8[D]"),
    "periods": DAYS.to_period("D"),
    "categorical periods": pd.Series(DAYS.to_period("D")).astype("category"),
    "python": list(DAYS.date),
    "polars": pl.Series(list(DAYS.date)),
    "text": pd.Series(DAYS.strftime("%Y-%m-%d")),
    "cftime": [cftime.DatetimeGregorian(t.year, t.month, t.day) for t in DAYS],
}


@pytest.mark.parametrize("kind", ZONED)
def test_zoned_times_keep_their_wall_clock_through_saving(kind):
    table = Table._from_state(read_table({"t": ZONED[kind]})._state())
    for times in (read_times(ZONED[kind], "time", 30), times_of(table.columns[0], "t")):
        assert_array_equal(times.instants, BERLIN.tz_convert(None))
        assert_array_equal(times.column.local().values, BERLIN.tz_localize(None))
        assert_array_equal(
            times.column.take([20, 3]).local().values, BERLIN[[20, 3]].tz_localize(None)
        )


def test_new_rows_take_the_zone_of_training_and_old_models_read_utc():
    training = read_table({"t": BERLIN})
    new = read_like({"t": BERLIN.tz_convert("Asia/Tokyo")}, training)
    assert_array_equal(new.columns[0].local().values, BERLIN.tz_localize(None))
    state = training._state()
    del state["columns"][0]["zone"]
    new = read_like({"t": BERLIN}, Table._from_state(state))
    assert_array_equal(new.columns[0].local().values, BERLIN.tz_convert(None))


@pytest.mark.parametrize("kind", PLAIN)
def test_every_container_gives_the_same_dates(kind):
    times = read_times(PLAIN[kind], "time", 70)
    assert_array_equal(times.instants, DAYS)
    assert_allclose(times.year_fraction(), (DAYS.day_of_year - 1) / (365 + DAYS.is_leap_year))


def test_model_calendars_numbers_and_gaps():
    dates = [cftime.Datetime360Day(2001, 2, 30), None, cftime.Datetime360Day(1850, 7, 1)]
    times = read_times(dates, "time", 3, allow_missing=True)
    assert_allclose(times.year_fraction(), [59 / 360, np.nan, 0.5])
    assert times.codes().tolist() == [1, -1, 0]
    assert read_times([0.5, 2], "time", 2).year_fraction() is None
    with pytest.raises(TypeError, match="time holds text, such as 'May'"):
        read_times(["May"], "time", 1)


MONTHS = pd.period_range("2020-01", periods=3, freq="M")


@pytest.mark.parametrize(
    ("training", "new"),
    [
        (["1", "2", "3+"], [2, 1, 7]),
        (["01", "02", "A3"], [2.0, 1.0, 7.0]),
        ([1, 2, 3], ["2", "1", "3+"]),
        ([0.5, 1.5, 3], ["1.5", "0.5", "7"]),
        (["False", "True", "unsure"], [True, False, 7]),
        (pd.Categorical(MONTHS), MONTHS[[1, 0]].append(MONTHS[:1] + 9)),
        (MONTHS, pd.Categorical([MONTHS[1], MONTHS[0], MONTHS[0] + 9])),
        (["2020-01-01", "2020-01-02", "never"], [dt.date(2020, 1, d) for d in (2, 1, 9)]),
        (["coast", "hill top", "plain"], ["HILL  top", " coast", "lake"]),
        ([b"coast", b"hill", b"plain"], ["hill", "coast", "lake"]),
        (["K\u00f6ln", "Bonn", "Ulm"], ["Bonn", "Ko\u0308ln", "Koln"]),
        ([50.1, 50.2, 50.3], np.float32([50.2, 50.1, 50.4])),
        (np.float32([50.1, 50.2, 50.3]), [50.2, 50.1, 50.4]),
        ([0.1, 0.3, 0.5], [0.1 + 0.2, 0.1, 0.7]),
        ([2.0**24, 2.0**24 + 2, 0.5], [2.0**24 + 2, 2.0**24, 2.0**24 + 1]),
        (DAYS[:3], ["2023-12-31", "2023-12-30", "never"]),
    ],
)
def test_a_label_matches_itself_in_another_type(training, new):
    y = [10, 20, 60]
    model = ig.fit({"g": training}, y, order=ig.Nominal())
    assert_allclose(model.predict({"g": new}).mean(), [20, 10, 30])
    many = ig.fit_many({"g": training, "x": [0, 0, 0]}, y, by="g")
    assert_array_equal(many.quantile({"g": new, "x": [0, 0, 0]}, 0.5), [20, 10, np.nan])


def test_texts_stay_apart_and_an_ambiguous_number_is_refused():
    model = ig.fit(["1", "01", "2"], [10, 20, 60], order=ig.Nominal())
    assert_allclose(model.predict(["01", "02", "1"]).mean(), [20, 30, 10])
    assert model.predict([2]).mean() == 60
    with pytest.raises(ValueError, match="label 1 may be any of '1', '01'"):
        model.predict([1, 2])
    with pytest.raises(TypeError, match="Convert it to the same type"):
        ig.fit(["north", "south"], [1, 2], order=ig.Nominal()).predict([1])


def test_a_column_that_was_empty_in_training_is_ignored():
    training = read_table(pd.read_csv(io.StringIO("x,note\n1,\n2,\n")), allow_missing=True)
    new = read_like({"x": [1, 2], "note": ["late", None]}, training, allow_missing=True)
    new.check_like(1, training.columns[1])
    assert new.columns[1].missing().all()


def test_a_label_that_could_be_two_known_ones_is_refused():
    model = ig.fit(["coast", "Coast"], [1, 2], order=ig.Nominal())
    assert model.predict(["Coast", "coast"]).mean().tolist() == [2, 1]
    with pytest.raises(ValueError, match="'COAST' may be any of 'coast', 'Coast'"):
        model.predict(["COAST"])


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ("{}", "numbers as text"),
        ("${:,}", "thousands=','"),
        ("{:,} €", "numbers as text"),
        ("({})", "numbers as text"),
        ("{}.5", "numbers as text"),
        ("13.02.{}", "pd.to_datetime"),
        ("id{}", None),
        ("{}-02-13", None),
    ],
)
def test_amounts_as_text_are_refused_unless_they_are_declared_as_labels(form, words):
    cells = [form.format(k) for k in range(1990, 2020)]
    for table in (pd.DataFrame({"a": [*cells, None]}), pl.DataFrame({"a": cells})):
        with pytest.raises(TypeError, match=f"'a'.*{words}") if words else nullcontext():
            read_table(table, allow_missing=True).refuse_numbers_as_text()
    for declared in (
        pd.Categorical(cells),
        pl.Series(cells, dtype=pl.Categorical),
        ["1", "2"] * 9,
        ["0.5", "1", "some"] * 11,
    ):
        read_table(declared).take(slice(1, None)).refuse_numbers_as_text()


@pytest.mark.parametrize("wrap", [pd.Series, pl.Series, pa.array])
def test_long_columns_of_text_are_numbered_as_short_ones(wrap, rng):
    cells = rng.choice(np.array(["b", "a", "c", None]), 3000).tolist()
    (column,) = read_table(wrap(cells), allow_missing=True).columns
    assert column.categories == tuple(filter(None, dict.fromkeys(cells)))
    assert [[*column.categories, None][code] for code in column.values] == cells


def test_numerals_are_decoded_on_request():
    (column,) = read_table(["1.5", None, "2"], allow_missing=True).columns
    assert decoded(column, "X") is column
    assert_array_equal(decoded(column, "X", numerals=True).values, [1.5, np.nan, 2])
