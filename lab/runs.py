"""The lab's runs: each file with what it is, counted once, in the order of acquisition."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from .database import Database
from .files import FileRecord, State
from .folder import Lab
from .identity import identify
from .measurements import Summary, marks, to_moment, to_text
from .sequence import Label, file_key
from .settings import Overrule

_COLUMNS = (
    "id, folder, file, state, reason, measurement, copy_of, excluded,"
    " instrument, column_name, method, sample, role, product, acquired"
)


@dataclass(frozen=True)
class LabRun:
    """`reason` says why a run waits or was refused, or else anything unusual about a processed one."""

    id: int
    folder: str
    file: str
    state: State
    reason: str | None
    measurement: int | None
    copy_of: str | None
    excluded: bool
    label: Label

    @property
    def is_injection(self) -> bool:
        return self.measurement is not None and self.copy_of is None

    @property
    def is_evidence(self) -> bool:
        return self.is_injection and not self.excluded


@dataclass(frozen=True)
class Catalogue:
    """`names` holds the user's own peak names by run id. `unplaced` runs have no date or place among dated ones."""

    runs: list[LabRun]
    names: Mapping[int, Mapping[str, float]]
    unplaced: set[int]


def catalogue(lab: Lab, records: Sequence[FileRecord], summaries: Mapping[int, Summary]) -> Catalogue:
    """The result depends on the files and the declarations alone, never on the order of arrival."""
    overrules = {file_key(file): overrule for file, overrule in lab.settings.runs.items()}
    runs, names = [], {}
    alike: defaultdict[str, list[FileRecord]] = defaultdict(list)
    for record in records:
        if record.measurement and (record.state == "processed" or not record.present):
            alike[summaries[record.measurement].sha256].append(record)
        elif record.present:
            runs.append(
                replace(_run(lab, record, summaries), state=record.state, reason=record.reason, measurement=None)
            )
    for group in alike.values():
        original, *copies = sorted(group, key=lambda record: _claim(lab, record)) if len(group) > 1 else group
        said = [
            overrules.get(file_key(name), Overrule())
            for record in (original, *copies)
            for name in (record.file, f"{record.folder}/{record.file}")
            if overrules
        ]
        run = replace(_run(lab, original, summaries), excluded=any(word.exclude for word in said))
        if not original.present:
            run = replace(run, reason="no longer in its folder; its results are kept")
        if own := {solute: time for word in reversed(said) for solute, time in word.names.items()}:
            names[run.id] = own
        twin = f"the same content as {run.file}, so it is counted once"
        runs += [run, *(replace(_run(lab, c, summaries), copy_of=run.file, reason=twin) for c in copies if c.present)]
    ordered, unplaced = _in_order(runs, summaries)
    return Catalogue(ordered, names, unplaced)


def _run(lab: Lab, record: FileRecord, summaries: Mapping[int, Summary]) -> LabRun:
    header = summaries[record.measurement].header if record.measurement else Label()
    label = identify(record.file, lab.row(record.folder, record.file), header, lab.settings)
    return LabRun(record.id, record.folder, record.file, "processed", None, record.measurement, None, False, label)


def _claim(lab: Lab, record: FileRecord) -> tuple[object, ...]:
    """Among files of one content, the one that the sequence describes stands for the injection."""
    row = lab.row(record.folder, record.file)
    return row is None, not record.present, row.line if row else 0, len(record.file), record.file, record.folder


def _in_order(runs: list[LabRun], summaries: Mapping[int, Summary]) -> tuple[list[LabRun], set[int]]:
    """A run with no date follows the row above it for the same column in the sequence; else it goes by its name."""
    moments = {run.id: _seconds(run.label.acquired) for run in runs if run.label.acquired}
    listed = sorted((run for run in runs if run.label.line), key=lambda run: run.label.line or 0)
    for rows in (listed, listed[::-1]):  # the second pass places rows that stand above the first dated one
        latest: dict[str | None, float] = {}
        for run in rows:
            if run.id in moments:
                latest[run.label.column] = moments[run.id]
            elif run.label.column in latest:
                moments[run.id] = latest[run.label.column]
    dated_columns = {run.label.column for run in runs if run.id in moments}
    unplaced = {run.id for run in runs if run.id not in moments and run.label.column in dated_columns}

    def place(run: LabRun) -> tuple[object, ...]:
        # The sequence may give the day alone, and then the header's time settles the order within it.
        header = summaries[run.measurement].header.acquired if run.measurement else None
        moment = moments.get(run.id, float("inf"))
        within = _seconds(header) if header else moment
        return moment, within, run.label.line or float("inf"), _natural(run.file), run.file, run.folder

    return sorted(runs, key=place), unplaced


def _seconds(moment: datetime) -> float:
    """A time with no zone is this computer's."""
    try:
        return moment.timestamp()
    except (OSError, OverflowError, ValueError):  # Windows knows no local time before 1970 or after 3000
        return moment.replace(tzinfo=UTC).timestamp()


def _natural(name: str) -> list[object]:
    """So that run 9 comes before run 10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]+)", name.casefold()))]


def save_runs(database: Database, runs: Sequence[LabRun]) -> None:
    database.execute("DELETE FROM runs")
    database.executemany(
        f"INSERT INTO runs (position, {_COLUMNS}) VALUES {marks(16)}",
        ((position, *_row(run)) for position, run in enumerate(runs)),
    )


def saved_runs(database: Database) -> list[LabRun]:
    return [
        LabRun(*row[:7], bool(row[7]), Label(*row[8:14], acquired=to_moment(row[14])))  # type: ignore[call-arg, misc]
        for row in database.execute(f"SELECT {_COLUMNS} FROM runs ORDER BY position")
    ]


def _row(run: LabRun) -> tuple[object, ...]:
    label = run.label
    return (
        *(run.id, run.folder, run.file, run.state, run.reason, run.measurement, run.copy_of, run.excluded),
        *(label.instrument, label.column, label.method, label.sample, label.role, label.product),
        to_text(label.acquired),
    )
