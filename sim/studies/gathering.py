"""From a filled table, and whatever else a study found, to its results."""

import platform
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import version
from typing import Any

from sim.results.answer import Answer
from sim.results.city_map import CityMap
from sim.results.notes import for_analysts
from sim.results.results import CityFacts, Results, Timing
from sim.results.verification import disagreements
from sim.results.views import views_of
from sim.scenario.loading import Study
from sim.scenario.real_markets import origins
from sim.studies import notes
from sim.studies.comparing import Comparing, portable

_LIBRARIES = ("fairfleet", "numpy", "scipy", "numba", "simpy", "networkx", "pandas")


def gathered(comparing: Comparing, doubts: Sequence[str], *parts: Mapping[str, Any]) -> Results:
    """Put the steps' parts together, with the table's views and the notes that they raise."""
    study, solution, baseline = comparing.study, comparing.solution, comparing.baseline
    fields: dict[str, Any] = {
        "title": study.scenario.title or study.file.stem,
        "table": comparing.table(),
        "responses": (baseline if baseline.outcome.fleet else solution).responses,
        "other_equilibria": [Answer.of(other) for other in solution.other_equilibria],
        "timing": Timing(solve_cpu_s=comparing.cpu_s),
        "scenario": (scenario := resolved_keys(study)),
        "inputs": origins(scenario, has_no_car_shares=study.city.no_car_share is not None),
        "versions": _versions(),
    }
    for part in parts:
        fields |= part
    fields["city"] = fields.get("city") or CityFacts.of(study.city)
    fields["map"] = fields.get("map") or CityMap.of(study.city)
    fields["notices"] = [each for part in parts for each in part.get("notices", ())]
    results = Results.of(solution, **fields)
    found = [*notes.of_study(comparing, results), *for_analysts(doubts)]
    found.sort(key=lambda note: note.severity != "major")
    views = views_of(results.table, results.poorest, is_verified=not disagreements(results))
    views["policies"] = [
        each.model_copy(update={"cautions": [n.text for n in found if n.case == each.name]})
        for each in views["policies"]
    ]
    cautions = [each.in_full for each in found]
    return results.model_copy(update=views | {"notes": found, "cautions": cautions})


def resolved_keys(study: Study) -> dict[str, Any]:
    """Give every key of the scenario, with those that its `today` works out."""
    fitted = study.scenario.fitted(study.city)
    return dict(portable(fitted.model_dump(mode="json", by_alias=True)))


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}
