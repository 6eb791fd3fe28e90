"""A forecast of durations reads durations wherever it reads outcomes."""

import datetime as dt
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import idrgraph as ig

PLAIN = ig.Forecast.from_ensemble(pd.DataFrame([[1, 2.5, 7], [0.1, 5, 6]], index=["a", "b"]))


def counting(unit):
    return ig.Forecast(PLAIN._batches, PLAIN._index, unit=unit)


DAYS = counting("D")


@pytest.mark.parametrize(
    ("z", "days"),
    [
        (pd.Timedelta(days=5), 5),
        (dt.timedelta(hours=60), 2.5),
        (np.timedelta64(144, "m"), 0.1),
        (np.timedelta64(1, "W"), 7),
        ([dt.timedelta(days=1), pd.Timedelta(hours=60)], [1, 2.5]),
        (pd.to_timedelta([1, 5], unit="D"), [1, 5]),
        (pl.Series([dt.timedelta(days=6)]), [6]),
        ([1, 5], [1, 5]),
    ],
)
def test_thresholds(z, days):
    assert_array_equal(DAYS.sf(z), PLAIN.sf(days))
    assert_array_equal(ig.scores.brier(DAYS, 3, z), ig.scores.brier(PLAIN, 3, days))
    smooth = DAYS.smooth(bandwidth=dt.timedelta(hours=12))
    assert_array_equal(smooth.pdf(z), PLAIN.smooth(bandwidth=0.5).pdf(days))


def test_outcomes_are_paired_by_label_and_may_be_missing():
    y = pd.Series(pd.to_timedelta([2, None], unit="D"), index=["a", "b"])
    expected = ig.scores.crps(PLAIN, [2, np.nan], missing="skip")
    assert_array_equal(ig.scores.crps(DAYS, y, missing="skip"), expected)
    with pytest.raises(ValueError, match="indexes"):
        ig.scores.crps(DAYS, y[::-1], missing="skip")


def test_censored_scores():
    y, limit = np.array([2, 6], "m8[D]"), pd.Timedelta(days=5)
    for score in (ig.scores.censored_brier, ig.scores.censored_crps):
        assert_array_equal(score(DAYS, y, [1, 0], limit), score(PLAIN, [2, 6], [1, 0], 5))


def test_the_unit_travels():
    day = dt.timedelta(days=1)
    for forecast in (
        DAYS[:1],
        ig.Forecast.concatenate([DAYS, DAYS]),
        ig.Forecast.mixture([PLAIN, DAYS]),
        DAYS.shift(day).shift(-1).clip(upper=6 * day),
        pickle.loads(pickle.dumps(DAYS)),
    ):
        assert forecast.cdf(3 * day)[0] == 2 / 3


def test_durations_are_refused_where_the_unit_is_unknown():
    for forecast in (PLAIN, DAYS.scale(24), DAYS.transform(np.log)):
        with pytest.raises(TypeError, match="holds durations"):
            forecast.cdf(dt.timedelta(days=1))
    with pytest.raises(ValueError, match="different units"):
        ig.Forecast.concatenate([DAYS, counting("h")])
