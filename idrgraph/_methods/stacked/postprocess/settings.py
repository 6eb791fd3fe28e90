"""Every constant on which a saved model's forecasts depend, besides those of its members.

A model saves them all, so these defaults are free to change. They were chosen on the training
periods of the data sets in `benchmarks/quality/forecasts.py`.
"""

from dataclasses import dataclass, fields
from typing import Any, Self

from idrgraph._saving import Fields, State

# What each station has of its own. "slopes" are on the season and on the points' mean.
STATION_TERMS = ("nothing", "bias and spread", "bias, spread and slopes")
# Loading refuses settings beyond these, which could overflow or take very long.
_LARGEST_COUNT, _LARGEST_NUMBER = 100, 100.0


@dataclass(frozen=True)
class Settings:
    """Priors are standard deviations: in mean absolute errors, or in the log of the spread."""

    # The terms of the regression. Each fit chooses these three for itself.
    harmonics: int = 0  # Of the year.
    is_curved: bool = False  # Whether it bends in the points' mean, and differently by season.
    station_terms: str = "nothing"

    rounds: int = 5  # Of reweighted least squares. More change the CRPS by under 0.1%.
    # Neighbours in time have similar errors, so this many rows count as one.
    redundancy: float = 2.0
    constant_prior: float = 3.0  # Wide enough to leave the bias and the spread to the rows.
    slope_prior: float = 0.3  # Around one, and without a unit.
    season_prior: float = 1.0
    curve_prior: float = 0.2
    spread_prior: float = 0.2
    station_prior: float = 0.5  # Only a start: the rows tell how much the stations differ.
    # A larger error widens the spread no more than one of about so many spreads.
    largest_error: float = 8.0
    # The columns' disagreement counts between these multiples of its mean. The floor is added.
    disagreement_floor: float = 0.2
    most_disagreement: float = 10.0
    # In a longer part of the year without rows, the season stays as it was at the nearer end.
    longest_unseen_season: float = 0.15

    filling_rounds: int = 4  # Of estimating the columns' offsets, where some are missing.
    # A case with no point gets past outcomes: those of its station, if it has so many.
    fewest_for_climate: int = 10

    def state(self) -> State:
        return dict(vars(self))

    @classmethod
    def from_state(cls, state: State) -> Self:
        saved, found = Fields(state, "settings"), dict[str, Any]()
        for field in fields(cls):
            name = field.name
            if field.type is float:
                found[name] = saved.number(name)
                is_usable = 1 / _LARGEST_NUMBER <= found[name] <= _LARGEST_NUMBER
                saved.require(is_usable, f"{name!r} is out of range")
            elif field.type is int:
                found[name] = saved.integer(name, int(name != "harmonics"), _LARGEST_COUNT)
            else:
                found[name] = (
                    saved.flag(name) if field.type is bool else saved.text(name, STATION_TERMS)
                )
        return cls(**found)
