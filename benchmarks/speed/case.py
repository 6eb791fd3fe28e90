"""A piece of work to measure."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from .data import Data


@dataclass(frozen=True)
class Case:
    """``work`` names the function in its suite's ours.py and peer.py.

    ``rivals`` are the other sides: "peer", or functions in others.py. We are measured on each
    count of ``threads``, and rivals get the first. The run fails if our error is above
    ``tolerance``, or if a rival is further from our answer than ``agree`` allows it. A case
    is left out if it ``needs`` an environment variable that is not set.
    """

    name: str
    work: str
    data: Callable[[], Data]
    rivals: tuple[str, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)
    threads: tuple[int, ...] = (2, 1)
    tolerance: float = 1e-12
    agree: dict[str, float] = field(default_factory=dict)
    needs: str | None = None
