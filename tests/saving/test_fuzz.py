"""Damaged files and states. `make fuzz` runs these for longer, under the sanitizers."""

import copy
import os
import random

import numpy as np
import pytest

import idrgraph as ig
from idrgraph._saving.archive import Writer
from tests.saving.models import NAMES, answers, build

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
ODD_VALUES = [None, True, -1, 0, 1, 2**31, 2**70, 0.5, "", "runs", "nominal", [], [0], [[]], {}]


def places(state):
    for key, value in state.items() if isinstance(state, dict) else enumerate(state):
        yield state, key
        if isinstance(value, dict | list):
            yield from places(value)


def damaged_array(array, chance):
    flat = array.flatten()
    if chance.random() < 0.25 or not flat.size:
        return chance.choice(
            [flat[1:], flat[:0], np.tile(flat, 2), flat[::-1], flat[None], flat > 0]
        )
    extremes = (
        [np.nan, np.inf, 1e308, -1e308, 5e-324] if flat.dtype.kind == "f" else [2**31 - 1, -(2**31)]
    )
    value = np.array(chance.choice([*extremes, -1, 0, 1, *flat[:9]]))
    with np.errstate(over="ignore"):
        flat[chance.randrange(flat.size)] = value.astype(flat.dtype)
    return flat.reshape(array.shape)


@pytest.mark.parametrize("name", NAMES)
def test_a_damaged_state_is_refused_or_gives_cdfs(name, tmp_path):
    model, chance, refused = build(name), random.Random(name), 0
    for _ in range(ROUNDS):
        state = copy.deepcopy(model._state())
        spots = list(places(state))
        arrays = [(holder, key) for holder, key in spots if isinstance(holder[key], np.ndarray)]
        if chance.random() < 0.6:
            holder, key = chance.choice(arrays)
            holder[key] = damaged_array(holder[key], chance)
        else:
            holder, key = chance.choice(spots)
            holder[key] = chance.choice(ODD_VALUES)
        with open(tmp_path / "model", "wb") as file:
            Writer(model._kind, state).write(file)
        try:
            loaded = ig.load(tmp_path / "model")
            cdf = np.array(answers(loaded, name))
            if isinstance(loaded, ig.Model):
                loaded.verify()
        except (ValueError, TypeError):
            refused += 1
        else:
            assert (np.diff(cdf, axis=1, prepend=0, append=1) >= 0).all()
    assert refused > ROUNDS / 2


def test_damaged_bytes_are_refused_or_harmless(tmp_path):
    model, chance, path = build("table"), random.Random(0), tmp_path / "model"
    model.save(path)
    original, expected = path.read_bytes(), answers(model, "table")
    for _ in range(4 * ROUNDS):
        data, place = bytearray(original), chance.randrange(len(original))
        data[place] ^= 1 << chance.randrange(8)
        path.write_bytes(data[:place] if chance.random() < 0.2 else data)
        try:
            loaded = ig.load(path)
        except ValueError as error:
            assert str(error).startswith("Cannot load")
        else:
            assert answers(loaded, "table") == expected
