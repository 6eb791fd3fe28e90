"""Orders of formats 1 to 3. Each curve of a learned one had knots of its own, and took no gap."""

import numpy as np

from idrgraph._saving import State
from idrgraph._saving.migrations import part_migration


@part_migration("factor", to=4)
def _with_shared_knots(state: State) -> State:
    if "seen" in state:  # The members of a stacked model are met twice.
        return state
    state = state | {"seen": []}
    if state["kind"] != "learned":
        return state
    state["is_default"] = False
    if (lesson := state["lesson"]) is None:
        return state
    effects = lesson["effects"]
    knots = [np.empty(0)] * len(effects["blend_of"])

    def curve(old: State) -> State:
        knots[old["column"]] = old["knots"]  # All curves of one column had the same.
        return {"slot": old["column"], "heights": np.append(old["heights"], 0.0)}

    def interaction(old: State) -> State:
        curves = {name: curve(old[name]) for name in ("first", "second")}
        return {"kind": old["kind"], **curves, "heights": np.full((1, 1), old["size"])}

    effects = effects | {
        "curves": list(map(curve, effects["curves"])),
        "interactions": list(map(interaction, effects["interactions"])),
        "knots": knots,
    }
    derived = {"anchors": lesson["derived"], "levels": None}
    against = np.empty(0, dtype=np.int32)
    return state | {"lesson": lesson | {"derived": derived, "effects": effects, "against": against}}
