"""A study's whole output folder: its results, and the report that is drawn from them."""

from pathlib import Path

from sim.report.page import write_report
from sim.results.folder import OutputFolder
from sim.results.results import Results
from sim.results.saving import identity, write_results
from sim.scenario.loading import Study


def save_results(results: Results, study: Study, folder: str | Path) -> None:
    """Write the output folder as the commands do: results, tables, scenario and report.

    Args:
        results: From `solve_study` or `run_study`.
        study: The study that gave them.
        folder: The output folder, which is made if need be.

    Returns:
        Nothing. Open report.html in the folder.

    Raises:
        InputError: The folder cannot be used for this study's output.

    Example:
        >>> import fairfleet
        >>> from pathlib import Path
        >>> study = fairfleet.load_scenario("scenarios/small_town.yaml")
        >>> results = fairfleet.solve_study(study, workers=fairfleet.Workers(jobs=1))
        >>> fairfleet.save_results(results, study, "out/town")
        >>> Path("out/town/report.html").exists()
        True
    """
    output = OutputFolder(Path(folder), identity(study, "run" if results.worlds else "solve"))
    with output.drafting() as draft:
        draft_results(results, study, draft, output.path)


def draft_results(results: Results, study: Study, draft: Path, destination: Path) -> None:
    write_results(results, study, draft, destination)
    write_report(results, draft)
