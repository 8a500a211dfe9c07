"""Runs a reader in a process of its own, for a C library that can crash or hang on damaged bytes."""

import pickle
import subprocess
import sys
from collections.abc import Callable

from ..pipeline.errors import InputError
from ..pipeline.run import Run
from .options import ReadOptions
from .source import Source

Reader = Callable[[Source, ReadOptions], Run]

_PATIENCE_S = 60


def read_isolated(reader: Reader, source: Source, options: ReadOptions) -> Run:
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
    job = pickle.dumps((reader, source, options))
    try:
        answer = subprocess.run(command, input=job, capture_output=True, timeout=_PATIENCE_S, check=True).stdout
    except subprocess.SubprocessError:
        raise InputError("it is damaged, and its format's library fails on it; export the run again") from None
    outcome: Run | InputError = pickle.loads(answer)
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def serve() -> None:
    reader, source, options = pickle.load(sys.stdin.buffer)
    try:
        outcome = reader(source, options)
    except InputError as error:
        outcome = error
    pickle.dump(outcome, sys.stdout.buffer)
