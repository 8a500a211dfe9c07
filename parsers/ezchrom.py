"""EZChrom and CLASS-VP ASCII exports (.asc): a header, then each channel's values end to end, with no times."""

import re
from itertools import islice, takewhile

import numpy as np

from ..pipeline.errors import IncompleteFile, InputError
from ..pipeline.run import Run
from . import channels
from .block import Block
from .dates import header_date
from .fields import Fields, check_count, file_name
from .limits import check_shape
from .numbers import number
from .options import ReadOptions
from .text import Text, split

_OPENING = re.compile(r'"?Version:"?([\t,; ])[^\n]*\n"?Max ?channels:', re.IGNORECASE)


def recognises(text: Text) -> bool:
    return bool(_OPENING.match(text.head))


def read(text: Text, options: ReadOptions) -> Run:
    header = list(takewhile(lambda line: ":" in line.text, islice(text.lines(), 100)))
    separator = re.split('[:"]+', header[0].text.lstrip('"'), maxsplit=1)[1][0]
    parts = (line.text.partition(":") for line in header)
    fields = Fields((name, value.strip(f'"{separator}')) for name, _, value in parts)
    if len(list(islice(text.lines(header[-1].end), 2))) < 2:
        raise IncompleteFile(
            "it is cut off before the data; copy or export it again", place=text.place(header[-1].start)
        )

    def per_channel(name: str) -> list[float]:
        values = (number(cell, "," if "," in cell else ".") for cell in split(fields.text(name) or "", separator))
        return [value for value in values if value is not None]

    counts = [int(count) for count in per_channel("Total Data Points")]
    rates, multipliers = per_channel("Sampling Rate"), per_channel("Y Axis Multiplier")
    if not any(counts) or min(len(rates), len(multipliers)) < len(counts) or min(counts) < 0:
        raise InputError("its header lacks the number of points, the sampling rate or the multiplier of a channel")
    check_shape(max(counts), len(counts))
    notes: list[str] = []
    values = Block(text, header[-1].end, len(text.data), separator, 1).numbers([0], options.decimal, notes)[:, 0]
    check_count(values.size, sum(counts), text, len(text.data))
    if values.size > sum(counts):
        raise InputError(f"it holds {values.size:,} values, but its header declares {sum(counts):,}; export it again")
    units = dict(enumerate(split(fields.text("Y Axis Title") or "", separator)))
    traces = [
        channels.trace(
            np.arange(own.size) / rates[at] / 60, own * multipliers[at], f"channel {at + 1}", units.get(at), notes
        )
        for at, own in enumerate(np.split(values, np.cumsum(counts)[:-1]))
        if own.size
    ]
    run = Run(
        "ezchrom_asc",
        sample=fields.text("Sample ID"),
        acquired=header_date(fields.text("Acquisition Date and Time"), options.date_order, notes),
        method=file_name(fields.text("Method")),
        notes=tuple(notes),
    )
    return channels.with_channels(run, traces)
