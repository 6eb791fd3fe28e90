"""A finding in the user's words: which columns are to blame, where, and what to try.

This is description after the test. It uses linear fits to ranks, and changes no p-value.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from idrgraph._graph.association import associations
from idrgraph._graph.display import cell_text, first_few, value_text
from idrgraph._graph.parts import parts_of
from idrgraph._methods.order_check.directions import Direction
from idrgraph._methods.order_check.outcomes import Outcomes
from idrgraph._methods.order_check.pairs import Pairing
from idrgraph._methods.order_check.scan import Finding
from idrgraph._order import Componentwise, Lexicographic
from idrgraph._support.arrays import Flags, Floats, Indices, crossed

# A direction is blamed if it accounts for this fraction of the fall within the pairs.
_LEAST_BLAME = 0.25
# The shape of an effect is read from its means in this many bins.
_PROFILE_BINS = 16
# One shape is clearly the better at this difference in chi-square: three standard errors.
_CLEAR = 9.0
# A turn is fitted at the best of many places and in either sense, so it must gain more.
_CLEAR_TURN = 2 * _CLEAR
# A shape describes an effect if it leaves no more than noise and this fraction of its variation.
_MOST_UNEXPLAINED = 0.1
_COPY = 0.999  # Given a direction that correlates so much, another would show no effect.
_MOST_LABELS = 4  # That are named for a set of rows


class Account(NamedTuple):
    columns: tuple[Hashable, ...]
    below: Indices
    above: Indices
    is_own: bool  # Whether the direction of the finding is to blame, and not just one beside it
    region: str
    inside: Flags  # The rows of that region
    description: str
    advice: str
    is_general: bool  # Whether the advice mends the whole direction, and not just this place


class Adviser:
    """`is_dict` says that the user gave a dict of directions, and must be advised in its terms."""

    def __init__(self, pairing: Pairing, outcomes: Outcomes, name: str, is_dict: bool) -> None:
        self._pairing = pairing
        self._outcomes = outcomes
        self._ranks = outcomes.ranks
        self._name = name
        self._is_dict = is_dict
        self._drop = "leave it free" if is_dict else "drop it"
        parts, against = list(parts_of(pairing.ranking)), []
        if pairing.is_exact:  # Otherwise the test itself allows for the other columns.
            _, flags = associations(pairing.ranking, parts, self._ranks, np.ones(pairing.n_rows))
            against = [part for part, flag in zip(parts, flags, strict=True) if flag]
        # The main directions whose partial correlation with the outcome is clearly negative
        self._against = [d for d in pairing.directions if d.fixed is None and d.part in against]

    def hint(self, accounts: Sequence[Account]) -> str:
        """On what runs against the order over all rows, unless a finding is about it already.

        With few rows and correlated columns, few pairs differ in one column alone. The test then
        misses such a column, or finds its effect along another.
        """
        named = {label for each in accounts if each.is_own for label in each.columns}
        if not (left := [each for each in self._against if not named & set(each.columns)]):
            return ""
        names = first_few([each.name for each in left], len(left))
        remedy = self._reversal(left[0]) if len(left) == 1 else "Reverse them"
        return (
            f"Over all rows and given the other columns, {self._name} seems to run against "
            f"{names}. That is a partial rank correlation, and no part of the test. {remedy}, and "
            "test again."
        )

    def account(self, finding: Finding) -> Account:
        direction = self._pairing.directions[finding.direction]
        across = [self._pairing.directions[k] for k in finding.across]
        below, above = _two_sets(direction, finding.low, finding.high)
        rows = np.append(below, above)
        region = " and ".join(f"{each.name} is {_span(each, rows)}" for each in across)
        inside = self._pairing.rows_of(direction).copy()
        for each in across:
            inside &= _covered(each, rows)
        blamed = self._blamed(direction, finding) if self._pairing.is_exact else [direction]
        is_own = any(each is direction for each in blamed)
        suspects = [each for each in self._against if each.part != direction.part]
        if suspects and not self._stands_alone(direction, across):
            blamed, is_own = suspects, False
        columns = tuple(dict.fromkeys(label for each in blamed for label in each.columns))
        lower, upper = (f"{direction.name} {_span(direction, own, '= ')}" for own in (below, above))
        description = (
            (f"Where {region}, the" if region else "The")
            + f" order puts rows with {lower} below rows with {upper}. Yet {self._name} tends to "
            f"be larger in the former: {self._evidence(finding, below, above)}."
        )
        if is_own:
            advice, is_general = self._advice(direction, across, inside)
        else:
            names = " and ".join(each.name for each in blamed)
            advice = (
                f"These rows differ in {names} too, which seems the cause: reverse it, or "
                f"{self._drop}."
            )
            is_general = False
        words = description, advice
        return Account(columns, below, above, is_own, region, inside, *words, is_general)

    def _evidence(self, finding: Finding, below: Indices, above: Indices) -> str:
        if self._pairing.is_exact and self._outcomes.observed.all():
            values = self._outcomes.values
            means = [value_text((values[own] / len(own)).sum()) for own in (below, above)]
            return (
                f"its mean is {means[0]} in {len(below):,} such rows, and {means[1]} in "
                f"{len(above):,} comparable rows of the latter"
            )
        # Censoring or the other columns would distort the means.
        inside = np.isin(finding.low, below) & np.isin(finding.high, above)
        signs = self._outcomes.signs(finding.low[inside], finding.high[inside])
        kind = "comparable rows" if self._pairing.is_exact else "rows that are otherwise alike"
        return (
            f"among pairs of {kind}, it is larger in {(signs > 0).sum():,}, and smaller in "
            f"{(signs < 0).sum():,}"
        )

    def _reversal(self, direction: Direction) -> str:
        factor = direction.part.factor
        if self._is_dict:
            return f"Give it the direction {1 if factor._is_reversed else -1}"
        if isinstance(factor, Lexicographic) and len(direction.part.columns) > 1:
            return "Negate it or reverse its categories"
        if factor._is_reversed:
            return "Reverse it again, by leaving out reversed()"
        if isinstance(factor, Componentwise):
            return f"Reverse it with Componentwise({direction.columns[0]!r}).reversed()"
        return f"Reverse it with {type(factor).__name__}(...).reversed()"

    def _stands_alone(self, direction: Direction, across: list[Direction]) -> bool:
        """Whether there is evidence against the direction other than this one finding."""
        if direction.is_graph or direction.fixed is not None:
            return True
        if any(each is direction for each in self._against):
            return True
        is_of_a_group = any(each.is_nominal for each in across)
        return is_of_a_group or self._shape(direction)[0] in ("peak", "trough")

    def _blamed(self, direction: Direction, finding: Finding) -> list[Direction]:
        """Split the mean fall within the pairs among the directions in which they differ."""
        low, high = finding.low, finding.high
        candidates = [direction, *self._pairing.others(direction)]
        steps = np.array([each.position[high] - each.position[low] for each in candidates]).T
        slopes = np.linalg.lstsq(steps, self._ranks[high] - self._ranks[low])[0]
        falls = (-slopes * steps.mean(axis=0)).clip(0)
        least = min(_LEAST_BLAME * falls.sum(), falls.max())
        blamed = [each for each, fall in zip(candidates, falls, strict=True) if fall >= least > 0]
        return blamed or [direction]

    def _advice(
        self, direction: Direction, across: list[Direction], inside: Flags
    ) -> tuple[str, bool]:
        name, factor = direction.name, direction.part.factor
        if direction.is_graph:
            return self._graph_advice(direction)
        if direction.is_overruled:
            return (
                f"Lexicographic lets an earlier column overrule {name}, and the data do not. Try "
                "Componentwise."
            ), True
        if direction.fixed is not None and not isinstance(factor, Lexicographic):
            return (
                f"The order takes a higher {name.split()[1]} to mean a larger {self._name}, even "
                "at the same level of the columns. Try their mean alone, or drop them."
            ), True
        shape, turn = self._shape(direction)
        if shape in ("peak", "trough") and len(direction.columns) == 1:
            at = cell_text(direction.values, turn)
            if self._is_dict:
                return f"The effect of {name} has a {shape} near {at}. Leave it free.", True
            return (
                f"The effect of {name} has a {shape} near {at}. Split it into two columns, "
                f"min({name}, {at}) and max({name}, {at}), and reverse the "
                f"{'second' if shape == 'peak' else 'first'}."
            ), True
        if across and self._rises(direction, self._pairing.rows_of(direction) & ~inside):
            names = " and ".join(each.name for each in across)
            return (
                f"In the other rows the order of {name} seems right. Look at these rows, split the "
                f"data by {names} and fit the parts apart, or {self._drop}."
            ), False
        if shape == "falling":
            remedy = f"{self._reversal(direction)}, or {self._drop}"
            return f"The effect of {name} runs the other way. {remedy}.", True
        return (
            f"The effect of {name} has no clear shape. Look at these rows, split it into groups "
            f"that are fitted apart (Nominal), or {self._drop}."
        ), False

    def _graph_advice(self, direction: Direction) -> tuple[str, bool]:
        edges = "reverse or drop the edges that lead from the former labels to the latter."
        if any(each is direction for each in self._against):
            return (
                f"On the whole the graph runs the other way. Use reversed(), or {edges}",
                True,
            )
        return f"In the graph of {direction.name}, {edges}", False

    def _fit(self, direction: Direction, own: Floats, rows: Flags) -> tuple[Floats, float]:
        """Some regressors' coefficients given the other directions, and the noise variance."""
        group, given = np.zeros(int(rows.sum()), dtype=np.int32), []
        for other in self._pairing.others(direction):
            if other.is_nominal or other.is_graph:
                group = crossed(group, other.levels()[rows])
            elif abs(np.corrcoef(other.position, direction.position)[0, 1]) < _COPY:
                given.append(other.position / len(rows))
        given += [] if direction.fixed is None else [direction.fixed / len(rows)]
        adjusted = self._pairing.adjusted(direction)
        target = self._ranks if adjusted is None else adjusted * len(rows)
        data = np.array([*own, *given, target])[:, rows]
        data -= [(np.bincount(group, row) / np.bincount(group))[group] for row in data]
        slopes, _, rank, _ = np.linalg.lstsq(data[:-1].T, data[-1])
        freedom = max(len(group) - group.max() - 1 - rank, 1)
        noise = np.square(data[-1] - slopes @ data[:-1]).sum() / freedom
        return slopes[: len(own)], max(float(noise), 1 / 12)  # Ranks are no finer than that.

    def _rises(self, direction: Direction, rows: Flags) -> bool:
        if not rows.any():
            return False
        position = direction.position / len(rows)
        (slope,), noise = self._fit(direction, position[np.newaxis], rows)
        return bool(slope > 0 and slope**2 * position[rows].var() * rows.sum() > _CLEAR * noise)

    def _shape(self, direction: Direction) -> tuple[str, int]:
        """The effect's "falling", "peak", "trough" or "other"; and a row at which it turns."""
        from scipy.optimize import isotonic_regression

        bins, present = direction.bins(_PROFILE_BINS), self._pairing.rows_of(direction)
        sizes = np.bincount(bins[present])
        indicators = (bins == np.arange(len(sizes))[:, np.newaxis]).astype(np.float64)
        means, noise = self._fit(direction, indicators, present)

        def fitted(turn: int, sign: int) -> Floats:
            """Times the sign, it rises before the turn and falls from there."""
            pieces = zip(np.split(sign * means, [turn]), np.split(sizes, [turn]), strict=True)
            fits = [
                isotonic_regression(own, weights=weights, increasing=k == 0).x
                for k, (own, weights) in enumerate(pieces)
                if len(own)
            ]
            return np.asarray(sign * np.concatenate(fits))

        def misfit(fit: Floats | float) -> float:
            return float(sizes @ np.square(means - fit) / noise)

        flat = misfit(float(sizes @ means / sizes.sum()))
        falling, rising = misfit(fitted(0, 1)), misfit(fitted(0, -1))
        bent, turn, sign = min(
            (misfit(fitted(turn, sign)), turn, sign)
            for turn in range(1, len(sizes))
            for sign in (1, -1)
        )
        if bent + _CLEAR_TURN < min(falling, rising):
            if bent > len(sizes) + _MOST_UNEXPLAINED * min(falling, rising):
                return "other", 0
            fit = sign * fitted(turn, sign)
            # The middle of the bins that are not clearly below the top
            is_top = np.square(fit.max() - fit) * sizes <= _CLEAR * noise
            rows = np.flatnonzero(is_top[bins] & present)
            middle = rows[direction.position[rows].argsort()[len(rows) // 2]]
            return "peak" if sign > 0 else "trough", int(middle)
        return "falling" if falling < min(rising, flat) else "other", 0


def _two_sets(direction: Direction, low: Indices, high: Indices) -> tuple[Indices, Indices]:
    """Lower and upper rows with none in common, though a row may be both in different pairs."""
    size, levels = len(direction.position), direction.levels()
    net = np.bincount(levels[low], minlength=size) - np.bincount(levels[high], minlength=size)
    if direction.is_graph:
        kept = (net[levels[low]] > 0) & (net[levels[high]] <= 0)
    else:  # The pairs that cross the value which most of them cross
        cut = net.cumsum().argmax()
        kept = (levels[low] <= cut) & (levels[high] > cut)
    return np.unique(low[kept]), np.unique(high[kept])


def _covered(direction: Direction, rows: Indices) -> Flags:
    """All rows with the labels of these, or within their range."""
    own = direction.position[rows]
    if direction.is_nominal or direction.is_graph:
        return np.isin(direction.position, own)
    return np.asarray((own.min() <= direction.position) & (direction.position <= own.max()))


def _span(direction: Direction, rows: Indices, before_one: str = "") -> str:
    """The values of some rows: their range, their most frequent labels, or their one value."""
    column = direction.values
    _, first, counts = np.unique(column.values[rows], return_index=True, return_counts=True)
    if len(first) > 1 and (direction.is_nominal or direction.is_graph):
        shown: Sequence[int] = rows[first[(-counts).argsort(kind="stable")[:_MOST_LABELS]]].tolist()
        texts = [cell_text(column, row) for row in shown]
        return f"among {first_few(texts, len(first), _MOST_LABELS)}"
    for digits in (3, 6, 17):
        least, greatest = (cell_text(column, rows[k], digits) for k in first[[0, -1]])
        if least != greatest:
            return f"from {least} to {greatest}"
    return before_one + cell_text(column, rows[0], 6)
