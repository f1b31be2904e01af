"""`fairfleet report` and `compare`, which work from stored results."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from equilibrium.errors import InputError, Problem
from sim.cli.common import folder_option, print_table, say_where

if TYPE_CHECKING:
    from sim.report.pages.comparison import TwoRuns

_MOST_KEYS_PRINTED = 20


def report(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="The output folder of a run.")],
) -> None:
    """Draw a run's report, figures and memo again, from its stored results."""
    from sim.report.output import write_pages
    from sim.results.folder import OutputFolder
    from sim.results.saving import load_results

    # First, so that it notices if the results are replaced while they are being drawn.
    output = OutputFolder(folder if folder.is_dir() else folder.parent, None)
    results = load_results(folder)
    with output.drafting() as draft:
        write_pages(results, draft)
    say_where(output, "report.html")


def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help="The output folder of a run.")],
    b: Annotated[Path, typer.Argument(metavar="B", help="The run to set beside it.")],
    out: Annotated[Path, folder_option("Where to write the page.")] = Path("out/comparison"),
) -> None:
    """Set two runs side by side: their scenarios, answers and verdicts."""
    from sim.report.pages.comparison import PAGE, TwoRuns, write_comparison
    from sim.results.folder import OutputFolder
    from sim.results.saving import load_results
    from sim.tasks.fingerprint import fingerprint

    comparison = TwoRuns(load_results(a), load_results(b))
    inputs = [
        (run.scenario, run.city.fingerprint, list(run.worlds)) for run in comparison.runs.values()
    ]
    output = OutputFolder(out, fingerprint(inputs))
    output.check([PAGE])
    if (out / "results.json").exists():
        message = (
            "holds the results of a run, which a comparison would displace. Choose another --out."
        )
        raise InputError(Problem(message, file=str(out)))
    with output.drafting() as draft:
        write_comparison(comparison, draft)
    _print_comparison(comparison, a, b)
    say_where(output, PAGE)


def _print_comparison(comparison: "TwoRuns", *folders: Path) -> None:
    from sim.cli.summary import plain, print_lines
    from sim.report.common import units

    runs = zip(folders, comparison.runs.items(), strict=True)
    print_lines(f"{name}: {folder} ({run.title})" for folder, (name, run) in runs)
    if inputs := comparison.differing_inputs():
        print_lines(["", "Inputs that differ, from A to B:"])
        print_lines(f"  {key}: {old} -> {new}" for key, old, new in inputs[:_MOST_KEYS_PRINTED])
        if more := len(inputs[_MOST_KEYS_PRINTED:]):
            print_lines([f"  and {more} more, on the page."])
    else:
        print_lines(["", "The inputs are the same."])
    with units.of(comparison.shown_in):
        rows = (
            map(plain, (f"{row.label} ({row.unit})", *row.values, row.change))
            for row in comparison.main_rows()
        )
        print_table("\nAnswers", ["", "A", "B", "Change"], rows, numbers=["A", "B", "Change"])
    if counts := comparison.verdict_counts():
        print_table("\nCity-wide checks", ("", "A", "B"), counts)
    print_lines(comparison.notes(), style="yellow")
