"""The work that is measured."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ...case import Case
from ...data import Data, curved, simulated
from ..graphs.inputs import hub


def _case(name: str, work: str, make: Callable[[], Data], **options: Any) -> Case:
    return Case(name, work, make, (), options, (1,))


def full() -> list[Case]:
    three, dozen = partial(simulated, 7000, 3), partial(curved, 2000, new=20_000)
    return [
        *(
            _case(f"check_order, {kind} order, n=7,000, d=3", "check", three, sign=sign)
            for kind, sign in (("true", 1), ("false", -1))
        ),
        *(
            _case(f"{call}, hub of 6,000 labels", "around_hub", _hub, call=call)
            for call in ("check_order", "blocks", "summary")
        ),
        *(
            _case(f"subag: 10,000 medians, n={n:,}, d=1", "medians", _column(n, 10_000))
            for n in (16_000, 17_000)
        ),
        _case("confidence of 20,000, n=20,000, d=1", "confidence", _column(20_000, 20_000)),
        *(_case(f"crossfit: means of {k:,}", "crossfit", dozen, cases=k) for k in (1, 20_000)),
        *(
            _case(f"Learned(strength=0.3), n={n:,}", "weak", partial(curved, n, new=0))
            for n in (2000, 20_000)
        ),
        _case("subag: load without rows, n=20,000", "deployed", partial(curved, 20_000, new=100)),
    ]


def _hub() -> Data:
    """With rounded outcomes, so that the fit is a small part of the peak."""
    data = hub(6000)
    return data | {"y": data["y"].round(1)}


def _column(n: int, new: int) -> Callable[[], Data]:
    return partial(simulated, n, 1, new=new)


def quick() -> list[Case]:
    return [_case("subag: load without rows, n=300", "deployed", partial(curved, 300, new=100))]
