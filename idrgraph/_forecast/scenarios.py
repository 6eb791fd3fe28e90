"""Scenarios that take their dependence from the ranks of a template."""

from typing import Any

import numpy as np

from idrgraph._forecast.units import Unit, in_unit
from idrgraph._input import Labels, aligned, read_numbers
from idrgraph._support.arrays import Floats


def read_template(template: Any, n_cases: int, labels: Labels | None, unit: Unit) -> Floats:
    template = aligned(template, "template", labels, "the forecast", strict=True)
    values = read_numbers(
        in_unit(template, "template", unit), "template", ndim=2, allow_infinite=True
    )
    if len(values) != n_cases or not values.shape[1]:
        raise ValueError(
            f"template has shape {values.shape}, but the forecast has {n_cases:,} cases. Give it "
            "a row for each case, and a column for each scenario."
        )
    return values


def in_rank_order(ascending: Floats, template: Floats, generator: "np.random.Generator") -> Floats:
    """Each row's values, placed as the ranks of its row of the template. Ties go at random."""
    found = np.empty(ascending.shape)
    order = np.lexsort((generator.random(template.shape), template), axis=1)
    np.put_along_axis(found, order, ascending, axis=1)
    return found
