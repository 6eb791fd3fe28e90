"""Pictures of predictive distributions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from idrgraph._forecast import Forecast
from idrgraph._forecast.arguments import central_levels, read_levels, read_per_case
from idrgraph._graph.display import as_pandas, has_own_labels, in_local_time, row_labels, with_unit
from idrgraph._idr import Bounds
from idrgraph._idr.confidence import ConfidenceBands
from idrgraph._input import Column, Kind, Labels, decoded, labels_of, read_column
from idrgraph._input.labels import plain
from idrgraph._support.aliases import ColumnLike
from idrgraph._support.arrays import Floats
from idrgraph.plot._columns import in_round_unit, label_ticks
from idrgraph.plot._style import BLUE, RED, Axes, axes, colour, legend, line
from idrgraph.scores._cases import AnyForecast, check_forecast, has_levels, stated_quantiles

_MOST_CASES = 50
_MOST_IN_LEGEND = 8
_USUAL_ENDS = 0.05, 0.25, 0.75, 0.95
_SMOOTH_GRID = 400
_BAND_GRID = 150  # Thresholds of each of two kinds, at which confidence limits are computed


def cdf(
    forecast: AnyForecast, bounds: Bounds | ConfidenceBands | None = None, *, ax: Axes | None = None
) -> Axes:
    """The CDFs of some cases, each in a band if one is given.

    Parameters
    ----------
    forecast : Forecast or SmoothForecast
        Of up to 50 cases.
    bounds : Bounds or ConfidenceBands, optional
        From `Model.bounds` or `Model.confidence`, for the same cases.
    ax : matplotlib.axes.Axes, optional
        New axes by default.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    z = _grid(forecast)
    if bounds is not None and len(bounds) != len(forecast):
        raise ValueError(f"bounds has {len(bounds):,} cases. Pass those of the forecast's rows.")
    name, steps = "bounds", z
    lower = upper = np.empty((0, len(z)))
    if isinstance(bounds, ConfidenceBands):
        name = f"{bounds._description()} confidence band"
        steps, lower, upper = _confidence_steps(bounds, z)
        z = np.union1d(z, steps[[0, -1]])
    elif bounds is not None:
        lower, upper = bounds.lower(z), bounds.upper(z)
    ax, drawn = axes(ax, with_unit("outcome z", forecast._unit), "P(Y ≤ z)"), []
    for i, (values, label) in enumerate(zip(forecast.cdf(z), _case_names(forecast), strict=True)):
        drawn += ax.plot(z, values, drawstyle=_drawstyle(forecast), label=label, **line(i))
    for i, band in enumerate(zip(lower, upper, strict=True)):
        style: dict[str, Any] = {"color": colour(i), "alpha": 0.2, "label": None if i else name}
        ax.fill_between(steps, *band, step="post", lw=0, **style)
    if len(forecast) <= _MOST_IN_LEGEND:
        legend(ax, drawn, loc="lower right")
    return ax


def survival(
    forecast: AnyForecast, names: Sequence[Any] | None = None, *, ax: Axes | None = None
) -> Axes:
    """The survival curves P(Y > t) of up to 50 cases.

    A curve that ends above 0 has the rest of its mass at infinity.

    Parameters
    ----------
    forecast : Forecast or SmoothForecast
        Of durations, as from `idrgraph.fit_censored`.
    names : sequence, optional
        One for each case, for the legend. By default, the cases' labels.
    ax : matplotlib.axes.Axes, optional
        New axes by default.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    times = _grid(forecast)
    if names is not None and len(names) != len(forecast):
        raise ValueError(f"names has {len(names):,} entries. Give one for each case.")
    if forecast.cdf(0).max() == 0:
        times = np.append(0.0, times[times > 0])
    ax, drawn = axes(ax, with_unit("time t", forecast._unit), "P(Y > t)"), []
    labels = _case_names(forecast) if names is None else list(map(str, names))
    for i, values in enumerate(forecast.sf(times)):
        drawn += ax.plot(times, values, drawstyle=_drawstyle(forecast), label=labels[i], **line(i))
    ax.set_ylim(-0.02, 1.02)
    if names is not None or len(forecast) <= _MOST_IN_LEGEND:
        legend(ax, drawn, loc="upper right")
    return ax


def fan(
    forecast: AnyForecast,
    x: ColumnLike | None = None,
    y: ColumnLike | None = None,
    *,
    coverages: Sequence[float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The median and central intervals along ``x`` (a covariate or time), with outcomes ``y``.

    An interval with no upper end reaches the top of what is drawn.

    Parameters
    ----------
    forecast : Forecast or SmoothForecast
        Of n cases.
    x : array or series, shape (n,), optional
        Numbers, times or labels. Text is drawn in the sequence in which it first appears, and
        ordered categories in their order. By default, the index of the cases if it has no
        duplicates, and else their positions.
    y : array or series, shape (n,), optional
        Outcomes, drawn as dots. Missing ones are left out.
    coverages : sequence of float, optional
        Those of the intervals. By default 0.5 and 0.9 or, if the forecast was made from quantiles
        that lack those, the central intervals that it has.
    ax : matplotlib.axes.Axes, optional
        New axes by default.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    check_forecast(forecast)
    labels = forecast._index if forecast._index is not None else labels_of(x)
    column, title = _read_axis(x, len(forecast), labels)
    along, order, unit = _drawable(column)
    values = (
        None if y is None else read_per_case(y, len(forecast), labels, "skip", unit=forecast._unit)
    )
    nominals = _coverages(forecast, coverages)
    ends = [stated_quantiles(forecast, central_levels(nominal)).T for nominal in nominals]
    bands, median = np.reshape(ends, (-1, 2, len(forecast))), forecast.quantile(0.5)
    seen = np.concatenate([bands.ravel(), median, [] if values is None else values])
    if (finite := seen[np.isfinite(seen)]).size:
        bands = bands.clip(finite.min(), finite.max())
    ax = axes(ax, with_unit(title, unit), with_unit(_name(y, "outcome"), forecast._unit))
    if column.kind in (Kind.DATE, Kind.INSTANT):
        along = _on_time_axis(ax.xaxis, along, order)
    for k, (nominal, band) in enumerate(zip(nominals, bands, strict=True)):
        style: dict[str, Any] = {"color": BLUE, "alpha": 0.15 + 0.35 * k / len(nominals), "lw": 0}
        ax.fill_between(along[order], *band[:, order], label=f"{100 * nominal:.10g}%", **style)
    if has_levels(forecast, 0.5):
        ax.plot(along[order], median[order], color=BLUE, label="median")
    if values is not None:
        size = float(np.clip(1000 / max(len(values), 1), 1, 12))
        ax.scatter(along, values, size, RED, lw=0, zorder=3, label="outcome")
    if column.is_coded and len(order):
        earlier = [text.get_text() for text in ax.get_xticklabels()]
        texts = list(dict.fromkeys([*earlier, *along[order], *([] if values is None else along)]))
        places = np.asarray(ax.xaxis.convert_units(texts))  # type: ignore[no-untyped-call]
        label_ticks(ax.xaxis, np.sort(places), [texts[k] for k in places.argsort()])
    legend(ax, loc="upper left")
    return ax


def _coverages(forecast: AnyForecast, coverages: Sequence[float] | None) -> list[float]:
    """The widest first."""
    if coverages is None:
        coverages = 0.5, 0.9
        if (own := forecast._levels) is not None and not has_levels(forecast, _USUAL_ENDS).all():
            coverages = (1 - 2 * own[(own < 0.5) & has_levels(forecast, 1 - own)]).round(7).tolist()
    return sorted(np.atleast_1d(read_levels(coverages, "coverages")), reverse=True)


def _grid(forecast: AnyForecast) -> Floats:
    """Where the cases' curves change, and a margin."""
    check_forecast(forecast)
    if not 1 <= len(forecast) <= _MOST_CASES:
        raise ValueError(f"forecast has {len(forecast):,} cases. Plot from 1 to {_MOST_CASES}.")
    if isinstance(forecast, Forecast):
        z = forecast._batches.steps().points
    else:
        ends = forecast.quantile([0.002, 0.998])
        z = np.linspace(ends.min(), ends.max(), _SMOOTH_GRID)
        z = np.append(z, np.nextafter(z[0], -np.inf))  # A lower bound has a jump.
    z = np.unique(z[np.isfinite(z)]) if np.isfinite(z).any() else np.zeros(1)
    margin = 0.03 * (z[-1] - z[0]) or 1
    return np.concatenate([[z[0] - margin], z, [z[-1] + margin]])


def _drawstyle(forecast: AnyForecast) -> str:
    return "steps-post" if isinstance(forecast, Forecast) else "default"


def _confidence_steps(bands: ConfidenceBands, z: Floats) -> tuple[Floats, Floats, Floats]:
    """A grid, and limits that hold the band from each of its points until the next."""
    thresholds = bands._predictions.solution.problem.thresholds
    parts = [np.linspace(0, len(own) - 1, _BAND_GRID).astype(int) for own in (z, thresholds)]
    steps = np.union1d(z[parts[0]], thresholds[parts[1]])
    lower, upper = bands._both(np.append(steps, np.nextafter(steps[1:], -np.inf)))
    return steps, lower[:, : len(steps)], upper[:, [*range(len(steps), upper.shape[1]), -1]]


def _case_names(forecast: AnyForecast) -> list[str]:
    labels = row_labels(forecast._index, np.arange(len(forecast)))
    return [f"case {own}" if type(own) is int else _label_text(own) for own in labels]


def _label_text(label: Any) -> str:
    if isinstance(label, tuple):
        return ", ".join(map(_label_text, label))
    return str(label if getattr(label, "tzinfo", None) else plain(label))


def _read_axis(x: Any, n_cases: int, labels: Labels | None) -> tuple[Column, str]:
    """The values along the horizontal axis, and a title for them."""
    if x is None:
        index = labels.index if labels is not None and has_own_labels(labels) else None
        if labels is None or index is None or index.nlevels > 1 or not index.is_unique:
            return Column(Kind.NUMBER, np.arange(n_cases)), "case"
        column, title = labels.levels()[0], _name(index, "case")
    else:
        labels = None if labels is None else labels.lenient()
        column = read_column(x, "x", n_cases, labels, source="the forecast", allow_missing=True)
        title = _name(x, "x")
    if column.kind is Kind.LABEL and not any(isinstance(own, str) for own in column.categories):
        column = decoded(column, "x")  # Numbers or dates that were stored as categories
    return column, title


def _drawable(column: Column) -> tuple[Any, Any, str | None]:
    """Values that Matplotlib can draw, the rows from left to right, and the unit of durations."""
    along, keys, unit = column.values, column.values, None
    if column.is_coded:
        along = np.array([*map(str, in_local_time(column).categories), "missing"])[column.values]
        if column.kind is Kind.LABEL:
            _, first, place = np.unique(column.values, return_index=True, return_inverse=True)
            keys = first[place]
    elif column.kind is Kind.DURATION:
        along, unit = in_round_unit(column)
    elif column.kind is Kind.NUMBER:
        along = column.floats()
    elif column.zone is None:
        along = column.local().values
    else:  # With their zone, since an axis that pandas drew counts local time, and others UTC.
        along = as_pandas(column).floor("us").to_pydatetime()
    present = np.flatnonzero(~column.missing())
    return along, present[keys[present].argsort(kind="stable")], unit


def _on_time_axis(axis: Any, times: Any, present: Any) -> Floats:
    """As numbers. Given dates, Matplotlib would replace the scale of an axis that pandas drew."""
    if not axis.have_units():
        axis.update_units(times[present])
    places = np.full(len(times), np.nan)
    places[present] = axis.convert_units(times[present])
    return places


def _name(data: Any, default: str) -> str:
    return str(getattr(data, "name", None) or default)
