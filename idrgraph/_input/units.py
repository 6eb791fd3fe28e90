"""The attribute ``units``, which cf-units compares. Nothing is converted."""

from typing import Any

import numpy as np

from idrgraph._input.netcdf import attributes_of
from idrgraph._support.extras import needs_extra


def units_of(data: Any) -> str | None:
    """The units that an array says it has."""
    units = (attributes_of(data) or {}).get("units")
    if units is None:
        return None
    return units.decode(errors="replace") if isinstance(units, bytes) else str(units)


def check_units(own: str | None, name: str, wanted: str | None, source: str) -> None:
    """Refuse `name` if both it and `source` have units, and those differ."""
    if own and wanted and own.split() != wanted.split() and not _are_equal(own, wanted):
        raise ValueError(
            f"{name} is in {own!r}, but {source} is in {wanted!r}. Convert it; or, if only its "
            "attribute units is wrong, correct that."
        )


def _are_equal(own: str, wanted: str) -> bool:
    with needs_extra("xarray"):
        from cf_units import Unit, suppress_errors

    with suppress_errors():
        try:
            a, b, water = Unit(own), Unit(wanted), Unit("1000 kg m-3")
            # Rain in "kg m-2" and in "mm" is the same number.
            forms = [a] if a.is_convertible(b) else [a * water, a / water]
        except ValueError:
            return False  # Such as "(0 - 1)", which equals only its own text.
        ends = (form.convert(np.arange(2.0), b) for form in forms if form.is_convertible(b))
        return any(np.allclose(found, [0, 1], rtol=1e-9, atol=0) for found in ends)
