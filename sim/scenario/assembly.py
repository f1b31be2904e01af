"""Putting a scenario's keys together with its city, and finding the problems of both."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Any

from calibration.city_folder import find_city, find_streets
from calibration.city_folder.about import scan_about
from calibration.city_folder.loading import scan_city
from calibration.city_folder.stand_in import without_unread
from calibration.files import keys
from calibration.files.keys import KeyPath
from calibration.files.text import as_path
from calibration.files.validation import scan, tidied
from equilibrium.errors import InputError, Problem
from equilibrium.model.city import City
from sim.scenario import checks, observed_market, overrides
from sim.scenario.sections import Scenario
from sim.scenario.today import Today


@dataclass(frozen=True, eq=False)
class Site:
    """A city, the folder that it came from, and the scenario keys that it sets."""

    city: City
    folder: Path
    defaults: Mapping[str, Any]


def scan_assembly(
    data: object,
    file: Path,
    *,
    site: Site | None = None,
    known: Mapping[KeyPath, Problem] | None = None,
) -> tuple[tuple[Scenario, Site] | None, list[Problem]]:
    """Validate the keys of `file`, reading the city unless `site` has it, and give the problems.

    What is left can be checked further: the scenario without its keys at fault, and a stand-in if
    the city is faulty.
    """
    given, faults = tidied(Scenario, data, file=str(file))
    faults.update(known or {})
    of_city: list[Problem] = []
    try:
        if site is None:
            site, of_city = _scan_site(given, file)
    except InputError as error:
        faults = scan(Scenario, given, file=str(file), known=faults)[1]
        return None, [*faults.values(), *error.problems]

    written, given = given, overrides.with_city_spellings(given, site.city)
    for at in [at for at in faults if keys.holds(written, at) and not keys.holds(given, at)]:
        del faults[at]  # it is found again under the city's spelling
    merged = with_defaults(given, site.city, site.defaults)
    scenario, faults = scan(Scenario, merged, file=str(file), known=faults)
    if scenario and scenario.today and not scenario.today.platforms.keys() <= {*scenario.rivals}:
        scenario = scenario.model_copy(update={"today": None})  # its rivals were at fault
    problems = list(faults.values())
    misfits = checks.problems(site.city, scenario) if scenario else []
    for problem in without_unread(misfits):
        at = keys.resolve(Scenario, problem.place).path
        # A key at fault was left out of `scenario`, and that gap is not a second problem.
        if not any(keys.is_within(fault, at) for fault in faults):
            problems.append(_placed(problem, at, given, file, site))
    if scenario and misfits:
        scenario = _without_misfits(scenario, site.city)
    return (scenario, site) if scenario else None, problems + of_city


def with_defaults(given: Mapping[str, Any], city: City, defaults: Mapping[str, Any]) -> object:
    """Fill in the city's defaults, and those that a `today` section brings."""
    if not (today := given.get("today") and scan(Today, given["today"])[0]):
        return overrides.over_defaults(given, defaults)
    over, under = observed_market.with_defaults_of(today, city)
    merged: Any = reduce(overrides.over_defaults, (over, defaults, under), given)
    merged["rivals"] = merged["rivals"] or under["rivals"]
    return merged


def _without_misfits(scenario: Scenario, city: City) -> Scenario:
    """Take out what does not fit the city. A second round takes a strategy that is left short."""
    for _ in range(2):
        data = keys.plain(scenario)
        for problem in checks.problems(city, scenario):
            path = keys.resolve(Scenario, problem.place).path
            section = reduce(keys.child, path[:-1], data)
            if isinstance(section, dict) and path != ("city",):
                section.pop(path[-1], None)
        scenario = scan(Scenario, data)[0] or scenario
    return scenario


def _scan_site(given: Mapping[str, Any], file: Path) -> tuple[Site, list[Problem]]:
    name, graph = given.get("city"), given.get("streets")
    if not (name and isinstance(name, str)):
        raise InputError  # with no problems: validation says what is wrong with the key
    try:
        folder = find_city(name, beside=file.parent)
    except InputError as error:
        place = keys.place_in(given, ("city",))
        raise InputError(replace(error.problems[0], place=place, file=str(file))) from None
    streets = find_streets(folder)
    if graph and isinstance(graph, str):
        streets = as_path(graph, beside=file.parent)
    city, problems = scan_city(folder, streets=streets or False)
    return Site(city, folder, overrides.with_city_spellings(scan_about(folder)[1], city)), problems


def _placed(problem: Problem, at: KeyPath, given: object, file: Path, site: Site) -> Problem:
    """Point to the file in which the key is written."""
    if keys.holds(site.defaults, at) and not keys.holds(given, at):
        return Problem(problem.message, f"defaults.{problem.place}", str(site.folder / "city.yaml"))
    return Problem(problem.message, keys.place_in(given, at), str(file))
