import pickle
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from tests.saving.pickles import answer

FIXTURES = [
    pytest.param(name, *entry, id=f"{path.parent.name}: {name}")
    for path in sorted(Path(__file__).parent.glob("format-*/others.pickle"))
    for name, entry in pickle.loads(path.read_bytes()).items()
]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize(("name", "pickled", "expected"), FIXTURES)
def test_released_pickles_open(name, pickled, expected):
    assert_allclose(answer(name, pickle.loads(pickled)), expected, rtol=1e-12)
