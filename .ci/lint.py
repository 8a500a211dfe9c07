"""Runs mypy and import-linter, which both need the source folders to sit in a package called `elute`.

With arguments, mypy checks only those files or folders: `python .ci/lint.py parsers cli/inspect.py`.
"""

import os
import subprocess
import sys
import sysconfig
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CONFIG = ROOT / "pyproject.toml"


def main(targets: list[str]) -> int:
    folders = tomllib.loads(CONFIG.read_text(encoding="utf-8"))["tool"]["setuptools"]["package-dir"].values()
    with tempfile.TemporaryDirectory() as scratch:
        package = Path(scratch, "elute")
        package.mkdir()
        Path(scratch, CONFIG.name).symlink_to(CONFIG)
        for folder in folders:
            (package / folder).symlink_to(ROOT / folder, target_is_directory=True)
        mypy = [sys.executable, "-m", "mypy", "--cache-dir", str(ROOT / ".mypy_cache")]
        commands = [mypy + [f"elute/{target}" for target in targets or folders]]
        if not targets:
            linter = Path(sysconfig.get_path("scripts"), "lint-imports")
            commands.append([str(linter), "--no-cache", "--no-logo"])
        environment = {**os.environ, "PYTHONPATH": scratch} if not targets else None
        return max(subprocess.run(command, cwd=scratch, env=environment).returncode for command in commands)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
