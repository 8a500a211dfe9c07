"""Where the numbers of a plain table lie: its separator, its headings, its first and last row."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

from ..pipeline.errors import IncompleteFile, InputError
from .block import Block, is_comment
from .headings import is_time, time_unit, wavelength
from .numbers import is_missing, is_number
from .text import SPACES, Line, Text, split

_MOST_TITLE_ROWS = 5000
_GLANCE = 2000  # characters of a row that are enough to tell its kind


@dataclass(frozen=True, eq=False)
class Layout:
    """`headings` has one for each column, empty where the file has none. `numeric` lists the columns of numbers."""

    block: Block
    headings: list[str]
    numeric: list[int]
    titles: list[str]
    footer: Line | None


def find_layout(text: Text, start: int = 0, end: int | None = None) -> Layout:
    tail = [line for line in islice(text.lines_backwards(start, end), 60) if not is_comment(line.text)]
    separator = _separator(tail)
    if separator is None:
        raise _no_numbers(text, tail)
    key = Counter(_first_number(line, separator) for line in tail if _figures(line, separator) > 1).most_common(1)[0][0]

    def is_data(line: Line) -> bool:
        cells = _glance(line, separator)
        return key < len(cells) and is_number(cells[key])

    above, body = _top(text, start, end, is_data)
    if len(body) > 2 and _is_wavelength_row(body[0], body[1], separator):
        above.append(body.pop(0))
    if not body:
        raise _no_numbers(text, tail)
    last = next(
        line
        for line in text.lines_backwards(start, end)
        if is_data(line) or (_figures(line, separator) > 1 and not _glance(line, separator)[key])
    )
    few = 3 if len(body[0].text) > _GLANCE else 40
    rows = [split(line.text, separator) for line in [*body[:few], *filter(is_data, tail[:few])]]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    headings, used = _headings(above, separator, rows, width)
    width = max(width, len(headings))
    headings += [""] * (width - len(headings))
    columns = enumerate(zip_longest(headings, *rows, fillvalue=""))
    numeric = [column for column, (heading, *cells) in columns if column < width and _is_numeric(cells, heading)]
    block = Block(text, body[0].start, last.end, separator, width, above[-1].text if above else None)
    titles = [line.text for line in above[: len(above) - used]]
    return Layout(block, headings, numeric, titles, next(text.lines(last.end, end), None))


def _no_numbers(text: Text, tail: Sequence[Line]) -> InputError:
    if len(tail) == 1 and any(is_time(cell) for cell in re.split(r"[,;\t]", tail[0].text[:200])[:3]):
        return IncompleteFile("it has headings but no data; copy or export it again", place=text.place(tail[0].start))
    return InputError("it holds no columns of times and signals, and is no export that Elute reads")


def _glance(line: Line, separator: str) -> list[str]:
    return split(line.text[:_GLANCE], separator)[:12]


def _figures(line: Line, separator: str) -> int:
    return sum(map(is_number, _glance(line, separator)))


def _first_number(line: Line, separator: str) -> int:
    return next(column for column, cell in enumerate(_glance(line, separator)) if is_number(cell))


def _separator(tail: Sequence[Line]) -> str | None:
    """A tab or semicolon is never part of a number. A comma or a space may be, so those two compete."""

    def share(separator: str) -> float:
        rows = [line for line in tail if separator in line.text and _figures(line, separator) > 1]
        return sum(_figures(line, separator) / len(_glance(line, separator)) for line in rows)

    for separator in "\t;|":
        if share(separator) and 3 * sum(separator in line.text for line in tail) >= len(tail):
            return separator
    best = max((",", SPACES), key=share)
    return best if share(best) > 0.08 * len(tail) else None


def _top(text: Text, start: int, end: int | None, is_data: Callable[[Line], bool]) -> tuple[list[Line], list[Line]]:
    """The lines above the data, and the first rows. The data begin with three rows of numbers, or end the file."""
    above: list[Line] = []
    body: list[Line] = []
    for line in islice(text.lines(start, end), _MOST_TITLE_ROWS):
        if is_data(line):
            body.append(line)
        elif len(body) < 3 and not (body and is_comment(line.text)):
            above, body = [*above, *body, line], []
        if len(body) == 40:
            break
    return above, body


def _is_wavelength_row(first: Line, second: Line, separator: str) -> bool:
    """A row of wavelengths has a 0 in its corner, or lacks the corner cell."""
    cells, below = split(first.text, separator), split(second.text, separator)
    nm = [wavelength(cell) for cell in cells[1:] if cell]
    if len(nm) < 3 or None in nm or len(set(nm)) < len(nm) or nm != sorted(filter(None, nm)):
        return False
    return len(cells) == len(below) - 1 or (not cells[0].strip("0.,e+") and not all(map(wavelength, below[1:])))


def _is_numeric(cells: Sequence[str], heading: str) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_number, filled[:9])) >= len(filled[:9]) > 0 or (bool(heading) and not filled)


def _headings(above: Sequence[Line], separator: str, rows: list[list[str]], width: int) -> tuple[list[str], int]:
    """The headings, and how many lines they take: the units may have a row of their own."""
    if not above:
        return [], 0
    filled = max(max(column + 1 for column, cell in enumerate(row) if cell) for row in rows)
    cells = _heading_cells(above[-1], separator, width)
    if len(above) > 1 and any(time_unit(cell) and not re.search(r"\w\W+\w", cell) for cell in cells[:3]):
        names = _heading_cells(above[-2], separator, width)
        if len(names) >= max(len(cells), filled) and any(map(is_time, names)):
            pairs = zip_longest(names, cells, fillvalue="")
            return [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in pairs], 2
    if len(cells) == filled - 1 and (len(cells) > 1 or wavelength(cells[0])):
        named_first = is_time(cells[0]) and separator == "," and not _counts_rows(rows)
        cells = cells if named_first else ["", *cells]  # R leaves out the heading of its row names
    if len(cells) < 2:
        return [], 0
    if len(cells) < filled and all(map(is_number, rows[0][len(cells) : filled])):
        if separator == "," and is_time(cells[0]):
            raise InputError(
                f"it has {len(cells)} headings but {filled} cells in a row; if the numbers hold commas, "
                "export it with tabs or semicolons between them"
            )
        return [], 0
    return cells, 1


def _counts_rows(rows: list[list[str]]) -> bool:
    return [row[0] for row in rows[:3]] in (["0", "1", "2"], ["1", "2", "3"])


def _heading_cells(line: Line, separator: str, width: int) -> list[str]:
    text = line.text.removeprefix("#").lstrip(" ")
    cells = split(text, separator)
    if separator == SPACES and len(cells) != width:
        spaced = re.split(r"\s{2,}|\t|,\s*", text.strip())
        cells = spaced if len(spaced) == width else re.split(r"\s+(?![(\[]|nm\b)", text.strip())
        cells = cells if len(cells) <= width else []
    while cells and not cells[-1]:
        cells.pop()
    return cells
