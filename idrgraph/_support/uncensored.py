"""The refusal of the calls that cannot take censored outcomes."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")


def uncensored_only(call: Callable[P, R]) -> Callable[P, R]:
    """Answer ``observed=`` with the remedy. Python's own error invites leaving it out."""

    @wraps(call)
    def checked(*args: P.args, **kwargs: P.kwargs) -> R:
        if "observed" in kwargs:
            raise TypeError(
                f"{call.__name__} cannot take censored outcomes, and without observed it would "
                "count every censored time as an event. Use idrgraph.fit_censored(X, y, observed): "
                "order={} learns from any columns, and Nominal fits groups apart."
            )
        return call(*args, **kwargs)

    return checked
