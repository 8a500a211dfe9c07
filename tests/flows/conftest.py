import subprocess
import sys

import psutil
import pytest


@pytest.fixture
def start():
    """Starts `elute` in a process of its own, and kills whatever a failed test leaves."""
    started = []

    def launch(*words):
        command = [sys.executable, "-c", "from elute.cli.main import main; main()", *map(str, words)]
        started.append(psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8"))
        return started[-1]

    yield launch
    for process in started:
        if process.poll() is None:
            for each in (*process.children(recursive=True), process):
                each.kill()
            process.communicate()
