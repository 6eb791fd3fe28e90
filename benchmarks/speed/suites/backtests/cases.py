"""The work that is measured."""

from functools import partial

from ... import data
from ...case import Case


def _case(rows: int, days: int, d: int, window: int | None = None) -> Case:
    name = f"backtest {days:,} days, {'rolling' if window else 'growing'} from {rows:,} rows, d={d}"
    make, options = partial(data.simulated, rows + days, d), {"start": rows, "window": window}
    return Case(name, "backtest", make, ("loop",), options, (1,), agree={"loop": 0.0})


def full() -> list[Case]:
    return [_case(56, 5000, 1, 56), _case(3000, 700, 1), _case(3000, 100, 2), _case(3000, 100, 3)]


def quick() -> list[Case]:
    return [_case(56, 100, 1, 56)]
