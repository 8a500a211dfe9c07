"""Bytes to text, whatever the encoding and line end."""

from pathlib import Path

from ..pipeline.errors import InputError


def read_text(path: Path, encoding: str | None = None) -> str:
    try:
        return path.read_text(encoding=encoding or "utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(str(error), path) from None
