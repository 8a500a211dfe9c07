"""Tables for spreadsheets, in which a name never becomes a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO

_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_SHEET_ROWS = 1_048_576  # Excel's limit


def write_csv(stream: TextIO, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Text that a spreadsheet would run gets a leading apostrophe."""
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(newline="")  # or Windows doubles the carriage return
    writer = csv.writer(stream)
    writer.writerow(map(_csv_cell, headings))
    writer.writerows(map(_csv_cell, row) for row in rows)


def _csv_cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.10g}" if math.isfinite(value) else None
    if isinstance(value, str) and _FORMULA_START.match(value) and not _NUMBER.fullmatch(value):
        return "'" + value
    return value


def write_xlsx(path: Path, headings: Sequence[str], rows: Iterable[Sequence[object]], name: str) -> None:
    """Text is stored as text, exactly. Rows that one sheet cannot hold go on to the next."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    book = Workbook(write_only=True)

    def append(values: Sequence[object]) -> None:
        cells: list[object] = []
        for value in values:
            if isinstance(value, str):
                text = WriteOnlyCell(book.worksheets[-1], ILLEGAL_CHARACTERS_RE.sub(" ", value))
                text.data_type = "s"
                cells.append(text)
            else:
                cells.append(None if isinstance(value, float) and not math.isfinite(value) else value)
        book.worksheets[-1].append(cells)

    def add_sheet() -> None:
        book.create_sheet(f"{name} {len(book.worksheets) + 1}" if book.worksheets else name).freeze_panes = "A2"
        append(headings)

    with path.open("wb") as file:
        add_sheet()
        for number, row in enumerate(rows):
            if number and number % (_SHEET_ROWS - 1) == 0:
                add_sheet()
            append(row)
        book.save(file)
