"""The Markdown tables. A figure of a table is its mean over the splits."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ...tables import markdown_table
from ..store import Result
from .methods import REFERENCE

# By group, table and method: the result of each split.
Results = dict[str, dict[str, dict[str, list[Result]]]]

VIEWS = ("scores", "summary", "coverage", "seconds")


def tables(results: Results, views: Sequence[str]) -> Iterator[str]:
    summaries = {}
    for group, found in results.items():
        crps, log_loss = _ratios(found, "crps"), _ratios(found, "log loss")
        coverage = _means(found, "coverage")
        if "scores" in views:
            rows = pd.concat([crps, log_loss.rename("{}, log loss".format)])
            rows.loc["geometric mean, CRPS"] = _geometric(crps)
            yield _markdown(group, rows.drop(columns=REFERENCE).map("{:.3f}".format))
        if "coverage" in views:
            yield _markdown("coverage of 90% intervals", coverage.map("{:.0%}".format))
        if "seconds" in views:
            seconds = _means(found, "fit") + _means(found, "score")
            yield _markdown("seconds to fit and score", seconds.map("{:.2f}".format))
        summaries[group] = {
            method: f"{mean:.3f}, {crps[method].max():.2f}, {coverage[method].min():.0%}"
            for method, mean in _geometric(crps).items()
        }
    if "summary" in views:
        yield _markdown("mean, worst, least coverage", pd.DataFrame(summaries).T)


def _means(found: dict[str, dict[str, list[Result]]], figure: str) -> pd.DataFrame:
    """A row for each table that has the figure, and a column for each method."""
    means = {
        name.split("/")[-1]: {
            method: np.mean([split.get(figure, np.nan) for split in splits])
            for method, splits in methods.items()
        }
        for name, methods in found.items()
    }
    return pd.DataFrame(means).T.dropna(how="all")


def _ratios(found: dict[str, dict[str, list[Result]]], figure: str) -> pd.DataFrame:
    means = _means(found, figure)
    return means.div(means[REFERENCE], axis=0)


def _geometric(ratios: pd.DataFrame) -> pd.Series:
    return np.exp(np.log(ratios).mean())


def _markdown(title: str, cells: pd.DataFrame) -> str:
    return markdown_table([title, *cells], list(cells.itertuples()))
