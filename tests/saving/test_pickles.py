import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
from numpy.testing import assert_allclose, assert_equal

from tests.saving import results
from tests.saving.pickles import answer

ROOT = Path(__file__).parents[2]

FIXTURES = [
    pytest.param(name, *entry, id=f"{path.parent.name}: {name}")
    for path in sorted(Path(__file__).parent.glob("format-*/others.pickle"))
    for name, entry in pickle.loads(path.read_bytes()).items()
]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize(("name", "pickled", "expected"), FIXTURES)
def test_released_pickles_open(name, pickled, expected):
    assert_allclose(answer(name, pickle.loads(pickled)), expected, rtol=1e-12)


RESULTS = [
    pytest.param(name, *entry, id=f"{path.parent.name}: {name}")
    for path in sorted(Path(__file__).parent.glob("format-*/results.xz"))
    for name, entry in results.read(path.parent).items()
]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize(("name", "pickled", "expected"), RESULTS)
def test_released_results_open_and_can_be_pickled_again(name, pickled, expected):
    for it in (old := pickle.loads(pickled), pickle.loads(pickle.dumps(old))):
        found = results.answer(name, it)
        for key, value in expected.items():
            if key == "cdf":
                assert_allclose(found[key], value, rtol=1e-12)
            else:
                assert_equal(found[key], value, err_msg=key)


def test_old_modules_are_made_only_when_a_pickle_asks():
    program = """
import pickle, sys
import idrgraph as ig
def made_up():
    ours = [module for name, module in sys.modules.items() if name.startswith("idrgraph.")]
    return [each.__name__ for each in ours if not (each.__doc__ or vars(each).get("__file__"))]
assert made_up() == [] and "idrgraph._saving.migrations.objects" not in sys.modules
assert pickle.loads(b"cidrgraph._model.fitting\\nfit\\n.") is ig.fit
assert made_up() == ["idrgraph._model", "idrgraph._model.fitting"], made_up()
"""
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    with pytest.raises(ModuleNotFoundError):
        import_module("idrgraph._misspelt")
