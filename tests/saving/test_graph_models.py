import json
import pickle
from pathlib import Path

import pytest

import idrgraph as ig
from tests.saving import graph_models
from tests.saving.graph_models import THRESHOLDS, answers, numbering

FOLDER = Path(__file__).parent / "from-graph-1"
ANSWERS = json.loads((FOLDER / "answers.json").read_text())

pytestmark = pytest.mark.filterwarnings("ignore::idrgraph.SparseOrderWarning")


@pytest.mark.parametrize("name", ANSWERS)
def test_old_files_keep_their_bits_and_node_numbers(name):
    assert answers(ig.load(FOLDER / f"{name}.idr")) == ANSWERS[name]


def test_old_pickles_keep_their_bits_and_node_numbers():
    models, graphs, forecasts = pickle.loads((FOLDER / "objects.pickle").read_bytes())
    assert {name: answers(model) for name, model in models.items()} == ANSWERS
    for name in graph_models.orders():
        assert models[name].verify()
        assert numbering(graphs[name]) == ANSWERS[name]["graph"]
        assert forecasts[name].cdf(THRESHOLDS).tolist() == ANSWERS[name]["cdf"]


def test_new_fits_equal_the_old_ones():
    assert {name: answers(model) for name, model in graph_models.build().items()} == ANSWERS
