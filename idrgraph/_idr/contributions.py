"""The terms of a learned index, for the cases of a fit or an average."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence

import numpy as np

from idrgraph._graph.tables import DataFrame
from idrgraph._idr.base import BaseModel
from idrgraph._idr.rows import Rows
from idrgraph._idr.tabulated import view
from idrgraph._input import Table, case_labels
from idrgraph._order import Learned, Order
from idrgraph._support.aliases import TableLike
from idrgraph._support.arrays import Floats, Indices, normalised_weights, pieces

# The order of each fit, and the columns that it sees if those are not all.
Taught = Sequence[tuple[Order, Indices | None]]
_ROWS_AT_A_TIME = 2**16


def terms(fits: Taught, table: Table) -> dict[Hashable, Floats]:
    """Each term's mean over the fits. The columns' own terms come first, as in the table."""
    found: dict[Hashable, Floats] = {}
    for order, columns in fits:
        own = view(table, columns)
        for factor in order._factors:
            if not isinstance(factor, Learned) or (lesson := factor._lesson) is None:
                continue
            derived = lesson.derived.floats(own, factor._positions(own))
            scale = (-1 if factor._is_reversed else 1) / len(fits)
            # A table without names numbers its columns afresh when some are selected.
            shown = columns is not None and not table.named
            names = [int(columns[n]) if shown and type(n) is int else n for n in lesson.names()]  # type: ignore[index]
            for name in names:
                found.setdefault(name, np.zeros(table.n_rows))
            for used, values in lesson.effects.terms(derived).items():
                both = list(dict.fromkeys(names[j] for j in sorted(used)))
                name = both[0] if len(both) == 1 else f"{both[0]} \N{MULTIPLICATION SIGN} {both[1]}"
                found[name] = found.get(name, 0.0) + scale * values
    if not any(order._is_learned for order, _ in fits):
        raise ValueError(
            "Only a model with a learned order has contributions. Fit it with a dict, "
            "or with order=idrgraph.Learned()."
        )
    return {name: found[name] for name in table.labels if name in found} | found


def mean_terms(fits: Taught, rows: Rows) -> dict[Hashable, float]:
    means, weights = dict[Hashable, float](), normalised_weights(rows.weights, len(rows))
    for part in pieces(len(rows), _ROWS_AT_A_TIME):
        for name, values in terms(fits, rows.table.take(part)).items():
            means[name] = means.get(name, 0.0) + float((values * weights[part]).sum())
    return means


class ReasonedModel(BaseModel):
    """A kind of model whose order may be learned. It writes `_taught`."""

    __slots__ = ("_means",)

    _means: dict[Hashable, float]

    @abstractmethod
    def _taught(self) -> Taught: ...

    def contributions(self, X: TableLike) -> DataFrame:
        """The terms of each case's index, for a model with a learned order.

        For an event, the index is on the scale of log odds. For an average, each term is the mean
        over the members.

        Parameters
        ----------
        X : array or table, shape (n,) or (n, d)
            The cases, as for `predict`.

        Returns
        -------
        pandas.DataFrame
            A row for each case, and a column for each term: a column's own, which has its name, or
            a pair's. A row sums to the case's index, less the mean index of the training rows.
        """
        import pandas as pd

        new, labels = self._read(X), case_labels(X, self._rows.table)
        index = range(new.n_rows) if labels is None or labels.index is None else labels.index
        return pd.DataFrame(self._contributions(new), index=index)

    def _contributions(self, new: Table) -> dict[Hashable, Floats]:
        found, means = terms(self._taught(), new), self._mean_terms()
        return {name: values - means[name] for name, values in found.items()}

    def _mean_terms(self) -> dict[Hashable, float]:
        if not hasattr(self, "_means"):
            self._means = mean_terms(self._taught(), self._rows)
        return self._means
