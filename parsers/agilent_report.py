"""ChemStation's own peak tables, from the Report.TXT in a `.D` folder."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise, takewhile

from ..pipeline.errors import InputError
from ..pipeline.run import Run, Trace, VendorPeak
from .numbers import number
from .text import decode

_SIGNAL = re.compile(r"^Signal \d+: *(.*)$", re.MULTILINE)
_RULE = re.compile(r"-+(\|-+)+\|?\s*")


def with_report(run: Run, members: Mapping[str, bytes]) -> Run:
    data = next((data for name, data in members.items() if name.lower() == "report.txt"), b"")
    try:
        report = str(decode(data))
    except InputError as error:
        return replace(run, notes=(*run.notes, f"Report.TXT was left out: {error.cause}."))
    _, *parts = _SIGNAL.split(report)
    tables = list(zip(map(_channel, parts[::2]), parts[1::2], strict=True))

    def with_peaks(trace: Trace) -> Trace:
        found = (tuple(_peaks(table, trace.unit)) for channel, table in tables if channel == _channel(trace.name))
        return replace(trace, vendor_peaks=next(filter(None, found), None))

    instrument = re.search(r"^Acq\. Instrument *: (\S.*?)(?:  |$)", report, re.MULTILINE)
    return replace(run, traces=tuple(map(with_peaks, run.traces)), instrument=instrument[1] if instrument else None)


def _channel(name: str) -> str:
    """`DAD1 A, Sig=254` and `DAD1A` are one channel, which old files call `DAD A`."""
    return re.sub(r"\s|(?<=[A-Z])1(?= ?[A-Z]$)", "", name.partition(",")[0].strip().upper())


def _peaks(table: str, unit: str | None) -> Iterator[VendorPeak]:
    """The columns differ between report styles. The rule below the headings gives their limits."""
    lines = table.split("\n")
    rule = next((at for at, line in enumerate(lines) if at > 1 and _RULE.fullmatch(line)), None)
    if rule is None:
        return
    limits = list(pairwise([0, *(bar.end() for bar in re.finditer(r"\|(?=-)", lines[rule])), None]))

    def cells(line: str) -> list[str]:
        return [line[start:end].strip() for start, end in limits]

    headings = [
        f"{name} {own}".strip() for name, own in zip(cells(lines[rule - 2]), cells(lines[rule - 1]), strict=True)
    ]
    for line in takewhile(lambda line: not line.startswith(("Totals", "=")), lines[rule + 1 :]):
        row = dict(zip(headings, cells(line), strict=True))
        t, height, area = (
            number(row.get(heading, "").replace(",", "."))
            for heading in ("RetTime [min]", f"Height [{unit}]", f"Area [{unit}*s]")
        )
        if t is not None and (area is not None or "-" not in cells(line)):  # a dash marks a compound that was not found
            yield VendorPeak(t, height, None if area is None else area / 60, row.get("Name") or None)
