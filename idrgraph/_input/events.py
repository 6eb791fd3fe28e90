"""Which outcomes are events, and which are censored."""

from typing import Any

import numpy as np

from idrgraph._input.axes import Labels
from idrgraph._input.numbers import read_per_row
from idrgraph._input.pairing import aligned
from idrgraph._support.arrays import Flags


def read_observed(values: Any, n_rows: int, labels: Labels | None, source: str = "X") -> Flags:
    """True for an event. `source` is what has the labels."""
    values = aligned(values, "observed", labels, source, strict=True)
    codes = read_per_row(values, "observed", n_rows)
    if (other := (codes != 0) & (codes != 1)).any():
        remedy = "Pass a comparison, such as status == 1, with the code of the event"
        if np.isin(codes, (1, 2)).all():
            remedy = (
                "This looks like R's coding, 1 for censored and 2 for an event: pass status == 2"
            )
        raise ValueError(
            f"observed has the value {codes[other][0]:g} (first at row {other.argmax()}), but "
            f"takes True or 1 for an event, and False or 0 for a censored row. {remedy}."
        )
    return np.asarray(codes == 1)
