"""A saved stacked model does not depend on the defaults of the release that loads it."""

import dataclasses
import pickle
from pathlib import Path

import numpy as np
import pytest

import idrgraph as ig
from idrgraph._learners import encoding
from idrgraph._methods.stacked import members
from idrgraph._methods.stacked.crossfit import fitting
from idrgraph._methods.stacked.crossfit import members as crossfit_members
from idrgraph._methods.stacked.postprocess import settings, weighing
from tests.saving import large

FOLDERS = [path.parent for path in sorted(Path(__file__).parent.glob("format-*/large.xz"))]
STACKED = [name for name in large.MODELS if name.startswith(("crossfit", "postprocess"))]


def halved(defaults):
    return tuple(
        each if isinstance(each, bool | str) else type(each)(each / 2) for each in defaults
    )


@pytest.fixture
def other_defaults(monkeypatch):
    """Every setting is halved, and other members are mixed."""
    for kind in (*members._KINDS.values(), settings.Settings):
        if dataclasses.fields(kind):
            monkeypatch.setattr(kind.__init__, "__defaults__", halved(kind.__init__.__defaults__))
    make = encoding.Settings.__new__
    monkeypatch.setattr(make, "__defaults__", halved(make.__defaults__))
    fewer = [each._replace(member=type(each.member)()) for each in weighing.CANDIDATES[:0:-1]]
    monkeypatch.setattr(weighing, "CANDIDATES", fewer)
    monkeypatch.setattr(weighing, "_BEYOND", ())
    monkeypatch.setattr(fitting, "_FEW_VALUES", 2)
    for name in ("UNDER_ORDER", "WITHOUT_ORDER"):
        monkeypatch.setattr(crossfit_members, name, {crossfit_members.IndexAndErrors(): 1.0})


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda path: path.name)
def test_old_models_keep_their_forecasts_under_other_defaults(folder, other_defaults, tmp_path):
    content = large.read(folder)
    answers = content["answers"]
    room = large.tolerance(answers)
    for name in set(STACKED) & set(content["files"]):
        (tmp_path / "model").write_bytes(content["files"][name])
        for model in (ig.load(tmp_path / "model"), pickle.loads(content["models"][name])):
            assert np.allclose(large.ask_model(name, model), answers[name], room, room), name


def test_the_other_defaults_do_change_a_new_fit(other_defaults):
    assert "IDR on each column" not in ig.postprocess(large.MEMBERS[:99], large.Y[:99]).members
    assert crossfit_members.IndexAndErrors().most_atoms == 200
    assert encoding.Settings().most_flags == 6
