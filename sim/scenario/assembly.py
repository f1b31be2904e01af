"""Putting a scenario's keys together with its city, and finding the problems of both."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from calibration.city_folder import city_defaults, find_city, find_streets, load_city
from calibration.files import keys
from calibration.files.keys import KeyPath
from calibration.files.text import as_path
from calibration.files.validation import scan, tidied
from equilibrium.errors import InputError, Problem
from equilibrium.model.city import City
from sim.scenario import checks, overrides
from sim.scenario.sections import Scenario


@dataclass(frozen=True, eq=False)
class Site:
    """A city, the folder that it came from, and the scenario keys that it sets."""

    city: City
    folder: Path
    defaults: Mapping[str, Any]


def assemble(
    data: object,
    file: Path,
    *,
    site: Site | None = None,
    known: Mapping[KeyPath, Problem] | None = None,
) -> tuple[Scenario, Site]:
    """Validate the keys of `file`, given the faults already `known`.

    The city is read from disk unless `site` has it, with its streets if they are needed.
    """
    given, faults = tidied(Scenario, data, file=str(file))
    faults.update(known or {})
    try:
        if site is None or (_wants_streets(given) and site.city.geography.streets is None):
            site = _load_site(given, file)
    except InputError as error:
        faults = scan(Scenario, given, file=str(file), known=faults)[1]
        raise InputError(*faults.values(), *error.problems) from None

    written, given = given, overrides.with_city_spellings(given, site.city)
    for at in [at for at in faults if keys.holds(written, at) and not keys.holds(given, at)]:
        del faults[at]  # it is found again under the city's spelling
    merged = overrides.over_defaults(given, site.defaults)
    scenario, faults = scan(Scenario, merged, file=str(file), known=faults)
    problems = list(faults.values())
    for problem in checks.problems(site.city, scenario) if scenario else ():
        at = keys.resolve(Scenario, problem.place).path
        # A key at fault was left out of `scenario`, and that gap is not a second problem.
        if not any(keys.is_within(fault, at) for fault in faults):
            problems.append(_placed(problem, at, given, file, site))
    if scenario is None or problems:
        raise InputError(*problems)
    return scenario, site


def _load_site(given: Mapping[str, Any], file: Path) -> Site:
    name, graph = given.get("city"), given.get("streets")
    if not (name and isinstance(name, str)):
        raise InputError  # with no problems: validation says what is wrong with the key
    try:
        folder = find_city(name, beside=file.parent)
    except InputError as error:
        place = keys.place_in(given, ("city",))
        raise InputError(replace(error.problems[0], place=place, file=str(file))) from None
    streets = find_streets(folder) if _wants_streets(given) else None
    if graph and isinstance(graph, str):
        streets = as_path(graph, beside=file.parent)
    city = load_city(folder, streets=streets or False)
    return Site(city, folder, overrides.with_city_spellings(city_defaults(folder), city))


def _wants_streets(given: Mapping[str, Any]) -> bool:
    simulation = given.get("simulation")
    worlds = simulation.get("worlds") if isinstance(simulation, Mapping) else None
    return isinstance(worlds, list) and "streets" in worlds


def _placed(problem: Problem, at: KeyPath, given: object, file: Path, site: Site) -> Problem:
    """Point to the file in which the key is written."""
    if keys.holds(site.defaults, at) and not keys.holds(given, at):
        return Problem(problem.message, f"defaults.{problem.place}", str(site.folder / "city.yaml"))
    return Problem(problem.message, keys.place_in(given, at), str(file))
