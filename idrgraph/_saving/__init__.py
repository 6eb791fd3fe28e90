"""The one versioned state through which every kind of model is saved and pickled."""

from idrgraph._saving.labels import label_from_state, label_state
from idrgraph._saving.records import pickled_as
from idrgraph._saving.saveable import Saveable
from idrgraph._saving.state import FORMAT, Fields, ModelFileError, PickleOnly, State

__all__ = [
    "FORMAT",
    "Fields",
    "ModelFileError",
    "PickleOnly",
    "Saveable",
    "State",
    "label_from_state",
    "label_state",
    "pickled_as",
]
