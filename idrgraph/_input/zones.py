"""Time zones, by the names that pandas, Polars and Arrow share: "Europe/Berlin" or "+01:00"."""

import datetime as dt

DAY = 86_400  # Seconds


def zone_name(zone: dt.tzinfo) -> str | None:
    """The name of a zone of zoneinfo, pytz, dateutil or datetime; None if it has no such name."""
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return str(name)
    if "zoneinfo/" in (path := str(getattr(zone, "_filename", ""))):
        return path.rpartition("zoneinfo/")[2]
    return dt.time(tzinfo=zone).isoformat().removeprefix("00:00:00") or None


def as_tzinfo(zone: str | None) -> dt.tzinfo:
    """None stands for UTC."""
    from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

    try:
        if zone is None or zone == "UTC":
            return dt.UTC
        if zone.startswith(("+", "-")):
            return dt.datetime.strptime(zone, "%z").tzinfo or dt.UTC
        return ZoneInfo(zone)
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise ValueError(
            f"The time zone {zone!r} is not known here. Install or upgrade the package tzdata."
        ) from error
