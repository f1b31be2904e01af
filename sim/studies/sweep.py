"""A row of figures for each point of a grid of values."""

from functools import partial

from equilibrium.errors import FairfleetError
from sim.results.answer import Answer
from sim.results.cells import Cell, as_cell, flattened
from sim.results.effects import as_columns
from sim.results.sweep import Sweep
from sim.results.table import Table
from sim.scenario.cases import sweep_points
from sim.scenario.loading import Study
from sim.studies.comparing import Comparing, portable
from sim.studies.preflight import at_point, check_sweep_size
from sim.studies.simulating import Simulator, checked
from sim.studies.solving import Solved, certifying
from sim.studies.variants import reason
from sim.tasks.workers import attempt
from sim.validation.design import Design, Findings
from sim.validation.verdicts import CITY
from sim.world.rules import Rules

_CHECK_COLUMNS = {"predicted", "measured", "low", "high", "verdict"}


def sweep_rows(comparing: Comparing, table: Table, *, rules: Rules | None = None) -> Sweep:
    """Give each point's levels, and its effects from the table. With `rules`, simulate it too."""
    study, solver = comparing.study, comparing.solver
    points = sweep_points(study.scenario.sweep)
    made = [attempt(partial(at_point, study, each, simulated=rules is not None)) for each in points]
    if rules is not None:
        check_sweep_size(study, [each for each in made if isinstance(each, Study)])
    solver.solve(made, "Sweeping")
    entries = [entry for _, entry in table.under(table.own, "sweep")] if table.own else []
    errors, solved = {}, {}
    for n, each in enumerate(made):
        if isinstance(end := solver[each], FairfleetError):
            errors[n] = reason(end, study)
        elif entries and entries[n].error:
            errors[n] = entries[n].error
        elif isinstance(each, Study):
            solved[n] = each, end.solution

    wanted = {n: task for n, each in solved.items() for task in certifying(*each)}
    proofs = dict(zip(wanted, solver.workers.map("Certifying", [*wanted.values()]), strict=True))
    figures = {n: solved_figures(Solved(each, proofs.get(n), 0)) for n, (_, each) in solved.items()}
    for n in solved if entries else ():
        figures[n] |= as_columns(entries[n].effects)

    designs = {}
    for n, (point, solution) in solved.items() if rules is not None else ():
        design = attempt(
            partial(checked, Design(solution, point.scenario.simulation, rules or Rules()))
        )
        if isinstance(design, FairfleetError):
            errors[n] = reason(design, study)
        else:
            designs[n] = design
    runs = Simulator(solver.workers).measure(list(designs.values()), "Simulating the sweep")
    for (n, design), measurements in zip(designs.items(), runs, strict=True):
        figures[n] |= _simulated_figures(design.findings(measurements))

    rows = [
        {key: as_cell(value) for key, value in portable(point).items()}
        | {"status": "failed" if n in errors else "ok", "error": errors.get(n, "")}
        | figures.get(n, {})
        for n, point in enumerate(points)
    ]
    return Sweep(keys=list(study.scenario.sweep), rows=rows)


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
