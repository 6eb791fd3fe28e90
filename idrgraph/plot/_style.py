"""Axes and colours."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar
from weakref import WeakSet

from idrgraph._support.extras import needs_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes: TypeAlias = Any

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, GREY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#999999"
_COLOURS = (BLUE, ORANGE, GREEN, RED, "#CC79A7", "#56B4E9", "black")
_DASHES = ("-", "--", "-.", ":")

_Item = TypeVar("_Item")
# Each plot draws the legend anew, so it must know those of earlier plots on the same axes.
_NAMED_BY_USER: WeakSet[Any] = WeakSet()


def axes(
    ax: Axes | None, xlabel: str, ylabel: str, size: tuple[float, float] | None = None
) -> Axes:
    """`size` is that of a new figure, in inches."""
    if ax is None:
        with needs_extra("plot"):
            import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=size, layout="constrained")
    ax.set_xlabel(xlabel, parse_math=False)
    ax.set_ylabel(ylabel, parse_math=False)
    return ax


def legend(ax: Axes, named_by_user: Sequence[Any] = (), **options: Any) -> None:
    """Matplotlib would read a user's dollar signs as formulas, and hide a leading underscore."""
    _NAMED_BY_USER.update(named_by_user)
    literal = [each for each in ax.get_children() if each in _NAMED_BY_USER]
    handles = [each for each in ax.get_legend_handles_labels()[0] if each not in literal] + literal
    texts = ax.legend(handles, ["?"] * len(handles), **options).get_texts()
    for text, handle in zip(texts, handles, strict=True):
        text.set(text=handle.get_label(), parse_math=handle not in literal)


def colour(number: int) -> str:
    return _COLOURS[number % len(_COLOURS)]


def line(number: int) -> dict[str, Any]:
    """Lines differ in their dashes as well."""
    return {"color": colour(number), "linestyle": _DASHES[number % len(_DASHES)]}


def named(items: _Item | Mapping[str, _Item]) -> dict[str, _Item]:
    if not isinstance(items, Mapping):
        return {"forecast": items}
    if not items:
        raise ValueError("There is nothing to plot. Give at least one name and its forecast.")
    return {str(name): item for name, item in items.items()}
