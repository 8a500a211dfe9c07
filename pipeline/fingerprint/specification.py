"""Limits on a batch that are laid down, not learnt."""

from dataclasses import dataclass

from ..errors import InputError


@dataclass(frozen=True)
class Specification:
    """Limits that a monograph or a lab lays down. What is None comes from the references.

    Strength is in % of the reference. A difference smaller than `min_peak_pct` of the reference's area is let pass.
    `marker_min` is the time of the peak to which relative retention and area refer.
    """

    min_similarity: float | None = None
    min_strength_pct: float | None = None
    max_strength_pct: float | None = None
    max_non_common_pct: float | None = None
    min_peak_pct: float = 0.2
    marker_min: float | None = None

    def __post_init__(self) -> None:
        for key, low, high in (
            ("min_similarity", 0, 1),
            ("min_strength_pct", 0, 100),
            ("max_strength_pct", 100, 1e6),
            ("max_non_common_pct", 0, 100),
            ("min_peak_pct", 0, 100),
            ("marker_min", 0, 1e6),
        ):
            if (value := getattr(self, key)) is not None and not low <= value <= high:
                wanted = f"from {low} to {high}" if high < 1e6 else f"of {low} or more"
                raise InputError(f"{key} is {value:g}; give a number {wanted}")
