import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(2021)


@pytest.fixture(scope="session")
def data_folder():
    path = os.environ.get("IDRGRAPH_DATA")
    if not path:
        pytest.skip("IDRGRAPH_DATA is not set")
    return Path(path)


@pytest.fixture(scope="session")
def rain_csv():
    path = os.environ.get("IDRGRAPH_RAIN_CSV")
    if not path:
        pytest.skip("IDRGRAPH_RAIN_CSV is not set")
    return path


@pytest.fixture(scope="session")
def rain(rain_csv):
    """The training and test days, with the members' mean as the column MEAN."""
    import pandas as pd

    # Older pandas parses some of these numbers a bit off, which changes ties between sums.
    days = pd.read_csv(rain_csv, index_col=0, dtype=str)
    days = days.astype({name: float for name in days if name != "date"}).copy()
    days["MEAN"] = days[[f"P{i}" for i in range(1, 51)]].mean(axis=1)
    return days[days["date"] < "2015"], days[days["date"] >= "2015"]
