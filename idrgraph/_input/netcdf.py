"""The CF conventions on missing values and packing, for arrays that carry netCDF's attributes.

One rule is left out, as netCDF4 leaves it out: that a fill value also bounds the valid range. Files
with the fill value -999 do hold true values below it.
"""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from idrgraph._input.exact import Values
from idrgraph._input.libraries import is_a
from idrgraph._support.arrays import Flags

_FILLS = ("_FillValue", "missing_value")
_RANGE = ("valid_range", "valid_min", "valid_max")
_PACKING = ("scale_factor", "add_offset")
_ATTRIBUTES = (*_FILLS, *_RANGE, *_PACKING, "_Unsigned")

# What netCDF leaves where nothing was written. Bytes have no such value.
_FLOAT_FILL = 9.969209968386869e36
_INTEGER_FILLS = {"i2": 1 - 2**15, "i4": 1 - 2**31, "i8": 2 - 2**63}
_INTEGER_FILLS |= {"u2": 2**16 - 1, "u4": 2**32 - 1, "u8": 2**64 - 2}
_AS_PRINTED = 1e-6  # Relative. The fill value of floats is often copied as 9.96921e36.


def is_of_scipy(data: Any) -> bool:
    return is_a(data, "scipy.io", "netcdf_variable")


def attributes_of(data: Any) -> Mapping[str, Any] | None:
    """Those of a variable of xarray, netCDF4, SciPy, HDF5 or Zarr; None for anything else."""
    if isinstance(data, np.ndarray | Mapping) or is_a(data, "pandas", "Series", "DataFrame"):
        return None
    if is_a(data, "netCDF4", "Variable"):
        return dict(data.__dict__)
    found = data._attributes if is_of_scipy(data) else getattr(data, "attrs", None)
    return found if isinstance(found, Mapping) else None


@dataclass(frozen=True)
class Encoding:
    """How the values that a reader hands over differ from the true ones.

    Attributes
    ----------
    pending
        The numeric attributes that are still to be applied.
    applied
        The packing that the reader has undone. Fill values and ranges refer to the values before.
    stored
        The type of the values in the file, with the sign that ``_Unsigned`` gives it.
    default_fill
        The value that marks a gap in integers with no ``_FillValue``.
    is_from_file
        If not, the array may be the result of arithmetic, which keeps attributes that it outdates.
    """

    pending: dict[str, Values]
    applied: dict[str, Values]
    stored: np.dtype[Any]
    default_fill: int | None
    is_from_file: bool

    @classmethod
    def of(cls, data: Any) -> "Encoding | None":
        """None if the values are the true ones, whatever they are."""
        if (attributes := attributes_of(data)) is None:
            return None
        own = getattr(data.data if is_of_scipy(data) else data, "dtype", None)
        if not isinstance(own, np.dtype) or own.kind not in "iuf":
            return None
        pending = {name: attributes[name] for name in _ATTRIBUTES if name in attributes}
        done = dict(data.encoding) if is_a(data, "xarray", "DataArray", "Variable") else {}
        if is_a(data, "netCDF4", "Variable") and data.scale:
            done = {name: pending.pop(name) for name in (*_PACKING, "_Unsigned") if name in pending}
        is_from_file = "dtype" in done or not is_a(data, "xarray", "DataArray", "Variable")
        known = done | pending
        in_file = np.dtype(done.get("dtype", own)).newbyteorder("=")
        stored = _with_sign(in_file, known)
        fill = None if "_FillValue" in known else _INTEGER_FILLS.get(in_file.str[1:])
        # The largest unsigned integer may well be a count, and floats cannot hold every int64.
        if not (is_from_file or pending or in_file.str[1:] in ("i2", "i4")) or stored != in_file:
            fill = None
        if own.kind != "f" and not pending and fill is None:
            return None
        applied = _numbers({name: done[name] for name in _PACKING if name in done}, stored)
        return cls(_numbers(pending, stored), applied, stored, fill, is_from_file)

    @property
    def unpacked_type(self) -> np.dtype[Any] | None:
        """None if nothing is to be unpacked. It is xarray's choice, so that the bits agree."""
        types = {self.pending[name].dtype for name in _PACKING if name in self.pending}
        is_wide = self.stored.kind != "f" and self.stored.itemsize == 4
        has_offset, has_scale = "add_offset" in self.pending, "scale_factor" in self.pending
        if types == {np.dtype("f4")} and has_scale and not (has_offset and is_wide):
            return np.dtype(np.float32)
        return np.dtype(np.float64) if types else None

    def decoded(self, array: Values, name: str) -> Values:
        """A masked array of the true values; or `array` itself, if it holds them all already."""
        values = np.asarray(array)
        is_cast = values.dtype.kind != "f" and values.dtype.kind != self.stored.kind
        if is_cast and self.stored.kind != "f" and values.itemsize == self.stored.itemsize:
            values = values.astype(self.stored)
        with np.errstate(all="ignore"):
            stored = self._as_stored(values)
            gaps = self._is_fill(stored) | np.ma.getmask(array)
            true = self._unpacked(values, gaps, name)
            gaps = gaps | self._is_invalid(stored, true, gaps, name)
        is_changed = true is not values or values.dtype != array.dtype or gaps.any()
        return np.ma.masked_array(true, gaps) if is_changed else array

    def float_type(self, dtype: np.dtype[Any]) -> np.dtype[Any]:
        """One that holds the true values, and NaN, for an array of this type."""
        if self.unpacked_type is not None:
            return self.unpacked_type
        return dtype if dtype.kind == "f" else np.dtype(np.float64)

    def _as_stored(self, values: Values) -> Values:
        if not self.applied:
            return values
        scale, offset = _scale_and_offset(self.applied)
        stored = (values.astype(np.float64) - offset) / scale
        return np.asarray(stored.astype(self.stored) if self.stored.kind == "f" else stored.round())

    def _is_fill(self, stored: Values) -> Flags:
        gaps = np.zeros(stored.shape, dtype=np.bool_)
        if stored.dtype.kind == "f" and stored.itemsize > 2:
            gaps |= stored >= _FLOAT_FILL * (1 - _AS_PRINTED)
            if gaps.any():
                gaps &= stored <= _FLOAT_FILL * (1 + _AS_PRINTED)
        if self.default_fill is not None:
            gaps |= stored == self.default_fill
        for fill in (fill for name in _FILLS for fill in self.pending.get(name, ())):
            gaps |= np.equal(*_in_narrower_type(stored, fill))
        return gaps

    def _unpacked(self, values: Values, gaps: Flags, name: str) -> Values:
        scale, offset = _scale_and_offset(self.pending)
        if self.unpacked_type is None or (scale == 1 and offset == 0):
            return values
        if values.dtype.kind == "f" and not self.is_from_file and (values[~gaps] % 1 > 0).any():
            _warn(
                f"{name} has the attribute scale_factor or add_offset, but holds fractions, so it "
                "is taken to be unpacked already. Delete them, or apply them with xarray.decode_cf."
            )
            return values
        true = values.astype(self.unpacked_type)
        true *= scale
        true += offset
        return true

    def _is_invalid(self, stored: Values, true: Values, gaps: Flags, name: str) -> Any:
        ends = dict(zip(_RANGE[1:], self.pending.get("valid_range", ()), strict=False))
        ends |= {end: self.pending[end][0] for end in _RANGE[1:] if end in self.pending}
        if not ends:
            return False
        dtype = np.result_type(*ends.values())
        # Against the conventions, some files give the range of packed integers in true values.
        values = true if dtype.kind == "f" and self.stored.kind != "f" else stored
        outside = np.zeros(values.shape, dtype=np.bool_)
        for end, value in ends.items():
            is_beyond = np.less if end == "valid_min" else np.greater
            outside |= is_beyond(*_in_narrower_type(values, value)) & ~gaps
        if not outside.any():
            return False
        is_short = dtype.kind != "f" and dtype.itemsize < 8
        if is_short and true is stored and true.dtype.kind == "f" and not self.is_from_file:
            _warn(
                f"{name} has a valid range of {dtype}, which is not its type, so that is taken to "
                "be left over from packed values. Mask invalid values yourself, and delete it."
            )
            return False
        if not self.is_from_file:
            _warn(
                f"{name} has values outside its valid range, which count as missing. If arithmetic "
                f"has outdated that range, delete it from the attributes ({', '.join(_RANGE)})."
            )
        return outside


def _with_sign(dtype: np.dtype[Any], attributes: Mapping[str, Any]) -> np.dtype[Any]:
    """netCDF 3 has no unsigned types. An attribute stands in for them, or the range of bytes."""
    flag = attributes.get("_Unsigned", "")
    flag = (flag.decode() if isinstance(flag, bytes) else str(flag)).lower()
    ends = _numbers({name: attributes[name] for name in _RANGE if name in attributes}, dtype)
    if dtype == np.int8 and any(own.dtype.kind != "f" and own.max() > 127 for own in ends.values()):
        flag = flag or "true"
    if dtype.kind not in "iu" or flag not in ("true", "false"):
        return dtype
    return np.dtype(f"{'u' if flag == 'true' else 'i'}{dtype.itemsize}")


def _numbers(attributes: Mapping[str, Any], stored: np.dtype[Any]) -> dict[str, Values]:
    """Each as a vector. Those that are no numbers mark nothing."""
    found = {}
    for name, value in attributes.items():
        values = np.ravel(value)
        if values.dtype.kind in "US":
            try:
                values = values.astype(np.float64)
            except ValueError:
                continue
        if {values.dtype.kind, stored.kind} == {"i", "u"} and name not in _PACKING:
            is_wrapped = values.itemsize == stored.itemsize or name in _FILLS
            is_wrapped &= bool((abs(values.astype(float)) < 256.0**stored.itemsize).all())
            values = values.astype(stored) if is_wrapped else values
        if values.dtype.kind in "iuf" and values.size:
            found[name] = values
    return found


def _scale_and_offset(attributes: Mapping[str, Values]) -> tuple[Any, Any]:
    return attributes.get("scale_factor", [1])[0], attributes.get("add_offset", [0])[0]


def _in_narrower_type(values: Values, mark: Any) -> tuple[Values, Any]:
    """A mark such as 1e20 is often written in another precision than the values have."""
    if values.dtype.kind != "f" or mark.dtype.kind != "f":
        return values, mark
    narrower = min(values.dtype, mark.dtype, key=lambda dtype: dtype.itemsize)
    return values.astype(narrower, copy=False), mark.astype(narrower)


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)
