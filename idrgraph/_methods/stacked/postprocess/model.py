"""The model that `postprocess` returns."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, Self

import numpy as np

from idrgraph._forecast import Batches, Forecast, Source, TrainingFit
from idrgraph._forecast.joins import in_order
from idrgraph._forecast.sources import Mixture
from idrgraph._input import case_labels, read_like
from idrgraph._input.labels import listing
from idrgraph._methods.stacked.model import StackedModel
from idrgraph._methods.stacked.postprocess.cases import Cases
from idrgraph._methods.stacked.postprocess.design import Shape
from idrgraph._methods.stacked.postprocess.history import History
from idrgraph._methods.stacked.postprocess.layout import Layout
from idrgraph._methods.stacked.postprocess.members import MEMBERS
from idrgraph._methods.stacked.postprocess.pool import Pool
from idrgraph._methods.stacked.postprocess.stations import Own
from idrgraph._saving import Fields, State
from idrgraph._support.aliases import ColumnLike, TableLike
from idrgraph._support.arrays import Floats, rows_by_group
from idrgraph._support.caching import cached
from idrgraph._support.runner import worker_count

_STRONG_CORRELATION = 0.5  # The last error then tells a quarter of the next one's variance.
_FEWEST_PAIRS, _MOST_PAIRS = 30, 1000


class PostprocessModel(StackedModel):
    """A mixture of calibrated forms of some point forecasts, from `postprocess`.

    It prints its members with their weights, and what it learned or assumed of the season, the
    stations, the scale and the bounds. It is immutable, and can be saved and pickled.
    """

    _kind = "postprocess"

    def __init__(self, layout: Layout, history: History, common: Pool, own: dict[int, Own]) -> None:
        self._layout, self._history, self._common, self._own = layout, history, common, own
        self._rows, self._bounds = history.rows, common.whole.evidence.bounds[:2]

    @property
    def members(self) -> dict[str, float]:
        """The weight of each forecast that is mixed. It is a mean, if stations have their own."""
        found = self._averaged(lambda it: [it.zones.inside.get(name, 0.0) for name in MEMBERS])
        return {
            it: w for it, w in zip(MEMBERS, found, strict=True) if it in self._common.zones.inside
        }

    @property
    def columns(self) -> dict[Hashable, float]:
        """The weight of each column of the points, by name or position. It is such a mean too."""
        found = self._averaged(lambda pool: pool.whole.evidence.all_column_weights)
        return dict(zip(self._rows.table.labels, found, strict=True))

    def _averaged(self, weights: Callable[[Pool], Any]) -> list[float]:
        rows, pools = self._history.is_used.sum(), [each.pool for each in self._own.values()]
        shares = [
            share * len(it.whole.evidence.sample.y) / rows for it, share in self._own.values()
        ]
        found = np.array([weights(pool) for pool in (self._common, *pools)])
        return list(map(float, np.array([max(1 - sum(shares), 0), *shares]) @ found))

    def predict(
        self,
        X: TableLike,
        *,
        time: ColumnLike | None = None,
        by: TableLike | None = None,
        n_jobs: int | None = None,
    ) -> Forecast:
        """The forecast for each row of ``X``.

        Parameters
        ----------
        X : array or table, shape (n,) or (n, d)
            The points, and the columns that ``time``, ``by`` and ``predictors`` named in the fit.
        time, by : array, shape (n,), optional
            Each row's time and station, if they are not in ``X``.
        n_jobs : int, optional
            Threads for all later work on the forecast.

        Returns
        -------
        Forecast
            One case for each row, with the labels of the rows if they have any.
        """
        source = self._source(new := self._read(X, time, by))
        source.origin = partial(self._origin, new)
        batches = Batches(source, threads=worker_count(n_jobs))
        return self._forecast(batches, case_labels(X, self._rows.table))

    def _read(self, X: Any, time: Any = None, by: Any = None) -> Cases:
        layout = self._layout
        if by is not None and layout.stations is None:
            raise ValueError("by is given, but the model was fitted without it. Leave it out.")
        points = read_like(X, self._rows.table, allow_missing=layout.takes_missing)
        cases, times = layout.read(X, points, time, by)
        if self._history.cases.season is None:
            return cases
        if not points.n_rows or (times is None and layout.is_indexed):
            return cases._replace(season=np.full(points.n_rows, np.nan))
        if times is None:
            raise ValueError("The model follows the season, so it needs dates. Pass them in time=.")
        if not times.are_dates:
            raise TypeError(
                f"The time of X holds {times.column.kind.value}, but held dates in training. "
                "Convert it to dates."
            )
        return cases._replace(season=times.year_fraction())

    def _source(self, new: Cases, threads: int = 1) -> Source:
        return Mixture([self._mixed(new, is_held_out=False)], np.ones(1), self._training)

    def _mixed(self, cases: Cases, *, is_held_out: bool) -> Batches:
        """Only the history's own cases can be held out."""
        folds = (
            self._common.fold_of_row if is_held_out else np.full(len(cases.points), -1, np.int32)
        )
        if cases.station is None or not self._own or not len(folds):
            return self._common.forecast(cases, folds)
        parts, keys = [], np.where(np.isin(cases.station, list(self._own)), cases.station, -1)
        for station, at in rows_by_group(keys).items():
            found = self._common.forecast(own := cases.take(at), folds[at])
            if station >= 0:
                pool, share = self._own[station]
                alone = pool.forecast(own, pool.fold_of_row if is_held_out else folds[at])
                both = [alone, pool.whole.evidence.bounds.confine(found)]
                found = Batches(Mixture(both, np.array([share, 1 - share])))
            parts.append((at.astype(np.int64), found))
        return in_order(parts)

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
        if not self._common.folds:
            raise ValueError("The model has learned from one row, so none can be held out.")
        return self._mixed(self._history.cases, is_held_out=True)

    @cached
    def _autocorrelation(self) -> float:
        """Of the held-out errors from one time to the next, as levels of their own forecasts."""
        pairs = np.array(self._history.neighbours())
        pairs = pairs[:, :: 1 + pairs.shape[1] // _MOST_PAIRS]
        if pairs.shape[1] < _FEWEST_PAIRS:
            return 0.0
        held, y = self._out_of_fold().take(pairs.ravel()), self._rows.outcomes[pairs.ravel()]
        levels: Floats = held.cdf_at(np.c_[np.nextafter(y, -np.inf), y]).mean(axis=1).reshape(2, -1)
        return float(np.corrcoef(levels).flat[1]) if levels.std(axis=1).all() else 0.0

    def _notes(self) -> list[str]:
        layout, history, evidence = self._layout, self._history, self._common.whole.evidence
        shape = evidence.regression.design.shape if evidence.regression else Shape(False)
        lines = [self._season_note(shape), self._station_note(shape)]
        if layout.predictors:
            lines.append(f"predictors: {listing(layout.predictors)}")
        lines += [*evidence.scale.describe(), *evidence.bounds.describe()]
        if layout.takes_missing:
            gaps = np.isnan(history.cases.points[history.is_used]).any(axis=1).sum()
            skipped = (self._rows.is_present & ~history.is_used & ~history.is_stray).sum()
            lines.append(
                f"missing: rows that lack some points {gaps:,}; rows left out for lacking all, or "
                f"y, {skipped:,}"
            )
        if history.is_stray.any():
            lines.append(
                f"strays: rows left out for an error out of all proportion "
                f"{history.is_stray.sum():,} (first at row {history.is_stray.argmax()})"
            )
        if self._autocorrelation > _STRONG_CORRELATION:
            lines.append(
                f"autocorrelation: {self._autocorrelation:.2f} between consecutive held-out "
                "errors; give the last known error in predictors="
            )
        return lines

    def _season_note(self, shape: Shape) -> str:
        if self._history.cases.season is None:
            return "season: none, since that takes a time= of dates that span a year"
        if not shape.has_season:
            return (
                f"season: none{' in common' * bool(self._own)}, since it did not help out of fold"
            )
        time = "the date" if self._layout.time is None else repr(self._layout.time)
        return f"season: bias and spread follow {time} through the year"

    def _station_note(self, shape: Shape) -> str:
        station, groups = self._history.cases.station, self._layout.stations
        if station is None or groups is None:
            return "stations: none, since no by is given"
        names = f" by {', '.join(map(repr, groups.table.labels))}" if groups.table.named else ""
        terms = (
            "treated alike, since telling them apart did not help out of fold",
            "each with its own bias and spread",
            "each with its own bias, spread and slopes",
        )[min(shape.station_terms, 2)]
        line = f"stations: {len(np.unique(station[self._history.is_used])):,}{names}, {terms}"
        alone = listing([groups.keys[each] for each in self._own])
        return f"{line}; with a fit of their own too: {alone}" if self._own else line

    def _state(self) -> State:
        own = [{"station": k, "share": share} | it.state() for k, (it, share) in self._own.items()]
        parts = {"layout": self._layout.state(), "common": self._common.state(), "own": own}
        return self._history.state() | parts

    @classmethod
    def _from_state(cls, state: State) -> Self:
        fields, own = Fields(state), {}
        layout = Layout.from_state(Fields(fields.state("layout")))
        history = History.from_state(fields, layout)
        common = Pool.from_state(fields.state("common"), history.sample(), history.is_used)
        groups = {} if history.cases.station is None else rows_by_group(history.cases.station)
        for each in fields.states("own"):
            station, share = Fields(each).integer("station"), Fields(each).number("share")
            fields.require(station in groups and 0 <= share <= 1, "a station's own fit is amiss")
            rows = groups[station]
            own[station] = Own(
                Pool.from_state(each, history.sample(rows), history.is_used[rows]), share
            )
        return cls(layout, history, common, own)
