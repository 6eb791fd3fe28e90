"""Damaged files and states. `make fuzz` runs these for longer, under the sanitizers."""

import copy
import os
import random
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import idrgraph as ig
from idrgraph._saving import FORMAT
from idrgraph._saving.archive import Reader, Writer
from idrgraph.types import restore
from tests.saving.models import NAMES, NUMBERS, ROWS, Y, answers, build

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
OLD_FILES = sorted(Path(__file__).parent.glob(f"format-[1-{FORMAT - 1}]/*.idr"))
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


def damaged_state(state, chance):
    state = copy.deepcopy(state)
    spots = list(places(state))
    arrays = [(holder, key) for holder, key in spots if isinstance(holder[key], np.ndarray)]
    if chance.random() < 0.6:
        holder, key = chance.choice(arrays)
        holder[key] = damaged_array(holder[key], chance)
    else:
        holder, key = chance.choice(spots)
        holder[key] = chance.choice(ODD_VALUES)
    return state


def is_refused(name, load):
    """If it is not, it must give CDFs."""
    try:
        loaded = load()
        cdf = np.array(answers(loaded, name))
        if isinstance(loaded, ig.Model):
            loaded.verify()
    except (ValueError, TypeError):
        return True
    assert (np.diff(cdf, axis=1, prepend=0, append=1) >= 0).all()
    return False


@pytest.mark.parametrize("name", NAMES)
def test_a_damaged_state_is_refused_or_gives_cdfs(name, tmp_path):
    model, chance, refused = build(name), random.Random(name), 0
    for _ in range(ROUNDS):
        with open(tmp_path / "model", "wb") as file:
            Writer(model._kind, damaged_state(model._state(), chance)).write(file)
        refused += is_refused(name, lambda: ig.load(tmp_path / "model"))
    assert refused > ROUNDS / 2


@pytest.mark.parametrize("path", OLD_FILES, ids=lambda path: f"{path.parent.name}: {path.stem}")
def test_so_is_one_that_must_be_migrated(path):
    with open(path, "rb") as file:
        kind, version, state = Reader(file).read()
    chance = random.Random(path.stem)
    loads = [
        partial(restore, kind, version, damaged_state(state, chance)) for _ in range(ROUNDS // 10)
    ]
    assert sum(is_refused(path.stem, load) for load in loads) > 0


def test_a_damaged_copula_is_refused_or_draws_from_the_forecast():
    forecast, chance, refused = ig.Forecast.from_ensemble(NUMBERS), random.Random(0), 0
    keys = {"by": ROWS // 3, "at": ROWS % 3}
    state = ig.fit_copula(forecast, Y / 3, **keys)._state()
    for _ in range(ROUNDS):
        try:
            draws = restore("copula", FORMAT, damaged_state(state, chance)).sample(
                forecast, 1, **keys
            )
        except (ValueError, TypeError):
            refused += 1
        else:
            assert (draws == NUMBERS).any(axis=1).all()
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
