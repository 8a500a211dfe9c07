"""A table of runs at several flows, which may also hold each peak's variance."""

from dataclasses import dataclass
from pathlib import Path

from ..pipeline.errors import InputError
from ..pipeline.retention.dispersion_peaks import FlowPeak
from .options import ReadOptions
from .runs_table import COLUMNS, read_runs
from .table import read_table


@dataclass(frozen=True)
class FlowStudy:
    """`notes` says what was passed over or assumed in reading."""

    peaks: tuple[FlowPeak, ...]
    notes: tuple[str, ...]


def read_flow_study(path: str | Path, options: ReadOptions | None = None) -> FlowStudy:
    runs = read_runs(path, options)
    if not runs.observations:
        raise InputError("it has no rows with a retention; add a row for each peak at each flow", path)
    table = read_table(path, {**COLUMNS, "variance_min2": ()}, ("solute",), options)
    rows = [row for row in table.rows if row.number("t_r_min") is not None or row.number("k") is not None]
    peaks = []
    for row, observation in zip(rows, runs.observations, strict=True):
        variance = row.number("variance_min2") or None
        if variance is not None and not 0 < variance < observation.t_r_min**2:
            raise row.error(f"variance_min2 is {variance:g}; give the peak's variance in min²")
        peaks.append(FlowPeak(observation, variance))
    return FlowStudy(tuple(peaks), runs.notes)
