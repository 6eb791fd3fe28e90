"""Pictures of calibration and of scores. Where forecasts are compared, pass a dict of them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from idrgraph import scores
from idrgraph._forecast.arguments import Missing
from idrgraph._support.aliases import ColumnLike, Outcome
from idrgraph._support.options import Seed
from idrgraph.plot._style import BLUE, GREY, Axes, axes, colour, legend, line, named
from idrgraph.scores._calibration import pit_cdf
from idrgraph.scores._cases import AnyForecast, observed, outcomes
from idrgraph.scores._decomposition import Decomposition

_GRID = 201


def pit_histogram(
    forecast: AnyForecast,
    y: ColumnLike,
    bins: int = 10,
    *,
    missing: Missing = "raise",
    ax: Axes | None = None,
) -> Axes:
    """Draw `idrgraph.scores.pit_histogram` as a density. It is flat for a calibrated forecast.

    A U shape means that the forecasts are too narrow, a hump that they are too wide, and a slope
    that they are biased.

    Parameters
    ----------
    forecast : Forecast or SmoothForecast
        The forecasts for n cases.
    y : array or series, shape (n,)
        The outcomes.
    bins : int
        The number of equal bins from 0 to 1.
    missing : {"raise", "skip"}
        With "skip", cases whose outcome is missing are left out.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    fractions = scores.pit_histogram(forecast, y, bins, missing=missing)
    ax = axes(ax, "PIT", "density")
    ax.bar(np.arange(bins) / bins, fractions * bins, 1 / bins, align="edge", color=BLUE, ec="white")
    ax.axhline(1, color="black", linestyle="--", linewidth=1)
    ax.set_xlim(0, 1)
    return ax


def pit_ecdf(
    forecast: AnyForecast | Mapping[str, AnyForecast],
    y: ColumnLike,
    *,
    missing: Missing = "raise",
    ax: Axes | None = None,
) -> Axes:
    """Draw the CDF of the PIT less the uniform CDF. It stays near zero for a calibrated forecast.

    It needs no bins. The grey band is a pointwise 95% band for independent cases.

    Parameters
    ----------
    forecast : Forecast, SmoothForecast, or a dict of them
        The forecasts for n cases. A dict gives a curve for each name.
    y : array or series, shape (n,)
        The outcomes.
    missing : {"raise", "skip"}
        With "skip", cases whose outcome is missing are left out.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    levels = np.linspace(0, 1, _GRID)
    forecasts: dict[str, Any] = named(forecast)
    curves = {name: pit_cdf(each, y, levels, missing) for name, each in forecasts.items()}
    ax = axes(ax, "PIT", "empirical CDF − uniform CDF")  # noqa: RUF001
    count = np.isfinite(outcomes(next(iter(forecasts.values())), y, missing)).sum()
    margin = 1.96 * np.sqrt(levels * (1 - levels) / count)
    ax.fill_between(levels, -margin, margin, color=GREY, alpha=0.25, lw=0, label="95% band")
    drawn = []
    for number, (name, curve) in enumerate(curves.items()):
        drawn += ax.plot(levels, curve - levels, label=name, **line(number))
    legend(ax, drawn)
    return ax


def reliability(
    forecast: AnyForecast,
    y: ColumnLike,
    threshold: Outcome,
    *,
    seed: Seed = 0,
    missing: Missing = "raise",
    ax: Axes | None = None,
) -> Axes:
    """Draw `idrgraph.scores.reliability`: the frequency of an event against its probability.

    The curve of a calibrated forecast lies in the grey band, at each point with probability 90%.

    Parameters
    ----------
    forecast : Forecast or SmoothForecast
        The forecasts for n cases.
    y : array or series, shape (n,)
        The outcomes.
    threshold : float
        Defines the event ``y > threshold``.
    seed : int or numpy.random.Generator
        For the draws that make the band.
    missing : {"raise", "skip"}
        With "skip", cases whose outcome is missing are left out.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    curve = scores.reliability(forecast, y, threshold, seed=seed, missing=missing)
    ax = axes(
        ax, f"forecast probability of y > {_number(forecast, threshold):g}", "observed frequency"
    )
    p = curve.probability
    ax.fill_between(p, curve.lower, curve.upper, color=GREY, alpha=0.3, lw=0, label="90% band")
    ax.plot([0, 1], [0, 1], color="black", linestyle="--", linewidth=1)
    label = f"MCB {curve.mcb:.3g}, DSC {curve.dsc:.3g}"
    ax.plot(p, curve.frequency, color=BLUE, marker="o" if len(p) < 20 else None, label=label)
    ax.set_aspect("equal")
    legend(ax, loc="upper left")
    return ax


def murphy(
    forecast: AnyForecast | Mapping[str, AnyForecast],
    y: ColumnLike,
    *,
    level: float | None = None,
    threshold: Outcome | None = None,
    missing: Missing = "raise",
    ax: Axes | None = None,
) -> Axes:
    """Draw a Murphy diagram: the mean cost of each decision that the forecasts could inform.

    The costs are the elementary scores of `idrgraph.scores`. A forecast whose curve is lowest
    everywhere is best for every user. Give either ``level`` or ``threshold``.

    Parameters
    ----------
    forecast : Forecast, SmoothForecast, or a dict of them
        The forecasts for n cases. A dict gives a curve for each name.
    y : array or series, shape (n,)
        The outcomes.
    level : float, optional
        Judge the quantile at this level, for decisions at each threshold.
    threshold : float, optional
        Judge the probability of ``y <= threshold``, for decisions at each probability.
    missing : {"raise", "skip"}
        With "skip", cases whose outcome is missing are left out.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    if (level is None) == (threshold is None):
        raise TypeError("Pass either level, for a quantile, or threshold, for a probability.")
    forecasts: dict[str, Any] = named(forecast)
    cases = {name: observed(each, y, missing) for name, each in forecasts.items()}
    if level is not None:
        ax = axes(ax, "threshold", f"mean elementary score of the {level:g} quantile")
        seen = np.concatenate(
            [np.append(each.quantile(level), own) for each, own in cases.values()]
        )
        seen = seen[np.isfinite(seen)]
        grid = np.linspace(seen.min(), seen.max(), _GRID)
        score: Any = partial(scores.elementary_quantile_score, level=level, threshold=grid)
    elif threshold is not None:
        z = _number(next(iter(forecasts.values())), threshold)
        ax = axes(ax, f"probability of y ≤ {z:g}", "mean elementary score")
        grid = np.linspace(0, 1, _GRID)
        score = partial(scores.elementary_probability_score, threshold=threshold, level=grid)
    assert ax is not None
    drawn = []
    for number, (name, each) in enumerate(forecasts.items()):
        means = np.nanmean(score(each, y, missing=missing), axis=0)
        drawn += ax.plot(grid, means, label=name, **line(number))
    legend(ax, drawn)
    return ax


def _number(forecast: AnyForecast, threshold: Outcome) -> float:
    return float(forecast._points(threshold, "threshold", ndim=0))


def decomposition(
    parts: Decomposition | Mapping[str, Decomposition], *, ax: Axes | None = None
) -> Axes:
    """Draw discrimination against miscalibration, with lines of equal mean CRPS.

    Better forecasts lie towards the upper left.

    Parameters
    ----------
    parts : Decomposition, or a dict of them
        Results of `idrgraph.scores.decompose_crps` on the same outcomes.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    points = named(parts)
    ax = axes(ax, "miscalibration (MCB)", "discrimination (DSC)")
    drawn = [
        ax.scatter(part.mcb, part.dsc, color=colour(k), marker="os^Dv"[k % 5], zorder=3, label=name)
        for k, (name, part) in enumerate(points.items())
    ]
    ax.margins(0.25)
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    unc = next(iter(points.values())).unc
    mcb, dsc = np.meshgrid([left, right], [bottom, top])
    contours = ax.contour(mcb, dsc, mcb - dsc + unc, colors=GREY, linewidths=0.7)
    # Each line is labelled where it crosses the falling diagonal, unless that is in a corner.
    fractions = (np.array(contours.levels) - (left - top + unc)) / (right - left + top - bottom)
    spots = [
        (left + s * (right - left), top - s * (top - bottom)) for s in fractions if 0.1 < s < 0.9
    ]
    # Matplotlib's own labels would leave out a common factor or offset.
    ax.clabel(contours, manual=spots, fmt="%.10g", colors="black", fontsize="small")
    legend(
        ax,
        drawn,
        title=f"lines: mean CRPS\nUNC {unc:.3g}",
        fontsize="small",
        title_fontsize="small",
    )
    return ax
