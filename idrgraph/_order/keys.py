"""The derived columns on which each order is componentwise."""

from collections.abc import Sequence

import numpy as np

from idrgraph._input import Column, Kind, Table
from idrgraph._input.exact import INT64_MAX, Values, in_one_type, magnitude, rationals
from idrgraph._input.table import refuse_unknown_categories
from idrgraph._input.text import meaning


class Keys:
    """Reads some columns of the training table, or of new rows, as values that can be sorted."""

    def __init__(self, training: Table, positions: Sequence[int], order: str) -> None:
        self._training = training
        self._positions = positions
        self._order = order

    def ordered(self, table: Table) -> list[Values]:
        """Each column as it is."""
        return [self._ordered(table, j) for j in self._positions]

    def nominal(self, table: Table) -> list[Values]:
        """Each column as values that are equal where its own are."""
        return [self._nominal(table, j) for j in self._positions]

    def sorted_rows(self, table: Table) -> list[Values]:
        """The smallest value of each row, the next smallest, and so on."""
        return list(self._sorted(table).T.copy())

    def running_sums(self, table: Table) -> list[Values]:
        """The largest value of each row, the sum of the two largest, and so on."""
        descending = self._sorted(table)[:, ::-1]
        if self._training.columns[self._positions[0]].is_coded:
            raise TypeError(
                f"{table.where(self._positions[0])} holds categories, which {self._order} cannot "
                "add. Use Stochastic, or convert them to numbers."
            )
        if descending.dtype.kind in "iuMm":
            return list(_integer_sums(descending).T.copy())
        with np.errstate(over="ignore"):
            sums = descending.cumsum(axis=1)
        if sums.dtype != object and not (finite := np.isfinite(sums[:, -1])).all():
            raise ValueError(
                f"The running sums of {self._order} overflow in row {finite.argmin()} of "
                f"{table.name}. Divide its columns by a constant."
            )
        return list(sums.T.copy())

    def _sorted(self, table: Table) -> Values:
        columns = self.ordered(table)
        first = self._training.columns[self._positions[0]]
        for j in self._positions:
            known = self._training.columns[j]
            if (known.kind, known.categories) != (first.kind, first.categories):
                other = "other " if known.kind is first.kind else ""
                raise TypeError(
                    f"{table.where(j)} holds {other}{known.kind.value}, while column "
                    f"{table.labels[self._positions[0]]!r} holds {first.kind.value}. "
                    f"{self._order} sorts each row, so give all its columns one scale."
                )
        rows = np.stack(in_one_type(columns), axis=1)
        rows.sort(axis=1)
        return rows

    def _ordered(self, table: Table, j: int) -> Values:
        known, column = self._training.columns[j], table.columns[j]
        if Kind.LABEL in (known.kind, column.kind) and table.n_rows:
            raise self._unordered(table, j)
        if known.kind is Kind.ORDERED:
            column = column.recoded(known)
            refuse_unknown_categories(column, known, table.where(j))
        return column.values

    def _nominal(self, table: Table, j: int) -> Values:
        known, column = self._training.columns[j], table.columns[j]
        if known.is_coded:
            column = column.recoded(known)
        if table is self._training or not table.n_rows:
            return column.values
        if not column.is_coded:
            return _in_precision_of(column, known)
        # Otherwise station numbers in place of names would all get the marginal forecast.
        is_new = not known.is_coded or (column.values >= len(known.categories)).all()
        if is_new and _sorts(known).isdisjoint(_sorts(column)):
            raise TypeError(
                f"{table.where(j)} holds values such as {column.cell(0)!r}, but held values "
                f"such as {known.cell(0)!r} in training. Convert it to the same type."
            )
        return column.values if known.is_coded else _as_values_of(column, known)

    def _unordered(self, table: Table, j: int) -> TypeError:
        known = self._training.columns[j]
        remedy = f"It held {known.kind.value} in training: convert it to those"
        if known.kind is Kind.LABEL:
            remedy = (
                "Make it an ordered category (pandas.Categorical(..., ordered=True) or "
                "polars.Enum); or leave it free, by passing a dict of directions as order; or fit "
                f"each group on its own with order=Nominal({table.labels[j]!r})"
            )
        return table.columns[j].refusal(table.where(j), remedy)


def _sorts(column: Column) -> set[str]:
    """Whether it has "text", "values" or both. Text that spells a number or a date is both."""
    if not column.is_coded:
        return {"values"}
    forms = (form for label in column.labels_in_use() for form in (label, meaning(label)))
    return {"text" if isinstance(form, str) else "values" for form in forms}


def _as_values_of(labels: Column, known: Column) -> Values:
    """The training value that each label spells, or else a value that training does not have."""
    distinct = np.unique(known.values)
    codes = labels.matched(Column(known.kind, distinct).coded()).values
    unseen = np.setdiff1d(np.arange(len(distinct) + 1).astype(distinct.dtype), distinct)[:1]
    return np.concatenate([distinct, unseen])[np.minimum(codes, len(distinct))]


def _in_precision_of(column: Column, known: Column) -> Values:
    """A fraction that names a group, such as a latitude, may come in float32 or in float64."""
    if column.values.dtype.kind != "f" or not (column.values % 1).any():
        return column.values
    return _as_values_of(column, known) if known.values.dtype.kind == "f" else column.values


def _integer_sums(rows: Values) -> Values:
    ticks = rows.view(np.int64) if rows.dtype.kind in "Mm" else rows
    if magnitude(ticks) * rows.shape[1] > INT64_MAX:
        return rationals(rows).cumsum(axis=1)
    return ticks.cumsum(axis=1).view(rows.dtype)
