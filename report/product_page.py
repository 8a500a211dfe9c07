"""A product's page: the verdict on its batches, and their trend."""

from collections.abc import Sequence

from ..lab.update import Findings
from ..pipeline.fingerprint.limits import Limits
from .figure import BLUE, GREY, RED, Figure, Line, Mark, Panel, Points, Rule, Symbol
from .fingerprint_figures import batch_panel
from .rendering import render, when
from .verdicts import Entry, batch_verdict, product_verdict, recent_failures

_LISTED, _CHARTED = 50, 1000  # of the latest batches
_LOOKS: dict[str, tuple[str, str, Symbol, int]] = {
    "pass": ("passed", BLUE, "circle", 7),
    "fail": ("failed", RED, "cross", 11),
}


def product_page(title: str, product: Entry, findings: Findings) -> str:
    products = findings.products
    batches, runs = product["batches"], products.by_title[title]
    reference = None if product["trouble"] else products.reference(title)
    trend, compared = None, []
    if reference and batches:
        trend = trend_figure(batches, reference.limits)
        shown = {batch["run"] for batch in (*recent_failures(product)[:2], batches[-1])}
        compared = [
            batch_panel(products.comparison(title, run), reference, run.label.sample or run.file)
            for run in reversed(runs.batches)
            if run.id in shown
        ]
    return render(
        "product.html",
        **{"name": title, "product": product, "verdict": product_verdict(product), "failed": recent_failures(product)},
        **{"reference": reference, "references": runs.references, "trend": trend, "compared": compared},
        lab=findings.lab.folder.name,
        listed=[(batch, batch_verdict(batch)) for batch in reversed(batches[-_LISTED:])],
    )


def trend_figure(batches: Sequence[Entry], limits: Limits) -> Figure:
    """Similarity and strength from batch to batch. One that could not be compared has no point."""
    numbered = [pair for pair in list(enumerate(batches, 1))[-_CHARTED:] if pair[1]["similarity"] is not None]
    similarity = [*_course(numbered, "similarity", 1), Rule(y=limits.min_similarity, name="limit")]
    strength = [
        *_course(numbered, "strength", 100),
        *(Rule(y=100 * limits.min_strength, name="limits"), Rule(y=100 * limits.max_strength)),
    ]
    return Figure(
        [
            Panel(similarity, "Batch, in order of injection", "Similarity", "Similarity to the reference"),
            Panel(strength, "Batch, in order of injection", "% of the reference", "Strength"),
        ],
        columns=2,
    )


def _course(numbered: Sequence[tuple[int, Entry]], key: str, factor: float) -> list[Mark]:
    marks: list[Mark] = [Line([at for at, _ in numbered], [factor * batch[key] for _, batch in numbered], colour=GREY)]
    for verdict, look in _LOOKS.items():
        if own := {at: batch for at, batch in numbered if batch["verdict"] == verdict}:
            hover = [f"{batch['sample'] or batch['file']}, {when(batch['acquired'])}" for batch in own.values()]
            marks.append(Points(list(own), [factor * batch[key] for batch in own.values()], *look, hover))
    return marks
