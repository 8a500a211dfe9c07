"""The report of a lab: pages that open offline, from a disk or a network share."""

import html

from ..lab.database import Database
from ..lab.folder import REPORT, write_whole
from ..lab.state import overview_of
from ..lab.update import Findings


def write_report(findings: Findings, database: Database) -> None:
    """The mark is written last, so that a report cut short is known for one and is made again whole."""
    lab = findings.lab
    write_whole(lab.folder / REPORT / "index.html", f"<pre>{html.escape(str(overview_of(database)))}</pre>")
    write_whole(lab.report_mark, findings.digest)
