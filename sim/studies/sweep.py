"""The same study at every point of a grid of values."""

import json
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, TypeVar

from equilibrium.errors import FairfleetError
from sim.studies.checks import check_simulation_size
from sim.studies.loading import Study
from sim.studies.simulating import checked, measure
from sim.studies.solving import Answer, Solved, solving
from sim.studies.workers import Workers, attempt
from sim.validation.trial import Findings, Trial
from sim.validation.verdicts import CITY, Finding
from sim.world.rules import Rules

if TYPE_CHECKING:
    import pandas as pd

_Result = TypeVar("_Result")
Cell = bool | int | float | str | None
_CHECK_COLUMNS = {"predicted", "measured", "low", "high", "verdict"}


class Sweep(Finding):
    """A row a point: the swept keys, `status`, `error`, then dotted paths of the results.

    A simulated point adds its city-wide checks, as `validation.WORLD.CHECK.measured` and so on.
    """

    keys: list[str]
    rows: list[dict[str, Cell]]

    @property
    def failures(self) -> int:
        return sum(row["status"] == "failed" for row in self.rows)

    def table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.rows)


def sweep_study(study: Study, workers: Workers, *, rules: Rules | None = None) -> Sweep:
    """Solve every point afresh, so that none depends on another. With `rules`, simulate too."""
    grid = study.scenario.sweep
    points = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    ends = [attempt(partial(_at, study, point, simulated=rules is not None)) for point in points]
    errors: dict[int, FairfleetError] = {}
    studies = _sifted(dict(enumerate(ends)), errors)

    tasks = [partial(attempt, solving(each)) for each in studies.values()]
    solved = _sifted(dict(zip(studies, workers.map("Sweeping", tasks), strict=True)), errors)
    figures = {n: solved_figures(each) for n, each in solved.items()}

    if rules is not None:
        planned = {
            n: Trial(solved[n].solution, studies[n].scenario.simulation, rules) for n in solved
        }
        trials = _sifted({n: attempt(partial(checked, planned[n])) for n in planned}, errors)
        made = measure(list(trials.values()), workers, stage="Simulating the sweep")
        for (n, trial), measurements in zip(trials.items(), made, strict=True):
            figures[n] |= _simulated_figures(trial.findings(measurements))

    rows = [
        {key: _cell(value) for key, value in point.items()}
        | {"status": "failed" if n in errors else "ok", "error": str(errors.get(n, ""))}
        | figures.get(n, {})
        for n, point in enumerate(points)
    ]
    return Sweep(keys=list(grid), rows=rows)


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


def flattened(data: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, Cell]]:
    for key, value in data.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", _cell(value)


def _at(study: Study, point: Mapping[str, object], *, simulated: bool) -> Study:
    changed = study.changed({**point, "sweep": {}, "simulation.records": None})
    if simulated:
        check_simulation_size(changed.city, changed.scenario)
    return changed


def _simulated_figures(findings: Findings) -> dict[str, Cell]:
    checks = {
        f"{check.world}.{check.check}": check.model_dump(include=_CHECK_COLUMNS)
        for check in findings.checks
        if check.scope == CITY
    }
    unstable = {world: {"unstable": each.unstable} for world, each in findings.worlds.items()}
    return dict(flattened({"worlds": unstable, "validation": checks}))


def _cell(value: object) -> Cell:
    return value if isinstance(value, Cell) else json.dumps(value, ensure_ascii=False)
