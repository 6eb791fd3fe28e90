"""Gradient boosting by LightGBM, on all folds in step, so that they stop together."""

import re
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from idrgraph._learners.folds import Folds
from idrgraph._learners.sample import Sample
from idrgraph._learners.trees import Sieve, Trees
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats, Indices, starts_of
from idrgraph._support.caching import cached
from idrgraph._support.runner import run_all

# The best of BINS places in each column, one of them at random, or the best of many more.
Cuts = Literal["best", "random", "fine"]
BINS, _FINE_BINS = 255, 4095
_ROUNDS_PER_LAP = 10
_PATIENCE = 4  # Laps.
_LEAST_GAIN = 0.003  # The fraction of the error that so many laps must remove.
_FEWEST_LAPS, _MOST_LAPS = 8, 100
_MANY_ROWS, _FAR_BEHIND = 4000, 4
# These were set on the five UCI tables and the simulations of the quality benchmark. Larger steps
# save time where there are many rows, and cost accuracy where there are few.
_RATES, _ROWS_FOR_LARGER_STEPS, _PILOT_RATE = (0.07, 0.1), 2500, 0.25
# Trees grow with the rows, between these numbers of leaves and of rows in the smallest leaf.
_ROWS_PER_LEAF, _LEAVES = 40, (8, 63)
_ROWS_PER_LEAST_ROW, _LEAST_ROWS = 500, (2, 20)
_COLUMNS_PER_TREE, _LEAST_FRACTION = 30, 0.3  # On wide tables, to bound the time.
# Under an order and for events there is no smooth fit beside the trees. The random ones then take
# its place: they are smaller, and their leaves are drawn toward zero by so much weight.
_SMOOTH_ROWS_PER_LEAF, _SMOOTH_LEAVES, _SMOOTH_RATE, _RIDGE = 150, (6, 31), 0.15, 3.0
_FEWEST_SIFTED = 256  # Fewer cases are quicker to walk down the trees.
_REPEATABLE = {
    "objective": "none",
    "metric": "none",
    "verbose": -1,
    "num_threads": 1,
    "deterministic": True,
    "force_col_wise": True,
    "feature_pre_filter": False,
    "min_data_in_bin": 1,
}


@dataclass(frozen=True)
class Boosted:
    """The sum of some trees."""

    trees: Trees
    values: Floats

    @classmethod
    def weighted_sum(cls, terms: Sequence[tuple[Self, float]]) -> Self:
        values = np.concatenate([weight * each.values for each, weight in terms])
        return cls(Trees.joined([each.trees for each, _ in terms]), values)

    def predict(self, X: Floats) -> Floats:
        return (self.trees if len(X) < _FEWEST_SIFTED else self._sieve).total(X, self.values)

    @cached
    def _sieve(self) -> Sieve:
        return Sieve(self.trees)

    def state(self) -> State:
        return {"kind": "boosted", "trees": self.trees._asdict(), "values": self.values}

    @classmethod
    def from_state(cls, fields: Fields, n_columns: int) -> Self:
        trees = Trees.from_state(fields.state("trees"), n_columns)
        return cls(
            trees, fields.array("values", np.float64, trees.cut.shape, low=-1e100, high=1e100)
        )


def boost(
    sample: Sample,
    folds: Folds,
    signs: Indices,
    cuts: Cuts,
    seed: int,
    rival: float,
    threads: int,
    *,
    is_pilot: bool = False,
) -> tuple[list[Boosted], Floats]:
    """A model for each fold, and what each column gained.

    On many rows, where time counts, it gives up if it stays far behind the error of a `rival`. A
    pilot takes larger steps, and so is rough but quick.
    """
    rows, width = len(folds.held()), sample.X.shape[1]
    settings = _REPEATABLE | {
        "learning_rate": _PILOT_RATE if is_pilot else _RATES[rows > _ROWS_FOR_LARGER_STEPS],
        "num_leaves": int(np.clip(rows // _ROWS_PER_LEAF, *_LEAVES)),
        "min_data_in_leaf": int(np.clip(rows // _ROWS_PER_LEAST_ROW, *_LEAST_ROWS)),
        "feature_fraction": float(np.clip(_COLUMNS_PER_TREE / width, _LEAST_FRACTION, 1)),
        "extra_trees": cuts == "random",
        "max_bin": _FINE_BINS if cuts == "fine" else BINS,
        "seed": seed,
    }
    if signs.any():
        settings["monotone_constraints"] = [*signs.tolist(), *[0] * (width - len(signs))]
        settings["monotone_constraints_method"] = "intermediate"
    if cuts == "random" and (signs.any() or sample.is_event):
        settings["num_leaves"] = int(np.clip(rows // _SMOOTH_ROWS_PER_LEAF, *_SMOOTH_LEAVES))
        settings |= {"learning_rate": _SMOOTH_RATE, "lambda_l2": _RIDGE}
    elif sample.is_event:  # A few rare events would else make a leaf leap.
        settings["lambda_l2"] = _RIDGE / 3
    boosters = [
        _Booster(sample.training(k, train), sample.take(test), settings)
        for k, (train, test) in enumerate(folds.splits)
    ]
    errors: list[float] = []
    most = _MOST_LAPS if rows < _MANY_ROWS or width > 3 else _FEWEST_LAPS * (width + 1)
    while len(errors) < most and _is_gaining(errors):
        if rows >= _MANY_ROWS and len(errors) >= _FEWEST_LAPS and errors[-1] > _FAR_BEHIND * rival:
            break
        run_all(_Booster.run_lap, boosters, threads)
        errors.append(sum(booster.error for booster in boosters))
    rounds = _ROUNDS_PER_LAP * (int(np.argmin(errors)) + 1)
    gains = np.sum([booster.gains(rounds) for booster in boosters], axis=0)
    return [booster.result(rounds) for booster in boosters], gains


def _is_gaining(errors: list[float]) -> bool:
    earlier = errors[:-_PATIENCE]
    return not earlier or min(errors[-_PATIENCE:]) < (1 - _LEAST_GAIN) * min(earlier)


class _Booster:
    """LightGBM at work on one fold."""

    def __init__(self, train: Sample, held: Sample, settings: dict[str, Any]) -> None:
        import lightgbm

        self._train, self._held, self._thread = train, held, threading.get_ident()
        self._start = train.centre()
        data = lightgbm.Dataset(train.X, train.y, params=settings)
        self._native = lightgbm.Booster(settings, data)
        # LightGBM drops the columns that it cannot cut, and fails if that is all of them.
        self._can_learn = any(data.feature_num_bin(j) > 1 for j in range(train.X.shape[1]))
        if len(held.y):
            self._native.add_valid(data.create_valid(held.X, held.y, params=settings), "held")
        self.error = 0.0

    def run_lap(self) -> None:
        if threading.get_ident() != self._thread:
            _silence_this_thread()
        for _ in range(_ROUNDS_PER_LAP * self._can_learn):
            self._native.update(fobj=self._derivatives)
        self.error = sum(found[2] for found in self._native.eval_valid(self._held_error))

    def gains(self, rounds: int) -> Floats:
        return np.asarray(self._native.feature_importance("gain", rounds))

    def result(self, rounds: int) -> Boosted:
        if self._native.num_trees():
            return _parse(self._native.model_to_string(rounds), self._start)
        zero = np.zeros(1, dtype=np.int32)
        return Boosted(Trees(zero, zero, np.full(1, np.inf), zero), np.full(1, self._start))

    def _derivatives(self, fitted: Floats, _: object) -> tuple[Floats, Floats]:
        errors, weights = self._train.step(self._start + fitted)
        return weights * errors, weights

    def _held_error(self, fitted: Floats, _: object) -> tuple[str, float, bool]:
        return "error", self._held.loss(self._start + fitted), False


def _silence_this_thread() -> None:
    """LightGBM keeps a level of logging for each thread, and sets it when it reads settings."""
    import lightgbm

    lightgbm.Dataset(np.zeros((1, 1)), params={"verbose": -1}).construct()


def _parse(text: str, start: float) -> Boosted:
    def entries(name: str, dtype: type) -> Any:
        lines = re.findall(rf"\n{name}=(.*)", text)
        return np.array(" ".join(lines).split(), dtype=dtype)

    n_leaves = entries("num_leaves", np.int64)
    first_leaf, first_split = starts_of(n_leaves), starts_of(n_leaves - 1)
    roots = first_leaf + first_split
    tree = np.arange(len(n_leaves)).repeat(n_leaves - 1)
    # LightGBM numbers a tree's splits as they are made, and calls leaf k ~k. The children of split
    # j become the nodes 2j + 1 and 2j + 2, which come after its own.
    lefts = roots[tree] + 2 * (np.arange(len(tree)) - first_split[tree]) + 1
    node_of_split = roots[tree]
    node_of_leaf = roots[:-1].repeat(n_leaves)
    for side, name in enumerate(["left_child", "right_child"]):
        child = entries(name, np.int64)
        is_leaf = child < 0
        node_of_split[(first_split[tree] + child)[~is_leaf]] = lefts[~is_leaf] + side
        node_of_leaf[(first_leaf[tree] + ~child)[is_leaf]] = lefts[is_leaf] + side
    size = roots[-1]
    column, child = np.zeros(size, dtype=np.int32), np.arange(size, dtype=np.int32)
    cut, values = np.full(size, np.inf), np.zeros(size)
    column[node_of_split] = entries("split_feature", np.int32)
    cut[node_of_split] = entries("threshold", np.float64)
    child[node_of_split] = lefts
    values[node_of_leaf] = entries("leaf_value", np.float64)
    values[: roots[1]] += start
    return Boosted(Trees(roots[:-1].astype(np.int32), column, cut, child), values)
