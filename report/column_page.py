"""A column's page: its state, alerts, life left, suitability and control charts."""

from collections.abc import Mapping

from ..lab.database import Database, now
from ..lab.measurements import peaks_of
from ..lab.runs import LabRun
from ..lab.update import Findings
from ..pipeline.health.findings import Health
from .rendering import render
from .verdicts import Entry, column_verdict

_MOST_LISTED = 20


def column_page(name: str, column: Entry, findings: Findings, database: Database) -> str:
    health = findings.columns[name]
    runs = {run.file: run for run in findings.runs if run.label.column == name and run.is_evidence}
    doubtful = [standard for standard in reversed(health.standards) if standard.doubts]
    return render(
        "column.html",
        lab=findings.lab.folder.name,
        written=now(),
        health=health,
        column=column,
        declared=findings.lab.settings.columns.get(name),
        limits=findings.lab.settings.limits,
        verdict=column_verdict(column),
        runs=runs,
        life=_life(health),
        charts={method: _charts(health, method) for method in health.methods if method.routine},
        doubtful=doubtful,
        times=_peak_times({standard.file: runs[standard.file] for standard in doubtful[:_MOST_LISTED]}, database),
        kept_out=[standard for standard in reversed(health.standards) if standard.kept_out],
        new_model_runs=[runs[file].id for file in health.new_model_files if file in runs],
        model_runs=[runs[file].id for file in health.model_files if file in runs],
        most=_MOST_LISTED,
    )


def _life(health: Health):
    return None


def _charts(health, method):
    return None


def _peak_times(runs: Mapping[str, LabRun], database: Database) -> dict[str, list[float]]:
    peaks = peaks_of(database, (run.measurement or 0 for run in runs.values()))
    return {file: [peak.t_r_min for peak in peaks[run.measurement or 0]] for file, run in runs.items()}
