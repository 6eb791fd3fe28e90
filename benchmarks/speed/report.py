"""The tables and the picture."""

from pathlib import Path
from typing import Any

from .case import Case
from .runner import OURS

Results = dict[str, dict[str, dict[str, Any]]]

_HEADER = ("work", "time", "peak", "model", "rival", "its time", "its peak", "ratio")
_NAMES = {"peer": "isodistrreg", "apart": "separate fits", "scipy": "SciPy"}
_NAMES |= dict.fromkeys(("scipy_sorted", "maximum_flow"), "SciPy")


def table(results: Results) -> str:
    """In Markdown, with a row for each rival of a case. Columns that say nothing are left out."""
    rows = []
    for name, sides in results.items():
        (_, own), *others = sides.items()
        ours = [name, _time(own), _size(own.get("peak")), _size(own.get("size"))]
        rows += [
            [*ours, _NAMES.get(side, side), _time(its), _size(its.get("peak")), _ratio(its, own)]
            for side, its in others
        ] or [[*ours, "", "", "", ""]]
    shown = [j for j in range(len(_HEADER)) if any(row[j] for row in rows)]
    rule = ["---" if name in ("work", "rival") else "--:" for name in _HEADER]
    return "\n".join(f"|{'|'.join(row[j] for j in shown)}|" for row in [_HEADER, rule, *rows])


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
    """In bold where the rival wins."""
    if "seconds" not in found or "seconds" not in own:
        return ""
    times = found["seconds"] / own["seconds"]
    text = f"{times:,.{int(times < 20) + int(times < 1)}f}"
    return f"**{text}**" if times < 1 else text


def _time(found: dict[str, Any]) -> str:
    if "failure" in found:
        return str(found["failure"])
    seconds = found["seconds"]
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def _size(size: int | None) -> str:
    return "" if size is None else f"{size / 1e6:,.{2 * (size < 1e7)}f} MB"
