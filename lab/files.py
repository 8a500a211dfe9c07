"""The store's record of each input file."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from .database import Database
from .inbox import Arrival
from .measurements import Measured, add_measurement

State = Literal["processed", "waiting", "refused"]


@dataclass(frozen=True)
class FileRecord:
    """With no `stamp`, the file is tried again whether or not it changes."""

    id: int
    folder: str
    file: str
    present: bool
    stamp: str | None
    attempt: str
    state: State
    reason: str | None
    measurement: int | None


@dataclass(frozen=True)
class Outcome:
    """How one try at a file ended. A processed file with nothing `measured` had not changed after all."""

    arrival: Arrival
    attempt: str
    state: State
    reason: str | None = None
    measured: Measured | None = None
    try_again: bool = False


def file_records(database: Database) -> list[FileRecord]:
    query = "SELECT id, folder, file, present, stamp, attempt, state, reason, measurement FROM files ORDER BY id"
    return [FileRecord(*row) for row in database.execute(query)]


def record_outcomes(database: Database, outcomes: Iterable[Outcome]) -> None:
    """All of them or none. A file that could not be reached keeps the measurement that it had."""
    with database:
        for outcome in outcomes:
            arrival = outcome.arrival
            database.execute(
                """
                INSERT INTO files (folder, file, present, stamp, attempt, state, reason, measurement)
                VALUES (:folder, :file, 1, :stamp, :attempt, :state, :reason, :measurement)
                ON CONFLICT (folder, file) DO UPDATE SET
                    present = 1, stamp = :stamp, attempt = :attempt, state = :state, reason = :reason,
                    measurement = CASE WHEN :keep THEN measurement ELSE :measurement END
                """,
                {
                    "folder": arrival.folder,
                    "file": arrival.file,
                    "stamp": None if outcome.try_again else arrival.stamp,
                    "attempt": outcome.attempt,
                    "state": outcome.state,
                    "reason": outcome.reason,
                    "measurement": outcome.measured and add_measurement(database, outcome.measured),
                    "keep": outcome.try_again or (outcome.state == "processed" and not outcome.measured),
                },
            )


def record_presence(database: Database, changed: Iterable[FileRecord]) -> None:
    """Notes that these files have gone, or have come back."""
    with database:
        database.executemany(
            "UPDATE files SET present = ? WHERE id = ?", ((not file.present, file.id) for file in changed)
        )
