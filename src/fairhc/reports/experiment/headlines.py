"""The main findings as plain lines, for a terminal. Light enough to import while running."""

from pathlib import Path

from fairhc.experiment.storage.layout import Layout
from fairhc.experiment.storage.records import read_record


def headline_lines(results_dir: str) -> list[str]:
    """A sentence for each finding that opens the report, or none if there is no report."""
    path = Path(Layout(results_dir).report_record)
    return read_record(path).get("headlines", []) if path.exists() else []
