"""The forecasts that `crossfit` mixes, and what they learn from the out-of-fold indices."""

from collections.abc import Callable, Collection
from typing import NamedTuple, Self

import numpy as np

from idrgraph._forecast import Batches, Steps, Stored
from idrgraph._forecast.residuals import around, either_sign, repeated, summary
from idrgraph._forecast.steps import steps_from_state
from idrgraph._idr.univariate import UnivariateIDR
from idrgraph._learners.forest import Histograms
from idrgraph._methods.stacked.crossfit.atoms import Hurdle, chances_on, logistic_line
from idrgraph._methods.stacked.crossfit.stages import Cases, Stages
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats, Indices

ON_INDEX, ERRORS, ON_SPREAD = "IDR on the index", "index + errors", "index ± IDR of errors"
ERROR_FOREST, FOREST, LEARNED = "index + forest of errors", "forest", "IDR under the learned order"
# More would not change the CRPS in its first three digits. Each size gives two errors.
_MOST_ATOMS, _MOST_SIZES = 400, 100


class Calibration(NamedTuple):
    """What some members have learned from some rows. A part that none of them needs is None."""

    lines: Floats  # For each atom, the intercept and the slope of its logit on its index.
    on_index: UnivariateIDR | None = None
    errors: Steps | None = None
    on_spread: UnivariateIDR | None = None

    @classmethod
    def learn(cls, stages: Stages, names: Collection[str], rows: Indices, counts: Floats) -> Self:
        """`counts` are the weights of all rows."""
        y, indices = stages.data.rows.outcomes, stages.indices
        lines = [
            logistic_line(index[rows[left]], events[left], counts[rows[left]])
            for index, (left, events) in zip(
                _of_atoms(indices), stages.atoms.events(y[rows]), strict=False
            )
        ]
        found = cls(np.array(lines).reshape(-1, 2))
        if ON_INDEX in names:
            index = found._expected(stages, indices[:, rows])
            found = found._replace(on_index=_idr(index, y[rows], counts[rows], _MOST_ATOMS))
        is_off = stages.atoms.are_off(y) & (counts > 0)
        rest = rows[is_off[rows]] if is_off[rows].any() else np.flatnonzero(is_off)
        errors = stages.scale.forward(y[rest]) - indices[0, rest]
        if ERRORS in names:
            found = found._replace(errors=_with_tails(errors, counts[rest]))
        if ON_SPREAD in names:
            fit = _idr(stages.spread[rest], abs(errors), counts[rest], _MOST_SIZES)
            found = found._replace(on_spread=fit)
        return found

    def only(self, names: Collection[str]) -> Self:
        """Without what other members have learned."""
        return self._replace(
            on_index=self.on_index if ON_INDEX in names else None,
            errors=self.errors if ERRORS in names else None,
            on_spread=self.on_spread if ON_SPREAD in names else None,
        )

    def members(self, stages: Stages) -> dict[str, Callable[[Cases], Batches]]:
        """Those that have their parts. Under an order, each of them rises with it."""
        on_index, errors, on_spread = self.on_index, self.errors, self.on_spread
        forest, error_forest, fits = stages.outcomes, stages.errors, stages.learned_fits
        found: dict[str, Callable[[Cases], Batches]] = {}

        def placed(errors_of: Callable[[Cases], Batches]) -> Callable[[Cases], Batches]:
            return lambda cases: self._placed(stages, cases.indices, errors_of(cases))

        if on_index is not None:
            found[ON_INDEX] = lambda cases: on_index.at(self._expected(stages, cases.indices))
        if errors is not None:
            found[ERRORS] = placed(lambda c: Batches(Stored(errors), np.zeros(len(c.X), np.int32)))
        if error_forest is not None:
            spread, beside = error_forest.spread, error_forest.beside
            found[ERROR_FOREST] = placed(
                lambda c: Batches(
                    Histograms(error_forest.forest, c.folds, beside(c.X, c.indices[0]))
                )
            )
            if on_spread is not None:
                found[ON_SPREAD] = placed(
                    lambda c: either_sign(on_spread.at(spread(c.folds, c.X, c.indices[0])))
                )
        if forest is not None:
            found[FOREST] = lambda cases: Batches(Histograms(forest, cases.folds, cases.X))
        if fits is not None:
            found[LEARNED] = lambda cases: fits.forecast(cases.folds, cases.table, cases.X)
        return found

    def state(self) -> State:
        return {
            "lines": self.lines,
            "on_index": self.on_index and self.on_index.state(),
            "errors": self.errors and self.errors._asdict(),
            "on_spread": self.on_spread and self.on_spread.state(),
        }

    @classmethod
    def from_state(cls, fields: Fields, n_atoms: int) -> Self:
        on_index, on_spread = (
            UnivariateIDR.from_state(fields.state(name)) if fields.has(name) else None
            for name in ("on_index", "on_spread")
        )
        errors = steps_from_state(Fields(fields.state("errors"))) if fields.has("errors") else None
        fields.require(errors is None or len(errors.start) == 2, "its errors are amiss")
        return cls(fields.array("lines", np.float64, (n_atoms, 2)), on_index, errors, on_spread)

    def _chances(self, indices: Floats) -> list[Floats]:
        return list(map(chances_on, self.lines, _of_atoms(indices)))

    def _placed(self, stages: Stages, indices: Floats, errors: Batches) -> Batches:
        """The index plus the errors, as forecasts of the outcome."""
        found = stages.atoms.rest.confine(stages.scale.back(around(indices[0], errors)))
        for atom, chances in [*zip(stages.atoms.ends, self._chances(indices), strict=True)][::-1]:
            found = found.over(Hurdle(found, atom, chances))
        return found

    def _expected(self, stages: Stages, indices: Floats) -> Floats:
        """One index that rises with them all."""
        if len(indices) == 1:
            return np.asarray(indices[0])
        found = stages.scale.inverse(indices[0]).clip(*stages.atoms.rest[:2])
        for atom, chances in [*zip(stages.atoms.ends, self._chances(indices), strict=True)][::-1]:
            found = atom.beside(found, chances)
        return found


def _of_atoms(indices: Floats) -> list[Floats]:
    return list(indices[1:]) or [indices[0]] * 2


def _idr(x: Floats, y: Floats, weights: Floats, most: int) -> UnivariateIDR:
    atoms, places = summary(y, weights, most)
    return UnivariateIDR(x, atoms[places], weights)


def _with_tails(errors: Floats, counts: Floats) -> Steps:
    """The next error may set a record, by about as much as the outermost ones lie apart."""
    ascending, depth = np.sort(errors), int(np.sqrt(len(errors) - 1))
    one = repeated(errors, counts, 1, _MOST_ATOMS).steps()
    beyond = 1 / max(counts.sum() + 1, len(errors) + 1) / 2
    gaps = ascending[[depth // 2, -1 - depth // 2]] - ascending[[depth, -1 - depth]]
    points = np.r_[ascending[0] + gaps[0], one.points, ascending[-1] + gaps[1]]
    cdf = np.r_[beyond, beyond + (1 - 2 * beyond) * one.cdf, 1.0]
    return Steps(np.array([0, len(points)], dtype=np.int64), points, cdf)
