"""The effects that a learned order has found."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from idrgraph._graph.display import column_name, value_text
from idrgraph._idr import Model
from idrgraph._input import Column, Kind, Table
from idrgraph._methods.subag import SubaggedModel
from idrgraph._order import IncreasingConvex, Learned, Lexicographic, Order, Stochastic
from idrgraph._support.aliases import Columns
from idrgraph._support.arrays import Floats, Offsets
from idrgraph.plot._columns import Along
from idrgraph.plot._style import BLUE, GREY, Axes, axes
from idrgraph.plot._surface import find_columns

_MOST_PANELS = 10
_MOST_ROWS = 2000  # That place the curves
_POINTS = 50  # On a curve
_BACKGROUND = 64  # Rows over which the other columns are averaged
_ROWS_TO_SIZE, _FITS_TO_SIZE = 500, 3  # That find the largest effects
# An effect of several columns is no function of one value, so rows are averaged in so many bins.
_BINS, _ROWS_PER_BIN = 16, 8
_FILLED = 0.8  # Of a panel's width
_MOST_TICKS = 7

_Positions = tuple[int, ...]


class _Fit(NamedTuple):
    """A learned order, and the positions of its columns among the model's."""

    order: Learned
    used: list[int]

    def index_at(self, table: Table) -> Floats:
        own, lesson = table.select(self.used), self.order._lesson
        assert lesson is not None
        derived = lesson.derived.floats(own, self.order._positions(own))
        index: Floats = lesson.effects.blends(derived, 1.0)[0]
        return -index if self.order._is_reversed else index

    def terms(self, table: Table) -> Iterator[tuple[_Positions, Order]]:
        """The columns that have one effect together, and their factor."""
        for factor in self.order._own_factors():
            columns = tuple(self.used[j] for j in factor._positions(table.select(self.used)))
            is_joint = isinstance(factor, Stochastic | IncreasingConvex | Lexicographic)
            yield from [(columns, factor)] if is_joint else (((j,), factor) for j in columns)


class _Panel(NamedTuple):
    along: Along
    rows: Offsets  # Points x the rows that are averaged for each. A gap is the last point.
    curves: Floats  # Fits x points


def effects(
    model: Model | SubaggedModel, columns: Columns | None = None, *, ax: Axes | None = None
) -> Axes:
    """The effect of each column that a `Learned` order has found, side by side on one scale.

    The order ranks rows by the sum of these effects, the *index*. A curve shows how the index moves
    with one column, on average over the others. A flat one marks a column that says little, or that
    acts against the direction it was given. Labels get a dot each, for the seven most frequent, and
    missing values a hollow one.

    Parameters
    ----------
    model : Model or SubaggedModel
        Fitted under a learned order, such as a dict of directions. Each member of a subagged model
        gets a thin curve.
    columns : name, position or a list of them, optional
        Those to draw. By default, the ten with the largest effects.
    ax : matplotlib.axes.Axes, optional
        New axes by default.

    Returns
    -------
    matplotlib.axes.Axes
        One set of axes holds all the panels.
    """
    if not isinstance(model, Model | SubaggedModel):
        raise TypeError(f"model must be a model of fit or subag, not {type(model).__name__}.")
    if not model.order._is_learned:
        raise ValueError("The model's order was not learned. Fit with a dict or Learned().")
    table = model._rows.present().table
    table = table.take(np.random.default_rng(0).permutation(table.n_rows)[:_MOST_ROWS])
    fits: dict[_Positions, list[_Fit]] = {}
    factors: dict[_Positions, Order] = {}
    for fit in _fits(model):
        for term, factors[term] in fit.terms(table):
            if not table.columns[term[0]].missing().all():
                fits.setdefault(term, []).append(fit)
    if columns is None:
        terms = sorted(_largest(fits, table))
    else:
        wanted = find_columns(columns, table, "columns")
        terms = [*dict.fromkeys(term for j in wanted for term in fits if j in term)]
    if not terms:
        raise ValueError("No effect was learned for these columns: the order keeps them as given.")

    size = max(6.4, 1 + 1.3 * len(terms)), 4.0
    ax = axes(ax, "", "effect, in standard deviations of the index", size)
    _draw(ax, [_panel(table, term, factors[term], fits[term]) for term in terms])
    if columns is None and len(terms) < len(fits):
        ax.set_title(f"The {len(terms)} largest of {len(fits):,} effects")
    return ax


def _fits(model: Model | SubaggedModel) -> Iterator[_Fit]:
    every = list(range(model._rows.table.n_columns))
    members = [(model.order, every)]
    if isinstance(model, SubaggedModel):
        pairs = zip(model._draws, model._committee.solutions, strict=True)
        members = [
            (s.rows.order, every if d.columns is None else d.columns.tolist()) for d, s in pairs
        ]
    for order, used in members:
        yield from (_Fit(factor, used) for factor in order._factors if isinstance(factor, Learned))


def _mixed(table: Table, rows: Offsets, term: _Positions, donors: Offsets) -> Table:
    """The rows, but with the term's columns from others."""
    columns = [each.take(donors if j in term else rows) for j, each in enumerate(table.columns)]
    return Table(columns, table.labels if table.named else None)


def _largest(fits: dict[_Positions, list[_Fit]], table: Table) -> list[_Positions]:
    """The terms that move the index most when their values are shuffled, as the rows are."""
    rows = np.arange(min(table.n_rows, _ROWS_TO_SIZE))

    def size(term: _Positions) -> float:
        both = table.take(rows), _mixed(table, rows, term, rows[::-1])
        return float(
            np.mean(
                [np.subtract(*map(fit.index_at, both)).std() for fit in fits[term][:_FITS_TO_SIZE]]
            )
        )

    return list(fits) if len(fits) <= _MOST_PANELS else sorted(fits, key=size)[-_MOST_PANELS:]


def _panel(table: Table, term: _Positions, factor: Order, fits: list[_Fit]) -> _Panel:
    along, rows = _points(table, term, factor)
    background = np.arange(min(table.n_rows, _BACKGROUND))
    mixed = _mixed(table, np.tile(background, rows.size), term, rows.repeat(len(background)))
    # Centred on the term's own values in all rows, which the background alone would miss.
    every = np.arange(table.n_rows)
    shuffled = _mixed(table, every % len(background), term, every[::-1])
    curves = [
        (fit.index_at(mixed).reshape(len(rows), -1).mean(axis=1) - fit.index_at(shuffled).mean())
        / (fit.index_at(table).std() or 1)
        for fit in fits
    ]
    return _Panel(along, rows, np.array(curves))


def _points(table: Table, term: _Positions, factor: Order) -> tuple[Along, Offsets]:
    first, name = table.columns[term[0]], column_name(table, term[0])
    if len(term) == 1:
        along = Along(first, name)
        rows = along.spread(None if first.kind is Kind.LABEL else _POINTS)
        if first.kind is Kind.LABEL and len(rows) > _MOST_TICKS:
            counts = np.bincount(first.values[~first.missing()])[first.values[rows]]
            along.title += f" ({_MOST_TICKS} of {len(rows):,})"
            rows = rows[np.sort(counts.argsort(kind="stable")[-_MOST_TICKS:])]
        return along, np.append(rows, np.flatnonzero(first.missing())[:1])[:, np.newaxis]
    if first.kind is Kind.NUMBER and not isinstance(factor, Lexicographic):
        mean = Column(Kind.NUMBER, table.select(term).numbers().mean(axis=1))
        along = Along(mean, f"mean of {name} to {column_name(table, term[-1])}")
    else:
        along = Along(first, f"{name}, with {len(term) - 1} more")
    last = np.count_nonzero(~np.isnan(along.places)) - 1
    evenly = np.linspace(0, last, _BINS * _ROWS_PER_BIN).astype(np.int64)
    return along, along.places.argsort()[evenly].reshape(_BINS, -1)


def _draw(ax: Axes, panels: list[_Panel]) -> None:
    places, texts = [], []
    for k, panel in enumerate(panels):
        own_places, own_texts = _draw_panel(ax, k, panel)
        places += own_places
        texts += own_texts
        name = textwrap.fill(panel.along.title, 12, break_long_words=False)
        where = ax.get_xaxis_transform()
        ax.text(k, 0.98, name, ha="center", va="top", transform=where, parse_math=False)
        if k:
            ax.axvline(k - 0.5, color=GREY, linewidth=0.6)
    ax.set_xticks(places, texts, rotation=90, fontsize="small", parse_math=False)
    ax.set_xlim(-0.5, len(panels) - 0.5)
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom, top + 0.15 * (top - bottom))  # Room for the names


def _draw_panel(ax: Axes, centre: int, panel: _Panel) -> tuple[list[float], list[str]]:
    """Returns the places and the texts of its ticks."""
    along, rows, curves = panel
    values, mean = along.places[rows].mean(axis=1), curves.mean(axis=0)
    shown = np.flatnonzero(~np.isnan(values))
    gap = _FILLED / _MOST_TICKS * (len(shown) < len(values))
    is_nominal = along.column.kind is Kind.LABEL
    if is_nominal:  # Labels go from the lowest effect to the highest.
        shown = shown[mean[shown].argsort(kind="stable")]
        values = ticks = np.arange(len(shown), dtype=np.float64)
        texts = along.texts(rows[shown, 0])
    else:
        values = values[shown]
        ticks, texts = _ticks(along, values[0], values[-1])
    middle, scale = (values[0] + values[-1]) / 2, (_FILLED - gap) / (np.ptp(values) or np.inf)
    x, places = (centre - gap / 2 + scale * (own - middle) for own in (values, ticks))
    style: dict[str, Any] = {"color": BLUE, "linestyle": "none" if is_nominal else "-"}
    if len(curves) > 1:
        ax.plot(x, curves[:, shown].T, lw=0.6, alpha=0.3, marker="_" * is_nominal, **style)
    marker = "o" * (len(x) <= _MOST_TICKS)
    ax.plot(x, mean[shown], lw=2, marker=marker, label=along.title, **style)
    if not gap:
        return list(places), texts
    end = centre + _FILLED / 2
    ax.plot(end, mean[-1], "o", color=BLUE, mfc="white", label=f"{along.title}, missing")
    return [*places, end], [*texts, "missing"]


def _ticks(along: Along, low: float, high: float) -> tuple[Floats, list[str]]:
    """Every value if they are few; else round numbers, or some of the dates or categories."""
    from matplotlib.ticker import MaxNLocator

    rows = along.spread()
    is_few = len(rows) <= _MOST_TICKS
    if along.column.is_coded or along.column.kind is Kind.DATE:
        rows = rows if is_few else along.spread(4)
        places, texts = along.places[rows], along.texts(rows)
    else:
        places = along.places[rows] if is_few else np.asarray(MaxNLocator(4).tick_values(low, high))
        texts = [value_text(place, 6) for place in places]
    inside = abs(places - (low + high) / 2) <= 0.55 * (high - low)
    return places[inside], [text for text, shown in zip(texts, inside, strict=True) if shown]
