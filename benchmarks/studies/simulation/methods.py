"""The methods of the study, in the order of the paper's table."""

from collections.abc import Callable
from dataclasses import dataclass

from ...arrays import Array
from . import forest, idr, kernel, quantile_regression, transformation
from .scenarios import Replicate


@dataclass(frozen=True)
class Method:
    """``score`` fits, predicts and returns a CRPS per case; ``replicates`` is the default."""

    label: str
    score: Callable[[Replicate], Array]
    replicates: int


def score_ideal(replicate: Replicate) -> Array:
    return replicate.scenario.ideal_crps(replicate.x_new, replicate.y_new)


METHODS = {
    "np": Method("NP", kernel.score, 10),
    "sqr": Method("SQR", quantile_regression.score, 10),
    "tram": Method("TRAM", transformation.score, 20),
    "qrf": Method("QRF", forest.score, 10),
    "idr": Method("IDR", idr.score, 500),
    "idr-subagged": Method("IDR, subagged", idr.score_subagged, 20),
    "ideal": Method("ideal", score_ideal, 500),
}
