"""A goal, as a TOML file."""

from pathlib import Path

from ..pipeline.optimise.goal import Goal
from .toml_file import checked, read_toml


def read_goal(path: str | Path) -> Goal:
    return checked(Goal, read_toml(Path(path)), path)
