"""Making a user's regressor rise with some columns, and checking that it does.

A constraint on trees does not hold under every setting: a loss that refits the leaves to quantiles
undoes it, as does treating zero as missing. So only settings that are known to keep it are taken,
and the fitted regressor is probed as well.
"""

import math
import re
from collections.abc import Callable, Container
from typing import Any, NamedTuple

import numpy as np

from idrgraph._input import Column, Features, Kind, Table
from idrgraph._input.labels import listing
from idrgraph._support.arrays import Floats, Indices

# The probe moves so many rows along so many values of each constrained column.
_PROBED_ROWS, _PROBED_VALUES = 32, 16
_ROUNDING = 1e-9  # Of the predictions' size. A forest may add up its trees in any order.


class _Library(NamedTuple):
    constraints: tuple[str, ...]  # The name of its setting, and other spellings of that.
    choices: dict[str, Container[Any]]  # The safe values, where some are not.


_LIGHTGBM_LOSSES = {None, "regression", "regression_l2", "l2", "mean_squared_error", "mse", "rmse"}
_LIGHTGBM_LOSSES |= {"l2_root", "root_mean_squared_error", "huber", "fair"}
_LIGHTGBM_LOSSES |= {"poisson", "gamma", "tweedie", "cross_entropy", "xentropy"}
# LightGBM takes any keyword. These only say how large, how random or how smooth its trees are.
_LIGHTGBM_HARMLESS = re.compile(
    r"(max|min|num|n)_\w+|(bagging|feature|colsample|subsample|reg|lambda|cat|cegb|drop)\w*"
    r"|(verbos|early_stop|force_(col|row)|monotone|extra_|interaction|tweedie|top_|other_)\w*"
    r"|\w*(seed|rate|random_state)|class_weight|importance_type|deterministic|metrics?|eta|alpha"
    r"|path_smooth|fair_c|nthreads?|use_missing|boost_from_average|data_sample_strategy"
    r"|(skip|uniform)_drop|device(_type)?|enable_bundle|first_metric_only|poisson_max_delta_step"
)
_XGBOOST_LOSSES = {None, "reg:squarederror", "reg:squaredlogerror", "reg:pseudohubererror"}
_XGBOOST_LOSSES |= {"count:poisson", "reg:gamma", "reg:tweedie", "reg:logistic"}
_LIBRARIES = {
    "sklearn": _Library(
        ("monotonic_cst",),
        {
            "loss": ["squared_error", "poisson", "gamma"],
            "criterion": ["squared_error", "friedman_mse", "poisson"],
        },
    ),
    "lightgbm": _Library(
        ("monotone_constraints", "monotone_constraint", "mc", "monotonic_cst"),
        {
            **dict.fromkeys(("objective", "application", "loss"), tuple(_LIGHTGBM_LOSSES)),
            **dict.fromkeys(("boosting_type", "boosting"), ("gbdt", "goss", "dart", "rf")),
            **dict.fromkeys(("linear_tree", "zero_as_missing"), (None, False)),
        },
    ),
    "xgboost": _Library(
        ("monotone_constraints",),
        {"objective": tuple(_XGBOOST_LOSSES), "booster": (None, "gbtree", "dart")},
    ),
}


def constrained(regressor: Any, signs: Indices, table: Table) -> tuple[Any, Indices]:
    """A copy of a user's regressor that keeps the signs; and those, with the ones that it had."""
    settings = regressor.get_params(deep=False) if hasattr(regressor, "get_params") else {}
    module = type(regressor).__module__.partition(".")[0]
    library = _LIBRARIES.get(module)
    if library is None or (module == "sklearn" and library.constraints[0] not in settings):
        raise _refusal(regressor, "")
    for name, value in settings.items():
        if not _is_safe(module, name, value):
            raise _refusal(regressor, f" with {name}={value!r}")
    from sklearn.base import clone

    given = [name for name in library.constraints if settings.get(name) is not None]
    merged = signs
    for name in given:
        own = _read_constraints(settings[name], name, table)
        if (merged * own < 0).any():
            raise ValueError(f"The {name} of regressor go against order. Leave them out.")
        merged = np.where(merged == 0, own, merged)
    is_ordered = [column.kind is not Kind.LABEL for column in table.columns]
    names = given or library.constraints[:1]
    return clone(regressor).set_params(
        **dict.fromkeys(names, tuple(merged.tolist()))
    ), merged * is_ordered


def probe(predict: Callable[[Features], Floats], features: Features, signs: Indices) -> None:
    """Refuse a fitted regressor that is seen to go against the signs."""
    table, positions = features.table, np.flatnonzero(signs).tolist()
    rows = np.unique(np.linspace(0, table.n_rows - 1, _PROBED_ROWS).astype(np.intp))
    shape = len(positions), len(rows), _PROBED_VALUES
    columns = list(table.take(np.broadcast_to(rows[:, np.newaxis], shape).ravel()).columns)
    for k, j in enumerate(positions):
        known = table.columns[j].floats()
        known = np.append(known[~np.isnan(known)], 0.0)  # Some libraries treat zero apart.
        levels = np.linspace(0, 1, _PROBED_VALUES - 1)
        values = columns[j].floats().reshape(shape)
        values[k] = np.sort(np.append(np.quantile(known, levels, method="nearest"), 0.0))
        columns[j] = Column(Kind.NUMBER, values.ravel())
    moved = features.like(Table(columns, table.labels if table.named else None))
    found = predict(moved).reshape(shape)
    falls = (-np.diff(found) * signs[positions, np.newaxis, np.newaxis]).max(axis=(1, 2))
    if falls.max() > _ROUNDING * abs(found).max():
        raise ValueError(
            f"regressor goes against order by {falls.max():.3g} in the column "
            f"{table.labels[positions[falls.argmax()]]!r}, in spite of its constraints. Use its "
            "default settings, or leave regressor out."
        )


def _is_safe(module: str, name: str, value: Any) -> bool:
    library = _LIBRARIES[module]
    if name in library.choices:
        return value in library.choices[name]
    if module == "xgboost" and name == "missing":
        return value is None or math.isnan(value)
    is_known = name in library.constraints or _LIGHTGBM_HARMLESS.fullmatch(name)
    return module != "lightgbm" or value is None or bool(is_known)


def _read_constraints(own: Any, name: str, table: Table) -> Indices:
    if isinstance(own, dict):
        if unknown := [label for label in own if label not in table.labels]:
            raise ValueError(
                f"The {name} of regressor name {unknown[0]!r}, but X has no such column; it has "
                f"{listing(table.labels)}. Mend the name, or leave it out."
            )
        own = [own.get(label, 0) for label in table.labels]
    elif isinstance(own, str):
        own = [int(sign) for sign in re.findall(r"[-+]?\d+", own)]
    if np.shape(own) != (table.n_columns,):
        raise ValueError(
            f"The {name} of regressor are not one for each of the {table.n_columns:,} columns of "
            "X. Mend them, or leave them out."
        )
    return np.array(own, dtype=np.int32)


def _refusal(regressor: Any, setting: str) -> TypeError:
    return TypeError(
        f"regressor is a {type(regressor).__name__}{setting}, which cannot be made to rise with "
        "order for certain. Use the default, or trees that take monotone constraints, such as "
        "HistGradientBoostingRegressor with the squared error, and not within a pipeline."
    )
