"""The distributional index model."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Self

import numpy as np

from idrgraph._idr import FeatureModel, Rows, Solution
from idrgraph._idr.average import Averaged, Committee
from idrgraph._input import Features, pair_training
from idrgraph._learners.regressors import Template
from idrgraph._learners.splits import bundles_of
from idrgraph._methods.index.regressors import NEEDS_PICKLE, Index, read_regressors
from idrgraph._methods.subsamples import read_size
from idrgraph._order import Componentwise
from idrgraph._saving import Fields, State
from idrgraph._support.aliases import ColumnLike, Regressor, TableLike
from idrgraph._support.arrays import Floats, Indices
from idrgraph._support.folds import random_splits
from idrgraph._support.limits import check_output
from idrgraph._support.options import Seed, read_count, read_seed
from idrgraph._support.runner import map_with
from idrgraph._support.uncensored import uncensored_only


class _Member(NamedTuple):
    regressors: Index
    solution: Solution


class IndexModel(FeatureModel):
    """IDR on a learned index, averaged over splits, from `fit_index`."""

    _kind = "index"

    def __init__(self, rows: Rows, features: Features, members: list[_Member]) -> None:
        self._features = features
        self._rows = rows
        self._members = members
        self._committee = Committee([member.solution for member in members])

    @property
    def thresholds(self) -> Floats:
        """The distinct outcomes that the forecasts are made of, in increasing order."""
        return self._committee.thresholds

    def __repr__(self) -> str:
        return f"<IndexModel of {len(self._members):,} splits and {len(self._rows):,} rows>"

    def _source(self, new: Features, threads: int = 1) -> Averaged:
        tables = [member.regressors.of(new) for member in self._members]
        return Averaged(self._committee, tables, self._training)

    def _state(self) -> State:
        members = [
            {"index": index.state(), "rows": solution.rows.state(), "fit": solution.state()}
            for index, solution in self._members
        ]
        native = self._features.native_state(NEEDS_PICKLE)
        return {"rows": self._rows.state(), "members": members, "native": native}

    @classmethod
    def _from_state(cls, state: State) -> Self:
        fields = Fields(state)
        rows = Rows.from_state(fields.state("rows"))
        members = []
        for member in (Fields(part, "member") for part in fields.states("members")):
            index = Index.from_state(member.state("index"), rows.table.n_columns)
            own = Rows.from_state(member.state("rows"))
            are_floats = [column.values.dtype == np.float64 for column in own.table.columns]
            member.require(are_floats == [True] * len(index), "its rows are not of its index")
            members.append(_Member(index, Solution.from_state(own, member.state("fit"))))
        fields.require(members, "it has no member")
        native = fields.pickled("native") if fields.has("native") else None
        return cls(rows, Features(rows.table, native), members)


@uncensored_only
def fit_index(
    X: TableLike,
    y: ColumnLike,
    index: Regressor | Literal["linear"] | Sequence[Regressor | Literal["linear"]] | None = None,
    *,
    splits: int = 20,
    size: float = 0.5,
    seed: Seed = None,
    weights: ColumnLike | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> IndexModel:
    """Fit the distributional index model (Henzi, Kleger and Ziegel, arXiv:2006.09219).

    On each random split of the rows, a regressor learns from one part to turn the covariates into
    an index, and IDR is fitted on the index of the other part. The forecasts are averaged.

    Parameters
    ----------
    X : array, list, or pandas, Polars or Arrow table, shape (n,) or (n, d)
        The covariates, with no missing value.
    y : array or series, shape (n,)
        The outcomes.
    index : regressor, "linear" or a list of those, optional
        Any object with scikit-learn's ``fit`` and ``predict``; it is copied, and sees the table as
        given. Of a classifier the probabilities are used. Several give an index of several columns,
        ordered componentwise. The default, "linear", is an adaptive ridge regression on the ranks
        of ``y``. Only a model with no other regressor can be saved; all can be pickled.
    splits : int
        How many splits to average.
    size : int or float
        The count or fraction of the rows that the regressor learns from.
    seed : int or numpy.random.Generator, optional
        One seed gives one result, on any number of workers.
    weights : array or series, shape (n,), optional
        Non-negative weights of the rows. A row of weight zero counts as absent.
    n_jobs : int, optional
        The number of joblib workers, or -1 for all cores. They are threads unless
        ``joblib.parallel_config`` says otherwise.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    IndexModel
        Its forecast is the mean of the splits' CDFs.

    Examples
    --------
    >>> import idrgraph as ig, numpy as np
    >>> X = np.random.default_rng(0).normal(size=(500, 20))
    >>> model = ig.fit_index(X, X[:, 0] - X[:, 1], seed=0)
    >>> model.predict(np.eye(20)[:3]).mean().round().astype(int).tolist()
    [1, -1, 0]
    """
    X, y, weights, _ = pair_training(X, y, weights)
    rows, generator = Rows.read(X, y, weights, None), read_seed(seed)
    templates = read_regressors(index, weighted=weights is not None)
    present = np.flatnonzero(rows.is_present).astype(np.int32)
    features = Features.of(rows.table, X) if any(templates) else Features(rows.table)
    count = read_size(size, "size", len(present), "rows")
    if count == len(present):
        raise ValueError(
            f"size gives all {count:,} rows to the regressor, and leaves none for IDR. Make it "
            "smaller, or add rows."
        )
    check_output(read_count(splits, "splits"), len(present), "The splits")
    drawn = random_splits(present, count, splits, generator, bundles_of(rows))
    tasks = [(*split, int(generator.integers(2**31))) for split in drawn]
    members = map_with(_fit_member, (rows, features, templates), tasks, n_jobs, progress, "split")
    return IndexModel(rows, features, members)


def _fit_member(
    shared: tuple[Rows, Features, list[Template | None]], task: tuple[Indices, Indices, int]
) -> _Member:
    (rows, features, templates), (learning, unseen, seed) = shared, task
    seen, rest = rows.take(learning), rows.take(unseen)
    index = Index.fit(templates, features.take(learning), seen.outcomes, seen.weights, seed)
    own = Rows(index.of(features.take(unseen)), rest.outcomes, rest.weights, Componentwise())
    return _Member(index, Solution.solve(own))
