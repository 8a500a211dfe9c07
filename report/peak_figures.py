"""A chromatogram with its baseline, limits and fitted components."""

from collections.abc import Sequence

from ..pipeline.signal.peak import Measurement
from .figure import RED, Labels, Line, Panel


def chromatogram(measurement: Measurement, names: Sequence[str | None] = (), title: str = "") -> Panel:
    trace, peaks = measurement.trace, measurement.peaks
    marks = [
        Line(trace.t_min, trace.signal, "signal"),
        Line(trace.t_min, measurement.baseline, "baseline", RED, "dash"),
        Labels([p.t_r_min for p in peaks], [p.height for p in peaks], [f"{p.t_r_min:.2f}" for p in peaks]),
    ]
    return Panel(marks, "Time (min)", trace.unit or "Signal", title)
