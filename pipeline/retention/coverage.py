"""What a model's runs cover, and the questions that it must refuse."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import InputError
from .coefficients import FACTORS
from .conditions import Conditions, Section
from .model import ColumnModel

# Differences below these are not worth a flag, and do not count as a factor having been varied.
TOLERANCES = {"phi": 0.002, "temperature": 0.5, "ph": 0.03, "x_acn": 0.005, "x_meoh": 0.005}

THIRD_SOLVENT = "x_third"  # 1 − x_acn − x_meoh
_THIRD_SLACK = 0.011  # thirds are typed as 0.33 or 0.34


def check_answerable(column: ColumnModel, section: Section, conditions: Conditions) -> None:
    for factor in FACTORS:
        asked = conditions.programme(factor)
        if only := column.only_programmes.get(factor):
            if asked and str(asked) != only:
                raise InputError(
                    f'{factor} was "{only}" in every fitted run, so no other can be predicted; '
                    "add a run with a programme three times as long and fit again"
                )
        elif asked is None:
            if column.varies(factor):
                low, high = column.ranges[factor]
                raise InputError(f"{factor} is needed: the fitted runs varied it from {low:g} to {high:g}")
        elif factor not in column.ranges:
            if factor == "phi" or not asked.is_constant:
                raise InputError(f"the fitted runs do not state {factor}; leave it out, or fit runs that vary it")
        elif not column.varies(factor):
            fitted = column.usual(factor)
            if max(abs(value - fitted) for value in asked.values) > TOLERANCES[factor]:
                raise InputError(
                    f"{factor} is {asked.setting}, but it was {fitted:g} in every fitted run, so its effect is "
                    f"unknown; keep it at {fitted:g}, or add a run at another {factor} and fit again"
                )
    if conditions.t0_min is None:
        _check_sizes(column, section, conditions)


def check_predictable(column: ColumnModel, section: Section, conditions: Conditions) -> None:
    """Stricter than `check_answerable`, which is enough to follow one method's retention from run to run.

    Coefficients make up for a dead time or dwell time that the fit had to assume, so the true one would count twice.
    """
    check_answerable(column, section, conditions)
    _check_sizes(column, section, conditions)
    programmed = (phi := conditions.programme("phi")) is not None and not phi.is_constant
    for name, assumed in (
        ("t0_min", conditions.t0_min and column.dead_time_source == "guessed"),
        ("dwell_min", conditions.dwell_min and column.dwell_assumed and programmed),
    ):
        if assumed:
            raise InputError(
                f"the model was fitted without {name}, so giving it only here would make the times wrong; "
                "add it to the fitted runs and fit again"
            )


def _check_sizes(column: ColumnModel, section: Section, conditions: Conditions) -> None:
    for name, size in (("length_mm", section.length_mm), ("flow_ml_min", conditions.flow_ml_min)):
        if size is not None and getattr(column, name) is None:
            raise InputError(f"the fitted runs do not state {name}; add it to them and fit again, or leave it out here")


def check_same_eluent(columns: Sequence[ColumnModel]) -> None:
    """One eluent runs through a series. Its columns may differ in temperature, as each can have its own oven."""
    for factor in FACTORS.keys() - {"temperature"}:
        fixed = [column.usual(factor) for column in columns if factor in column.ranges and not column.varies(factor)]
        if fixed and max(fixed) - min(fixed) > 2 * TOLERANCES[factor]:
            raise InputError(
                f"{factor} was {min(fixed):g} on one of these columns and {max(fixed):g} on another; "
                f"run both at one {factor} to predict them in series"
            )


def moving_phi(start: Floats | float, phi_out: Floats, k_in: Floats, k_out: Floats) -> Floats:
    """The composition at which a band got under way: where k was about five times what it was at the outlet."""
    share = np.log(5) / np.maximum(np.log(k_in / k_out), np.log(5))
    return np.asarray(phi_out + (start - phi_out) * share)


def third_solvent_beyond(column: ColumnModel, x_acn: ArrayLike, x_meoh: ArrayLike) -> Floats:
    """How far the rest of a mixture is outside what was run, as it can be with both named solvents in range."""
    rest = 1 - np.add(x_acn, x_meoh)
    low, high = column.ranges.get(THIRD_SOLVENT, (-np.inf, np.inf))
    return np.asarray(np.abs(rest - np.clip(rest, low - _THIRD_SLACK, high + _THIRD_SLACK)))
