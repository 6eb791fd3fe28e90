"""IDR on one column of finite numbers that the package has made itself, and so need not read."""

from typing import Any, Self

import numpy as np

from idrgraph._core.cells import fit_line
from idrgraph._core.fit import Predictor, place_on_line
from idrgraph._forecast import Batches
from idrgraph._idr.predictions import Predicted
from idrgraph._idr.solution import fit_from_state, fit_state
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import NO_FLOATS, Floats


class UnivariateIDR:
    def __init__(self, x: Floats, y: Floats, weights: Floats | None) -> None:
        self.fit, self.nodes, self.thresholds = fit_line(
            x, y, NO_FLOATS if weights is None else weights
        )

    def at(self, x: Floats) -> Batches:
        return Batches(_OnLine(self, x))

    def state(self) -> State:
        return {"covariates": self.nodes, "fit": fit_state(self.fit)}

    @classmethod
    def from_state(cls, state: State) -> Self:
        fields, line = Fields(state, "fit on a line"), cls.__new__(cls)
        line.nodes = fields.array("covariates", np.float64)
        fields.require((line.nodes[1:] > line.nodes[:-1]).all(), "its nodes are out of order")
        line.fit = fit_from_state(fields.state("fit"), len(line.nodes))
        line.thresholds = line.fit.outcomes
        return line

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_state, (self.state(),)


class _OnLine(Predicted):
    def __init__(self, line: UnivariateIDR, x: Floats) -> None:
        self._arguments = line, x
        predictor = Predictor(line.fit, *place_on_line(line.nodes, x))
        super().__init__(predictor, len(x), line.fit, is_chain=True)

    def __reduce__(self) -> tuple[Any, ...]:
        return _OnLine, self._arguments
