"""The work that is measured."""

from functools import partial
from typing import Any

from ... import data
from ...case import Case

RAIN_ORDERS = ("componentwise", "increasing convex", "stochastic")
_EXACT = {"refits": 0.0, "dask": 0.0}


def _case(label: str, work: str, n: int, d: int, *rivals: str, **arguments: Any) -> Case:
    options = arguments.pop("options", {})
    make = partial(data.simulated, n, d, **arguments)
    return Case(f"{label}, n={n:,}, d={d}", work, make, rivals, options, agree=_EXACT)


def _rain(work: str, order: str, *rivals: str) -> Case:
    name, make = f"{work}, rain, {order}", partial(data.rain, order)
    return Case(name, work, make, rivals, {"order": order}, needs="IDRGRAPH_RAIN_CSV")


def _subag(n: int, d: int, members: int, size: int, new: int) -> Case:
    label = f"subag {members} x {size:,}" + f" and score {new:,}" * (new > 0)
    return _case(
        label,
        "subag",
        n,
        d,
        "peer",
        *["dask"] * (new == 0),
        new=new,
        options={"members": members, "size": size},
    )


def _ensemble(n: int) -> Case:
    return Case(
        f"CRPS of a {n:,} x 52 ensemble",
        "ensemble",
        partial(data.ensemble, n, 52),
        ("scoringrules",),
        agree={"scoringrules": 1e-12},
    )


def full() -> list[Case]:
    return [
        _case("fit", "fit", 1000, 1, "peer"),
        _case("fit", "fit", 10_000, 1, "peer"),
        _case("fit", "fit", 1_000_000, 1),
        _case("fit", "fit", 250, 2, "peer", "osqp"),
        _case("fit", "fit", 1000, 2, "peer"),
        _case("fit", "fit", 100_000, 2),
        *(_case("fit", "fit", 1000, d, "peer") for d in (3, 5, 10)),
        _case("fit noise", "fit", 5000, 2, kind="noise"),
        _case("fit tied", "fit", 100_000, 2, "peer", "osqp", kind="tied"),
        *(_rain("fit", order, "peer") for order in RAIN_ORDERS),
        *(_rain("predict", order, "peer") for order in RAIN_ORDERS),
        *(_case(f"predict and score {k:,}", "score", 10_000, 2, new=k) for k in (10_000, 100_000)),
        _case("fit and in-sample CRPS", "potential", 732, 1, "peer"),
        _case("29,040 fits and potential CRPS", "many", 732, 1, "peer", "dask", cells=29_040),
        _subag(4000, 1, 100, 2000, new=5000),
        _subag(10_000, 2, 100, 1000, new=0),
        *(_case("conformal at 1,000", "conformal", 1000, d, "refits", new=1000) for d in (1, 2)),
        _case("order graph", "graph", 100_000, 20),
        _case("graph and width", "width", 100_000, 2),
        *(_rain("width", order) for order in RAIN_ORDERS),
        _ensemble(100_000),
    ]


def quick() -> list[Case]:
    return [
        _case("fit", "fit", 2000, 1, "peer"),
        _case("fit", "fit", 150, 2, "peer", "osqp"),
        _case("fit and in-sample CRPS", "potential", 732, 1, "peer"),
        _subag(400, 1, 10, 200, new=500),
        _case("conformal at 20", "conformal", 100, 2, "refits", new=20),
        _case("graph and width", "width", 2000, 3),
    ]
