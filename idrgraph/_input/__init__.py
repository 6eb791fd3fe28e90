"""The boundary at which users' data is checked, paired and copied."""

from idrgraph._input.arrays import decoded
from idrgraph._input.axes import Axes, Labels, axes_of, labels_from_state, labels_of, labels_state
from idrgraph._input.by import By, read_by, read_by_like
from idrgraph._input.cases import (
    read_column,
    read_observed,
    read_per_case,
    read_positions,
    read_selection,
)
from idrgraph._input.column import Column, Kind
from idrgraph._input.features import Features
from idrgraph._input.frames import open_frame, read_array
from idrgraph._input.grids import Grid, GridRows
from idrgraph._input.netcdf import attributes_of
from idrgraph._input.numbers import (
    check_weight_range,
    read_numbers,
    read_outcomes,
    read_per_row,
    read_sortable,
    read_weights,
)
from idrgraph._input.pairing import aligned, reordering, together, transposed
from idrgraph._input.precision import PRECISIONS, as_stored, precision_of
from idrgraph._input.reading import case_labels, read_like, read_point, read_table
from idrgraph._input.table import Table
from idrgraph._input.times import Times, index_times, read_times, times_of
from idrgraph._input.training import Training, pair_training, read_training
from idrgraph._input.units import check_units, units_of

__all__ = [
    "PRECISIONS",
    "Axes",
    "By",
    "Column",
    "Features",
    "Grid",
    "GridRows",
    "Kind",
    "Labels",
    "Table",
    "Times",
    "Training",
    "aligned",
    "as_stored",
    "attributes_of",
    "axes_of",
    "case_labels",
    "check_units",
    "check_weight_range",
    "decoded",
    "index_times",
    "labels_from_state",
    "labels_of",
    "labels_state",
    "open_frame",
    "pair_training",
    "precision_of",
    "read_array",
    "read_by",
    "read_by_like",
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
    "read_table",
    "read_times",
    "read_training",
    "read_weights",
    "reordering",
    "times_of",
    "together",
    "transposed",
    "units_of",
]
