"""Where a warning should point."""

import sys
from types import FrameType


def first_outside_package() -> int:
    """The caller's stack level at which the user's code begins."""
    level = 1
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and frame.f_globals.get("__name__", "").startswith("idrgraph."):
        level, frame = level + 1, frame.f_back
    return level
