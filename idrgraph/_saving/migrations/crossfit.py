"""Models of format 2, whose members and constants were part of the code and not of the file.

Nothing here may change, or refer to today's defaults.
"""

import numpy as np

from idrgraph._idr import Rows
from idrgraph._saving import Fields, State
from idrgraph._saving.migrations import migration

_WITHOUT_FORESTS: dict[str, State] = {"IDR on the index": {}, "index + errors": {"most_atoms": 400}}
_WITH_FORESTS: dict[str, State] = {
    "IDR on the index": {},
    "index ± IDR of errors": {},
    "index + forest of errors": {},
    "forest": {},
}


@migration("crossfit", to=3)
def from_format_2(state: State) -> State:
    fields, none = Fields(state), np.empty(0, dtype=np.int32)
    members = _WITH_FORESTS if fields.items("forests") else _WITHOUT_FORESTS
    weights = fields.array("weights", np.float64, (len(members),)).tolist()
    y = Rows.from_state(fields.state("rows"), allow_missing=True).present().outcomes
    values, counts = np.unique(y, return_counts=True)
    are_few = len(values) <= min(64, len(y) / 3) and (counts == 1).sum() <= 1 + len(y) / 30
    signs = fields.value("signs")
    return state | {
        "directions": {"signs": signs, "ensembles": [], "as_numbers": none, "ignored": none},
        "scale": {"name": "identity", "offset": 0.0, "least": 0.0},
        "encoding": {"most_flags": 12, "prior_rows": 5, "fewest_departures": 0, "margin": None},
        "values": values if are_few else None,
        "point_model": fields.value("centre"),
        "learned_fits": None,
        "members": [
            {"name": name, "weight": weight, "settings": settings}
            for (name, settings), weight in zip(members.items(), weights, strict=True)
        ],
    }
