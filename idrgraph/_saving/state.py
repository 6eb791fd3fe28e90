"""What a model's state may hold, and checked access to a state that came from outside."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from idrgraph._support.arrays import frozen
from idrgraph._support.version import RELEASE

FORMAT = 4

# The values are None, bool, int, float, str, arrays of numbers, PickleOnly, and lists and
# dicts (with text keys) of those.
State = dict[str, Any]

_Scalar = TypeVar("_Scalar", bound=np.generic)
_Value = TypeVar("_Value")


class ModelFileError(ValueError):
    """A saved or pickled model is damaged, inconsistent, or of a newer format."""


def check_format(version: int, release: object) -> None:
    """`release` is the one that wrote the file. Formats 1 and 2 do not name theirs."""
    if version > FORMAT:
        raise ModelFileError(
            f"It is in format {version}, and idrgraph {RELEASE} reads formats up to {FORMAT}. "
            + advice_to_upgrade(release)
        )


def advice_to_upgrade(release: object) -> str:
    if type(release) is not str or release == RELEASE:
        return "Upgrade idrgraph."
    return f"Upgrade idrgraph to {release[:20]}, which wrote it, or to a later release."


@dataclass(frozen=True)
class PickleOnly:
    """A part of a state that only code can rebuild. `save` refuses it, and gives `reason`.

    Pickles of release 0.1.0 name this class: do not move it.
    """

    value: Any
    reason: str


class Fields:
    """The entries of a state. Each accessor checks what it returns, or raises ModelFileError."""

    def __init__(self, state: object, what: str = "model") -> None:
        if not isinstance(state, dict):
            raise ModelFileError(f"The {what} is not a record of named entries.")
        self._entries: State = state
        self._what = what

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    def require(self, holds: object, problem: str) -> None:
        """Check a condition that ties entries together."""
        if not holds:
            raise ModelFileError(f"The {self._what} is inconsistent: {problem}.")

    def value(self, name: str) -> Any:
        """An entry of any type."""
        self.require(name in self._entries, f"{name!r} is missing")
        return self._entries[name]

    def has(self, name: str) -> bool:
        """Whether an optional entry is other than None."""
        return self.value(name) is not None

    def flag(self, name: str) -> bool:
        return self._typed(name, bool)

    def integer(self, name: str, low: int = 0, high: int = 2**63 - 1) -> int:
        value = self._typed(name, int)
        self.require(low <= value <= high, f"{name!r} is not from {low} to {high}")
        return value

    def number(self, name: str) -> float:
        value = self._typed(name, float)
        self.require(np.isfinite(value), f"{name!r} is not finite")
        return value

    def text(self, name: str, among: Collection[str] | None = None) -> str:
        value = self._typed(name, str)
        self.require(among is None or value in among, f"{name!r} is the unknown {value[:40]!r}")
        return value

    def items(self, name: str) -> list[Any]:
        """A list, whose items the caller checks."""
        return self._typed(name, list)

    def state(self, name: str) -> State:
        """A nested state, for the `_from_state` of its class."""
        return self._typed(name, dict)

    def states(self, name: str) -> list[State]:
        """A list of nested states."""
        items = self.items(name)
        self.require(all(type(item) is dict for item in items), f"{name!r} must list records")
        return items

    def pickled(self, name: str) -> Any:
        """The object in a PickleOnly entry, which no file can hold."""
        return self._typed(name, PickleOnly).value

    def array(
        self,
        name: str,
        dtype: type[_Scalar],
        shape: tuple[int | None, ...] = (None,),
        *,
        low: float | None = None,
        high: float | None = None,
        finite: bool = True,
    ) -> NDArray[_Scalar]:
        """A read-only, C-ordered array with values in [low, high]. None in `shape` is any size."""
        array = self.value(name)  # joblib may hand over a memory map.
        self.require(isinstance(array, np.ndarray), f"{name!r} must be an array")
        wanted = np.dtype(dtype)
        self.require(array.dtype.newbyteorder("=") == wanted, f"{name!r} must hold {wanted}")
        self.require(
            array.ndim == len(shape)
            and all(size in (None, found) for size, found in zip(shape, array.shape, strict=True)),
            f"{name!r} has the wrong shape, {array.shape}",
        )
        if finite and wanted.kind == "f":
            self.require(np.isfinite(array).all(), f"{name!r} is not finite")
        if array.size:
            self.require(low is None or array.min() >= low, f"{name!r} has values below {low}")
            self.require(high is None or array.max() <= high, f"{name!r} has values above {high}")
        # A copy, since an out-of-band pickle hands over buffers that its caller may reuse.
        return frozen(np.array(array, dtype=dtype, order="C"))

    def _typed(self, name: str, kind: type[_Value]) -> _Value:
        value = self.value(name)
        self.require(type(value) is kind, f"{name!r} must be of type {kind.__name__}")
        return value  # type: ignore[no-any-return]
