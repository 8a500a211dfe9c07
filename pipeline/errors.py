"""Errors that are the input's fault and that a user can put right."""

import difflib
from collections.abc import Iterable
from typing import Self


class InputError(ValueError):
    """Bad input, told in one line: `runs.csv, line 14: phi is 35; give a fraction (0.35) or write 35%`."""

    def __init__(self, cause: str, file: object = None, place: str | None = None) -> None:
        self.cause = cause
        self.file = None if file is None else str(file)
        self.place = place
        super().__init__(cause, self.file, place)  # in `args`, so that the error survives the trip from a worker

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        return f"{where}: {self.cause}" if where else self.cause

    def at(self, file: object = None, place: str | None = None) -> Self:
        """The same error with the file and place filled in, where it did not know them."""
        return type(self)(self.cause, self.file or file, self.place or place)


class IncompleteFile(InputError):
    """A file that is empty or cut off. It may still be being written, so a lab waits for it."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else all of them."""
    choices = {choice.casefold(): choice for choice in known}
    nearest = difflib.get_close_matches(name.casefold(), choices, n=1)
    if nearest:
        return f"did you mean {choices[nearest[0]]}?"
    return f"choose from {', '.join(choices.values())}" if choices else "none is declared"


def explained(error: Exception) -> str:
    """For unattended work, which goes on past any failure and reports it."""
    return str(error) if isinstance(error, InputError) else f"Elute failed on it ({type(error).__name__}: {error})"
