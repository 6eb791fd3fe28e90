"""Where the outcomes contradict an order."""

from __future__ import annotations

import textwrap

import numpy as np

from idrgraph._input import Kind
from idrgraph._methods.order_check.result import OrderCheck
from idrgraph._support.arrays import Floats, Indices, distinct_and_places, mid_ranks
from idrgraph._support.options import read_count
from idrgraph.plot._columns import Along
from idrgraph.plot._style import BLUE, GREY, ORANGE, Axes, axes, legend

_MOST_DOTS = 3000  # Of each colour
_MOST_BINS, _LEAST_ROWS_PER_BIN = 20, 30
_MOST_SPREAD_OUT = 100  # Dots at so few distinct values are moved apart.
_TITLE_WIDTH = 64


def violations(check: OrderCheck, which: int = 0, *, ax: Axes | None = None) -> Axes:
    """The outcome along the column in which an order fails, with the rows that contradict it.

    The black points are the mean outcomes in bins of that column, with two standard errors. They
    allow for free columns, but not for the others with a direction, as the test does. Far outliers
    lie outside the picture. If no violation was found, the column that came nearest to one is
    drawn.

    Parameters
    ----------
    check : OrderCheck
        The result of `idrgraph.check_order`.
    which : int
        The position in ``check.violations`` of the one to draw.
    ax : matplotlib.axes.Axes, optional
        New axes by default.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    if not isinstance(check, OrderCheck):
        raise TypeError(f"check must be the result of check_order, not {type(check).__name__}.")
    if read_count(which, "which", least=0) >= max(len(check.violations), 1):
        raise ValueError(f"which is {which}, but check has {len(check.violations)} violations.")
    if not check._views:
        ax = axes(ax, "", check._outcome_name)
        ax.set_title("The order ranks no two of these rows")
        return ax
    view, y, name = check._views[which], check._outcomes, check._outcome_name
    if view.adjusted is not None:  # The outcome itself could show the opposite trend.
        y, name = view.adjusted, f"normal score of {name}, given the other columns"
    along = Along(view.values, view.name)
    sets: list[tuple[Indices, str, str | None]] = [(view.rows, GREY, None)]
    title = f"No violation was found (p = {check.p_value:.2g})"
    if check.violations:
        found = check.violations[which]
        sets = [
            (np.setdiff1d(view.rows, np.append(found.rows_below, found.rows_above)), GREY, None),
            (found.rows_below, BLUE, "lower in the order, yet larger"),
            (found.rows_above, ORANGE, "higher in the order, yet smaller"),
        ]
        where = f" where {view.region}" if view.region else ""
        title = f"The order fails along {view.name}{where} (p = {found.p_value:.2g})"

    ax, generator = axes(ax, "", name), np.random.default_rng(0)
    x = _spread_out(along.places, 0.5, generator)
    heights = _spread_out(y, 0.1, generator) if len(np.unique(y)) == 2 else y
    size = float(np.clip(6000 / len(view.rows), 4, 25))
    for rows, shade, label in sets:
        rows = generator.permutation(rows)[:_MOST_DOTS]
        ax.scatter(x[rows], heights[rows], size, shade, alpha=0.5, linewidths=0, label=label)
    centres, means, errors = _binned(along.places[view.rows], y[view.rows], view.values.is_coded)
    style = "o" if view.values.kind is Kind.LABEL else "o-"
    ax.errorbar(centres, means, 2 * errors, fmt=style, color="black", markersize=4, label="mean")
    low, high = np.quantile(heights[view.rows], [0.02, 0.98])
    low, high = min(low, means.min()), max(high, means.max())
    if margin := 0.25 * (high - low):
        bottom, top = ax.get_ylim()
        ax.set_ylim(max(low - margin, bottom, y.min() - margin / 2), min(high + margin, top))
    along.mark(ax.xaxis)
    ax.set_title(textwrap.fill(title, _TITLE_WIDTH), parse_math=False, fontsize="medium")
    legend(ax, loc="upper left", fontsize="small", markerscale=1.5)
    return ax


def _spread_out(values: Floats, width: float, generator: np.random.Generator) -> Floats:
    """`width` is a fraction of the least step between the values."""
    if not 1 < len(distinct := np.unique(values)) <= min(_MOST_SPREAD_OUT, len(values) // 2):
        return values
    return np.asarray(
        values + width * np.diff(distinct).min() * (generator.random(len(values)) - 0.5)
    )


def _binned(x: Floats, y: Floats, is_coded: bool) -> tuple[Floats, Floats, Floats]:
    """The mean x, the mean y and its standard error in each bin."""
    distinct, bins = distinct_and_places(x)
    if len(distinct) > _MOST_BINS and not is_coded:
        count = np.clip(len(x) // _LEAST_ROWS_PER_BIN, 4, _MOST_BINS)
        _, bins = distinct_and_places(np.floor(mid_ranks(x) * count / len(x)))
    sizes = np.bincount(bins)
    centres, means = (np.bincount(bins, own / sizes[bins]).astype(np.float64) for own in (x, y))
    variances = np.bincount(bins, np.square(y - means[bins])) / np.maximum(sizes - 1, 1)
    return centres, means, np.sqrt(variances / sizes)
