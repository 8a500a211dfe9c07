"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

Json = Annotated[bool, typer.Option("--json", help="Write JSON alone to standard output.")]
Plot = Annotated[Path | None, typer.Option("--plot", metavar="FILE", help="Draw to a .png, .svg, .pdf or .html file.")]
LabFolder = Annotated[Path, typer.Argument(metavar="LAB", help="The lab's folder.")]
Dask = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Measure on the Dask cluster with this scheduler.")]

TimeUnit = Annotated[
    Literal["min", "s", "ms"] | None, typer.Option(help="The unit of time, for a file that does not state it.")
]
DateOrder = Annotated[
    Literal["dmy", "mdy"] | None, typer.Option(help="Day or month first, for a date such as 01/02/2026.")
]
Decimal = Annotated[Literal[".", ","] | None, typer.Option(help="The decimal mark, for numbers such as 1,234.")]
Encoding = Annotated[str | None, typer.Option(help="The code page of a text file, such as cp1252 or big5.")]
