"""The table and the picture."""

from pathlib import Path
from typing import Any

from ..tables import markdown_table
from .case import Case
from .runner import OURS

Results = dict[str, dict[str, dict[str, Any]]]

_OURS = ("work", *OURS.values(), "peak", "model", "error")
_RIVALS = ("work", "rival", "time", "ratio", "peak", "model", "error")


def tables(results: Results) -> str:
    ours, rivals = [], []
    for name, sides in results.items():
        own = next(iter(sides.values()))
        times = [_time(sides[side]) if side in sides else "-" for side in OURS.values()]
        ours.append([name, *times, *_sizes_and_error(own)])
        for side, found in sides.items():
            if side not in OURS.values():
                rivals.append(
                    [name, side, _time(found), _ratio(found, own), *_sizes_and_error(found)]
                )
    return markdown_table(_OURS, ours) + ("\n\n" + markdown_table(_RIVALS, rivals)) * bool(rivals)


def is_faulty(case: Case, sides: dict[str, dict[str, Any]]) -> bool:
    """Whether we failed, were not exact, depended on the threads, or disagree with a rival."""
    first, *rest = (OURS[count] for count in case.threads)
    allowed = {first: case.tolerance} | dict.fromkeys(rest, 0.0) | case.agree
    return any(
        side in sides and ("failure" in sides[side] or not (sides[side]["error"] or 0) <= most)
        for side, most in allowed.items()
    )


def plot(results: Results, path: Path) -> None:
    import matplotlib.pyplot as plt

    figure, ax = plt.subplots(figsize=(6.4, 4), layout="constrained")
    for side, label, colour in (
        ("peer", "isodistrreg", "#D55E00"),
        (OURS[2], "idrgraph", "#0072B2"),
    ):
        for d, style in ((2, "o-"), (1, "s--")):
            points = sorted(
                (int(name.split("=")[1][:-3].replace(",", "")), sides[side]["seconds"])
                for name, sides in results.items()
                if name.startswith("fit, n=")
                and name.endswith(f"d={d}")
                and "seconds" in sides.get(side, {})
            )
            if points:
                ax.loglog(
                    *zip(*points, strict=True), style, color=colour, label=f"{label}, d = {d}"
                )
    ax.set(xlabel="rows", ylabel="seconds to fit")
    ax.grid(alpha=0.3)
    ax.legend(loc="lower right")
    figure.savefig(path, dpi=110)


def _ratio(found: dict[str, Any], own: dict[str, Any]) -> str:
    if "seconds" not in found or "seconds" not in own:
        return "-"
    times = found["seconds"] / own["seconds"]
    return f"{times:,.{int(times < 20) + int(times < 1)}f}"


def _time(found: dict[str, Any]) -> str:
    if "failure" in found:
        return str(found["failure"])
    seconds = found["seconds"]
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def _sizes_and_error(found: dict[str, Any]) -> list[str]:
    sizes = [found.get("peak"), found.get("size")]
    error = found.get("error")
    return [
        *("-" if size is None else f"{size / 1e6:,.{2 * (size < 1e7)}f} MB" for size in sizes),
        "-" if error is None else f"{error:.0e}" if error else "0",
    ]
