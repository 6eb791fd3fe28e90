"""The effects that a learned order has found."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from idrgraph._graph.display import cell_text, column_name, value_text
from idrgraph._idr import Model
from idrgraph._input import Column, Kind, Table
from idrgraph._methods.subag import SubaggedModel
from idrgraph._order import Learned, Lexicographic, Order
from idrgraph._order.derived import Term
from idrgraph._order.effects import Effects
from idrgraph._support.aliases import Columns
from idrgraph._support.arrays import Floats, Offsets
from idrgraph.plot._columns import Along
from idrgraph.plot._style import BLUE, GREY, Axes, axes
from idrgraph.plot._surface import find_columns

_MOST_PANELS = 10
_MOST_ROWS = 2000  # That place the curves
_POINTS = 50  # On a curve
_BACKGROUND = 64  # Rows over which the other columns of an interaction are averaged
# An effect of several columns is no function of one value, so rows are averaged in so many bins.
_BINS, _ROWS_PER_BIN = 16, 8
_FILLED = 0.8  # Of a panel's width
_MOST_TICKS = 7


class _Panel(NamedTuple):
    along: Along
    columns: tuple[int, ...]
    rows: Offsets  # Points x the rows that are averaged for each
    curves: list[Floats]


def effects(
    model: Model | SubaggedModel, columns: Columns | None = None, *, ax: Axes | None = None
) -> Axes:
    """The effect of each column that a `Learned` order has found, side by side on one scale.

    The order ranks rows by the sum of these effects, the *index*. A curve shows how the index moves
    with one column, on average over the others. A flat one marks a column that says little, or that
    acts against the direction it was given.

    Parameters
    ----------
    model : Model or SubaggedModel
        Fitted with ``order=Learned()``. Each member of a subagged model gets a thin curve.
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
        raise ValueError("The model's order was not learned. Fit with order=idrgraph.Learned().")
    table = model._rows.present().table
    table = table.take(np.sort(np.random.default_rng(0).permutation(table.n_rows)[:_MOST_ROWS]))
    found: dict[tuple[str, tuple[int, ...]], _Panel] = {}
    for order, used in _members(model):
        _add_curves(found, order, table, used)
    panels = list(found.values())
    if columns is not None:
        wanted = find_columns(columns, table, "columns")
        panels = [*{id(p): p for j in wanted for p in panels if j in p.columns}.values()]
    if not panels:
        raise ValueError("No effect was learned for these columns: the order keeps them as given.")
    count = len(panels)
    if columns is None:
        panels.sort(key=lambda panel: -np.ptp(np.mean(panel.curves, axis=0)))
        panels = sorted(panels[:_MOST_PANELS], key=lambda panel: panel.columns)

    size = max(6.4, 1 + 1.3 * len(panels)), 4.0
    ax = axes(ax, "", "effect, in standard deviations of the index", size)
    _draw(ax, panels)
    if len(panels) < count:
        ax.set_title(f"The {len(panels)} largest of {count:,} effects")
    return ax


def _members(model: Model | SubaggedModel) -> Iterator[tuple[Order, list[int]]]:
    """Each fit's order, and the positions of its columns."""
    every = list(range(model._rows.table.n_columns))
    if isinstance(model, Model):
        yield model.order, every
        return
    for draw, solution in zip(model._draws, model._committee.solutions, strict=True):
        yield solution.rows.order, every if draw.columns is None else draw.columns.tolist()


def _add_curves(
    panels: dict[tuple[str, tuple[int, ...]], _Panel], order: Order, table: Table, used: list[int]
) -> None:
    own = table.select(used)
    for factor in order._factors:
        if not isinstance(factor, Learned) or (lesson := factor._lesson) is None:
            continue
        derived = lesson.derived.floats(own, factor._positions(own))
        spread = lesson.effects.by_column(derived).sum(axis=0).std() or 1
        for term in lesson.derived.terms():
            columns = tuple(used[j] for j in term.order._positions(own))
            key = term.order._kind, columns
            if key not in panels:
                panels[key] = _panel(table, term, columns)
            curve = _partial_dependence(lesson.effects, derived, term, panels[key].rows)
            panels[key].curves.append(curve / (-spread if factor._is_reversed else spread))


def _panel(table: Table, term: Term, columns: tuple[int, ...]) -> _Panel:
    first, name = table.columns[columns[0]], column_name(table, columns[0])
    if len(columns) == 1:
        along = Along(first, name)
        return _Panel(along, columns, along.spread(_POINTS)[:, np.newaxis], [])
    if first.kind is Kind.NUMBER and not isinstance(term.order, Lexicographic):
        mean = Column(Kind.NUMBER, table.select(columns).numbers().mean(axis=1))
        along = Along(mean, f"mean of {name} to {column_name(table, columns[-1])}")
    else:
        along = Along(first, f"{name}, with {len(columns) - 1} more")
    evenly = np.linspace(0, table.n_rows - 1, _BINS * _ROWS_PER_BIN).astype(np.int64)
    return _Panel(along, columns, along.places.argsort()[evenly].reshape(_BINS, -1), [])


def _partial_dependence(effects: Effects, derived: Floats, term: Term, rows: Offsets) -> Floats:
    """The mean index when the term takes its values from some rows, less the mean of them all."""
    curves = [each for each in effects.curves if each.column in term.derived]
    pairs = [e for e in effects.interactions if {e.first.column, e.second.column} & {*term.derived}]
    own = effects._replace(curves=curves, interactions=pairs)
    background = derived[:, :: -(-derived.shape[1] // _BACKGROUND)]
    mixed = np.tile(background, rows.size)
    mixed[term.derived] = derived[term.derived][:, rows.ravel().repeat(background.shape[1])]
    index = own.by_column(mixed).sum(axis=0).reshape(len(rows), -1).mean(axis=1)
    return np.asarray(index - own.by_column(background).sum(axis=0).mean())


def _draw(ax: Axes, panels: list[_Panel]) -> None:
    places, texts = [], []
    for k, (along, _, rows, curves) in enumerate(panels):
        values = along.places[rows].mean(axis=1)
        low, span = values[0], np.ptp(values)
        scale = _FILLED / span if span else 0
        x = k + scale * (values - low - span / 2)
        if len(curves) > 1:
            ax.plot(x, np.transpose(curves), color=BLUE, linewidth=0.6, alpha=0.3)
        marker = "o" if len(x) <= _MOST_TICKS else None
        ax.plot(x, np.mean(curves, axis=0), color=BLUE, lw=2, marker=marker, label=along.title)
        ticked, own = _ticks(along, low, low + span)
        places += list(k + scale * (ticked - low - span / 2))
        texts += own
        name = textwrap.fill(along.title, 12, break_long_words=False)
        where = ax.get_xaxis_transform()
        ax.text(k, 0.98, name, ha="center", va="top", transform=where, parse_math=False)
        if k:
            ax.axvline(k - 0.5, color=GREY, linewidth=0.6)
    ax.set_xticks(places, texts, rotation=90, fontsize="small", parse_math=False)
    ax.set_xlim(-0.5, len(panels) - 0.5)
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom, top + 0.15 * (top - bottom))  # Room for the names


def _ticks(along: Along, low: float, high: float) -> tuple[Floats, list[str]]:
    """Every value if they are few; else round numbers, or three of the dates or labels."""
    from matplotlib.ticker import MaxNLocator

    rows = along.spread(_MOST_TICKS + 1)
    is_few = len(np.unique(along.places)) <= _MOST_TICKS
    if along.column.is_coded or along.column.kind is Kind.DATE:
        rows = rows if is_few else along.spread(3)
        places, texts = along.places[rows], [cell_text(along.column, row) for row in rows]
    else:
        places = along.places[rows] if is_few else np.asarray(MaxNLocator(4).tick_values(low, high))
        texts = [value_text(place, 6) for place in places]
    inside = abs(places - (low + high) / 2) <= 0.55 * (high - low)
    return places[inside], [text for text, shown in zip(texts, inside, strict=True) if shown]
