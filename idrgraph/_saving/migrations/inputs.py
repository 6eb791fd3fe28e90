"""The labels in older pickles. Those of a model from a file were columns, and no pandas index."""

from idrgraph._input.axes import index_of
from idrgraph._input.column_state import column_from_state
from idrgraph._saving import Fields, State, label_from_state
from idrgraph._saving.migrations import migration


@migration("labels", to=4)
def _labels_with_index(state: State) -> State:
    fields = Fields(state, "index")
    own = {name: fields.value(name) for name in ("index", "dim", "strict", "coordinates")}
    if fields.has("saved"):
        levels, names, is_range, periods = fields.items("saved")
        levels = [column_from_state(level, allow_missing=True) for level in levels]
        names = list(map(label_from_state, names))
        index = own["index"] = index_of(levels, names, periods)
        if is_range:
            import pandas as pd

            own["index"] = pd.RangeIndex(len(index), name=names[0])
    return {"fields": own}
