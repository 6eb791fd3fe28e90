"""The Frankfurt precipitation data of Henzi, Ziegel and Gneiting (2021)."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .arrays import Array

LEADS = range(1, 6)


@dataclass(frozen=True)
class Days:
    """Days in time order. The columns of ``members`` are HRES, CTR and P1 to P50."""

    members: Array
    y: Array

    def __getitem__(self, days: Any) -> "Days":
        return Days(self.members[days], self.y[days])

    def __len__(self) -> int:
        return len(self.y)

    @property
    def three(self) -> Array:
        """HRES, CTR and the mean of the perturbed members."""
        return np.column_stack([self.members[:, :2], self.members[:, 2:].mean(axis=1)])

    @property
    def without_control(self) -> Array:
        """HRES and the perturbed members."""
        return np.delete(self.members, 1, axis=1)


def rain_file(folder: Path, lead: int) -> Path:
    return folder / ("rain_frankfurt.csv" if lead == 1 else f"rain_frankfurt_lead{lead}.csv.gz")


def read_dates(path: Path) -> Any:
    import pandas as pd

    return pd.read_csv(path, usecols=["date"], parse_dates=["date"])["date"].to_numpy()


def read_rain(path: str | Path) -> tuple[Days, int]:
    """All days, and how many are training days: those before 2015."""
    import pandas as pd

    table = pd.read_csv(path)
    members = table[["HRES", "CTR", *(f"P{i}" for i in range(1, 51))]].to_numpy()
    return Days(members, table["obs"].to_numpy()), int((table["date"] < "2015").sum())
