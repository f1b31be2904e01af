"""The report: one HTML file that needs no network."""

from pathlib import Path

from calibration.files.atomic import write_text
from sim.studies.results import Results


def write_report(results: Results, folder: Path) -> None:
    write_text(folder / "report.html", results.title)
