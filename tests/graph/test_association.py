import numpy as np
import pytest
from scipy.stats import spearmanr

import idrgraph as ig

pytestmark = pytest.mark.filterwarnings("ignore::idrgraph.SparseOrderWarning")


def effects_of(X, y):
    found = ig.fit(X, y, order=ig.Componentwise()).graph.factor_effects()
    return [e.association for e in found], [e.runs_against for e in found]


@pytest.mark.parametrize(
    "copy",
    [
        lambda x, noise: 2 * x,
        lambda x, noise: np.exp(x),
        lambda x, noise: x + 0.01 * noise,
        lambda x, noise: x.round(1),
    ],
)
def test_copies_do_not_hide_that_they_run_against_the_order(rng, copy):
    x, noise = rng.normal(size=(2, 300))
    X, y = np.c_[x, copy(x, noise)], rng.normal(size=300) - x
    found, against = effects_of(X, y)
    assert found == pytest.approx([spearmanr(x, y).statistic] * 2)
    assert against == [True, True]
    assert "run against column" in str(ig.fit(X, y, order=ig.Componentwise()).graph.summary())


def test_copies_are_still_given_the_other_columns(rng):
    x, z = rng.normal(size=(2, 300))
    y = z - x + rng.normal(size=300)
    (of_x, of_z), _ = effects_of(np.c_[x, z], y)
    found, against = effects_of(np.c_[x, z, -x, 3 * x], y)
    assert found == pytest.approx([of_x, of_z, -of_x, of_x])
    assert against == [True, False, False, True]


def test_a_noisy_copy_that_adds_nothing_still_shows_it(rng):
    x, noise, error = rng.normal(size=(3, 2000))
    (clean, noisy), _ = effects_of(np.c_[x, x + 0.3 * noise], x + 0.3 * error)
    assert clean > 0.5
    assert abs(noisy) < 0.1


def test_columns_that_follow_from_the_others_have_no_association(rng):
    group, x = rng.integers(0, 3, 200), rng.normal(size=200)
    found, against = effects_of(np.c_[np.eye(3)[group], np.ones(200), x], x - group)
    assert np.isnan(found[:4]).all()
    assert found[4] > 0.9
    assert not any(against)
