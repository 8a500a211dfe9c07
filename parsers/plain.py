"""Plain tables: two columns, several channels, long form, and diode-array matrices either way round."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..pipeline.arrays import Floats, Integers
from ..pipeline.errors import InputError
from ..pipeline.run import Run, Spectra, Trace
from . import channels
from .dates import header_date
from .headings import is_time, is_wavelength, name_and_unit, time_unit, to_minutes, wavelength, words
from .layout import Layout, find_layout
from .numbers import is_missing, number
from .options import ReadOptions
from .text import Text

_INDEX = re.compile(
    r"(index|idx|no|nr|n|i|id|row|points?|scan|step|schritt|pas|paso|integr time|unnamed 0)( (no|number|s|sec))?"
)
_CHANNEL = re.compile(r"(channel|detector|kanal|trace|variable|series|signal)( (name|id|no))?")
_INJECTION = re.compile(r"(file|sample|injection|run|vial)( ?(name|id|no))?")
_NOT_A_TRACE = re.compile(r"\b(area|solute|compound|analyte|plates)\b|^peak( no)?$")
_TITLES = {
    "sample": r"sample(?: ?name)?",
    "acquired": r"(?:date )?acquired|(?:injection|acquisition) (?:date|time)",
    "instrument": r"instrument(?: name)?",
    "column": r"column(?: name)?",
    "method": r"method(?: name)?",
}


@dataclass(frozen=True, eq=False)
class _Columns:
    """A table's numbers, by the column's place in the file."""

    layout: Layout
    values: Floats
    options: ReadOptions
    notes: list[str]

    def __getitem__(self, column: int) -> Floats:
        return self.values[:, bisect_left(self.layout.numeric, column)]

    def matrix(self, columns: Sequence[int]) -> Floats:
        first, last = (self.layout.numeric.index(column) for column in (columns[0], columns[-1]))
        if last - first + 1 == len(columns):
            return self.values[:, first : last + 1]  # a view: the matrix may fill much of the memory
        return self.values[:, [self.layout.numeric.index(column) for column in columns]]

    def minutes(self, times: Floats, heading: str) -> Floats:
        titled = (re.search(r"time units?\W+(\w+)", title, re.IGNORECASE) for title in self.layout.titles)
        stated = time_unit(heading) or next((time_unit(found[1]) for found in titled if found), None)
        return to_minutes(times, stated, self.options.time_unit, self.notes)


def read(text: Text, options: ReadOptions, start: int = 0, end: int | None = None) -> Run:
    layout, notes = find_layout(text, start, end), list[str]()
    if any(_NOT_A_TRACE.search(words(heading)) for heading in layout.headings[:30]):
        raise InputError("it is a table of peaks or results, not a detector's signal; export the chromatogram itself")
    if layout.footer and layout.footer.text.strip() != "EOT":
        notes.append(f"The text below the numbers, from {text.place(layout.footer.start)}, was passed over.")
    table = _Columns(layout, layout.block.numbers(layout.numeric, options.decimal, notes), options, notes)
    run = _turned_matrix(table) or _by_rows(table)
    titles = _titled(layout.titles)
    return replace(
        run,
        sample=run.sample or titles.get("sample"),
        acquired=header_date(titles.get("acquired"), options.date_order, notes),
        instrument=titles.get("instrument"),
        column=titles.get("column"),
        method=titles.get("method"),
        notes=tuple(notes),
    )


def _titled(titles: Sequence[str]) -> dict[str, str]:
    """What title rows such as `Sample name: tea` say."""
    return {
        key: value
        for key, label in _TITLES.items()
        for title in reversed(titles)
        if (found := re.match(rf'[#"\s]*(?:{label})"? ?[:=,;\t](.*)', title, re.IGNORECASE))
        and (value := found[1].strip(' \t,;"'))
    }


def _turned_matrix(table: _Columns) -> Run | None:
    """A matrix with a row for each wavelength, and the times as headings."""
    headings, (first, *rest) = table.layout.headings, table.layout.numeric
    corner, nm = headings[first], table[first]
    if len(rest) < 3 or not ((nm >= 150) & (nm <= 2000)).all() or (is_time(corner) and not is_wavelength(corner)):
        return None
    cells = [re.sub(r"^[A-Za-z]+[ _=]?|\s*\(?[a-z]+\)?$", "", headings[column]) for column in rest]
    times = [number(cell.replace(",", ".")) for cell in cells]
    if None in times:
        return None
    if all(wavelength(headings[column]) for column in rest) and is_time(corner) == is_wavelength(corner):
        turned = len(rest) > nm.size
        table.notes.append(
            f"Either side of the matrix could be wavelengths; the {'rows' if turned else 'columns'} were taken for "
            "them. To settle it, write in the corner cell what the first column holds: time or wavelength."
        )
        if not turned:
            return None
    t = table.minutes(np.array(times), f"{corner} {headings[rest[0]]}")
    matrix = table.matrix(rest).T
    return Run(
        "dad_matrix", spectra=channels.spectra(t, nm, matrix, None, table.notes, lambda at: f"column {rest[at] + 1}")
    )


def _by_rows(table: _Columns) -> Run:
    headings, place = table.layout.headings, table.layout.block.place
    clocks = _time_columns(table)
    labels = _label_columns(table, clocks[0])
    signals = [
        column
        for column in table.layout.numeric
        if column not in (*clocks, *labels)
        and not _is_index(table, column, clocks[0])
        and not (np.isnan(table[column][0]) and np.isnan(table[column]).all())
    ]
    if not signals:
        raise InputError("it has a column of times but none of signals")
    t = {clock: table.minutes(table[clock], headings[clock]) for clock in clocks}
    if labels:
        return _long_form(table, t[clocks[0]], signals, labels)
    spectra = _spectra(table, t[clocks[0]], signals) if len(clocks) == 1 else None
    if spectra:
        signals = [column for column in signals if not wavelength(headings[column])]
        for column in [column for column in signals if is_missing(headings[column])]:
            table.notes.append(f"Column {column + 1} is headed by no wavelength, and was left out.")
            signals.remove(column)
    traces = []
    for count, column in enumerate(signals, 1):
        clock = max((clock for clock in clocks if clock < column), default=clocks[0])
        name, unit = _channel(headings[column], "signal" if len(signals) == 1 else f"signal {count}")
        traces.append(channels.trace(t[clock], table[column], name, unit, table.notes, place))
    return channels.with_channels(Run("dad_matrix" if spectra else "plain_csv", spectra=spectra), traces)


def _spectra(table: _Columns, t: Floats, signals: Sequence[int]) -> Spectra | None:
    headings = table.layout.headings
    nm = {column: at for column in signals if (at := wavelength(headings[column]))}
    if not _is_spectrum(list(nm.values())):
        return None
    unit, matrix = _channel(headings[min(nm)], "")[1], table.matrix(list(nm))
    return channels.spectra(t, list(nm.values()), matrix, unit, table.notes, table.layout.block.place)


def _channel(heading: str, unnamed: str) -> tuple[str, str | None]:
    name, unit = name_and_unit(heading)
    nm = wavelength(name) if name[:1].isdigit() else None
    return f"{nm:g} nm" if nm else name or unnamed, None if unit == "nm" else unit


def _is_spectrum(nm: Sequence[float]) -> bool:
    """A detector records up to eight chosen wavelengths as channels; a spectrum has more, or even steps."""
    return len(nm) > 8 or (len(nm) > 2 and np.ptp(np.diff(nm)) < 0.01 and nm[0] != nm[1])


def _time_columns(table: _Columns) -> list[int]:
    headings, numeric = table.layout.headings, table.layout.numeric
    named = [
        column for column in numeric if is_time(headings[column]) and not _INDEX.fullmatch(words(headings[column]))
    ]
    if named:
        return [column for column in named if _mostly_rises(table[column])] or named[:1]
    rising = [column for column in numeric[:3] if _mostly_rises(table[column])]
    if len(numeric) > 2 and len(rising) > 1 and _counts(table[rising[0]]):
        rising.pop(0)
    column = rising[0] if rising else numeric[0]
    heading = headings[column]
    if is_wavelength(heading) or re.search(r"\b(m z|ml|volume|cm 1|date|year)\b", words(heading)):
        raise InputError(f"its numbers run against {heading!r}, not against time; export the chromatogram against time")
    if heading:
        table.notes.append(f"No column is headed as time, so {heading!r} was taken for it.")
    return [column]


def _mostly_rises(values: Floats) -> bool:
    steps = np.diff(values[:20_000])
    return bool(np.count_nonzero(steps < 0) < 0.05 * np.count_nonzero(steps > 0))


def _counts(values: Floats) -> bool:
    return bool(values[0] in (0, 1) and (np.diff(values[:1000]) == 1).all())


def _is_index(table: _Columns, column: int, clock: int) -> bool:
    heading = words(table.layout.headings[column])
    return bool(_INDEX.fullmatch(heading)) or (
        column < clock and not heading and (_counts(table[column]) or len(table.layout.numeric) > 2)
    )


def _label_columns(table: _Columns, clock: int) -> list[int]:
    """In long form, the columns that say which channel or injection a row belongs to."""
    layout, repeats = table.layout, bool((table[clock][1:] <= table[clock][:-1]).any())
    labels, numeric = [], set(layout.numeric)
    for column, heading in enumerate(layout.headings):
        named = bool(_CHANNEL.fullmatch(words(heading)) or _INJECTION.fullmatch(words(heading)))
        if column not in numeric:
            labels += [column] if named or repeats else []
        elif column != clock and len(layout.numeric) > 2 and (named or is_wavelength(heading)):
            values = table[column]
            whole = is_wavelength(heading) or (words(heading) != "signal" and bool((values == np.round(values)).all()))
            labels += [column] if whole and 2 * np.unique(values).size <= values.size else []
    return labels


def _long_form(table: _Columns, t: Floats, signals: list[int], labels: list[int]) -> Run:
    headings, found = table.layout.headings, dict[tuple[str, ...], list[int]]()
    for row, cells in enumerate(table.layout.block.rows()):
        found.setdefault(tuple(cells[column] if column < len(cells) else "" for column in labels), []).append(row)
    groups = {key: np.array(rows) for key, rows in found.items()}
    varying = [at for at in range(len(labels)) if len({key[at] for key in groups}) > 1]
    roles = [words(headings[column]) for column in labels]
    injections = {tuple(key[at] for at, role in enumerate(roles) if _INJECTION.fullmatch(role)) for key in groups}
    if len(injections) > 1:
        table.notes.append(channels.injections_note(len(injections)))
    first = dict(zip(roles, next(iter(groups)), strict=True))
    run = Run("plain_csv", sample=first.get("sample") or first.get("sample name"))
    if len(varying) == 1 and is_wavelength(roles[varying[0]]):
        nm = [wavelength(key[varying[0]]) or np.nan for key in groups]
        rows = list(groups.values())
        if _is_spectrum(nm) and all(np.array_equal(t[own], t[rows[0]]) for own in rows):
            matrix, unit = table[signals[0]][np.array(rows).T], name_and_unit(headings[signals[0]])[1]
            spectra = channels.spectra(t[rows[0]], nm, matrix, unit, table.notes, _places(table, rows[0]))
            return replace(run, format="dad_matrix", spectra=spectra)
    naming = varying or [at for at, role in enumerate(roles) if _CHANNEL.fullmatch(role) or is_wavelength(role)]
    traces: list[Trace] = []
    for key, own in groups.items():
        label = " ".join(_channel(key[at], "")[0] if is_wavelength(roles[at]) else key[at] for at in naming if key[at])
        for column in signals:
            name, unit = _channel(headings[column], "signal")
            name = f"{label} {name}".strip() if len(signals) > 1 else label or name
            unit = unit or dict(zip(roles, key, strict=True)).get("unit")
            traces.append(channels.trace(t[own], table[column][own], name, unit, table.notes, _places(table, own)))
    return channels.with_channels(run, traces)


def _places(table: _Columns, rows: Integers) -> channels.Place:
    return lambda at: table.layout.block.place(int(rows[at]))
