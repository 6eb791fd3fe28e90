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


def table_library(data: object) -> str | None:
    """The module whose table this is."""
    if is_a(data, "pandas", "DataFrame"):
        return "pandas"
    if is_a(data, "polars", "DataFrame"):
        return "polars"
    return "pyarrow" if is_a(data, "pyarrow", "Table", "RecordBatch") else None


def is_dask(data: object) -> bool:
    """Whether it is Dask's own array or table, and not xarray's wrapper of one."""
    return is_a(data, "dask.array", "Array") or is_a(data, "dask.dataframe", "DataFrame", "Series")
