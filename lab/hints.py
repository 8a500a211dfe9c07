"""What a lab has left undeclared or has mistyped, and what to declare next."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ..pipeline.errors import suggestion
from .columns import why_unusable
from .folder import Lab
from .identity import columns_in
from .products import find_products
from .runs import Catalogue
from .sequence import file_key
from .settings import toml_key


def warnings_for(lab: Lab, catalogue: Catalogue) -> Iterator[str]:
    """Declarations that do not have the effect that their author must have meant."""
    yield from (f"sequence.csv: {note}" for note in lab.notes)
    unusable = defaultdict(list)
    for run in catalogue.runs:
        if run.is_evidence and run.label.role == "standard" and (why := why_unusable(run, lab.settings, catalogue)):
            unusable[why].append(run.file)
    yield from (f"{_some(files)}: not used as a standard, as {why}." for why, files in unusable.items())

    known = {key for run in catalogue.runs for key in (file_key(run.file), file_key(f"{run.folder}/{run.file}"))}
    if lost := [file for file in lab.settings.runs if file_key(file) not in known]:
        yield f"elute.toml has [runs] entries for {_some(lost)}, but there is no such file."
    if absent := [f"{label.line}" for key, label in lab.sequence.items() if key not in known]:
        yield f"sequence.csv, line {_some(absent)}: no such file has arrived. Give its path below the input folder."

    yield from _unscored(lab, catalogue)

    folders = defaultdict(set)
    for run in catalogue.runs:
        if run.is_injection and file_key(run.file) in lab.sequence:
            folders[run.file].add(run.folder)
    if twins := [file for file, holders in folders.items() if len(holders) > 1]:
        yield f"{_some(twins)}: in two input folders, so one row of sequence.csv describes both. Write folder/file."


def _unscored(lab: Lab, catalogue: Catalogue) -> Iterator[str]:
    products = find_products(catalogue.runs).values()
    defined = {product.name.casefold() for product in products}
    if idle := [name for name in lab.settings.products if name.casefold() not in defined]:
        yield f"elute.toml has [products] limits for {_some(idle)}, but no reference run is of that product."
    scored = {run.id for product in products for run in product.batches}
    methods = {product.method for product in products if not product.batches}
    samples = [run for run in catalogue.runs if run.is_evidence and run.label.role == "sample" and run.id not in scored]
    if files := [run.file for run in samples if run.label.product]:
        yield f"{_some(files)}: not scored, as that product has no reference runs under that method."
    if files := [run.file for run in samples if not run.label.product and run.label.method in methods]:
        yield f"{_some(files)}: not scored as any product. For a batch, name it in a product column of sequence.csv."


def hints_for(lab: Lab, catalogue: Catalogue) -> Iterator[str]:
    """The next steps, each with what it unlocks."""
    settings = lab.settings
    runs = [run for run in catalogue.runs if run.is_injection]
    standards = [run for run in runs if run.label.role == "standard"]
    if not runs:
        yield f"Export runs to {' or '.join(settings.inputs.folders)} and run Elute again."
    if not settings.mixtures:
        yield (
            "To watch a column's health, declare a standard in elute.toml: its method under [methods.NAME], and its "
            "peaks and their times under [mixtures.NAME]."
        )
    elif not standards:
        yield "List the standards in sequence.csv: the role standard, the mixture as sample, the column and the method."
    elif not settings.goals:
        yield "For advice on conditions, add a goal under [goals.NAME] in elute.toml."
    columns = {name for run in standards if run.label.column for name in columns_in(run.label.column, settings)}
    for name in sorted(columns - set(settings.columns)):
        slip = f" If the name is a slip, {suggestion(name, settings.columns)}" if settings.columns else ""
        yield f"Declare [columns.{toml_key(name)}] with its length_mm and diameter_mm.{slip}"
    for name in sorted({run.label.instrument or "" for run in standards} - {"", *settings.instruments}):
        yield f"Declare [instruments.{toml_key(name)}] with its dwell_ml and extra_column_ml."
    undated = [run.file for run in standards if not run.label.acquired and not run.label.line]
    if undated:
        yield f"{_some(undated)}: no date, so taken in the order of their names. Give acquired in sequence.csv."
    if runs and not any(run.label.role == "reference" for run in runs):
        yield "To judge batches of a product, give some good ones the role reference in sequence.csv."


def _some(names: Sequence[str], shown: int = 3) -> str:
    more = f" and {len(names) - shown} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + more
