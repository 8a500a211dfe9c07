"""The list of runs and each run's own data, which `runs.html` and `run.html` load as scripts."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from ..lab.curves import Curves
from ..lab.database import Database
from ..lab.digest import digest
from ..lab.measurements import curves_of, peaks_of
from ..lab.peak_rows import settings_text
from ..lab.results import saved_batches, saved_naming
from ..lab.runs import LabRun
from ..lab.update import Findings
from ..pipeline.run import Run
from ..pipeline.signal.peak import Measurement, Peak
from ..pipeline.signal.settings import PeakSettings
from .addresses import RUN_LIST, run_data
from .chart import script_json
from .figure import Panel
from .fingerprint_figures import batch_panel
from .numbers import MISSING, cell
from .packing import Package
from .peak_figures import chromatogram, near_baseline
from .rendering import render, when
from .run_figures import run_figure
from .site_folder import Page
from .verdicts import Entry, Verdict, run_verdict

_LIST_FIELDS = "id file acquired sample role column method product peaks level result reason".split()


@dataclass(frozen=True, slots=True)
class JudgedRun:
    """A run with all that the lab concludes of it. `watched` says whether its column has a page."""

    run: LabRun
    naming: Entry | None
    batch: Entry | None
    alerts: list[Entry]
    watched: bool

    @property
    def verdict(self) -> Verdict | None:
        return run_verdict(self.run, self.naming, self.batch, self.alerts)

    @property
    def failed_as(self) -> str | None:
        """The product of which it is a failed batch."""
        return self.batch["product"] if self.batch and self.batch["verdict"] == "fail" else None


def judged_runs(runs: Sequence[LabRun], columns: Entry, database: Database) -> list[JudgedRun]:
    naming, batches, alerts = saved_naming(database), saved_batches(database), defaultdict(list)
    for name, column in columns.items():
        for alert in column["alerts"]:
            alerts[name, alert["file"]].append(alert)
    return [
        JudgedRun(run, naming.get(run.id), batches.get(run.id), alerts.get((column, run.file), []), column in columns)
        for run in runs
        for column in [run.label.column or ""]
    ]


def run_pages(runs: Sequence[JudgedRun], findings: Findings, database: Database) -> Iterator[Page]:
    products = findings.products.by_title
    references = {title: digest([run.measurement for run in products[title].references]) for title in products}
    for judged in runs:
        if judged.run.measurement is not None:
            key = _key(judged, references.get(judged.failed_as or ""))
            yield Page(run_data(judged.run.id), partial(_data, judged, findings, database), key)
    yield Page(RUN_LIST, partial(_list, runs, findings))


def _key(judged: JudgedRun, references: str | None) -> str:
    """Of all that the page shows. A measurement never changes, and the line in the sequence is not shown."""
    run = judged.run
    label = [value for name, value in vars(run.label).items() if name != "line"]
    shown = (run.folder, run.file, run.reason, run.measurement, run.copy_of, run.excluded, label)
    return digest(shown, judged.naming, judged.batch, judged.alerts, judged.watched, references)[:16]


def _list(runs: Sequence[JudgedRun], findings: Findings) -> str:
    rows = []
    for judged in reversed(runs):
        run, label, verdict = judged.run, judged.run.label, judged.verdict
        rows.append(
            (
                *(run.id, run.file, label.acquired and when(label.acquired), label.sample, label.role),
                *(label.column, label.method, judged.batch["product"] if judged.batch else label.product),
                findings.summaries[run.measurement].peak_count if run.measurement else None,
                *((verdict.level, verdict.words) if verdict else (None, None)),
                run.reason,
            )
        )
    return f"receiveList({script_json(_LIST_FIELDS)},{script_json(rows)})\n"


def _data(judged: JudgedRun, findings: Findings, database: Database) -> str:
    number = judged.run.measurement or 0
    summary, curves, peaks = findings.summaries[number], curves_of(database, number), peaks_of(database, [number])
    recipe = json.loads(summary.recipe)
    settings = PeakSettings(**recipe["peaks"])
    measurement = Measurement(
        curves.trace, curves.baseline, summary.noise, peaks[number], settings, outlines=curves.outlines
    )
    names = judged.naming["names"] if judged.naming else [None] * summary.peak_count
    doubts = {doubt["peak"]: doubt for doubt in judged.naming["doubts"]} if judged.naming else {}
    labels = [doubt_in_words(doubts[at]) if at in doubts else name for at, name in enumerate(names)]
    package = Package()
    charts = {
        name: package.chart(panel, 400)
        for name, panel in _panels(judged, findings, curves, chromatogram(measurement, labels)).items()
    }
    foot = near_baseline(measurement)
    page = render(
        "run_body.html",
        **{"judged": judged, "summary": summary, "charts": charts, "foot": foot and foot.y_range},
        **{"elute_version": recipe["elute"], "settings": settings_text(recipe), "peaks": measurement.peaks},
        **{"labels": labels, "doubts": doubts, "figures": _figures(measurement.peaks)},
    )
    return f'receiveRun({judged.run.id},"{package.text({"page": page, "charts": charts})}")\n'


def doubt_in_words(doubt: Entry) -> str:
    return " + ".join(doubt["candidates"]) if doubt["coeluting"] else " or ".join(doubt["candidates"]) + "?"


def _panels(judged: JudgedRun, findings: Findings, curves: Curves, trace: Panel) -> dict[str, Panel]:
    """Only a failed batch is aligned again to be drawn, for that takes many times as long as the rest of a page."""
    panels = {"chromatogram": trace}
    if curves.spectra:
        panels["spectra"] = run_figure(Run("", spectra=curves.spectra), "").panels[0]
    if title := judged.failed_as:
        comparison, reference = findings.products.comparison(title, judged.run), findings.products.reference(title)
        panels["comparison"] = batch_panel(comparison, reference, judged.run.label.sample or judged.run.file)
    return panels


def _figures(peaks: Sequence[Peak]) -> list[tuple[str, ...]]:
    """The numbers of the peak table, in the order of its headings."""
    total = sum(abs(peak.area) for peak in peaks)
    return [
        (
            *(f"{peak.t_r_min:.3f}", cell(peak.height), cell(peak.area)),
            _fixed(100 * abs(peak.area) / total if total else None, 2),
            *(_fixed(peak.w50_min, 4), _fixed(peak.plates, 0), _fixed(peak.tailing, 2)),
            *(_fixed(peak.resolution, 2), _fixed(peak.snr, 0)),
        )
        for peak in peaks
    ]


def _fixed(value: float | None, decimals: int) -> str:
    return MISSING if value is None else f"{value:.{decimals}f}"
