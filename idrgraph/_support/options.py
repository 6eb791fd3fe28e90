"""Checks of small arguments: choices, counts and seeds."""

from collections.abc import Collection
from numbers import Integral
from typing import TypeAlias

import numpy as np

# In quotes, since importing numpy.random takes time.
Seed: TypeAlias = "int | np.random.Generator | None"


def check_choice(value: object, name: str, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def read_count(value: object, name: str, *, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}.")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}.")
    return int(value)


def read_seed(seed: Seed) -> "np.random.Generator":
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"seed must be an integer from 0 up, a numpy.random.Generator or None, not {seed!r}."
        ) from None
