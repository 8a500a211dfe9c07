"""What a run of the lab has to do."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Self

from ..parsers.source import load
from ..pipeline.errors import InputError
from ..pipeline.signal.settings import PeakSettings
from .database import Database
from .digest import VERSION, digest
from .files import FileRecord, file_records
from .folder import REPORT, SETTINGS, Lab
from .identity import identify
from .inbox import Arrival, scan
from .measurements import summaries
from .results import saved_results
from .sequence import Label
from .settings import LabMethod, Settings


@dataclass(frozen=True)
class Recipe:
    """How the runs of one method are measured. `text` states all that decides the numbers, besides the file."""

    peaks: PeakSettings
    blank: Path | None
    text: str


@dataclass(frozen=True)
class Recipes:
    """A recipe for each declared method, and under None the one for all other runs."""

    settings: Settings
    by_method: Mapping[str | None, Recipe]

    def for_run(self, file: str, row: Label | None, header: Label) -> Recipe:
        label = identify(file, row, header, self.settings)
        return self.by_method.get(label.method) or self.by_method[None]


@dataclass(frozen=True)
class Job:
    """One file to measure. `known` is the hash and recipe of the measurement that it has, if any."""

    arrival: Arrival
    row: Label | None
    attempt: str
    known: tuple[str, str] | None


@dataclass(frozen=True)
class Plan:
    """`moved` are files that have gone or come back, and `unreachable` says which folders could not be listed."""

    recipes: Recipes
    jobs: list[Job]
    moved: list[FileRecord]
    unreachable: list[str]

    def done(self) -> Self:
        return replace(self, jobs=[], moved=[])


def make_plan(lab: Lab, database: Database) -> Plan:
    found = scan(lab)
    recipes = _recipes(lab)
    all_recipes = digest({method: recipe.text for method, recipe in recipes.by_method.items()})
    records = {(record.folder, record.file): record for record in file_records(database)}
    measured = summaries(database)
    jobs, moved = [], []
    for arrival in found.arrivals:
        row, record = lab.row(arrival.folder, arrival.file), records.pop((arrival.folder, arrival.file), None)
        summary = measured[record.measurement] if record and record.measurement else None
        recipe = recipes.for_run(arrival.file, row, summary.header if summary else Label())
        # A refused file may name its method in a header that was never stored, so any recipe may be its own.
        attempt = digest(all_recipes, recipe.text)
        same_settings = summary.recipe == recipe.text if summary else record and record.attempt == attempt
        if not (record and record.stamp == arrival.stamp and same_settings):
            jobs.append(Job(arrival, row, attempt, (summary.sha256, summary.recipe) if summary else None))
        elif not record.present:
            moved.append(record)
    if not found.unreachable:
        moved += [record for record in records.values() if record.present]
    return Plan(recipes, jobs, moved, found.unreachable)


def is_up_to_date(lab: Lab, database: Database, plan: Plan) -> bool:
    """True if the results and the report were made from just these files, settings and sequence."""
    return (
        not plan.jobs and not plan.moved and report_shows(lab, database) == lab_digest(lab, database, plan.unreachable)
    )


def lab_digest(lab: Lab, database: Database, unreachable: list[str]) -> str:
    return digest(lab.settings, lab.sequence, file_records(database), unreachable)


def report_shows(lab: Lab, database: Database) -> str | None:
    """The digest of the last update, if the report of it was finished and is still there."""
    last = saved_results(database, "lab").get("update")
    try:
        finished = (lab.folder / REPORT / "index.html").is_file() and lab.report_mark.read_text(encoding="utf-8")
    except (OSError, UnicodeError):
        return None
    return last.digest if last and finished == last.digest else None


def _recipes(lab: Lab) -> Recipes:
    recipes: dict[str | None, Recipe] = {}
    for name, method in [(None, LabMethod()), *lab.settings.methods.items()]:
        blank = _find_blank(lab, method.blank) if method.blank else None
        stated = {
            "elute": VERSION,
            "read": asdict(lab.settings.inputs.read_options),
            "peaks": asdict(method.peaks),
            "blank_sha256": load(blank).sha256 if blank else None,
        }
        recipes[name] = Recipe(method.peaks, blank, json.dumps(stated))
    return Recipes(lab.settings, recipes)


def _find_blank(lab: Lab, name: str) -> Path:
    for folder in (*lab.settings.inputs.folders, "."):
        if (path := lab.folder / folder / name.replace("\\", "/")).exists():
            return path
    method = next(key for key, method in lab.settings.methods.items() if method.blank == name)
    cause = f"{name} is in no input folder that can be reached, nor in the lab's own folder"
    raise InputError(cause, lab.folder / SETTINGS, f"methods.{method}.blank")
