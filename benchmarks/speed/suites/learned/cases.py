"""The work that is measured."""

import os
from functools import partial
from pathlib import Path

import numpy as np

from ...case import Case
from ...data import Data, curved

_MEMBERS, _ASKED = 20, 10_000


def _public(name: str) -> Data:
    """The directed columns of a table, each turned so that it raises the outcome."""
    from ....quality.monotone.tables import GROUPS, splits

    X, y, X_new, y_new = next(splits("monotone", name, Path(os.environ["IDRGRAPH_DATA"])))
    signs = np.array(list(GROUPS["monotone"][name].directions.values()), dtype=float)
    return {"X": np.asarray(X) * signs, "y": y, "X_new": np.asarray(X_new) * signs, "y_new": y_new}


def _case(model: str, question: str, n: int | str, form: str = "array", threads: int = 1) -> Case:
    """`n` is a number of rows, or the name of a public table."""
    if isinstance(n, str):
        make, name = partial(_public, n), f"{model}: {question}, {n}"
    else:
        make = partial(curved, n, new=_ASKED)
        name = f"{model}: {question}" if question else f"{model}, n={n:,}"
    name += f", {form}" * (form != "array") + ", two threads" * (threads == 2)
    options = {"question": question, "members": _MEMBERS * (model == "subag"), "form": form}
    needs = "IDRGRAPH_DATA" if isinstance(n, str) else None
    return Case(name, "work", make, ("LightGBM",), options, (threads,), 1e-9, needs=needs)


def full() -> list[Case]:
    models, questions = ("fit", "subag"), ("means", "three quantiles", "CRPS", "one mean")
    return [
        *(_case("fit", "", 10**power) for power in (4, 5, 6, 7)),
        *(_case("subag", "", n) for n in (10_000, 100_000)),
        *(_case(model, question, 10_000) for model in models for question in questions),
        *(_case("subag", "CRPS", name) for name in ("diamonds", "computers")),
        *(
            _case(model, question, 10_000, form)
            for form in ("pandas", "Polars")
            for model in models
            for question in ("", "CRPS")
        ),
        _case("fit", "", 100_000, threads=2),
        *(_case("subag", question, 10_000, threads=2) for question in ("", "CRPS")),
    ]


def quick() -> list[Case]:
    return [_case("subag", "CRPS", 300, "pandas")]
