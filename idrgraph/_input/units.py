"""The attribute ``units``, and when two spellings of it are known to be different units.

Nothing is converted. A spelling that is not understood here differs from no other.
"""

import math
import re
import warnings
from collections import Counter
from typing import Any, NamedTuple

from idrgraph._input.netcdf import attributes_of


class _Unit(NamedTuple):
    size: float
    powers: dict[str, int]  # Of the base units.
    zero: float = 0.0  # In kelvin.


_LENGTH, _TIME, _SPEED = {"m": 1}, {"s": 1}, {"m": 1, "s": -1}
_SYMBOLS = {
    r"m|(?i:met(er|re)s?)": _Unit(1, _LENGTH),
    # As a volume of water, since rain in "kg m-2" and in "mm" is the same number.
    r"g|(?i:grams?)": _Unit(1e-6, {"m": 3}),
    r"[lL]|(?i:lit(er|re)s?)": _Unit(1e-3, {"m": 3}),
    r"s|(?i:sec(ond)?s?)": _Unit(1, _TIME),
    r"Pa|pa|(?i:pascals?)": _Unit(1, {"Pa": 1}),
    r"b|(?i:bars?)": _Unit(1e5, {"Pa": 1}),
    r"J|(?i:joules?)": _Unit(1, {"J": 1}),
    r"W|(?i:watts?)": _Unit(1, {"J": 1, "s": -1}),
    r"Wh": _Unit(3600, {"J": 1}),
    r"(?i:mol(es?)?)": _Unit(1, {"mol": 1}),
}
_PREFIXES = {"": 1, "G": 1e9, "M": 1e6, "k": 1e3, "h": 1e2, "c": 1e-2, "m": 1e-3, "n": 1e-9}
_PREFIXES |= dict.fromkeys(["u", "\N{MICRO SIGN}", "\N{GREEK SMALL LETTER MU}", "micro"], 1e-6)
_PREFIXES |= {"giga": 1e9, "mega": 1e6, "kilo": 1e3, "hecto": 1e2, "centi": 1e-2, "milli": 1e-3}
_WORDS = {
    r"min(ute)?s?": _Unit(60, _TIME),
    r"h|hrs?|hours?": _Unit(3600, _TIME),
    r"d|days?": _Unit(86_400, _TIME),
    r"in|inch(es)?": _Unit(0.0254, _LENGTH),
    r"ft|feet|foot": _Unit(0.3048, _LENGTH),
    r"mi|miles?": _Unit(1609.344, _LENGTH),
    r"kts?|kn|knots?": _Unit(1852 / 3600, _SPEED),
    r"mph": _Unit(0.44704, _SPEED),
    r"kph|kmh": _Unit(1 / 3.6, _SPEED),
    r"%|percent": _Unit(1e-2, {}),
    r"ppmv?": _Unit(1e-6, {}),
    r"ppbv?": _Unit(1e-9, {}),
    r"fraction": _Unit(1, {}),
}
_DEGREES = r"(deg(rees?)?|°)?[ _.]*"
_TEMPERATURES = {
    _DEGREES + r"(k|kelvins?)": _Unit(1, {"K": 1}),
    _DEGREES + r"(c|celsius|centigrade)|℃": _Unit(1, {"K": 1}, 273.15),
    _DEGREES + r"(f|fahrenheit)|℉": _Unit(5 / 9, {"K": 1}, 459.67 * 5 / 9),
}
_FACTOR = re.compile(
    r"[\s.*·]*(?P<divides>/|per\s)?\s*"
    r"(?:(?P<number>\d+(?:\.\d+)?(?:e[-+]?\d+)?)(?![-+^*\d])"
    r"|(?P<word>[^\W\d_]+|%)(?:\^|\*\*)?(?P<power>[-+]?\d(?!\d))?)"
)
_SUPERSCRIPTS = str.maketrans("⁻¹²³", "-123")


def units_of(data: Any) -> str | None:
    """The units that an array says it has."""
    units = (attributes_of(data) or {}).get("units")
    if units is None:
        return None
    return units.decode(errors="replace") if isinstance(units, bytes) else str(units)


def check_units(own: str | None, name: str, wanted: str | None, source: str) -> None:
    """Refuse `name` if its units are known to differ from those of `source`."""
    if own is None or wanted is None or own == wanted:
        return
    a, b = _parsed(own), _parsed(wanted)
    if a is None or b is None or _are_equal(a, b):
        return
    message = (
        f"{name} is in {own!r}, but {source} is in {wanted!r}. Convert it; or, if only its "
        "attribute units is wrong, correct that."
    )
    # Daily and hourly totals are labelled both as amounts and as rates.
    totals = [(_times(x, _Unit(span, _TIME)), y) for x, y in ((a, b), (b, a)) for span in _SPANS]
    if not any(_are_equal(*pair) for pair in totals):
        raise ValueError(message)
    warnings.warn(message, stacklevel=2)


_SPANS = (3600, 86_400)


def _are_equal(a: _Unit, b: _Unit) -> bool:
    return a.powers == b.powers and a.zero == b.zero and math.isclose(a.size, b.size)


def _times(a: _Unit, b: _Unit, power: int = 1) -> _Unit:
    powers = Counter(a.powers)
    powers.update({base: power * own for base, own in b.powers.items()})
    return _Unit(a.size * b.size**power, {base: own for base, own in powers.items() if own})


def _parsed(text: str) -> _Unit | None:
    text = text.strip().translate(_SUPERSCRIPTS)
    if (temperature := _looked_up(text.lower(), _TEMPERATURES)) or not text:
        return temperature
    # After a unit of length, "s-1" is often written with no space.
    text, unit, place = re.sub(r"ms(?=(\^|\*\*)?-\d)", "m s", text), _Unit(1, {}), 0
    while place < len(text):
        if not (found := _FACTOR.match(text, place)):
            return None
        factor = _word(found["word"]) if found["word"] else _Unit(float(found["number"]), {})
        if factor is None or not 1e-30 < factor.size < 1e30:
            return None
        power = int(found["power"] or 1) * (-1 if found["divides"] else 1)
        unit, place = _times(unit, factor, power), found.end()
        if found["divides"] and found["number"] and text[place:].isalpha():
            text = f"{text[:place]}/{text[place:]}"  # "mm/6h" is per six hours.
        elif found["divides"] and text[place:] and not text[place:].lstrip().startswith("/"):
            return None  # People and UDUNITS read "kg/m2 s" differently.
    return unit


def _word(word: str) -> _Unit | None:
    if unit := _looked_up(word.lower(), _WORDS):
        return unit
    # Text in capitals, such as "MM" or "MB", does not tell mega from milli.
    if word.startswith("M") and word not in ("MW", "MWh", "MJ", "MPa"):
        word = word.lower()
    for prefix, size in _PREFIXES.items():
        if word.startswith(prefix) and (unit := _looked_up(word[len(prefix) :], _SYMBOLS)):
            return unit._replace(size=size * unit.size)
    return None


def _looked_up(word: str, units: dict[str, _Unit]) -> _Unit | None:
    return next((unit for form, unit in units.items() if re.fullmatch(form, word)), None)
