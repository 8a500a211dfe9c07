import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from elute.cli.main import main

os.environ["DO_NOT_TRACK"] = "1"
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """Other people's measurements, which lie beside the checkout and are never part of it."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "runs").is_dir():
        pytest.skip("../shared is absent")
    return folder


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def elute(capsys):
    """Runs the command line in this process: `elute("peaks", path, "--json").json`."""

    def call(*words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        return Outcome(stop.value.code, *capsys.readouterr())

    return call
