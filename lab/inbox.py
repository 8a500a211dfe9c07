"""Finding the files in a lab's input folders. They are only ever read."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from ..parsers.source import is_run_folder
from .folder import MODELS, REPORT, SEQUENCE, SETTINGS, STORE, Lab

# What file managers, spreadsheets and copying tools leave beside the real files.
_LITTER = (".*", "~$*", "thumbs.db", "desktop.ini", "*.tmp", "*.part", "*.partial", "*.crdownload", "*.lnk")


@dataclass(frozen=True)
class Arrival:
    """A file, or a run's folder. `folder` is as written in the settings, and `file` is relative to it."""

    folder: str
    file: str
    path: Path
    stamp: str


@dataclass(frozen=True)
class Scan:
    """`unreachable` has a message for each folder that could not be listed."""

    arrivals: list[Arrival]
    unreachable: list[str]


def scan(lab: Lab) -> Scan:
    found = Scan([], [])
    inputs = lab.settings.inputs
    seen = {lab.folder / name for name in (SETTINGS, SEQUENCE, REPORT, MODELS)} | set(lab.folder.glob(f"{STORE}*"))
    ignored = [pattern.casefold().replace("\\", "/") for pattern in inputs.ignore]

    def walk(folder: str, directory: Path, prefix: str) -> Iterator[Arrival]:
        try:
            real = directory.resolve()
            if real in seen:  # the lab's own report, a link that loops, or one input folder inside another
                return
            seen.add(real)
            with os.scandir(real) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except OSError as error:
            found.unreachable.append(f"{directory}: {error.strerror}; its runs so far are kept")
            return
        for entry in entries:
            file, path = prefix + _printable(entry.name), Path(entry.path)
            if _is_ignored(file, ignored) or (real == lab.folder and path in seen):
                continue
            if entry.is_dir() and not is_run_folder(path):
                yield from walk(folder, path, file + "/")
            elif (entry.is_file() or entry.is_dir()) and (stamp := stamp_of(path)):
                yield Arrival(folder, file, path, stamp)

    for folder in inputs.folders:
        found.arrivals.extend(walk(folder, lab.folder / folder, ""))
    return found


def _printable(name: str) -> str:
    """A name in a foreign code page cannot be stored or shown as it is."""
    return name if name.isascii() else os.fsencode(name).decode("utf-8", "backslashreplace")


def _is_ignored(file: str, patterns: list[str]) -> bool:
    file = file.casefold()
    name = file.rpartition("/")[2]
    return any(fnmatchcase(name, pattern) for pattern in _LITTER) or any(
        fnmatchcase(name, pattern) or fnmatchcase(file, pattern) for pattern in patterns
    )


def stamp_of(path: Path) -> str | None:
    """Changes whenever the content may have; None once the file is gone."""
    try:
        stats = [inner.stat() for inner in path.rglob("*") if inner.is_file()] if path.is_dir() else [path.stat()]
    except OSError:
        return None
    # A copy can keep the size and modification time, but on POSIX not the time of the last change of status.
    return f"{sum(stat.st_size for stat in stats)}:{sum(stat.st_mtime_ns + stat.st_ctime_ns for stat in stats)}"
