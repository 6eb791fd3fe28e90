"""The function that chooses an order, and its result."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from idrgraph._idr import Model, Rows, Solution
from idrgraph._idr.learning import learned
from idrgraph._idr.learning.seen import remembering
from idrgraph._input import read_training
from idrgraph._learners.splits import Groups, read_splits
from idrgraph._methods.selection.search import search_forwards
from idrgraph._methods.selection.validation import Candidate, Validator
from idrgraph._order import Ignored, Order, read_order
from idrgraph._saving import pickled_as
from idrgraph._support.aliases import ColumnLike, Splits, TableLike
from idrgraph._support.options import Seed, read_count
from idrgraph._support.runner import worker_count
from idrgraph._support.text import html_table, text_table
from idrgraph._support.uncensored import uncensored_only

_HEADER = ("order (without ignored columns)", "CRPS", "standard error", "comparable")
_MOST_LINES = 20
_MOST_CHARACTERS = 70


@pickled_as("selection")
class Selection(NamedTuple):
    """The result of `select_order`. It prints as a table.

    Attributes
    ----------
    model : Model
        The best order, fitted on all rows.
    candidates : list of Candidate
        Every order tried, best first, as ``(order, crps, standard_error, comparability)``.
        ``pandas.DataFrame(candidates)`` has those as its columns.
    """

    model: Model
    candidates: list[Candidate]

    def __repr__(self) -> str:
        return text_table(_HEADER, self._lines())

    def _repr_html_(self) -> str:
        return html_table(_HEADER, self._lines())

    def _lines(self) -> list[list[str]]:
        lines = [
            [_short(order), f"{crps:.5g}", f"{error:.2g}", f"{comparable:.1%}"]
            for order, crps, error, comparable in self.candidates[:_MOST_LINES]
        ]
        more = len(self.candidates) - _MOST_LINES
        return lines + [[f"and {more:,} more", "", "", ""]] * (more > 0)


@uncensored_only
def select_order(
    X: TableLike,
    y: ColumnLike,
    orders: Iterable[Order | Mapping[Any, int]] | None = None,
    *,
    cv: Splits = 5,
    max_columns: int | None = None,
    seed: Seed = 0,
    weights: ArrayLike | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Selection:
    """Choose an order by cross-validated CRPS, and fit it.

    The winner's score is a little optimistic, since it was chosen by that score.

    Parameters
    ----------
    X : table or array, shape (n,) or (n, d)
        The covariates.
    y : array, shape (n,)
        The outcomes.
    orders : list of Order or of dicts of directions, optional
        The candidates. As in `fit`, a column that an order does not name is componentwise; leave
        it out with `Ignored`. A `Learned` order is learned afresh from the training rows of each
        fold. By default, columns are added one at a time while that helps. Each step tries every
        column of labels, as `Nominal`, and the eight pairs of a column and a direction that have
        the highest partial rank correlation with ``y``.
    cv : int, splitter or list of (train, test) positions, default 5
        A number of folds, or an object with ``split(X, y)``. The folds are stretches of time if the
        row index or a column has dates, and else random.
    max_columns : int, optional
        The most columns that the search may choose.
    seed : int or numpy.random.Generator, default 0
        The seed of the random folds.
    weights : array, shape (n,), optional
        Non-negative weights of the rows, in the fits and in the mean CRPS.
    n_jobs : int, optional
        The number of workers that share the fits; -1 for all cores.
    progress : bool, default False
        Whether to show a progress bar.

    Returns
    -------
    Selection
        The best order's ``model``, fitted on all rows, and the scores of all ``candidates``.

    Examples
    --------
    >>> import idrgraph as ig, numpy as np
    >>> X = np.random.default_rng(0).normal(size=(200, 3))
    >>> ig.select_order(X, -X[:, 1]).model.order
    Componentwise([1]).reversed() * Ignored([0, 2])
    """
    given = [] if orders is None or isinstance(orders, Order | Mapping) else list(orders)
    if orders is not None and not given:
        raise TypeError("orders must be a list of one or more orders, or None for a search.")
    tried, threads = list(map(read_order, given)), worker_count(n_jobs)
    takes_gaps = bool(tried) and all(order._is_pending for order in tried)
    data = read_training(X, y, weights, missing_in=("X",) if takes_gaps else ())
    rows = Rows.of(data)
    splits = read_splits(cv, "cv", X, y, data, seed, Groups.read(None, X, data))
    validator = Validator(rows, splits, n_jobs, progress)
    if orders is None:
        rows.table.refuse_numbers_as_text()
        most = rows.table.n_columns if max_columns is None else max_columns
        candidates = search_forwards(validator, read_count(most, "max_columns"))
    else:
        candidates = validator.rate(tried)
    candidates.sort(key=lambda candidate: candidate.crps)
    candidates = [c._replace(order=remembering(c.order, rows, "selected")) for c in candidates]
    best = learned(replace(rows, order=candidates[0].order), threads)
    solution = Solution.solve(best, threads=threads)
    return Selection(Model(solution), candidates)


def _short(order: Order) -> str:
    text = " * ".join(own._heading() for own in order._factors if not isinstance(own, Ignored))
    return text if len(text) <= _MOST_CHARACTERS else text[: _MOST_CHARACTERS - 3] + "..."
