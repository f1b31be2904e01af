"""From a filled table, and whatever else a study found, to its results."""

import platform
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version

from sim.results.answer import Answer
from sim.results.city_map import CityMap
from sim.results.notes import for_analysts
from sim.results.results import CityFacts, Results, Timing
from sim.results.saving import resolved_keys
from sim.results.verification import disagreements
from sim.results.views import views_of
from sim.scenario.real_markets import origins
from sim.studies import notes
from sim.studies.comparing import Comparing

_LIBRARIES = ("fairfleet", "numpy", "scipy", "numba", "simpy", "networkx", "pandas")


def gathered(comparing: Comparing, doubts: Sequence[str], **found: object) -> Results:
    """Put what the steps `found`, by field of `Results`, with the table's views and the notes."""
    study, solution, baseline = comparing.study, comparing.solution, comparing.baseline
    fields = {
        "title": study.scenario.title or study.file.stem,
        "city": found.get("city") or CityFacts.of(study.city),
        "map": found.get("map") or CityMap.of(study.city),
        "table": comparing.table(),
        "responses": (baseline if baseline.outcome.fleet else solution).responses,
        "other_equilibria": [Answer.of(other) for other in solution.other_equilibria],
        "notices": comparing.notices,
        "timing": Timing(solve_cpu_s=comparing.solver.cpu_s(study)),
        "scenario": (scenario := resolved_keys(study)),
        "inputs": origins(scenario, has_no_car_shares=study.city.no_car_share is not None),
        "versions": _versions(),
    }
    results = Results.of(solution, **fields | found)
    raised = [*notes.of_study(comparing, results), *for_analysts(doubts)]
    raised.sort(key=lambda note: note.severity != "major")
    views = views_of(results.table, results.poorest, raised, is_verified=not disagreements(results))
    return results.model_copy(update=views)


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}
