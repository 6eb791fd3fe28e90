"""The derived columns on which each order is componentwise."""

from collections.abc import Sequence

import numpy as np

from idrgraph._input import Column, Kind, Table
from idrgraph._input.exact import INT64_MAX, Values, in_one_type, magnitude, rationals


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
            if (unseen := column.values >= len(known.categories)).any():
                row = int(unseen.argmax())
                raise ValueError(
                    f"{table.where(j)} has the category {column.cell(row)!r} (first at row {row}), "
                    "which has no place in the order of the training categories. Declare it "
                    "among them before fitting; it needs no training row."
                )
        return column.values

    def _nominal(self, table: Table, j: int) -> Values:
        known, column = self._training.columns[j], table.columns[j]
        if known.is_coded:
            column = column.recoded(known)
        if table is not self._training and table.n_rows:
            # Otherwise 7 for "7" would pass as an unseen group, and get the marginal forecast.
            was_text, is_text = _has_text(known), _has_text(column)
            if was_text.isdisjoint(is_text) or (column.is_coded and not known.is_coded):
                raise TypeError(
                    f"{table.where(j)} holds values such as {column.cell(0)!r}, but held values "
                    f"such as {known.cell(0)!r} in training. Convert it to the same type."
                )
        return column.values

    def _unordered(self, table: Table, j: int) -> TypeError:
        content, remedy = table.columns[j].why_not_numbers()
        known = self._training.columns[j]
        if known.kind is not Kind.LABEL:
            remedy = remedy or f"It held {known.kind.value} in training: convert it to those"
        remedy = remedy or (
            "Make it an ordered category (pandas.Categorical(..., ordered=True) or polars.Enum), "
            f"or fit each group on its own with order=Nominal({table.labels[j]!r})"
        )
        return TypeError(f"{table.where(j)} holds {content}. {remedy}.")


def _has_text(column: Column) -> set[bool]:
    if not column.is_coded:
        return {False}
    used = np.flatnonzero(np.bincount(column.values))
    return {isinstance(column.categories[code], str) for code in used.tolist()}


def _integer_sums(rows: Values) -> Values:
    ticks = rows.view(np.int64) if rows.dtype.kind in "Mm" else rows
    if magnitude(ticks) * rows.shape[1] > INT64_MAX:
        return rationals(rows).cumsum(axis=1)
    return ticks.cumsum(axis=1).view(rows.dtype)
