"""Forests whose leaves are histograms. They see what an index cannot, such as two modes."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from idrgraph._forecast import Block, Source, Steps
from idrgraph._forecast.residuals import summary
from idrgraph._learners import kernels
from idrgraph._learners.folds import Folds
from idrgraph._learners.growing import Grower
from idrgraph._learners.sample import Sample
from idrgraph._learners.trees import CASES_PER_CALL, Trees
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats, Indices, pieces, starts_of
from idrgraph._support.runner import map_with

_MOST_ATOMS = 400  # More would not change the CRPS in its first three digits.
# All folds together get trees x rows of about this much, within these numbers of trees. Few rows
# need many trees for a smooth histogram, if not for its mean, and many rows make each tree large.
_WORK, _TREES, _FEWEST_IN_A_FOLD = 1_000_000, (60, 300), 12

FoldWeights = Sequence[tuple[int, float]]  # The folds that have a say, and the weight of each.


class Grove(NamedTuple):
    """The trees of one fold. Leaf v has the entries start[v] : start[v + 1]."""

    trees: Trees
    start: Indices
    atoms: Indices
    masses: NDArray[np.float32]

    @classmethod
    def from_state(cls, state: State, n_columns: int, n_atoms: int) -> Self:
        fields = Fields(state, "forest")
        trees = Trees.from_state(fields.state("trees"), n_columns)
        atoms = fields.array("atoms", np.int32, low=0, high=n_atoms - 1)
        start = fields.array("start", np.int32, (len(trees.cut) + 1,), low=0, high=len(atoms))
        has_entries = np.diff(start) >= (trees.cut == np.inf)
        fields.require(len(trees.roots) and has_entries.all(), "a leaf is empty")
        fields.require(start[0] == 0 and start[-1] == len(atoms), "an entry has no leaf")
        return cls(
            trees, start, atoms, fields.array("masses", np.float32, atoms.shape, low=1e-37, high=1)
        )


class Forest(NamedTuple):
    grid: Floats
    groves: list[Grove]

    @classmethod
    def grow(
        cls,
        sample: Sample,
        values: Floats,
        folds: Folds,
        least: int,
        generator: "np.random.Generator",
        n_jobs: int | None,
        *,
        is_for_means: bool = False,
    ) -> Self:
        """Its histograms are of `values`: the sample's outcomes in the user's units."""
        rows, atom_of_row = folds.held(), np.zeros(len(values), dtype=np.int32)
        grid, atom_of_row[rows] = summary(values[rows], sample.weights[rows], _MOST_ATOMS)
        total = _TREES[0] if is_for_means else int(np.clip(_WORK // len(rows), *_TREES))
        count = -(-total // len(list(folds.voting())))
        tasks = [(k, own[0], int(generator.integers(2**62))) for k, own in enumerate(folds.splits)]
        shared = sample, atom_of_row, least, max(count, _FEWEST_IN_A_FOLD)
        return cls(grid, map_with(_grow, shared, tasks, n_jobs, False, "fold"))

    def by_leaf(self, of: Floats) -> list[Floats]:
        """For each grove, the means in its leaves of a value for each atom."""
        found = []
        for trees, start, atoms, masses in self.groves:
            nodes = np.arange(len(trees.cut)).repeat(np.diff(start))
            found.append(np.bincount(nodes, masses * of[atoms], len(trees.cut)).astype(np.float64))
        return found

    def mean(self, folds: FoldWeights, X: Floats, by_leaf: list[Floats]) -> Floats:
        total = np.zeros(len(X))
        for fold, vote in folds:
            trees = self.groves[fold].trees
            total += vote * (trees.total(X, by_leaf[fold]) / len(trees.roots))
        return total

    def state(self) -> State:
        groves = [grove._asdict() | {"trees": grove.trees._asdict()} for grove in self.groves]
        return {"grid": self.grid, "groves": groves}

    @classmethod
    def from_state(cls, state: State, n_columns: int, n_folds: int) -> Self:
        fields = Fields(state, "forest")
        grid = fields.array("grid", np.float64)
        groves = [Grove.from_state(each, n_columns, len(grid)) for each in fields.states("groves")]
        fields.require(
            len(groves) == n_folds and (np.diff(grid) > 0).all(), "it is not of these folds"
        )
        return cls(grid, groves)


class Histograms(Source):
    """The weighted mean of the leaves that each row of X reaches in some groves."""

    def __init__(self, forest: Forest, folds: FoldWeights, X: Floats) -> None:
        self._grid = forest.grid
        self._groves = [(forest.groves[fold], vote) for fold, vote in folds]
        self._X = X

    def __len__(self) -> int:
        return len(self._X)

    def block(self, cases: Indices) -> Block:
        def steps(part: slice) -> Steps:
            X = self._X[cases[part]]
            masses = np.zeros((len(X), len(self._grid)))
            for (trees, first, atoms, own), vote in self._groves:
                for rows in pieces(len(X), CASES_PER_CALL):
                    kernels.add_masses(trees.leaves(X[rows]), first, atoms, own, vote, masses[rows])
            start = np.empty(len(X) + 1, dtype=np.int64)
            points, cdf = np.empty((2, masses.size + 1))
            kernels.pack_steps(masses, self._grid, start, points, cdf)
            return Steps(start, points[: start[-1]], cdf[: start[-1]])

        return Block(np.full(len(cases), len(self._grid), dtype=np.int64), steps)


def _grow(shared: tuple[Sample, Indices, int, int], task: tuple[int, Indices, int]) -> Grove:
    (sample, atom_of_row, least, count), (fold, train, seed) = shared, task
    X, y, weights, *_ = sample.training(fold, train)
    grower = Grower(X.T.copy(), y, weights, atom_of_row[train], least, seed)
    grown, root = [grower.grow() for _ in range(count)], np.zeros(1, dtype=np.int32)
    trees = Trees.joined([Trees(root, *each[:3]) for each in grown])
    sizes, atoms, masses = map(np.concatenate, zip(*(each[3:] for each in grown), strict=True))
    return Grove(trees, starts_of(sizes).astype(np.int32), atoms, masses)
