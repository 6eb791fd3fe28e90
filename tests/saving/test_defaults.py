"""A file holds what its model learned: loading trains nothing, and later defaults do not matter."""

import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from numpy.testing import assert_equal

import idrgraph as ig
from tests.saving import tables

NAMES = ["learned groups", "learned subag", "learned many", "learned censored", "index on times"]
NAMES += ["censored plane", "hazard", "crossfit of labels", "crossfit of rain", "copula"]
NAMES += ["crossfit under all columns", "crossfit under a learned order", "postprocess of rain"]
NAMES += ["postprocess of grades", *tables.FROM_FORMAT_4]
LEARNING = ("_idr.learning", "_idr.grid", "_learners", "_methods.stacked", "_methods.survival")
LEARNING += ("_methods.copula", "_support.censored", "_support.effects", "_support.folds")
# The constants there that forecasts read. To change one, save it with the model.
FROZEN = {"censored.VARIANCE", "censored._MOST_LOG_SPREAD", "evidence.VARIANCE", "members._SPLITS"}
FROZEN |= {"design._CEILING", "design._FLOOR", "pool._FEWEST_LIKE_ROWS", "pool._MUCH_WIDENING"}
FROZEN |= {"scales._LARGEST_EXPONENT", "scales._ROUNDING", "model._LAST_LEVEL"}
FROZEN |= {"design._SLOPE_OF_BEND", "members.UNLIMITED"}
LIBRARIES = ("lightgbm", "sklearn", "scipy.optimize", "scipy.linalg")
ALGEBRA = ("solve", "lstsq", "cholesky", "eigh")


@pytest.fixture(scope="module", params=NAMES)
def saved(request, tmp_path_factory):
    """A model's name, the path of its file, and its answers."""
    name, path = request.param, tmp_path_factory.mktemp("model") / "model"
    (model := tables.build(name)).save(path)
    return name, path, tables.ask(name, model)


@contextmanager
def training_calls():
    """Collects the calls of our solvers, of linear algebra, and of libraries that fit."""
    calls = set()

    def watch(frame, event, function):
        module, name = frame.f_globals.get("__name__", ""), frame.f_code.co_name
        if event == "call" and (module.startswith(LIBRARIES) or name in ALGEBRA):
            calls.add(name)
        elif event == "c_call" and function.__name__.startswith(("solve", "fit_line")):
            calls.add(function.__name__)

    sys.setprofile(watch)
    try:
        yield calls
    finally:
        sys.setprofile(None)


def test_loading_trains_nothing(saved):
    with training_calls() as calls:
        ig.load(saved[1])
    assert not calls


def test_training_would_be_seen(tmp_path):
    old = tmp_path / "model"
    old.write_bytes(tables.read(Path(__file__).parent / "format-3")["crossfit of rain"]["file"])
    for train in (
        lambda: tables.build("hazard"),
        lambda: tables.build("copula"),
        lambda: ig.load(old),
    ):
        with training_calls() as calls:
            train()
        assert calls


def change_defaults(monkeypatch):
    """Every number that the learning code names is about halved."""
    for path, module in list(sys.modules.items()):
        if path.startswith(tuple(f"idrgraph.{each}" for each in LEARNING)):
            for name, value in list(vars(module).items()):
                is_constant = name.isupper() and type(value) in (int, float)
                if is_constant and f"{path.rpartition('.')[2]}.{name}" not in FROZEN:
                    half = value / 2 if type(value) is float else (value + 1) // 2
                    monkeypatch.setattr(module, name, half)


def test_a_saved_model_keeps_its_forecasts_under_other_defaults(saved, monkeypatch):
    name, path, expected = saved
    change_defaults(monkeypatch)
    assert_equal(tables.ask(name, ig.load(path)), expected)


@pytest.mark.parametrize("name", ["learned groups", "postprocess of rain"])
def test_the_other_defaults_do_change_a_new_fit(monkeypatch, name):
    before = tables.ask(name, tables.build(name))["forecast"]
    change_defaults(monkeypatch)
    assert (tables.ask(name, tables.build(name))["forecast"] != before).any()
