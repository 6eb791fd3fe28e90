"""A fit over two of its columns."""

from __future__ import annotations

import textwrap
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from idrgraph._graph.display import cell_text, column_name, first_few, in_sequence
from idrgraph._idr import BaseModel, Model
from idrgraph._input import Column, Kind, Table, read_like
from idrgraph._order import Componentwise
from idrgraph._support.aliases import Outcome
from idrgraph._support.arrays import Floats
from idrgraph.plot._columns import Along
from idrgraph.plot._shading import Shading
from idrgraph.plot._style import Axes, axes

_CELLS = 80  # Along each axis, at most
_MOST_DOTS = 2000
_TITLE_WIDTH = 60


def surface(
    model: BaseModel,
    columns: Sequence[Hashable] | None = None,
    *,
    level: float | None = None,
    threshold: Outcome | None = None,
    at: Mapping[Any, Any] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A predicted quantile or probability over two columns, in colour.

    Dots mark the training rows. Far from them, a forecast rests on the order alone. A few repeated
    numbers with very unequal steps, such as doses, are spaced evenly.

    Parameters
    ----------
    model : Model or SubaggedModel
        A fitted model.
    columns : pair of names or positions, optional
        For the horizontal and the vertical axis. A model of two columns needs none.
    level : float, optional
        Draw the quantile at this level. The default is the median.
    threshold : float, optional
        Draw P(Y <= threshold) instead.
    at : mapping, optional
        Values for other columns, by name or position. The rest are held at their training median,
        or at their most frequent label.
    ax : matplotlib.axes.Axes, optional
        New axes by default.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on. The colour bar is beside them.

    Examples
    --------
    >>> import idrgraph as ig
    >>> model = ig.fit({"dose": [1, 1, 2, 2], "days": [7, 14, 7, 14]}, [1, 2, 2, 5])
    >>> ig.plot.surface(model, ["days", "dose"], threshold=2).get_xlabel()
    'days'
    """
    if not isinstance(model, BaseModel):
        raise TypeError(f"model must be one fitted model, not {type(model).__name__}.")
    table = model._rows.present().table
    pair = _read_pair(columns, table)
    drawn = list(table.columns)
    if isinstance(model, Model):  # The labels of a graph go from the lowest to the highest.
        ranking = model._solution.nodes.ranking
        for factor in ranking.factors:
            if any(graph.row in factor.rows for graph in ranking.graphs):
                j = factor.columns[0]
                drawn[j] = in_sequence(drawn[j], ranking.ranks[factor.rows[0]])
    across, up = (Along(drawn[j], column_name(table, j)) for j in pair)
    ticks = across.spread(_CELLS), up.spread(_CELLS)
    rows_at = dict(zip(pair, (each.ravel() for each in np.meshgrid(*ticks)), strict=True))
    held, first = _held(table, pair, at), np.zeros(len(ticks[0]) * len(ticks[1]), dtype=np.intp)
    grid = [
        held[j].take(first) if j in held else column.take(rows_at[j])
        for j, column in enumerate(table.columns)
    ]
    cases: Any = Table(grid, table.labels if table.named else None)
    shading = Shading.of(model.predict(cases), level, threshold)

    ax = axes(ax, "", "")
    edges = _edges(across.places[ticks[0]]), _edges(up.places[ticks[1]])
    values = shading.values.reshape(len(ticks[1]), -1)
    shading.add_key(ax, ax.pcolormesh(*edges, values, cmap=shading.colours))
    dots = np.c_[across.places, up.places]
    dots = np.unique(dots[~np.isnan(dots).any(axis=1)], axis=0)
    dots = np.random.default_rng(0).permutation(dots)[:_MOST_DOTS]
    size = float(np.clip(2000 / max(len(dots), 1), 2, 14))
    ax.scatter(dots[:, 0], dots[:, 1], size, "white", edgecolors="black", linewidths=0.2, alpha=0.6)
    across.mark(ax.xaxis)
    up.mark(ax.yaxis)
    if texts := [f"{column_name(table, j)}={cell_text(own, 0)}" for j, own in held.items()]:
        title = textwrap.fill(f"At {first_few(texts, len(texts), 6)}", _TITLE_WIDTH)
        ax.set_title(title, parse_math=False, fontsize="medium")
    return ax


def find_columns(columns: Any, table: Table, name: str) -> tuple[int, ...]:
    """The positions of columns that are named as in an order."""
    try:
        return Componentwise(columns)._positions(table)
    except (TypeError, ValueError):
        known = first_few([*map(repr, table.labels)], table.n_columns)
        raise ValueError(
            f"{name} must name distinct columns of the model, which has {known}, not {columns!r}."
        ) from None


def _read_pair(columns: Any, table: Table) -> tuple[int, ...]:
    if table.n_columns == 1:
        raise ValueError("The model has one column, and a surface needs two. Use plot.fan.")
    if len(pair := find_columns(columns, table, "columns")) != 2:
        raise ValueError(f"columns must name two columns, such as {list(table.labels[:2])}.")
    for j in pair:
        if table.columns[j].missing().all():
            raise ValueError(f"{column_name(table, j)} has no values. Name another in columns.")
    return pair


def _held(table: Table, pair: tuple[int, ...], at: Mapping[Any, Any] | None) -> dict[int, Column]:
    """One value for each column that is not drawn."""
    held = {j: _typical(column) for j, column in enumerate(table.columns) if j not in pair}
    if at is not None and not hasattr(at, "items"):
        raise TypeError(f"at must map columns to values, as a dict does, not be {at!r}.")
    for label, value in () if at is None else at.items():
        (j,) = find_columns([label], table, "at")
        if j in pair:
            raise ValueError(f"at fixes {label!r}, which is drawn. Leave it out of at.")
        (held[j],) = read_like([value], table.select([j]), f"at[{label!r}]").columns
    return held


def _typical(column: Column) -> Column:
    """The most frequent label, or the median. A gap only if there is nothing else."""
    if not len(rows := np.flatnonzero(~column.missing())):
        return column.take([0])
    values = column.values[rows]
    if column.kind is Kind.LABEL:
        return column.take([rows[(values == np.bincount(values).argmax()).argmax()]])
    return column.take([rows[values.argsort()[len(rows) // 2]]])


def _edges(centres: Floats) -> Floats:
    if len(centres) == 1:
        return np.array([centres[0] - 0.5, centres[0] + 0.5])
    middles = centres[:-1] + np.diff(centres) / 2
    return np.concatenate([2 * centres[:1] - middles[:1], middles, 2 * centres[-1:] - middles[-1:]])
