"""IDR on one column of finite numbers that the package has made itself, and so need not read."""

from typing import Any

from idrgraph._core.cells import fit_line
from idrgraph._core.fit import Predictor, place_on_line
from idrgraph._forecast import Batches
from idrgraph._idr.predictions import Predicted
from idrgraph._support.arrays import NO_FLOATS, Floats


class UnivariateIDR:
    def __init__(self, x: Floats, y: Floats, weights: Floats | None) -> None:
        self._rows = x, y, weights
        self.fit, self.nodes, self.thresholds = fit_line(
            x, y, NO_FLOATS if weights is None else weights
        )

    def at(self, x: Floats) -> Batches:
        return Batches(_OnLine(self, x))

    def __reduce__(self) -> tuple[Any, ...]:
        return UnivariateIDR, self._rows


class _OnLine(Predicted):
    def __init__(self, line: UnivariateIDR, x: Floats) -> None:
        self._arguments = line, x
        predictor = Predictor(line.fit, *place_on_line(line.nodes, x))
        super().__init__(predictor, len(x), line.thresholds, len(line.nodes))

    def __reduce__(self) -> tuple[Any, ...]:
        return _OnLine, self._arguments
