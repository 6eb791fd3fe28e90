"""What the test of an order returns."""

import textwrap
from collections.abc import Hashable
from dataclasses import dataclass, field, fields
from typing import Self

import numpy as np

from idrgraph._input import Column
from idrgraph._input.column_state import column_from_state, column_state
from idrgraph._methods.order_check.scan import LEVEL
from idrgraph._saving import Fields, State
from idrgraph._saving.records import pickled_as
from idrgraph._support.arrays import Floats, Indices

_WIDTH = 88  # Of the printout, in characters


@pickled_as("violation")
@dataclass(frozen=True, eq=False, repr=False)
class Violation:
    """Two sets of rows whose outcomes contradict the order, from `check_order`.

    Attributes
    ----------
    columns : tuple
        The columns along which the outcome falls where the order says that it rises.
    rows_below, rows_above : ndarray of int
        The positions, as for ``iloc``, of the rows that the order puts lower, and of those that it
        puts higher and whose outcomes tend to be smaller. Each is comparable with some of the other
        set.
    labels_below, labels_above : list
        The same rows by their labels in the index of ``X``, as for ``loc``; or their positions, if
        it has no index.
    p_value : float
        Adjusted for all the places that were searched, so it is at least that of the whole test.
    description, advice : str
        Where the order fails, in the values of the columns; and what to try. The advice is a rule
        of thumb, and no part of the test.
    """

    columns: tuple[Hashable, ...]
    rows_below: Indices
    rows_above: Indices
    labels_below: list[Hashable]
    labels_above: list[Hashable]
    p_value: float
    description: str
    advice: str

    def __repr__(self) -> str:
        text = f"{self.description} (p = {self.p_value:.2g})"
        return "\n".join(textwrap.fill(part, _WIDTH - 3) for part in (text, self.advice))


@dataclass(frozen=True)
class View:
    """What a picture of the test needs: the values along one direction, and the rows to show."""

    name: str
    values: Column
    region: str  # In words, or "" for all rows
    rows: Indices
    adjusted: Floats | None = None  # The outcomes, allowing for the other columns

    def state(self) -> State:
        return vars(self) | {"values": column_state(self.values)}

    @classmethod
    def from_state(cls, state: State) -> Self:
        saved = Fields(state, "view")
        values = column_from_state(saved.state("values"))
        rows = saved.array("rows", np.int32, low=0, high=len(values.values) - 1)
        adjusted = None
        if state.get("adjusted") is not None:
            adjusted = saved.array("adjusted", np.float64, values.values.shape)
        return cls(saved.text("name"), values, saved.text("region"), rows, adjusted)


@pickled_as("order check")
@dataclass(frozen=True, eq=False, repr=False)
class OrderCheck:
    """The result of `check_order`. Print it, or draw it with `idrgraph.plot.violations`.

    Attributes
    ----------
    p_value : float
        Of the hypothesis that the order holds. It is never below ``1 / (draws + 1)``. A large one
        does not prove the order.
    violations : list of Violation
        The places where the order fails with a p-value of at most 0.05, the clearest first. Places
        that overlap are listed once.
    n_rows, n_pairs, draws : int
        The rows; the comparable pairs of them that were looked at, some of them repeatedly; and
        the sets of random outcomes.
    """

    p_value: float
    violations: list[Violation]
    n_rows: int
    n_pairs: int
    draws: int
    _outcomes: Floats = field(kw_only=True)
    _outcome_name: str = field(kw_only=True)
    _hint: str = field(kw_only=True)  # On columns that run the wrong way over all rows, or ""
    # One for each violation. With none, that of the direction that came nearest to one, if any.
    _views: list[View] = field(kw_only=True)

    def __repr__(self) -> str:
        sizes = f"p = {self.p_value:.2g}; {self.n_rows:,} rows, {self.draws:,} draws"
        hints = [textwrap.fill(self._hint, _WIDTH)] * bool(self._hint)
        if self.violations:
            numbered = (
                f"{k}. " + repr(each).replace("\n", "\n   ")
                for k, each in enumerate(self.violations, 1)
            )
            return "\n\n".join([f"The data contradict the order ({sizes}).", *hints, *numbered])
        note = (
            "A large p-value does not prove the order: a violation may be small, or lie where few "
            "rows are comparable."
        )
        if not self.n_pairs:
            note = f"The order ranks too few of these rows for a test. {note}"
        if 1 / (self.draws + 1) > LEVEL:
            note += f" With so few draws, p cannot be as small as {LEVEL}."
        verdict = f"No violation of the order was found ({sizes}).\n{textwrap.fill(note, _WIDTH)}"
        return "\n\n".join([verdict, *hints])

    def _state(self) -> State:
        state = {each.name.lstrip("_"): getattr(self, each.name) for each in fields(self)}
        return state | {"views": [view.state() for view in self._views]}

    @classmethod
    def _from_state(cls, state: State) -> Self:
        saved = Fields(state, "test")
        n_rows, n_pairs, draws = map(saved.integer, ("n_rows", "n_pairs", "draws"))
        return cls(
            saved.number("p_value"),
            saved.items("violations"),
            n_rows,
            n_pairs,
            draws,
            _outcomes=saved.array("outcomes", np.float64, (n_rows,)),
            _outcome_name=saved.text("outcome_name"),
            _hint=saved.text("hint"),
            _views=list(map(View.from_state, saved.states("views"))),
        )
