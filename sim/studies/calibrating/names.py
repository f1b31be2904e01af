"""What is wrong with a calibration's keys and paths, found without an equilibrium."""

from dataclasses import replace
from functools import partial

from calibration.city_folder.stand_in import named_city
from equilibrium.errors import InputError, Problem
from equilibrium.model.city import City
from equilibrium.model.parameters import PAPER_CLASSES, Parameters, Strategy, Travellers
from equilibrium.solution import evaluate
from sim.scenario.calibration import Calibration
from sim.scenario.loading import Study
from sim.studies.calibrating.model import BASELINE, Figures, picked, unknown
from sim.studies.calibrating.study import as_observed
from sim.studies.solving import Solved
from sim.studies.sweep import solved_figures
from sim.tasks.workers import attempt


def unknown_names(study: Study, settings: Calibration) -> list[Problem]:
    """List the faults of `observed_with`, `free` and `targets` together."""
    observed = attempt(partial(as_observed, study, settings))
    found = _problems(observed)
    if isinstance(observed, Study):
        study = observed
    for key, bounds in settings.bounds.items():
        if refused := _problems(attempt(partial(unknown, study, key, bounds))):
            found += _misspelt(study, key) or refused
    figures = _figures_of(study.city)
    figures |= {BASELINE + path: figure for path, figure in figures.items()}
    fields = set(map(_field, figures))
    # A field that only some scenarios fill, such as the certificate's, is tested on solving.
    paths = [path for path in settings.targets if _field(path) in fields]
    return found + _problems(attempt(partial(picked, figures, paths)))


def _problems(end: object) -> list[Problem]:
    return list(end.problems) if isinstance(end, InputError) else []


def _misspelt(study: Study, key: str) -> list[Problem]:
    """Let the scenario's own check name the zone, class or group, with the nearest spelling."""
    return [
        replace(each, message=f"{key}: {each.message}", place="calibration.free")
        for each in _problems(attempt(partial(study.changed, {key: 1.0})))
        if each.message.startswith("the city has no") and f"{key}.".startswith(f"{_key(each)}.")
    ]


def _key(problem: Problem) -> str:
    return problem.place.rpartition(" ")[2]


def _figures_of(city: City) -> Figures:
    """Evaluate any strategy in a city with the same names: only the paths matter."""
    zones, groups = dict.fromkeys(city.zones, 1.0), dict.fromkeys(city.groups, 1.0)
    strategy = Strategy(
        base_fare=1, fare_per_mile=zones, idle_vehicles=zones, frequency_per_hour=groups
    )
    travellers = Travellers(classes=dict.fromkeys(city.classes, PAPER_CLASSES["low"]))
    simple = named_city(city.zones, city.classes, city.groups)
    solution = evaluate(simple, Parameters(travellers=travellers), strategy)
    cells = solved_figures(Solved(solution, None, 0.0)).items()
    return {path: 0.0 for path, cell in cells if isinstance(cell, float | None)}


def _field(path: str) -> tuple[str, ...]:
    return tuple(path.removeprefix(BASELINE).split(".")[:2])
