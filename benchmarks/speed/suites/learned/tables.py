"""The tables as a user has them: an array, or a data frame with text and gaps."""

from typing import Any

import numpy as np

from ...data import Data

NAMES = list("abcdefghijkl")
DIRECTIONS = dict.fromkeys(NAMES[:8], 1)  # Of a data frame. Its other columns are free.
LABELS = NAMES[-2:]
ONE_BY_ONE = 200  # Cases that are asked alone, in one timing.


def as_held(data: Data, form: str) -> tuple[Any, Any]:
    """The training rows and the new cases."""
    return _table(data["X"], form), _table(data["X_new"], form)


def _table(X: Any, form: str) -> Any:
    """A frame has two columns of a dozen or so labels, and gaps in 5% of two others."""
    if form == "array":
        return X
    import pandas as pd

    frame = pd.DataFrame(X, columns=NAMES, copy=True)
    for name in LABELS:
        frame[name] = "kind " + (2 * frame[name]).round().clip(-6, 6).astype(int).astype(str)
    for k, name in enumerate("ai"):
        frame.loc[np.arange(len(X)) % 20 == k, name] = np.nan
    if form == "pandas":
        return frame
    import polars as pl

    return pl.from_pandas(frame)
