"""A run's bytes, read once, so that what is hashed is what is parsed."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ..pipeline.errors import InputError
from .limits import check_bytes

# The files that are read in each kind of run folder. Logs and methods change when a run is merely opened.
_DATA_FILES = {
    ".d": re.compile(r".*\.(ch|uv|ms)|report\.txt|report\d\d\.csv", re.IGNORECASE),
    ".raw": re.compile(r"_(func|chro)\d+\.(dat|idx)|_(chroms|functns|extern)\.inf|_header\.txt", re.IGNORECASE),
}


@dataclass(frozen=True, eq=False)
class Source:
    """A file's bytes are in `data`. A run folder has `members` instead: its data files, by name."""

    path: Path
    data: bytes = field(default=b"", repr=False)
    members: Mapping[str, bytes] | None = field(default=None, repr=False)

    @cached_property
    def sha256(self) -> str:
        digest = hashlib.sha256(self.data)
        for name, data in sorted((self.members or {}).items(), key=lambda member: member[0].lower()):
            digest.update(f"{name.lower()}\0{len(data)}\0".encode(errors="replace"))
            digest.update(data)
        return digest.hexdigest()


def is_run_folder(path: str | Path) -> bool:
    """An Agilent `.D` or Waters `.raw` folder, which is one run. It may still be empty."""
    path = Path(path)
    return path.suffix.lower() in _DATA_FILES and path.is_dir()


def data_files(folder: Path) -> list[Path]:
    """The files of a run folder that are read and hashed."""
    named = _DATA_FILES.get(folder.suffix.lower())
    patterns = [named] if named else _DATA_FILES.values()
    return sorted(file for file in folder.iterdir() if any(p.fullmatch(file.name) for p in patterns) and file.is_file())


def load(path: str | Path, limit: int | None = None) -> Source:
    path = Path(path)
    try:
        if path.is_dir():
            files = data_files(path)
            check_bytes(sum(file.stat().st_size for file in files), limit)
            return Source(path, members={file.name: file.read_bytes() for file in files})
        check_bytes(path.stat().st_size, limit)
        if not path.is_file():
            raise InputError("it is not an ordinary file")
        return Source(path, path.read_bytes())
    except InputError as error:
        raise error.at(path) from None
    except FileNotFoundError:
        raise InputError("there is no such file", path) from None
    except OSError as error:
        raise InputError(f"it cannot be opened: {error.strerror or error}", path) from None
    except MemoryError:
        raise InputError("there is not enough free memory to read it", path) from None
