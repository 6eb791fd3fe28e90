"""The tables."""

from collections.abc import Iterator

import numpy as np

from ..tables import markdown_table
from . import datasets, forecasts
from .methods import BASELINE, METHODS, OURS
from .store import Store

_PUBLISHED = datasets.PUBLISHED | forecasts.PUBLISHED


def tables(store: Store) -> Iterator[str]:
    found = dict.fromkeys(key[:2] for key in store.results)
    names = list(dict.fromkeys(data for data, _ in found))
    header = [
        "data",
        "method",
        "runs",
        "CRPS",
        "coverage of 90%",
        "width",
        "seconds to fit",
        "published",
    ]
    yield markdown_table(
        header, [_row(store, *pair) for name in names for pair in found if pair[0] == name]
    )
    names = [name for name in names if (name, BASELINE) in found]
    others = [method for method in METHODS if method != BASELINE]
    ratios = {name: [_ratio(store, name, method) for method in others] for name in names}
    if set(datasets.PUBLISHED) <= set(names):
        public = [ratios[name] for name in datasets.PUBLISHED]
        ratios["geometric mean of the five public tables"] = np.exp(np.log(public).mean(axis=0))
    rows = [
        [name, *("-" if np.isnan(r) else f"{r:.2f}" for r in own)] for name, own in ratios.items()
    ]
    for row, name in zip(rows, ratios, strict=True):
        row.append(f"{_ratio(store, name, OURS, 'fit'):.1f}" if name in names else "-")
    yield markdown_table(
        ["CRPS over the forest's", *others, f"{OURS}: time over the forest's"], rows
    )


def _row(store: Store, data: str, method: str) -> list[str]:
    def values(name: str) -> np.ndarray:
        return np.array(list(store.series(data, method, name).values()))

    scores = values("crps")
    # Between splits if there are several, and else between cases. Leads share their outcomes.
    is_split = len(scores) > 1 and data in datasets.PUBLISHED
    error = scores.std(ddof=1) / np.sqrt(len(scores)) if is_split else values("error").mean()
    figures = (
        f"{values('coverage').mean():.0%}",
        f"{values('width').mean():#.3g}",
        f"{values('fit').mean():.1f}",
    )
    return [
        data,
        method,
        str(len(scores)),
        f"{scores.mean():#.4g} ± {error:#.2g}",
        *figures,
        str(_PUBLISHED.get(data, "-")),
    ]


def _ratio(store: Store, data: str, method: str, name: str = "crps") -> float:
    """On the splits that both have run."""
    own, forest = store.series(data, method, name), store.series(data, BASELINE, name)
    both = own.keys() & forest.keys()
    return sum(own[k] for k in both) / sum(forest[k] for k in both) if both else np.nan
