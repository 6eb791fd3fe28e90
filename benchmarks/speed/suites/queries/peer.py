"""Each kind of work, done by isodistrreg as a black box. This runs in the peer's own Python."""

from isodistrreg import IDR

from ...data import Data
from ...task import Task
from .questions import CHECKED, LEVELS, REPEATS, THRESHOLD

QUESTIONS = {
    "cdf": lambda model, X: model.cdf_at(X, THRESHOLD),
    "median": lambda model, X: model.quantile(X, 0.5),
    "99 quantiles": lambda model, X: model.quantile(X[:, None], LEVELS),
    "mean": lambda model, X: model.predict(X),
}


def ask(data: Data, n_jobs: int, question: str, members: int) -> Task:
    sampling = {"subsamples": members, "subsample_size": 0.5, "seed": 0} if members else {}
    model = IDR(data["y"], data["X"], **sampling)
    return Task(lambda: QUESTIONS[question](model, data["X_new"]), lambda found: found[CHECKED])


def small(data: Data, n_jobs: int) -> Task:
    X, y, new = data["X"], data["y"], data["X_new"]
    return Task(
        lambda: [IDR(y, X).quantile(new, 0.5) for _ in range(REPEATS)][-1], scale=1 / REPEATS
    )
