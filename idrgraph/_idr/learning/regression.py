"""Non-decreasing effects, by penalised least squares with non-negative coefficients.

The model is  h(y) = the sum of a curve for each column + a few interactions + noise.  Each round
estimates the smoothness of the curves and the transformation h, fits the coefficients, reweights
the rows, and looks for interactions in the residuals. Only the ranking of the rows by this model
is used afterwards: the distributions come from the isotonic fit.
"""

import numpy as np

from idrgraph._idr.learning.basis import knots_of, ramps
from idrgraph._idr.learning.interactions import Search
from idrgraph._idr.learning.outcome import Outcome
from idrgraph._idr.learning.smoothing import Smoothing
from idrgraph._order.effects import Curve, Interaction
from idrgraph._support.arrays import Floats, Indices

# Time grows with the cube of the coefficients, and memory with their product with the rows.
_MOST_COEFFICIENTS, _MOST_CELLS = 400, 2**24
_MOST_PIECES = 20  # Of a curve. Ten lost up to 4% on tables with steps, and forty gained nothing.
_ROUNDS_BEFORE_SEARCH, _MOST_ROUNDS = 1, 5
_HUBER = 1.345  # Huber's constant, which keeps 95% of the efficiency under normal errors.
# CRPS is in the unit of y, so rows count for more where y rises steeply with the index. The full
# slope would be right for known effects, but leaves few rows to estimate them from.
_POWER_OF_SLOPE, _LEAST_SLOPE = 0.25, 0.1
_JITTER = 1e-10  # Of the largest diagonal entry: columns may be exact copies of each other.


def fit_effects(
    derived: Floats, y: Floats, weights: Floats, groups: Indices | None
) -> tuple[list[Curve], list[Interaction], float]:
    """The terms, and the standard deviation of the noise around their sum.

    `derived` is columns x rows, and the weights are positive. Each group has its own intercept.
    """
    pieces = int(np.clip(_MOST_COEFFICIENTS // max(len(derived), 1), 1, _MOST_PIECES))
    coefficients = min(max(len(derived), 1) * pieces, _MOST_COEFFICIENTS)
    some = slice(None, None, -(-len(y) * coefficients // _MOST_CELLS))
    derived, y, weights = derived[:, some], y[some], weights[some] / weights[some].mean()
    if y.min() == y.max():
        return [], [], 0.0
    outcome = Outcome(y, weights)
    knots = {j: knots_of(derived[j], pieces) for j in _usable(derived, outcome.target)}
    if not knots or not outcome.target.std():
        return [], [], 0.0
    regression = _Regression(
        derived, knots, outcome, weights, groups if groups is None else groups[some]
    )
    search = None
    for number in range(_MOST_ROUNDS):
        regression.solve()
        if _ROUNDS_BEFORE_SEARCH <= number < _MOST_ROUNDS - 1:
            search = search or Search(regression.curves(), derived)
            if not regression.add_interactions(search):
                break
        regression.reweight()
    curves = [curve for curve in regression.curves() if curve.heights[-1] > 0]
    return curves, [each for each in regression.interactions() if each.size > 0], regression.noise


def _usable(derived: Floats, target: Floats) -> list[int]:
    """The columns that vary; of too many, those whose ranks go most with the outcome."""
    varying = np.flatnonzero(derived.min(axis=1) < derived.max(axis=1))
    if len(varying) > _MOST_COEFFICIENTS:
        from scipy.stats import rankdata

        ranks = rankdata(derived[varying], axis=1)
        association = ranks @ (target - target.mean()) / ranks.std(axis=1)
        varying = np.sort(varying[np.argsort(-association, kind="stable")[:_MOST_COEFFICIENTS]])
    return [int(j) for j in varying]


class _Regression:
    """The design has a row for each coefficient: the ramps of each column, then interactions."""

    def __init__(
        self,
        derived: Floats,
        knots: dict[int, Floats],
        outcome: Outcome,
        weights: Floats,
        groups: Indices | None,
    ) -> None:
        self._derived, self._knots, self._outcome, self._groups = derived, knots, outcome, groups
        self._given = self._weights = weights
        by_column = [ramps(derived[j], own) for j, own in knots.items()]
        self._smoothing = Smoothing(list(knots.values()), by_column)
        self._design = np.concatenate(by_column)
        self._interactions: list[Interaction] = []

    @property
    def noise(self) -> float:
        """The residuals' standard deviation, from their mean size so that few can sway it."""
        return float(np.sqrt(np.pi / 2) * (self._given * abs(self._residuals())).mean())

    def solve(self) -> None:
        from scipy.linalg import cho_solve, cholesky, solve_triangular
        from scipy.optimize import nnls

        outcome, smoothing = self._outcome, self._smoothing
        design = self._whitened(self._design)
        gram, target = design @ design.T, self._whitened(outcome.target[np.newaxis])[0]
        gram[np.diag_indices_from(gram)] += _JITTER * gram.diagonal().max()
        smoothing.update(gram, design @ target, target @ target, len(target))
        root = cholesky(gram + smoothing.penalty(len(gram)))
        basis = self._whitened(outcome.ramps)
        shared = design @ basis.T
        outcome.refit(
            basis @ basis.T - shared.T @ cho_solve((root, False), shared), smoothing.noise
        )
        target = self._whitened(outcome.target[np.newaxis])[0]
        right = solve_triangular(root, design @ target, trans="T")
        self._coefficients: Floats = nnls(root, right, maxiter=30 * len(right))[0]
        self._root, self._white_design = root, design
        self._white_residuals = target - self._coefficients @ design

    def add_interactions(self, search: Search) -> bool:
        from scipy.linalg import solve_triangular

        residuals = self._white_residuals
        candidates = search.shortlist(self._residuals(), self._weights)
        if not candidates:
            return False
        values = np.array([each.at(self._derived) for each in candidates])
        white = self._whitened(values)
        explained = solve_triangular(self._root, self._white_design @ white.T, trans="T")
        noise = max(residuals @ residuals / len(residuals), self._smoothing.noise / 2)
        chosen = search.select(white @ white.T - explained.T @ explained, white @ residuals, noise)
        self._interactions += [candidates[k] for k in chosen]
        self._design = np.concatenate([self._design, values[chosen]])
        return bool(chosen)

    def reweight(self) -> None:
        """Less weight for rows far from the fit, and more where errors cost most CRPS."""
        residuals, given = self._residuals(), self._given
        if (spread := self.noise) > 0:
            slopes = self._outcome.slopes(self._outcome.target - residuals, spread)
            weights = given * _HUBER / np.maximum(abs(residuals) / spread, _HUBER)
            weights *= (slopes / (slopes.mean() or 1) + _LEAST_SLOPE) ** _POWER_OF_SLOPE
            self._weights = weights / weights.mean()

    def curves(self) -> list[Curve]:
        ends = np.cumsum([len(own) - 1 for own in self._knots.values()])
        rises = np.split(self._coefficients, ends)[:-1]
        return [
            Curve(j, own, np.append(0.0, part.cumsum()))
            for (j, own), part in zip(self._knots.items(), rises, strict=True)
        ]

    def interactions(self) -> list[Interaction]:
        sizes = self._coefficients[len(self._coefficients) - len(self._interactions) :].tolist()
        pairs = zip(self._interactions, sizes, strict=True)
        return [interaction._replace(size=size) for interaction, size in pairs]

    def _residuals(self) -> Floats:
        return np.asarray(self._white_residuals / np.sqrt(self._weights))

    def _whitened(self, values: Floats) -> Floats:
        """Each row less its intercepts, and scaled so that plain sums of products are weighted."""
        weights, groups = self._weights, self._groups
        centred = values - (values @ weights / weights.sum())[:, np.newaxis]
        if groups is not None:
            # Random intercepts that vary as much as the noise: a lone row keeps some of its say.
            totals = np.bincount(groups, weights)
            pull = (1 - 1 / np.sqrt(1 + totals))[groups] / totals[groups]
            for row in centred:
                row -= np.bincount(groups, row * weights)[groups] * pull
        centred *= np.sqrt(weights)
        return np.asarray(centred)
