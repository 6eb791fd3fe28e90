"""A user's regressor or pipeline: copied, seeded, weighted, and shown the user's table."""

import copy
import inspect
import sys
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple, Self

import numpy as np

from idrgraph._input.features import VIEWS, Features, View
from idrgraph._input.libraries import is_a
from idrgraph._input.numbers import read_numbers
from idrgraph._learners.lightgbm_tables import reaches_lightgbm
from idrgraph._saving import Fields, PickleOnly, State
from idrgraph._support.arrays import Floats

_WEIGHT = "sample_weight"


def is_regressor(candidate: Any) -> bool:
    has_methods = hasattr(candidate, "fit") and hasattr(candidate, "predict")
    return has_methods and not isinstance(candidate, type)


class Regressor(NamedTuple):
    """A fitted copy of a user's regressor, and the form of the features that it takes."""

    model: Any
    view: View
    # A classifier's labels would tie most rows. Its index is the mean of its classes, or its score.
    method: str = "predict"

    def predict(self, features: Features) -> Floats:
        """A finite number for each row of features that came from `take` or `like`."""
        if not len(features):
            return np.empty(0)
        name = f"The prediction of {type(self.model).__name__}"
        found = getattr(self.model, self.method)(features.view(self.view))
        values = read_numbers(found, name, ndim=(1, 2))
        if self.method == "predict_proba":
            values = (values * self.model.classes_).sum(axis=1)
        if values.size != len(features):
            raise ValueError(f"{name} has shape {values.shape}. It must predict a number per row.")
        return values.ravel()

    def state(self, reason: str) -> State:
        """`reason` says why a file cannot hold it."""
        return {"own": PickleOnly(self.model, reason), "view": self.view, "method": self.method}

    @classmethod
    def from_state(cls, fields: Fields) -> Self:
        view: Any = fields.text("view", VIEWS)
        return cls(fields.pickled("own"), view, fields.text("method"))


class Template:
    """A user's regressor, which is never fitted itself. Make it before any worker starts."""

    def __init__(self, regressor: Any, name: str, *, weighted: bool) -> None:
        if not is_regressor(regressor):
            raise TypeError(
                f"{name} must be a regressor object with fit and predict, not {regressor!r}."
            )
        self._regressor = regressor
        # scikit-learn's configuration belongs to a thread, so workers would not see it.
        self._routed = weighted and _routes_weights(regressor)
        self._keyword = _WEIGHT if self._routed or not weighted else _keyword(regressor, name)

    def fit(self, features: Features, y: Floats, weights: Floats | None, seed: int) -> Regressor:
        """Fit a copy on the table as given, or, if it fails on that, on a plainer form of it."""
        first, *others = features.views(numeric_only=reaches_lightgbm(self._regressor))
        try:
            return self._fit(features, first, y, weights, seed, probe=bool(others))
        except Exception:
            for view in others:
                try:
                    return self._fit(features, view, y, weights, seed, probe=True)
                except Exception:
                    continue
            raise

    def _fit(
        self,
        features: Features,
        view: View,
        y: Floats,
        weights: Floats | None,
        seed: int,
        probe: bool,
    ) -> Regressor:
        model = _fresh_copy(self._regressor, seed)
        keywords = {} if weights is None else {self._keyword: weights.copy()}
        with _routing(self._routed) if keywords else nullcontext():
            model.fit(features.view(view), y.copy(), **keywords)
        if probe:
            model.predict(features.take(slice(2)).view(view))
        n_classes = len(getattr(model, "classes_", ()))
        if n_classes and hasattr(model, "predict_proba"):
            return Regressor(model, view, "predict_proba")
        has_score = n_classes == 2 and hasattr(model, "decision_function")
        return Regressor(model, view, "decision_function" if has_score else "predict")


def _fresh_copy(template: Any, seed: int) -> Any:
    """With the seed as every random_state that the user has left open."""
    if "sklearn" not in sys.modules or not hasattr(template, "get_params"):
        return copy.deepcopy(template)
    from sklearn.base import clone

    regressor = clone(template)
    for name, value in regressor.get_params().items():
        if name.rpartition("__")[2] == "random_state" and value is None:
            regressor.set_params(**{name: seed})
    return regressor


def _routing(enabled: bool) -> AbstractContextManager[Any]:
    sklearn = sys.modules.get("sklearn")
    return sklearn.config_context(enable_metadata_routing=enabled) if sklearn else nullcontext()


def _routes_weights(regressor: Any) -> bool:
    """Whether the user has told scikit-learn's metadata routing where the weights go."""
    sklearn = sys.modules.get("sklearn")
    return (
        sklearn is not None
        and sklearn.get_config()["enable_metadata_routing"]
        and hasattr(regressor, "get_metadata_routing")
        and bool(regressor.get_metadata_routing().consumes("fit", [_WEIGHT]))
    )


def _keyword(regressor: Any, name: str) -> str:
    """The keyword of `fit` that takes weights to the last step."""
    if is_a(regressor, "sklearn.pipeline", "Pipeline"):
        step, last = regressor.steps[-1]
        return f"{step}__{_keyword(last, name)}"
    parameters = inspect.signature(regressor.fit).parameters
    if _WEIGHT in parameters:
        return _WEIGHT
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        # A search, or a transformer of the target, hands its keywords on.
        inner = getattr(regressor, "estimator", getattr(regressor, "regressor", None))
        hands_on = is_regressor(inner) and type(regressor).__module__.startswith("sklearn.")
        return _keyword(inner, name) if hands_on else _WEIGHT
    raise TypeError(
        f"{name} cannot take weights: {type(regressor).__name__}.fit has no sample_weight. Use "
        "another regressor, or leave out weights."
    )
