"""Builds the wheel, installs it in a new environment outside the checkout, and runs the demo there."""

import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        scripts = folder / "environment" / ("Scripts" if sys.platform == "win32" else "bin")

        def run(*command: str | Path) -> None:
            subprocess.run(command, cwd=folder, check=True)

        run(sys.executable, "-m", "build", "--quiet", "--outdir", folder, ROOT)  # the wheel is built from the sdist
        venv.create(scripts.parent, with_pip=True)
        run(scripts / "python", "-m", "pip", "install", "--quiet", *folder.glob("*.whl"))
        run(scripts / "elute", "demo", "demo")
        if not (folder / "demo" / "report" / "index.html").is_file():
            sys.exit("The demo wrote no report.")


if __name__ == "__main__":
    main()
