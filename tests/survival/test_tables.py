"""Raw tables, the default order, and the calls that cannot take censored outcomes."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import idrgraph as ig

DIRECTIONS = {"age": -1, "dose": 1}


def registry(rng, n):
    """Follow-up is short in one clinic, which has no effect. Some doses are not known."""
    table = pd.DataFrame(
        {
            "age": rng.uniform(40, 80, n),
            "dose": rng.random(n),
            "marker": rng.normal(size=n),
            "histology": rng.choice(["ductal", "lobular", "other"], n),
            "clinic": rng.choice(["north", "south"], n),
        }
    )
    log_scale = (60 - table.age) / 25 + table.dose - 0.4 * table.marker**2
    scale = np.exp(log_scale + (table.histology == "lobular")).to_numpy()
    events = scale * rng.weibull(2, n)
    ends = rng.exponential(np.where(table.clinic == "north", 1, 8))
    table.loc[rng.random(n) < 0.05, "dose"] = np.nan
    return table, np.minimum(events, ends), events <= ends, scale


@pytest.mark.parametrize("call", [ig.fit_censored, ig.fit_hazard])
def test_a_raw_table_under_its_directions(rng, tmp_path, call):
    (table, y, observed, _), (new, *_, scale) = registry(rng, 1200), registry(rng, 400)
    model, z = call(table, y, observed=observed, order=DIRECTIONS), np.array([0.5, 1, 2])
    survival = model.predict(new).sf(z)
    assert abs(survival - np.exp(-((z / scale[:, None]) ** 2))).mean() < 0.07
    assert (model.predict(new.assign(age=new.age + 7)).sf(z) <= survival).all()
    north, south = (model.predict(new.assign(clinic=each)).sf(z) for each in ("north", "south"))
    assert abs((north - south).mean()) < 0.03
    model.save(tmp_path / "model.idr")
    assert_array_equal(ig.load(tmp_path / "model.idr").predict(new).sf(z), survival)


def test_an_ignored_column_does_not_touch_the_learned_order(rng):
    table, y, observed, _ = registry(rng, 200)
    tables = [table[["age", "marker"]].assign(note=note) for note in (y, 0.0)]
    order = ig.Learned() * ig.Ignored("note")
    fits = [ig.fit_censored(each, y, observed, order=order) for each in tables]
    assert_array_equal(*(each.fitted().cdf(y) for each in fits))


def test_with_no_order_many_columns_are_learned_and_a_named_sparse_order_warns(rng):
    X, y, observed = rng.random((200, 6)), rng.random(200), rng.random(200) < 0.7
    for call in (ig.fit_censored, ig.fit_hazard):
        assert "learned" in repr(call(X, y, observed=observed))
    assert "learned" not in repr(ig.fit_censored(X[:, :2], y, observed))
    with pytest.warns(ig.SparseOrderWarning):
        ig.fit_censored(X, y, observed, order=ig.Componentwise())


def test_an_order_learned_from_censored_rows_remembers_them(rng):
    X, y, observed = rng.random((80, 3)), rng.random(80), rng.random(80) < 0.7
    order = ig.fit_censored(X, y, observed, order=ig.Learned()).order
    with pytest.raises(ValueError, match="same rows"):
        ig.conformal(X[observed], y[observed], X[:2], order=order)


CALLS = "fit isotonic_regression subag crossfit fit_index select_order postprocess conformal"


@pytest.mark.parametrize("name", [*CALLS.split(), "fit_many", "backtest"])
def test_the_other_calls_name_the_one_for_censored_outcomes(name):
    with pytest.raises(TypeError, match=rf"{name} cannot take censored.*idrgraph\.fit_censored"):
        getattr(ig, name)([1, 2], [1, 2], observed=[1, 0])
