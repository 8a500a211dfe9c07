"""Fingerprints: a batch against its reference, runs against each other, and the effects of a screening study."""

import numpy as np

from ..pipeline.fingerprint.comparison import Comparison
from ..pipeline.fingerprint.reference import Reference
from .figure import BLUE, GREY, INK, ORANGE, PURPLE, RED, SKY, Band, Figure, Labels, Line, Mark, Panel, Points, Symbol

_DIFFERENCES: dict[str, tuple[str, Symbol]] = {
    "missing": (RED, "cross"),
    "extra": (PURPLE, "star"),
    "low": (ORANGE, "diamond"),
    "high": (SKY, "triangle"),
}
_MOST_LABELS = 10


def batch_figure(comparison: Comparison, reference: Reference, name: str = "batch") -> Figure:
    """The aligned batch above, the reference mirrored below, and a mark on each peak that differs."""
    return Figure([batch_panel(comparison, reference, name)])


def batch_panel(comparison: Comparison, reference: Reference, name: str = "batch") -> Panel:
    t_min, unit = reference.median.t_min, reference.recording.unit
    marks: list[Mark] = [
        Band(t_min, -reference.highest, -reference.lowest, "range of references", GREY),
        Line(t_min, -reference.median.signal, f"reference (median of {reference.batches}), mirrored", INK, width=0.8),
    ]
    title = f"{name}: {comparison.reasons[0] if comparison.reasons else ''}"
    if comparison.aligned is not None and comparison.strength is not None:
        marks += [Line(t_min, comparison.aligned, "batch, aligned", BLUE, width=0.8), *_marked(comparison, reference)]
        figures = f"similarity {comparison.similarity:.3f}, strength {100 * comparison.strength:.0f} %"
        title = f"{name}: {comparison.verdict} ({figures})"
    return Panel(marks, "Time of the reference (min)", f"Above baseline{f' ({unit})' if unit else ''}", title)


def _marked(comparison: Comparison, reference: Reference) -> list[Mark]:
    """Each mark stands where the peak is, or where it should reach."""
    median, changed = reference.median, comparison.differences
    if not changed or comparison.aligned is None:
        return []
    times, kinds = np.array([peak.t_r_min for peak in changed]), np.array([peak.kind for peak in changed])
    tops = np.maximum(np.interp(times, median.t_min, comparison.aligned), median.at(times))
    marks: list[Mark] = []
    for kind, (colour, symbol) in _DIFFERENCES.items():
        if (chosen := kinds == kind).any():
            hover = [str(peak) for peak in changed if peak.kind == kind]
            marks.append(Points(times[chosen], tops[chosen], f"{kind} peak", colour, symbol, 9, hover))
    texts = [f" {peak.kind} {peak.t_r_min:.2f}" for peak in changed[:_MOST_LABELS]]
    return [*marks, Labels(times[:_MOST_LABELS], tops[:_MOST_LABELS], texts, upright=True)]
