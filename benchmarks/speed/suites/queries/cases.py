"""The work that is measured."""

from functools import partial
from typing import Any

from ... import data
from ...case import Case

# The peer computes in float32, so only its probabilities and means are held to ours.
_AGREE = {"cdf": {"peer": 1e-5}, "mean": {"peer": 1e-3}}


def _ask(question: str, n: int, d: int, new: int, *rivals: str, members: int = 0) -> Case:
    model = f"{members} subagged chains of {n // 2:,}" if members else f"n={n:,}, d={d}"
    options: dict[str, Any] = {"question": question, "members": members}
    make, agree = (
        partial(data.simulated, n, d, new=new),
        {} if members else _AGREE.get(question, {}),
    )
    return Case(f"{question} of {new:,}, {model}", "ask", make, rivals, options, (1,), agree=agree)


def _small(n: int) -> Case:
    make = partial(data.simulated, n, 1, new=1)
    return Case(f"fit {n} rows and give a median", "small", make, ("peer",), threads=(1,))


def _smooth(question: str, n: int) -> Case:
    make, options = partial(data.simulated, n, 1, new=n), {"question": question}
    return Case(f"smooth {question} of {n:,}", "smooth", make, (), options, (1,), 1e-8)


def full() -> list[Case]:
    return [
        *(_ask(q, 10_000, 1, 100_000, "peer") for q in ("cdf", "median", "99 quantiles", "mean")),
        *(_ask(q, 10_000, 1, 100_000) for q in ("CRPS", "cdf_at", "PIT")),
        *(_ask(q, 10_000, 1, 100_000) for q in ("mirrored median", "clipped CRPS")),
        _ask("median", 100_000, 1, 100_000),
        _ask("median", 100_000, 1, 1),
        *(_ask(q, 4000, 1, 10_000, "peer", members=20) for q in ("cdf", "median")),
        *(_ask(q, 10_000, 2, 100_000) for q in ("cdf", "median")),
        *map(_small, (56, 732)),
        *(_smooth(q, 1500) for q in ("CRPS", "quantiles", "kernel")),
    ]


def quick() -> list[Case]:
    return [_ask("median", 1000, 1, 5000, "peer"), _ask("cdf", 500, 2, 1000), _smooth("CRPS", 100)]
