"""The same study at every point of a grid of values."""

from collections.abc import Mapping
from functools import partial
from typing import TypeVar

from equilibrium.errors import FairfleetError, NoAnswerError
from sim.results.answer import Answer
from sim.results.cells import Cell, as_cell, flattened
from sim.results.sweep import Sweep
from sim.scenario.cases import sweep_points
from sim.scenario.loading import Study
from sim.studies.effects import as_columns
from sim.studies.preflight import at_point, check_sweep_size
from sim.studies.simulating import Simulator, checked
from sim.studies.solving import Solved
from sim.studies.variants import Variant, solve_variants
from sim.tasks.workers import Workers, attempt
from sim.validation.design import Design, Findings
from sim.validation.verdicts import CITY
from sim.world.rules import Rules

_Result = TypeVar("_Result")
_CHECK_COLUMNS = {"predicted", "measured", "low", "high", "verdict"}


def sweep_study(study: Study, workers: Workers, *, rules: Rules | None = None) -> Sweep:
    """Solve every point afresh, so that none depends on another. With `rules`, simulate too."""
    grid = study.scenario.sweep
    points = sweep_points(grid)
    ends = [attempt(partial(at_point, study, each, simulated=rules is not None)) for each in points]
    errors: dict[int, FairfleetError] = {}
    studies = _sifted(dict(enumerate(ends)), errors)
    if rules is not None:
        check_sweep_size(study, studies.values())

    variants = solve_variants(ends, workers, "Sweeping")
    solved = _sifted({n: why_not(variants[n]) or variants[n].solved for n in studies}, errors)
    figures = {n: solved_figures(each) for n, each in solved.items()}
    if any(each.scenario.has_baseline for each in studies.values()):
        for n in solved:
            figures[n] |= as_columns(variants[n].effects())

    if rules is not None:
        planned = {
            n: Design(solved[n].solution, studies[n].scenario.simulation, rules) for n in solved
        }
        designs = _sifted({n: attempt(partial(checked, planned[n])) for n in planned}, errors)
        made = Simulator(workers).measure(list(designs.values()), "Simulating the sweep")
        for (n, design), measurements in zip(designs.items(), made, strict=True):
            figures[n] |= _simulated_figures(design.findings(measurements))

    rows = [
        {key: as_cell(value) for key, value in point.items()}
        | {"status": "failed" if n in errors else "ok", "error": str(errors.get(n, ""))}
        | figures.get(n, {})
        for n, point in enumerate(points)
    ]
    return Sweep(keys=list(grid), rows=rows)


def why_not(variant: Variant) -> FairfleetError | None:
    """Give the reason that a point has no answer. One whose baseline fails has no effects."""
    if isinstance(variant.solved, FairfleetError) or variant.error is None:
        return variant.error
    return NoAnswerError(f"The case to compare it with could not be solved. {variant.error}")


def _sifted(
    ends: Mapping[int, _Result | FairfleetError], errors: dict[int, FairfleetError]
) -> dict[int, _Result]:
    """Note the points that failed in `errors`, and give the rest."""
    errors |= {n: each for n, each in ends.items() if isinstance(each, FairfleetError)}
    return {n: each for n, each in ends.items() if not isinstance(each, FairfleetError)}


def solved_figures(solved: Solved) -> dict[str, Cell]:
    """Give a solution's figures under their dotted paths in results.json."""
    sections = Answer.of(solved.solution).model_dump(mode="json")
    if solved.certificate:
        sections["certificate"] = solved.certificate.model_dump(mode="json")
    return dict(flattened({name: each for name, each in sections.items() if each is not None}))


def _simulated_figures(findings: Findings) -> dict[str, Cell]:
    checks = {
        f"{check.world}.{check.check}": check.model_dump(include=_CHECK_COLUMNS)
        for check in findings.checks
        if check.scope == CITY
    }
    unstable = {world: {"unstable": each.unstable} for world, each in findings.worlds.items()}
    return dict(flattened({"worlds": unstable, "validation": checks}))
