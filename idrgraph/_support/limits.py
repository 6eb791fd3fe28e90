"""Sizes past which work is refused, before memory is allocated for it."""

from contextvars import ContextVar
from dataclasses import dataclass
from numbers import Real
from typing import Any

# Within a task, the limits of the caller that made it, which may be in another process.
carried_limits: ContextVar[dict[str, int] | None] = ContextVar("carried_limits", default=None)


class LimitError(ValueError):
    """Raised for work that is larger than one of ``idrgraph.limits`` allows.

    The message names the limit, and says how to make the work smaller or raise the limit.

    See Also
    --------
    idrgraph.types.Limits : The limits and their defaults.
    """


@dataclass(slots=True)
class Limits:
    """The sizes past which work is refused with a `LimitError`, so that memory does not run out.

    Assign to an attribute of ``idrgraph.limits`` to change a limit for this process. Work that is
    sent to other processes takes the limits along.

    Parameters
    ----------
    max_rows : int, default 100,000,000
        The rows of a table of covariates, and the labels of a graph given to `FromGraph`.
    max_columns : int, default 10,000
        The columns of a table of covariates.
    max_edges : int, default 150,000,000
        The cover edges of an order graph, which take 8 bytes each. Also the direct neighbours, on
        either side, of all the cases in one call of ``predict``.
    max_jumps : int, default 1,000,000,000
        The jumps of the fitted CDFs that a model stores.
    max_output : int, default 1,000,000,000
        The numbers in one array of results, such as that of ``Forecast.cdf``.
    max_recursive_work : int, default 2,000,000,000
        The nodes times the events of a recursive fit to censored outcomes.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.limits.max_columns
    10000
    """

    max_rows: int = 100_000_000
    max_columns: int = 10_000
    max_edges: int = 150_000_000
    max_jumps: int = 1_000_000_000
    max_output: int = 1_000_000_000
    max_recursive_work: int = 2_000_000_000

    def __getattribute__(self, name: str) -> Any:
        carried = carried_limits.get()
        return carried[name] if carried and name in carried else object.__getattribute__(self, name)

    def __setattr__(self, name: str, value: object) -> None:
        if not isinstance(value, Real) or not 1 <= float(value) <= 2**62:
            raise ValueError(f"limits.{name} must be a number from 1 to 2**62, not {value!r}.")
        object.__setattr__(self, name, int(float(value)))


limits = Limits()


def current_limits() -> dict[str, int]:
    return {name: getattr(limits, name) for name in Limits.__slots__}


def past_limit(name: str, problem: str, remedy: str, cost: str = "memory") -> LimitError:
    """The error for work past the limit called `name`."""
    return LimitError(
        f"{problem} (the limit is {getattr(limits, name):,}). {remedy}, or raise "
        f"idrgraph.limits.{name} if you have the {cost}."
    )


def check_output(rows: int, columns: int, what: str) -> None:
    """Refuse a dense result of rows x columns numbers that is past the limit."""
    if rows * columns > limits.max_output:
        raise past_limit(
            "max_output",
            f"{what} would hold {rows:,} x {columns:,} numbers",
            "Ask for fewer values or for a slice of the cases at a time",
        )
