"""A Prefect server that lives as long as its parent. `server.py` starts it.

Standard input is a pipe from the parent, which closes however the parent ends.
"""

import asyncio
import gc
import os
import shutil
import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path


def main(host: str, port: int, lasting: bool) -> None:
    home = Path(os.environ["PREFECT_HOME"])
    for stop in (signal.SIGINT, signal.SIGTERM):  # the parent gets these too, and needs the server as it winds down
        signal.signal(stop, signal.SIG_IGN)
    gc.disable()  # Prefect's import makes many objects and no garbage
    import uvicorn
    from prefect.server.api.server import create_app

    # Not sooner: on Windows, loading a DLL blocks while another thread reads standard input.
    threading.Thread(target=_end_with_parent, args=(home,), daemon=True).start()
    _make_database(home)
    config = uvicorn.Config(create_app(ephemeral=not lasting), host, port, log_level="warning", lifespan="on")
    gc.freeze()
    gc.enable()
    server = threading.Thread(target=uvicorn.Server(config).run)  # in the main thread it would take over the signals
    server.start()
    server.join()


def _make_database(home: Path) -> None:
    """Prefect builds its database by a hundred migrations, so an empty one is kept to copy."""
    import prefect
    from prefect.server.database import provide_database_interface

    async def migrate() -> None:
        database = provide_database_interface()
        await database.create_db()
        async with (await database.engine()).connect() as connection:
            await connection.exec_driver_sql("VACUUM INTO ?", (str(home / "empty.db"),))

    template = home.parent / f"elute-prefect-{prefect.__version__}.db"
    try:
        shutil.copyfile(template, home / "prefect.db")
    except OSError:
        asyncio.run(migrate())
        with suppress(OSError):
            with (home / "empty.db").open("r+b") as file:
                os.fsync(file.fileno())
            (home / "empty.db").replace(template)


def _end_with_parent(home: Path) -> None:
    os.read(0, 1)
    shutil.rmtree(home, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3] == "True")
