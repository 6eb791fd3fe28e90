"""The orders that are defined by the values of the columns."""

from collections.abc import Sequence
from typing import Self

from idrgraph._input import Table
from idrgraph._order.base import Embedding, Factor
from idrgraph._order.embeddings import Grouped, Separate, Staged, Unranked
from idrgraph._order.keys import Keys


class Componentwise(Factor):
    """``x <= x'`` when that holds in every column.

    Parameters
    ----------
    columns : name, position or a list of them, optional
        Every column by default.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.order_graph([[1, 3], [3, 1], [3, 3]], ig.Componentwise()).edges.tolist()
    [[0, 2], [1, 2]]
    """

    __slots__ = ()
    _kind = "componentwise"

    def _embed(self, table: Table, positions: Sequence[int]) -> Embedding:
        return Separate(Keys(table, positions, "Componentwise").ordered, table)


class Stochastic(Factor):
    """``x <= x'`` when that holds in every column after each row is sorted.

    This is the empirical stochastic order, for exchangeable columns such as the members of an
    ensemble forecast (Henzi, Ziegel and Gneiting, "Isotonic distributional regression").

    Parameters
    ----------
    columns : name, position or a list of them, optional
        Every column by default. All must be on one scale.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.order_graph([[1, 3], [3, 1], [4, 2]], ig.Stochastic()).node_of_row.tolist()
    [0, 0, 1]
    """

    __slots__ = ()
    _kind = "stochastic"

    def _embed(self, table: Table, positions: Sequence[int]) -> Embedding:
        return Separate(Keys(table, positions, "Stochastic").sorted_rows, table)


class IncreasingConvex(Factor):
    """``x <= x'`` when, for every k, the k largest values of ``x`` sum to at most those of ``x'``.

    This is the empirical increasing convex order, for exchangeable columns (Henzi, Ziegel and
    Gneiting, "Isotonic distributional regression"). A row is higher if it is larger or more
    spread out, so more pairs are comparable than under `Stochastic`.

    Parameters
    ----------
    columns : name, position or a list of them, optional
        Every column by default. All must be on one scale.

    Notes
    -----
    Sums of integers are exact. Floats are added from the largest down and round as in
    ``numpy.cumsum``, so ``0.2 + 0.1`` is above ``0.3 + 0.0``. Where such ties matter, give the
    values as integers, in tenths for instance.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.order_graph([[2, 2], [1, 3]], ig.IncreasingConvex()).edges.tolist()
    [[0, 1]]
    """

    __slots__ = ()
    _kind = "increasing-convex"

    def _embed(self, table: Table, positions: Sequence[int]) -> Embedding:
        return Separate(Keys(table, positions, "IncreasingConvex").running_sums, table)


class Lexicographic(Factor):
    """``x <= x'`` when they are equal, or ``x`` is lower in the first column where they differ.

    Parameters
    ----------
    columns : name, position or a list of them, optional
        The most significant first. Every column by default.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.order_graph([[2, 0], [1, 9], [1, 5]], ig.Lexicographic()).node_of_row.tolist()
    [2, 1, 0]
    """

    __slots__ = ()
    _kind = "lexicographic"

    def _embed(self, table: Table, positions: Sequence[int]) -> Embedding:
        return Staged(Keys(table, positions, "Lexicographic").ordered, table)


class Nominal(Factor):
    """``x <= x'`` only when they are equal, so that each group is fitted on its own.

    The columns may hold text or any other labels. A group with no training row compares with
    nothing, and gets the marginal forecast.

    Parameters
    ----------
    columns : name, position or a list of them, optional
        Every column by default.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.order_graph([["north", 1], ["north", 2], ["south", 3]], ig.Nominal(0)).edges.tolist()
    [[0, 1]]
    """

    __slots__ = ()
    _kind = "nominal"
    _is_numeric = False

    def _embed(self, table: Table, positions: Sequence[int]) -> Embedding:
        return Grouped(Keys(table, positions, "Nominal").nominal, table)


class Ignored(Factor):
    """Columns that play no part in the order. `select_order` marks those that it leaves out so.

    They are still read, so they must be present and complete.

    Parameters
    ----------
    columns : name, position or a list of them, optional
        Every column by default, which makes every forecast the marginal one.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.order_graph([[1, 9], [2, 0]], ig.Ignored(1)).edges.tolist()
    [[0, 1]]
    """

    __slots__ = ()
    _kind = "ignored"

    def _embed(self, table: Table, positions: Sequence[int]) -> Embedding:
        return Unranked()


class Free(Factor):
    """Columns of no known direction, for use within `Learned`: numbers, labels or dates.

    A number gets a smooth effect of either sign, each label a shrunken effect, and a gap an effect
    of its own. A new label gets the mean. With this factor, the other columns may have gaps too.

    Parameters
    ----------
    columns : name, position or a list of them, optional
        By default, all that no other factor names.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.Learned(ig.Stochastic(["a", "b"]) * ig.Free("month"))
    Learned(Stochastic(['a', 'b']) * Free(['month']))
    """

    __slots__ = ()
    _kind = "free"
    _is_numeric = False

    def reversed(self) -> Self:
        """Free columns have no direction to turn round.

        Returns
        -------
        Free
            This factor.
        """
        return self

    def _embed(self, table: Table, positions: Sequence[int]) -> Embedding:
        raise ValueError(
            "Free columns have no order until one is learned. Put the factor within Learned, as in "
            "order=idrgraph.Learned(idrgraph.Free(columns)), or pass a dict of directions."
        )
