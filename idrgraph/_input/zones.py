"""Time zones, by the names that pandas, Polars and Arrow share: "Europe/Berlin" or "+01:00".

None stands for UTC. An offset is the number of seconds by which local clocks are ahead of UTC.
"""

import datetime as dt
import re
from collections.abc import Sequence

import numpy as np

from idrgraph._input.exact import Values
from idrgraph._support.arrays import Indices

DAY = 86_400  # Seconds
_FIXED = re.compile(r"([-+])(\d\d):?(\d\d)?")
_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
# The years 2 to 9998, in seconds: Python's dates can be converted within them.
_EARLIEST, _LATEST = -62_104_060_800, 253_370_764_800


def zone_name(zone: dt.tzinfo | str) -> str | None:
    """The name of a zone of zoneinfo, pytz, dateutil or datetime; None if it has no such name."""
    if isinstance(zone, str):
        return zone
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return str(name)
    if "zoneinfo/" in (path := str(getattr(zone, "_filename", ""))):
        return path.rpartition("zoneinfo/")[2]
    offset = zone.utcoffset(None)
    return None if offset is None else fixed_zone(int(offset.total_seconds()))


def fixed_zone(offset: int) -> str | None:
    """The name of a constant offset, if that is in whole minutes."""
    hours, seconds = divmod(abs(offset), 3600)
    return None if seconds % 60 else f"{'-' if offset < 0 else '+'}{hours:02}:{seconds // 60:02}"


def fixed_offset(zone: str) -> int | None:
    """The inverse of `fixed_zone`."""
    if zone in ("Z", "UTC"):
        return 0
    if not (found := _FIXED.fullmatch(zone)):
        return None
    return (3600 * int(found[2]) + 60 * int(found[3] or 0)) * (-1 if found[1] == "-" else 1)


def zone_or_offsets(moments: Sequence[dt.datetime]) -> tuple[str | None, Indices | None]:
    """The one zone of all these moments, or else the offset of each."""
    zones = {id(moment.tzinfo): moment.tzinfo for moment in moments}
    name, *others = {zone_name(zone) for zone in zones.values() if zone is not None} or {"UTC"}
    if name is not None and not others:
        return name, None
    seconds = [(moment.utcoffset() or dt.timedelta()).total_seconds() for moment in moments]
    return None, np.array(seconds, dtype=np.int32)


def as_tzinfo(zone: str | None) -> dt.tzinfo:
    from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

    if zone is None or (offset := fixed_offset(zone)) == 0:
        return dt.UTC
    if offset is not None:
        return dt.timezone(dt.timedelta(seconds=offset))
    try:
        return ZoneInfo(zone)
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise ValueError(
            f"The time zone {zone!r} is not known here. Install or upgrade the package tzdata."
        ) from error


def utc_offsets(seconds: Values, zone: str | None) -> Indices:
    """The offset of a zone at each instant, given in whole seconds since 1970."""
    rules = as_tzinfo(zone)
    if (constant := rules.utcoffset(None)) is not None:
        return np.full(len(seconds), constant.total_seconds(), dtype=np.int32)

    def looked_up(instants: Values) -> Indices:
        local = ((_EPOCH + dt.timedelta(seconds=s)).astimezone(rules) for s in instants.tolist())
        return np.array([(t.utcoffset() or dt.timedelta()).total_seconds() for t in local], "i4")

    # Clocks change at most once a day, so only the days of a change need a look-up for each row.
    seconds = seconds.clip(_EARLIEST, _LATEST).astype(np.int64)
    days, day_of_row = np.unique(seconds // DAY, return_inverse=True)
    at_start = looked_up(days * DAY)
    offsets, changes = at_start[day_of_row], (at_start != looked_up((days + 1) * DAY))[day_of_row]
    offsets[changes] = looked_up(seconds[changes])
    return offsets
