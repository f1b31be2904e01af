"""A row of figures for each point of a grid of values."""

from functools import partial

from equilibrium.errors import FairfleetError
from sim.results.answer import solved_figures
from sim.results.cells import Cell, as_cells, flattened
from sim.results.saving import portable
from sim.results.sweep import Sweep
from sim.results.table import Entry, as_columns, own_case
from sim.studies import variations
from sim.studies.comparing import Comparing
from sim.studies.preflight import at_point
from sim.studies.simulating import Simulator, checked
from sim.studies.solving import certifying, reason, required
from sim.tasks.workers import attempt
from sim.validation.design import Design, Findings
from sim.validation.verdicts import CITY
from sim.world.rules import Rules

_CHECK_COLUMNS = {"predicted", "measured", "low", "high", "verdict"}


def sweep_of(comparing: Comparing, rules: Rules | None) -> Sweep:
    """Give each point's levels, and its effects from the table. With `rules`, simulate it too."""
    study, solver, own = comparing.study, comparing.solver, own_case(comparing.cases)
    points, simulated = variations.points(study), rules is not None
    made = [attempt(partial(at_point, study, each.changes, simulated=simulated)) for each in points]
    ends = solver.solve(made, "Sweeping")
    rows = [as_cells(portable(each.changes)) | {"status": "ok", "error": ""} for each in points]
    solved, effects = {}, {}
    for n, (point, end) in enumerate(zip(points, ends, strict=True)):
        entry = comparing.entry(own.name, point.name) if own else Entry(case="", variation="")
        if error := reason(end, study) if isinstance(end, FairfleetError) else entry.error:
            rows[n] |= {"status": "failed", "error": error}
        else:
            solved[n], effects[n] = (required(made[n]), required(end)), as_columns(entry.effects)

    wanted = {n: task for n, each in solved.items() for task in certifying(*each)}
    proofs = dict(zip(wanted, solver.workers.map("Certifying", [*wanted.values()]), strict=True))
    designs = {}
    for n, (changed, solution) in solved.items():
        rows[n] |= solved_figures(solution, proofs.get(n)) | effects[n]
        if rules is not None:
            try:
                designs[n] = checked(Design(solution, changed.scenario.simulation, rules))
            except FairfleetError as fault:
                rows[n] |= {"status": "failed", "error": reason(fault, study)}
    runs = Simulator(solver.workers).measure(list(designs.values()), "Simulating the sweep")
    for (n, design), measurements in zip(designs.items(), runs, strict=True):
        rows[n] |= _simulated_figures(design.findings(measurements))
    return Sweep(keys=list(study.scenario.sweep), rows=rows)


def _simulated_figures(findings: Findings) -> dict[str, Cell]:
    checks = {
        f"{check.world}.{check.check}": check.model_dump(include=_CHECK_COLUMNS)
        for check in findings.checks
        if check.scope == CITY
    }
    unstable = {world: {"unstable": each.unstable} for world, each in findings.worlds.items()}
    return flattened({"worlds": unstable, "validation": checks})
