"""Covariates that have been checked and copied."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from idrgraph._input.axes import Labels, labels_from_state, labels_state
from idrgraph._input.column import Column, Kind
from idrgraph._input.column_state import column_from_state, column_state
from idrgraph._input.text import are_misread
from idrgraph._saving import Fields, State, label_from_state, label_state
from idrgraph._support.arrays import Flags, Floats
from idrgraph._support.caching import cached
from idrgraph._support.limits import limits, past_limit


class Table:
    """Immutable columns of equal length, with no infinite value, and none missing unless asked for.

    Attributes
    ----------
    labels
        The columns' distinct names, or their positions if the table is not `named`.
    name
        The argument that it came from, for errors.
    hints
        Those of the `Frame` that it was read from.
    matrix
        Of a table that came as an array of floats: rows x columns in float64, column by column in
        memory. The columns are views of it, which are made when they are first asked for.
    """

    hints: Labels | None = None
    matrix: Floats | None = None

    def __init__(
        self,
        columns: Iterable[Column] | Floats,
        labels: Iterable[Hashable] | None,
        name: str = "X",
        hints: Labels | None = None,
    ) -> None:
        if isinstance(columns, np.ndarray):
            self.matrix, count = columns, columns.shape[1]
            columns.setflags(write=False)
        else:
            own = vars(self)["columns"] = tuple(columns)
            count = len(own)
            for column in own:
                column.values.setflags(write=False)
        self.named = labels is not None
        self.labels: tuple[Hashable, ...] = tuple(range(count) if labels is None else labels)
        self.name = name
        self.hints = hints

    def __reduce__(self) -> tuple[Any, ...]:
        """For workers, which would otherwise get both the matrix and its columns."""
        content = self.columns if self.matrix is None else self.matrix
        return Table, (content, self.labels if self.named else None, self.name, self.hints)

    @cached
    def columns(self) -> tuple[Column, ...]:
        assert self.matrix is not None
        return tuple(Column(Kind.NUMBER, values) for values in self.matrix.T)

    @cached
    def holds_numbers(self) -> bool:
        return self.matrix is not None or all(own.kind is Kind.NUMBER for own in self.columns)

    @property
    def n_rows(self) -> int:
        return len(self.columns[0].values if self.matrix is None else self.matrix)

    @property
    def n_columns(self) -> int:
        return len(self.labels)

    def take(self, rows: NDArray[Any] | Sequence[int] | slice) -> "Table":
        """The rows given by positions, a mask or a slice."""
        if not isinstance(rows, slice | np.ndarray):
            rows = np.array(rows, dtype=None if len(rows) else np.intp)
        part: list[Column] | Floats
        if self.matrix is None:
            part = [column.take(rows) for column in self.columns]
        elif isinstance(rows, slice):
            part = np.asfortranarray(self.matrix[rows])
        else:
            part = self.matrix.T.take(np.flatnonzero(rows) if rows.dtype == bool else rows, 1).T
        return Table(part, self.labels if self.named else None, self.name, self.hints)

    def complete(self) -> Flags:
        """The rows that have no missing value."""
        present = ~self.columns[0].missing()
        for column in self.columns[1:]:
            present &= ~column.missing()
        return present

    def refuse_numbers_as_text(self, positions: Iterable[int] | None = None) -> None:
        """Amounts that were read as text, such as "1234" or "$1,234", must not pass as labels."""
        for j in range(self.n_columns) if positions is None else positions:
            column = self.columns[j]
            is_text = column.kind is Kind.LABEL and not column.declared
            if is_text and are_misread(column.labels_in_use(), self.n_rows):
                raise TypeError(
                    f"{column.refusal(self.where(j))} If they are codes, make the column a "
                    "category, as with .astype('category')."
                )

    def select(self, positions: Iterable[int]) -> "Table":
        """The columns at these positions. Unnamed ones are numbered afresh."""
        positions = list(positions)
        labels = [self.labels[j] for j in positions] if self.named else None
        return Table([self.columns[j] for j in positions], labels, self.name)

    def row(self, row: int) -> tuple[Any, ...]:
        """The values of one row, with categories as their labels."""
        return tuple(column.cell(row) for column in self.columns)

    def numbers(self) -> Floats:
        """Rows x columns in float64: time in seconds, ordered categories as 0, 1, 2 and so on."""
        if self.matrix is not None:
            return self.matrix.copy()
        numbers = np.empty((self.n_rows, self.n_columns))
        for j, column in enumerate(self.columns):
            if column.kind is Kind.LABEL and self.n_rows:
                raise column.refusal(self.where(j))
            numbers[:, j] = column.floats()
        return numbers

    def check_like(self, position: int, known: Column) -> None:
        """Refuse values from `read_like` that have no place among those of the training column."""
        column = self.columns[position]
        if column.is_coded and not known.is_coded:
            remedy = f"It held {known.kind.value} in training: convert it to those"
            raise column.refusal(self.where(position), remedy)
        if known.kind is Kind.ORDERED:
            refuse_unknown_categories(column, known, self.where(position))

    def where(self, position: int) -> str:
        """A column, as the subject of a message."""
        if not self.named and self.n_columns == 1:
            return self.name
        return f"Column {self.labels[position]!r} of {self.name}"

    def _state(self) -> State:
        return {
            "labels": [label_state(label) for label in self.labels] if self.named else None,
            "columns": [column_state(column) for column in self.columns],
            "hints": labels_state(self.hints),
        }

    @classmethod
    def _from_state(cls, state: State, *, allow_missing: bool = False) -> Self:
        fields = Fields(state, "table")
        columns = [
            column_from_state(column, allow_missing=allow_missing)
            for column in fields.states("columns")
        ]
        lengths = {len(column.values) for column in columns}
        fields.require(len(lengths) == 1, "it needs columns of one length")
        check_size(lengths.pop(), len(columns), "The saved table")
        if not fields.has("labels"):
            return cls(columns, None, hints=labels_from_state(fields.value("hints"), len(columns)))
        labels = [label_from_state(label) for label in fields.items("labels")]
        fields.require(
            len(labels) == len(set(labels)) == len(columns), "each column needs its own name"
        )
        return cls(columns, labels)


def refuse_unknown_categories(column: Column, known: Column, where: str) -> None:
    """For a column that has the codes of the ordered categories in `known`."""
    if (new := column.values >= len(known.categories)).any():
        row = int(new.argmax())
        raise ValueError(
            f"{where} has the category {column.cell(row)!r} (first at row {row}), which has no "
            "place in the order of the training categories. Declare it among them before "
            "fitting; it needs no training row."
        )


def check_size(n_rows: int, n_columns: int, name: str) -> None:
    if n_rows > limits.max_rows:
        raise past_limit("max_rows", f"{name} has {n_rows:,} rows", "Use fewer rows at a time")
    if n_columns > limits.max_columns:
        raise past_limit(
            "max_columns",
            f"{name} has {n_columns:,} columns",
            "Check that it has a row per case and a column per covariate",
        )
