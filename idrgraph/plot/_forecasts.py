"""Pictures of predictive distributions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from idrgraph._forecast import Forecast
from idrgraph._forecast.arguments import read_per_case
from idrgraph._model import Bounds
from idrgraph.plot._style import BLUE, RED, Axes, axes, colour, line

_MOST_CASES = 50
_MOST_IN_LEGEND = 8


def cdf(forecast: Forecast, bounds: Bounds | None = None, *, ax: Axes | None = None) -> Axes:
    """The CDFs of up to 50 cases, each in the band of its `Model.bounds` if those are given."""
    if not 1 <= len(forecast) <= _MOST_CASES:
        raise ValueError(f"forecast has {len(forecast):,} cases. Plot from 1 to {_MOST_CASES}.")
    if bounds is not None and len(bounds) != len(forecast):
        raise ValueError(f"bounds has {len(bounds):,} cases. Pass those of the forecast's rows.")
    ax = axes(ax, "outcome z", "P(Y ≤ z)")
    z = np.unique(np.concatenate([forecast.atoms(i)[0] for i in range(len(forecast))]))
    margin = 0.03 * (z[-1] - z[0]) or 1
    z = np.concatenate([[z[0] - margin], z, [z[-1] + margin]])
    for i, values in enumerate(forecast.cdf(z)):
        ax.step(z, values, where="post", label=f"case {i}", **line(i))
    if bounds is not None:
        for i, band in enumerate(zip(bounds.lower(z), bounds.upper(z), strict=True)):
            label = None if i else "bounds"
            ax.fill_between(z, *band, step="post", color=colour(i), alpha=0.2, lw=0, label=label)
    if len(forecast) <= _MOST_IN_LEGEND:
        ax.legend(loc="lower right")
    return ax


def fan(
    forecast: Forecast,
    x: Any = None,
    y: Any = None,
    *,
    coverages: Sequence[float] = (0.5, 0.9),
    ax: Axes | None = None,
) -> Axes:
    """The median and central intervals along ``x`` (a covariate or time), with outcomes ``y``."""
    along = np.arange(len(forecast)) if x is None else np.asarray(x)
    if along.shape != (len(forecast),):
        raise ValueError(f"x has shape {along.shape}. Give a value for each case of the forecast.")
    ax = axes(ax, "case" if x is None else _name(x, "x"), _name(y, "outcome"))
    order = along.argsort(kind="stable")
    for k, coverage in enumerate(sorted(coverages, reverse=True)):
        lower, upper = forecast.interval(coverage)
        style: dict[str, Any] = {"color": BLUE, "alpha": 0.15 + 0.35 * k / len(coverages), "lw": 0}
        ax.fill_between(along[order], lower[order], upper[order], label=f"{coverage:.0%}", **style)
    ax.plot(along[order], forecast.quantile(0.5)[order], color=BLUE, label="median")
    if y is not None:
        values = read_per_case(y, len(forecast), forecast._index, "skip")
        size = float(np.clip(1000 / max(len(values), 1), 1, 12))
        ax.scatter(along, values, s=size, color=RED, lw=0, zorder=3, label="outcome")
    ax.legend(loc="upper left")
    return ax


def _name(data: Any, default: str) -> str:
    return str(getattr(data, "name", None) or default)
