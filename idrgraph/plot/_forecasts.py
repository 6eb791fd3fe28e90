"""Pictures of predictive distributions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from idrgraph._forecast import Forecast
from idrgraph._forecast.arguments import read_levels, read_per_case
from idrgraph._idr import Bounds
from idrgraph._input import Kind, labels_of, read_column
from idrgraph._support.arrays import Floats
from idrgraph.plot._style import BLUE, RED, Axes, axes, colour, legend, line
from idrgraph.scores._cases import AnyForecast, check_forecast

_MOST_CASES = 50
_MOST_IN_LEGEND = 8
_SMOOTH_GRID = 400
_UNITS: dict[Any, str] = {"D": "days", "h": "hours", "m": "minutes", "s": "seconds"}


def cdf(forecast: AnyForecast, bounds: Bounds | None = None, *, ax: Axes | None = None) -> Axes:
    """The CDFs of up to 50 cases, each in the band of its `Model.bounds` if those are given."""
    z = _grid(forecast)
    if bounds is not None and len(bounds) != len(forecast):
        raise ValueError(f"bounds has {len(bounds):,} cases. Pass those of the forecast's rows.")
    ax = axes(ax, "outcome z", "P(Y ≤ z)")
    for i, values in enumerate(forecast.cdf(z)):
        ax.plot(z, values, drawstyle=_drawstyle(forecast), label=f"case {i}", **line(i))
    if bounds is not None:
        for i, band in enumerate(zip(bounds.lower(z), bounds.upper(z), strict=True)):
            label = None if i else "bounds"
            ax.fill_between(z, *band, step="post", color=colour(i), alpha=0.2, lw=0, label=label)
    if len(forecast) <= _MOST_IN_LEGEND:
        ax.legend(loc="lower right")
    return ax


def survival(
    forecast: AnyForecast, names: Sequence[Any] | None = None, *, ax: Axes | None = None
) -> Axes:
    """The survival curves P(Y > t) of up to 50 cases, with their ``names`` in the legend.

    A curve that ends above 0 has the rest of its mass at infinity.
    """
    times = _grid(forecast)
    if names is not None and len(names) != len(forecast):
        raise ValueError(f"names has {len(names):,} entries. Give one for each case.")
    if forecast.cdf(0).max() == 0:
        times = np.append(0.0, times[times > 0])
    ax, drawn = axes(ax, "time t", "P(Y > t)"), []
    labels = [f"case {i}" for i in range(len(forecast))] if names is None else list(map(str, names))
    for i, values in enumerate(forecast.sf(times)):
        drawn += ax.plot(times, values, drawstyle=_drawstyle(forecast), label=labels[i], **line(i))
    ax.set_ylim(-0.02, 1.02)
    if names is not None or len(forecast) <= _MOST_IN_LEGEND:
        legend(ax, drawn, loc="upper right")
    return ax


def fan(
    forecast: AnyForecast,
    x: Any = None,
    y: Any = None,
    *,
    coverages: Sequence[float] = (0.5, 0.9),
    ax: Axes | None = None,
) -> Axes:
    """The median and central intervals along ``x`` (a covariate or time), with outcomes ``y``.

    An interval with no upper end reaches the top of what is drawn.
    """
    check_forecast(forecast)
    labels = forecast._index if forecast._index is not None else labels_of(x)
    along, order, title = _axis(x, len(forecast), labels)
    values = None if y is None else read_per_case(y, len(forecast), labels, "skip")
    shares = sorted(np.atleast_1d(read_levels(coverages, "coverages")), reverse=True)
    bands = np.reshape([forecast.interval(share) for share in shares], (-1, 2, len(forecast)))
    median = forecast.quantile(0.5)
    seen = np.concatenate([bands.ravel(), median, [] if values is None else values])
    if (finite := seen[np.isfinite(seen)]).size:
        bands = bands.clip(finite.min(), finite.max())
    ax = axes(ax, title, _name(y, "outcome"))
    for k, (share, band) in enumerate(zip(shares, bands, strict=True)):
        style: dict[str, Any] = {"color": BLUE, "alpha": 0.15 + 0.35 * k / len(shares), "lw": 0}
        ax.fill_between(along[order], *band[:, order], label=f"{100 * share:.10g}%", **style)
    ax.plot(along[order], median[order], color=BLUE, label="median")
    if values is not None:
        size = float(np.clip(1000 / max(len(values), 1), 1, 12))
        ax.scatter(along, values, s=size, color=RED, lw=0, zorder=3, label="outcome")
    if along.dtype.kind == "U":
        for tick in ax.get_xticklabels():
            tick.set_parse_math(False)
    ax.legend(loc="upper left")
    return ax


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


def _axis(x: Any, n_cases: int, labels: Any) -> tuple[Any, Any, str]:
    """Values that Matplotlib can draw, their order, and a title for them."""
    if x is None:
        return np.arange(n_cases), slice(None), "case"
    labels = None if labels is None else labels.lenient()
    column = read_column(x, "x", n_cases, labels, source="the forecast", allow_missing=True)
    values, title = column.values, _name(x, "x")
    present = np.flatnonzero(~column.missing())
    if column.is_coded:
        names = np.array([*map(str, column.categories), "missing"])[values]
        values, along = names if column.kind is Kind.LABEL else values, names
    elif column.kind is Kind.DURATION:
        ticks = (np.timedelta64(1, unit) for unit in _UNITS)
        tick = next((t for t in ticks if not (values[present] % t).any()), np.timedelta64(1, "s"))
        along, title = values / tick, f"{title} ({_UNITS[np.datetime_data(tick.dtype)[0]]})"
    else:
        along = column.floats() if column.kind is Kind.NUMBER else values
    return along, present[values[present].argsort(kind="stable")], title


def _name(data: Any, default: str) -> str:
    return str(getattr(data, "name", None) or default)
