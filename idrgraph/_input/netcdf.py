"""Variables that carry netCDF's attributes. netCDF4 and xarray decode them, and we check."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from idrgraph._input.exact import Values
from idrgraph._input.libraries import is_a, is_dask
from idrgraph._support.extras import needs_extra

_FILLS = ("_FillValue", "missing_value")
_PACKING = ("scale_factor", "add_offset")
# What netCDF leaves where nothing was written. That of floats is often copied as 9.96921e36.
_FLOAT_FILL = 9.969205e36, 9.969215e36
_INTEGER_FILLS = {"int16": 1 - 2**15, "int32": 1 - 2**31, "uint16": 2**16 - 1, "uint32": 2**32 - 1}


def attributes_of(data: Any) -> Mapping[str, Any] | None:
    """Those of a variable of xarray, netCDF4, SciPy, HDF5 or Zarr; None for anything else."""
    if isinstance(data, np.ndarray | Mapping) or is_a(data, "pandas", "Series", "DataFrame"):
        return None
    if is_a(data, "netCDF4", "Variable"):
        return dict(data.__dict__)
    is_of_scipy = is_a(data, "scipy.io", "netcdf_variable")
    found = data._attributes if is_of_scipy else getattr(data, "attrs", None)
    return found if isinstance(found, Mapping) else None


def true_values(data: Any, name: str) -> Any:
    """The unpacked values of a variable, with NaN or a mask in the gaps. Dask arrays stay lazy."""
    if is_a(data, "netCDF4", "Variable"):
        switches = data.mask, data.scale
        data.set_auto_maskandscale(True)
        try:
            return data[...]
        finally:
            data.set_auto_mask(switches[0])
            data.set_auto_scale(switches[1])
    if (attributes := attributes_of(data)) is None:
        return data
    is_xarray = is_a(data, "xarray", "DataArray", "Variable")
    values: Any = data.data if is_xarray or hasattr(data, "_attributes") else np.asarray(data)
    if not isinstance(values.dtype, np.dtype) or values.dtype.kind not in "iuf":
        return values
    known = {"dtype": values.dtype, **(data.encoding if is_xarray else {}), **attributes}
    pending = {
        key: attributes[key] for key in (*_FILLS, *_PACKING, "_Unsigned") if key in attributes
    }
    # xarray keeps attributes through arithmetic, but forgets the file that they came from.
    is_stored = not is_xarray or "dtype" in data.encoding
    is_packed = np.any(pending.get("scale_factor", 1) != 1) or np.any(pending.get("add_offset", 0))
    if is_packed and values.dtype.kind == "f" and not is_stored:
        raise ValueError(
            f"{name} holds floats, but has the attribute scale_factor or add_offset. If it is "
            "still packed, apply xarray.decode_cf. If not, drop them with .drop_attrs()."
        )
    if pending:
        values = _decoded(values, pending)
    if not is_stored and values.dtype.kind == "u":
        known["dtype"] = np.uint64  # The largest unsigned integer may well be a count.
    check = partial(_checked, known, name, is_xarray)
    if is_dask(values):
        return values.map_blocks(check, meta=np.empty((0,) * values.ndim, values.dtype))
    return check(values)


def _decoded(values: Any, attributes: dict[str, Any]) -> Any:
    with needs_extra("xarray"):
        import xarray as xr

    for key, value in attributes.items():
        value = value.decode() if isinstance(value, bytes) else value
        # A mark such as 1e20 is often written as text, or in another precision than the values.
        if key in _FILLS and (values.dtype.kind == "f" or isinstance(value, str)):
            value = np.asarray(value, dtype=values.dtype if values.dtype.kind == "f" else float)[()]
        attributes[key] = value
    variable = xr.Variable([f"axis {k}" for k in range(values.ndim)], values, attributes)
    return xr.decode_cf(xr.Dataset({"values": variable}))["values"].data


def _checked(attributes: Mapping[str, Any], name: str, is_xarray: bool, values: Values) -> Values:
    """xarray leaves two conventions to us: the default fill value, and the valid range."""
    in_file, stored = np.dtype(attributes["dtype"]), values
    if not attributes.keys().isdisjoint(_PACKING):
        stored = (values - attributes.get("add_offset", 0.0)) / attributes.get("scale_factor", 1.0)
        stored = stored if in_file.kind == "f" else stored.round()
    if stored.dtype.kind == "f" and stored.itemsize > 2 and (stored > _FLOAT_FILL[0]).any():
        is_fill = (stored > _FLOAT_FILL[0]) & (stored < _FLOAT_FILL[1])
        values, stored = (np.where(is_fill, np.nan, own) for own in (values, stored))
    fill = None if attributes.get("_FillValue") is not None else _INTEGER_FILLS.get(in_file.name)
    invalid = np.False_ if fill is None else stored == fill
    ends = dict(zip(("valid_min", "valid_max"), attributes.get("valid_range", ()), strict=False))
    for key, is_beyond in (("valid_min", np.less), ("valid_max", np.greater)):
        if (end := np.ravel(attributes.get(key, ends.get(key, "")))).dtype.kind in "iuf":
            if end.dtype.kind == "i" and attributes.get("_Unsigned") in ("true", b"true"):
                end = end.astype(f"u{in_file.itemsize}")
            # Against the conventions, some files give the range of packed integers in true values.
            own = values if end.dtype.kind == "f" and in_file.kind != "f" else stored
            invalid = invalid | is_beyond(own, end[0].item())
    if is_xarray and invalid.any():
        raise ValueError(
            f"{name} has values outside its valid range, or at netCDF's default fill value, such "
            f"as {values[invalid][0]:g}. If they are gaps, mask them with .where(...). If they are "
            "data, as after arithmetic, drop the outdated attributes with .drop_attrs()."
        )
    return np.ma.masked_array(values, invalid) if invalid.any() else values
