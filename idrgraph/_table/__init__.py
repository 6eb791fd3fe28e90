"""The boundary at which users' data is checked and copied."""

from idrgraph._table.column import Column, Kind
from idrgraph._table.frames import check_aligned, check_index, index_of
from idrgraph._table.numbers import check_weight_range, read_numbers, read_sortable, read_weights
from idrgraph._table.reading import read_like, read_point, read_table, read_training
from idrgraph._table.table import Table

__all__ = [
    "Column",
    "Kind",
    "Table",
    "check_aligned",
    "check_index",
    "check_weight_range",
    "index_of",
    "read_like",
    "read_numbers",
    "read_point",
    "read_sortable",
    "read_table",
    "read_training",
    "read_weights",
]
