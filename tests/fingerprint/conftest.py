import csv

import pytest

from elute.pipeline.fingerprint.reference import build_reference
from support.extracts import Herb


@pytest.fixture(scope="session")
def herb():
    return Herb.random(1)


@pytest.fixture(scope="session")
def genuine(herb):
    return [herb.batch(seed) for seed in range(10)]


@pytest.fixture(scope="session")
def reference(genuine):
    return build_reference(genuine)


@pytest.fixture(scope="session")
def published(shared):
    """The rows of a table in Álvarez Segura's thesis, by the start of its file's name."""

    def rows(name):
        (path,) = (shared / "reference" / "alvarez2018").glob(f"{name}_*.csv")
        return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))

    return rows
