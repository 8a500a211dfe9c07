"""What a model's runs cover: the questions that it must refuse, and the answers that it must flag."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from .coefficients import FACTORS
from .conditions import Conditions, Section
from .model import ColumnModel
from .setup import Setup
from .solver import Passage

# Differences below these are not worth a flag, and do not count as a factor having been varied.
TOLERANCES = {"phi": 0.002, "temperature": 0.5, "ph": 0.03, "x_acn": 0.005, "x_meoh": 0.005}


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
    sizes = (("length_mm", section.length_mm), ("flow_ml_min", conditions.flow_ml_min))
    for name, size in sizes:
        if size is not None and getattr(column, name) is None and conditions.t0_min is None:
            raise InputError(f"the fitted runs do not state {name}; add it to them and fit again, or give t0_min here")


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


def flags_of(setup: Setup, passage: Passage, conditions: Conditions) -> tuple[tuple[str, ...], ...]:
    flags: list[dict[str, None]] = [{} for _ in passage.t_r_min]
    for place, stage in enumerate(setup.stages):
        column, met = stage.column, _conditions_met(setup, passage, place)
        shared = _run_flags(setup, place, conditions)
        for index, solute in enumerate(column.solutes):
            for factor, (low, high) in {**column.ranges, **solute.ranges}.items():
                if factor in met:
                    values, slack = met[factor][:, index], TOLERANCES[factor]
                    if values.min() < low - slack or values.max() > high + slack:
                        flags[index][f"extrapolated_{factor}"] = None
            flags[index].update(dict.fromkeys(shared))
    return tuple(tuple(own) for own in flags)


def _conditions_met(setup: Setup, passage: Passage, place: int) -> dict[str, Floats]:
    """For each factor, values (any number, solute) that span what moved each band through this column."""
    phi_out = passage.phi_out[:, place]
    phi_in = passage.phi_out[:, place - 1] if place else setup.phi.values[0]
    met = {name: np.full((1, len(phi_out)), value) for name, value in setup.start.items()}
    met["phi"] = np.array([moving_phi(phi_in, phi_out, passage.k_in[:, place], passage.k_out[:, place]), phi_out])
    met["temperature"] = np.vstack([met["temperature"], passage.temperature_out[:, place]])
    for name, programme, delay in (("phi", setup.phi, setup.dwell_min), ("temperature", setup.temperature, 0.0)):
        for time, value in zip(programme.times_min, programme.values, strict=True):
            passed = (time + delay < passage.t_r_min - setup.t0_min) & (value > met[name][-1])  # a programme that falls
            met[name] = np.vstack([np.where(passed, value, met[name][-1]), met[name]])
    return met


def _run_flags(setup: Setup, place: int, conditions: Conditions) -> list[str]:
    stage = setup.stages[place]
    column, widths = stage.column, stage.column.half_widths
    flags = [f"{name}_not_modelled" for name in FACTORS if conditions.programme(name) and name not in column.ranges]
    if widths.assumed_plates:
        flags.append("widths_assumed")
    elif not 0.98 * widths.flow_range[0] <= stage.flow_ratio <= 1.02 * widths.flow_range[1]:
        flags.append("widths_extrapolated_flow")
    if not setup.phi.is_constant and conditions.dwell_min is None and setup.stages[0].column.dwell_min is None:
        flags.append("dwell_assumed_zero")
    return flags
