"""The boundary at which users' data is checked, paired and copied."""

from idrgraph._table.axes import Axes, Labels, axes_of, labels_from_state, labels_of, labels_state
from idrgraph._table.cases import (
    read_column,
    read_per_case,
    read_positions,
    read_selection,
)
from idrgraph._table.column import Column, Kind
from idrgraph._table.events import read_observed
from idrgraph._table.features import Features
from idrgraph._table.frames import open_frame, read_array
from idrgraph._table.grids import Grid
from idrgraph._table.numbers import (
    check_weight_range,
    read_numbers,
    read_outcomes,
    read_per_row,
    read_sortable,
    read_weights,
)
from idrgraph._table.pairing import aligned, reordering, together, transposed
from idrgraph._table.precision import PRECISIONS, as_stored, precision_of
from idrgraph._table.reading import case_labels, read_apart, read_like, read_point, read_table
from idrgraph._table.regressors import Regressor, Template
from idrgraph._table.splits import Split, read_splits
from idrgraph._table.table import Table
from idrgraph._table.training import Training, pair_training, read_training

__all__ = [
    "PRECISIONS",
    "Axes",
    "Column",
    "Features",
    "Grid",
    "Kind",
    "Labels",
    "Regressor",
    "Split",
    "Table",
    "Template",
    "Training",
    "aligned",
    "as_stored",
    "axes_of",
    "case_labels",
    "check_weight_range",
    "labels_from_state",
    "labels_of",
    "labels_state",
    "open_frame",
    "pair_training",
    "precision_of",
    "read_apart",
    "read_array",
    "read_column",
    "read_like",
    "read_numbers",
    "read_observed",
    "read_outcomes",
    "read_per_case",
    "read_per_row",
    "read_point",
    "read_positions",
    "read_selection",
    "read_sortable",
    "read_splits",
    "read_table",
    "read_training",
    "read_weights",
    "reordering",
    "together",
    "transposed",
]
