"""The work that is measured."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ...case import Case
from ...data import Data, simulated
from . import inputs

_AGREE = dict.fromkeys(("networkx", "rustworkx", "moocore", "maximum_flow", "apart"), 0.0)
_AGREE |= {"scipy": 1e-9, "scipy_sorted": 1e-9}
_DAG, _TREE = (partial(inputs.hierarchy, most_parents=most) for most in (3, 1))


def _case(
    label: str, work: str, make: Callable[[int], Data], n: int, *rivals: str, **options: Any
) -> Case:
    threads = options.pop("threads", (1,))
    return Case(f"{label}, n={n:,}", work, partial(make, n), rivals, options, threads, agree=_AGREE)


def _all(shrink: int) -> list[Case]:
    def columns(d: int, kind: str = "gamma") -> Callable[[int], Data]:
        return partial(simulated, d=d, kind=kind)

    large, middle = 1_000_000 // shrink, 100_000 // shrink
    return [
        _case("reduce a DAG", "reduce", _DAG, 3000 // shrink, "networkx"),
        _case("reduce a large DAG", "reduce", _DAG, middle),
        _case("reduce text labels", "reduce_text", inputs.shallow, 40_000 // shrink, "rustworkx"),
        *(
            _case(f"{question}, d=3", "fronts", columns(3), middle, "moocore", question=question)
            for question in ("minimal nodes", "layers")
        ),
        *(
            _case(
                f"width, {parents} parents among {reach:,}",
                "width_alone",
                partial(inputs.deep, parents=parents, reach=reach),
                50_000 // shrink,
                "maximum_flow",
            )
            for parents, reach in ((5, 1000), (3, 5000))
        ),
        _case("fit around a hub", "fit", inputs.hub, 6000 // shrink),
        _case("fit on a DAG", "fit", _DAG, middle),
        _case("fit on a tree", "fit", _TREE, middle),
        _case("two groups beside a column", "fit", inputs.flagged, middle, "apart", nominal=True),
        _case("a flag beside a column", "fit", inputs.flagged, middle),
        _case("against the order, d=3", "fit", columns(3, "reversed"), 5000 // shrink),
        _case("rounded outcomes, d=2", "fit", inputs.rounded, large, threads=(2,)),
        _case("five columns", "fit", columns(5), 10_000 // shrink),
        _case("graph, d=5", "graph", columns(5), middle),
        _case("graph and width, d=5", "width", columns(5), middle),
        _case("verify, d=2", "verify", columns(2), 10_000 // shrink),
        _case("isotonic_regression, chain", "mean", columns(1), large, "scipy"),
        _case("isotonic_regression, sorted", "mean", inputs.sorted_chain, large, "scipy_sorted"),
        _case("isotonic_regression, grid", "mean", inputs.lattice, large),
        _case("decompose_crps", "decompose", inputs.ensembles, 10_000 // shrink),
    ]


def full() -> list[Case]:
    return [case for pair in zip(_all(10), _all(1), strict=True) for case in pair]


def quick() -> list[Case]:
    return [case for case in _all(100) if {"networkx", "scipy", "apart"} & {*case.rivals}]
