"""Models of format 2, whose members and constants were part of the code and not of the file.

Nothing here may change, or refer to today's defaults.
"""

import numpy as np

from idrgraph._idr import Rows
from idrgraph._saving import Fields, State
from idrgraph._saving.migrations import migration

_MEMBERS: dict[str, State] = {
    "IDR on each column": {},
    "IDR on their mean": {"splits": 5, "fewest_subagged": 200},
    "each column ± its errors": {"most_atoms": 512, "fewest_errors": 4},
    "their mean + its errors": {"most_atoms": 512, "slope_prior": 0.0},
    "the columns, mapped by rank": {"most_knots": 1024},
    "the columns as they are": {},
}

# None of those members reads these, which are for the regression and for missing points.
_SETTINGS: State = {
    "harmonics": 0,
    "is_curved": False,
    "station_terms": "nothing",
    **dict.fromkeys(("rounds", "filling_rounds", "fewest_for_climate"), 1),
    **dict.fromkeys(("constant_prior", "slope_prior", "season_prior", "curve_prior"), 1.0),
    **dict.fromkeys(("spread_prior", "station_prior", "redundancy", "largest_error"), 1.0),
    **dict.fromkeys(("disagreement_floor", "most_disagreement", "longest_unseen_season"), 1.0),
}


@migration("postprocess", to=3)
def from_format_2(state: State) -> State:
    fields = Fields(state)
    rows = Rows.from_state(fields.state("rows"))
    weights = fields.array("weights", np.float64, (len(_MEMBERS),)).tolist()
    columns = fields.array("shares", np.float64)
    is_used = rows.is_present
    used = int(is_used.sum())
    folds = min(used, 3 if used < 200 else 5)
    return {
        "rows": fields.state("rows"),
        "time": None,
        "stations": None,
        "takes_missing": False,
        "season": None,
        "station": None,
        "is_used": is_used,
        "is_stray": np.zeros(len(rows), dtype=np.bool_),
        "fold_of_row": (np.maximum(is_used.cumsum() - 1, 0) * folds // used).astype(np.int32),
        "bounds": fields.value("bounds"),
        "scale": {"name": "identity", "offset": 0.0, "least": 0.0},
        "settings": _SETTINGS,
        "subsample_seed": fields.value("salt"),
        "column_weights": columns,
        "fold_column_weights": np.tile(columns, (folds, 1)),
        "members": [
            {"name": name, "weight": weight, "settings": settings}
            for (name, settings), weight in zip(_MEMBERS.items(), weights, strict=True)
        ],
        "beyond": [],
    }
