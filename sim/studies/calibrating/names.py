"""What is wrong with a calibration's keys and paths, found without an equilibrium."""

from calibration.city_folder.stand_in import named_city
from equilibrium.errors import Problem
from equilibrium.model.city import City
from equilibrium.model.parameters import PAPER_CLASSES, Parameters, Strategy, Travellers
from equilibrium.solution import evaluate
from sim.scenario.calibration import Calibration
from sim.scenario.loading import Study, problems_of
from sim.studies.calibrating.model import BASELINE, Figures, numbers, picked, unknowns
from sim.studies.calibrating.study import as_observed


def unknown_names(study: Study, settings: Calibration) -> list[Problem]:
    """List the faults of `observed_with`, `free` and `targets` together."""
    found = problems_of(as_observed, study, settings)
    observed = study if found else as_observed(study, settings)
    found += problems_of(unknowns, observed, settings.bounds)
    figures = _figures_of(study.city)
    figures |= {BASELINE + path: figure for path, figure in figures.items()}
    fields = set(map(_field, figures))
    # A field that only some scenarios fill, such as the certificate's, is tested on solving.
    paths = [path for path in settings.targets if _field(path) in fields]
    return found + problems_of(picked, figures, paths)


def _figures_of(city: City) -> Figures:
    """Evaluate any strategy in a city with the same names: only the paths matter."""
    zones, groups = dict.fromkeys(city.zones, 1.0), dict.fromkeys(city.groups, 1.0)
    strategy = Strategy(
        base_fare=1, fare_per_mile=zones, idle_vehicles=zones, frequency_per_hour=groups
    )
    travellers = Travellers(classes=dict.fromkeys(city.classes, PAPER_CLASSES["low"]))
    simple = named_city(city.zones, city.classes, city.groups)
    return numbers(evaluate(simple, Parameters(travellers=travellers), strategy))


def _field(path: str) -> tuple[str, ...]:
    return tuple(path.removeprefix(BASELINE).split(".")[:2])
