"""The model that `postprocess` returns."""

from collections.abc import Hashable
from typing import Any, Self

import numpy as np

from idrgraph._forecast import Batches, Source, TrainingFit
from idrgraph._forecast.joins import in_order, positions_by_key
from idrgraph._input import read_like
from idrgraph._methods.stacked.model import StackedModel
from idrgraph._methods.stacked.postprocess.cases import Cases
from idrgraph._methods.stacked.postprocess.history import History
from idrgraph._methods.stacked.postprocess.layout import Layout
from idrgraph._methods.stacked.postprocess.mixing import Mixer
from idrgraph._methods.stacked.postprocess.recipe import Recipe
from idrgraph._saving import Fields, State


class PostprocessModel(StackedModel):
    """A mixture of calibrated forms of some point forecasts, from `postprocess`.

    It prints its members with their weights, and what it learned or assumed of the season, the
    stations, the scale and the bounds. It is immutable, and can be saved and pickled.

    If it was fitted with ``time`` or ``by``, `predict` takes a table that has those columns too.
    """

    _kind = "postprocess"

    def __init__(self, layout: Layout, history: History, recipe: Recipe) -> None:
        self._layout, self._history, self._recipe = layout, history, recipe
        self._rows, self._stack = history.rows, recipe.stack
        self._mixer = Mixer(recipe.evidence(*history.training()))

    @property
    def members(self) -> dict[str, float]:
        """The forecasts that are mixed, by name, and the weight of each."""
        return self._stack.by_name()

    @property
    def columns(self) -> dict[Hashable, float]:
        """The weight that each column of the points has in every member, by name or position."""
        weights = self._recipe.column_weights.tolist()
        return dict(zip(self._rows.table.labels, weights, strict=True))

    def _read(self, X: Any) -> Cases:
        layout = self._layout
        times, season = layout.times(X, "X"), None
        if times is not None and self._history.cases.season is not None:
            season = times.year_fraction() if len(times.instants) else np.empty(0)
            if season is None:
                raise TypeError(
                    f"Column {layout.time!r} of X holds {times.column.kind.value}, but held dates "
                    "in training. Convert it to dates."
                )
        points = read_like(X, self._rows.table, allow_missing=layout.takes_missing)
        return layout.cases(X, "X", points, season)

    def _source(self, new: Cases, threads: int = 1) -> Source:
        return self._mixer.forecast(new, self._stack, self._recipe.beyond, self._training)

    def _cases_state(self, new: Cases) -> State:
        return new._asdict()

    def _cases_from_state(self, state: State) -> Cases:
        return Cases(*map(Fields(state, "table").value, Cases._fields))

    def _own_source(self) -> Source:
        return self._source(self._history.cases)

    def _training(self) -> TrainingFit:
        is_used, weights = self._history.is_used, self._rows.weights
        if not is_used.all():
            weights = np.where(is_used, 1.0 if weights is None else weights, 0.0)
        return TrainingFit(self._own_source(), self._rows.outcomes, weights)

    def _out_of_fold(self) -> Batches:
        history, recipe, parts = self._history, self._recipe, []
        if len(recipe.fold_column_weights) == 1:
            raise ValueError("The model has learned from one row, so none can be held out.")
        for fold, at in positions_by_key(history.fold_of_row):
            mixer = Mixer(recipe.evidence(*history.training(fold), fold))
            source = mixer.forecast(history.cases.take(at), self._stack, recipe.beyond)
            parts.append((at, Batches(source)))
        return in_order(parts)

    def _notes(self) -> list[str]:
        recipe = self._recipe
        lines = [self._season_note(), self._station_note()]
        return [*lines, *recipe.scale.describe(), *recipe.bounds.describe(), *self._row_notes()]

    def _season_note(self) -> str:
        settings = self._recipe.settings
        if self._layout.time is None:
            return "season: none, since no time is given"
        if self._history.cases.season is None:
            return "season: none, since that takes dates that span a year"
        if not settings.harmonics:
            return "season: none, since it did not help out of fold"
        return f"season: bias and spread follow {self._layout.time!r} through the year"

    def _station_note(self) -> str:
        station, settings = self._history.cases.station, self._recipe.settings
        if station is None:
            return "stations: none, since no by is given"
        count = len(np.unique(station[self._history.is_used]))
        start = f"stations: {count:,} by {', '.join(map(repr, self._layout.by))}"
        if settings.station_terms == "nothing":
            return f"{start}, treated alike, since telling them apart did not help out of fold"
        return f"{start}, each with its own {settings.station_terms}"

    def _row_notes(self) -> list[str]:
        history, lines = self._history, []
        gaps = np.isnan(history.cases.points[history.is_used]).any(axis=1).sum()
        has_weight = self._rows.is_present
        skipped = (has_weight & ~history.is_used & ~history.is_stray).sum()
        if self._layout.takes_missing:
            lines.append(
                f"missing: rows that lack some points {gaps:,}; rows left out for lacking all, or "
                f"y, {skipped:,}"
            )
        if history.is_stray.any():
            lines.append(
                f"strays: rows left out for an error out of all proportion "
                f"{history.is_stray.sum():,} (first at row {history.is_stray.argmax()})"
            )
        return lines

    def _state(self) -> State:
        return self._layout.state() | self._history.state() | self._recipe.state()

    @classmethod
    def _from_state(cls, state: State) -> Self:
        fields = Fields(state)
        layout, recipe = Layout.from_state(fields), Recipe.from_state(fields)
        stations = 0 if layout.stations is None else len(layout.stations.keys)
        folds, columns = recipe.fold_column_weights.shape
        history = History.from_state(fields, layout.takes_missing, stations, folds)
        fields.require(columns == history.rows.table.n_columns, "each column needs one weight")
        return cls(layout, history, recipe)
