"""The work that is measured."""

from functools import partial

from ...case import Case
from ...data import correlated

_COLUMNS, _NEW = 10, 1000


def _case(question: str, n: int, *rivals: str, members: int = 0, threads: int = 1) -> Case:
    model = f"{members} subsamples of {n // 3:,}" if members else f"n={n:,}"
    make = partial(correlated, n, _COLUMNS, _NEW)
    work = "fit" if question.startswith("fit") else "ask"
    options = {"question": question, "members": members}
    return Case(f"dense {question}, {model}", work, make, rivals, options, (threads,))


def full() -> list[Case]:
    sizes = (1500, 15_000)
    return [
        *(_case("fit", n, "forest", threads=2) for n in sizes),
        *(_case(q, n, "forest") for q in ("medians", "CRPS", "one median") for n in sizes),
        *(_case(q, n, "forest", members=20) for q in ("medians", "CRPS") for n in sizes),
        *(_case("fit and medians", n, "forest", threads=2) for n in (10_000, 100_000)),
    ]


def quick() -> list[Case]:
    return [_case("medians", 300, "forest")]
