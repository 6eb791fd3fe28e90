"""Which of the users' regressors would hand a Polars or Arrow table straight to LightGBM.

LightGBM reads such a table in native code, and ends the process if a column is not numeric. So it
cannot be tried first, as other regressors are.
"""

from typing import Any

from idrgraph._input.libraries import is_a


def reaches_lightgbm(regressor: Any) -> bool:
    """Whether it is LightGBM's, or a search, ensemble or pipeline that starts with one."""
    waiting = [regressor]
    while waiting:
        own = waiting.pop()
        if is_a(own, "lightgbm", "LGBMModel"):
            return True
        if is_a(own, "sklearn.pipeline", "Pipeline"):
            waiting += [step for _, step in own.steps if step not in (None, "passthrough")][:1]
        elif isinstance(own, list | tuple | dict):
            waiting += own.values() if isinstance(own, dict) else own
        elif hasattr(own, "get_params") and not isinstance(own, type):
            waiting += own.get_params(deep=False).values()
    return False
