"""Each kind of work, done by isodistrreg as a black box. This runs in the peer's own Python."""

from isodistrreg import IDR

from ...data import Data
from ...task import Task, probe


def fit(data: Data, n_jobs: int, method: str) -> Task:
    X, y = data["X"], data["y"]
    rows, z = probe(y)
    options = {"y_order": "hazard"} if method == "hazard" else {"y_observed": data["observed"]}
    is_compared = y[rows, None] >= z if "observed" in data else True
    # It rounds the thresholds to float32, so the fits are compared just after them.
    return Task(
        lambda: IDR(y, X, **options),
        lambda model: model.cdf_at(X[rows, None], z + 1e-5) * is_compared,
    )
