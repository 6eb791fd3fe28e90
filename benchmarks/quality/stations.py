"""A simulated network of stations, whose ideal forecast is known."""

from dataclasses import dataclass
from typing import Any

import numpy as np

MEMBERS = [f"m{k}" for k in range(8)]


@dataclass(frozen=True)
class Network:
    """Daily temperatures from 2020 on. Each station has its own bias and size of error, and both
    also change with the season. Given the members, the outcome is normal."""

    stations: int = 30
    days: int = 3 * 365
    seed: int = 0

    def table(self) -> Any:
        """The columns date, station, `MEMBERS` and obs, and the outcome's true mean and sd."""
        import pandas as pd

        rng, shape = np.random.default_rng(self.seed), (self.days, self.stations)
        angle = 2 * np.pi * np.arange(self.days)[:, None] / 365.25
        signal = 10 - 8 * np.cos(angle) + rng.normal(0, 3, (self.days, 1)) + rng.normal(0, 2, shape)
        members = signal[..., None] + rng.normal(0, 0.7, (*shape, len(MEMBERS)))
        mean = members.mean(axis=2) + rng.normal(0, 2, self.stations) + 2 * np.cos(angle - 0.5)
        sd = 1.2 * np.exp(0.4 * np.cos(angle) + rng.normal(0, 0.25, self.stations))
        table = pd.DataFrame(members.reshape(-1, len(MEMBERS)), columns=MEMBERS)
        return table.assign(
            date=pd.date_range("2020-01-01", periods=self.days).repeat(self.stations),
            station=np.tile([f"S{k}" for k in range(self.stations)], self.days),
            obs=rng.normal(mean, sd).ravel(),
            mean=mean.ravel(),
            sd=sd.ravel(),
        )
