"""Telling which library made some data, without importing any."""

import sys


def is_a(data: object, module: str, *classes: str) -> bool:
    # A library that nobody has imported has made no data.
    library = sys.modules.get(module)
    return library is not None and any(
        isinstance(data, getattr(library, name, ())) for name in classes
    )


def is_series(data: object) -> bool:
    return (
        is_a(data, "pandas", "Series", "Index")
        or is_a(data, "pandas.api.extensions", "ExtensionArray")
        or is_a(data, "polars", "Series")
        or is_a(data, "pyarrow", "Array", "ChunkedArray")
    )


def is_table(data: object) -> bool:
    return (
        is_a(data, "pandas", "DataFrame")
        or is_a(data, "polars", "DataFrame")
        or is_a(data, "pyarrow", "Table", "RecordBatch")
    )


def is_dask(data: object) -> bool:
    """Whether it is Dask's own array or table, and not xarray's wrapper of one."""
    return is_a(data, "dask.array", "Array") or is_a(data, "dask.dataframe", "DataFrame", "Series")
