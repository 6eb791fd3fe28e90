"""Old models go on predicting from the same tables, with the same forecasts."""

import pickle
from importlib.util import find_spec
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import idrgraph as ig
from tests.saving import tables

FIXTURES = [
    pytest.param(name, entry, id=f"{path.parent.name}: {name}")
    for path in sorted(Path(__file__).parent.glob("format-*/tables.xz"))
    for name, entry in tables.read(path.parent).items()
]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize(("name", "entry"), FIXTURES)
def test_old_models_answer_as_they_did(name, entry, tmp_path):
    # These pass through functions whose last bit depends on the platform.
    room = 1e-9 if any(kind in name for kind in ("crossfit", "postprocess", "copula")) else 0

    def check(found, room=room):
        for key in found.keys() & entry["answers"].keys():
            assert_allclose(found[key], entry["answers"][key], room, room, err_msg=key)

    check(tables.ask(name, pickle.loads(entry["pickle"])))
    if "file" in entry:
        (path := tmp_path / "model").write_bytes(entry["file"])
        ig.load(path).save(path)
        check(tables.ask(name, ig.load(path)))
    # The index of a forecast may have a zone of pytz, which pandas 3 no longer brings along.
    if "forecast" in entry and (b"pytz" not in entry["forecast"] or find_spec("pytz")):
        check({"forecast": tables.ask_forecast(pickle.loads(entry["forecast"]))})
    if "order" in entry:  # A new fit under the old order may sum in another sequence.
        check({"order": tables.ask_order(name, pickle.loads(entry["order"]))}, 1e-12)
