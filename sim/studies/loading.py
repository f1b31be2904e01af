"""From a scenario file to a study: the validated scenario together with its city."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from calibration.bundled import bundled_cities
from calibration.city_folder import city_defaults, find_city, find_streets, load_city
from calibration.city_folder.about import CityDefaults
from calibration.files import keys
from calibration.files.text import as_path
from calibration.files.validation import refuse_newer_format, scan, tidied
from calibration.files.yaml_files import dump_yaml, scan_yaml
from equilibrium.city import City
from equilibrium.errors import InputError, Problem
from sim.studies import checks, layers
from sim.studies.scenario import FORMAT_VERSION, Scenario

_CITY_SECTIONS = tuple(CityDefaults.model_fields)
_FIRST_KEYS = ("format_version", "title", "city", "streets")


@dataclass(frozen=True, eq=False)
class Study:
    """A scenario with every key resolved, and its city. Get one from `load_scenario`."""

    scenario: Scenario
    city: City
    file: Path
    city_folder: Path
    defaults: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """The keys that the city sets."""
    own: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """What the scenario itself says in those sections, which is what another city would get."""

    def changed(self, changes: Mapping[str, object]) -> "Study":
        """Give the study with these dotted keys set, or raise an `InputError`."""
        data, problems = layers.with_changes(keys.plain(self.scenario), changes)
        if problems:
            raise InputError(*problems)
        own = _city_sections(layers.with_changes(self.own, changes)[0])
        if data["city"] != self.scenario.city:
            data = _with_sections(data, own)
        return replace(_assemble(data, self.file, earlier=self), own=own)

    def value(self, key: str) -> Any:  # noqa: ANN401 (the key decides the type)
        """Give the value in force at a dotted key."""
        try:
            path = keys.resolve(Scenario, key).path
        except ValueError as error:
            raise InputError(Problem(str(error), key)) from None
        value: Any = self.scenario
        try:
            for step in path:
                value = getattr(value, str(step)) if keys.is_model(type(value)) else value[step]
        except (LookupError, TypeError):
            return self._value_if_unset(path)
        return value

    def to_yaml(self, folder: Path) -> str:
        """Write out every key, so that the text repeats this study when saved in `folder`."""
        data = self.scenario.model_dump(mode="json", by_alias=True)
        sweep = data["sweep"]
        if "city" in sweep:  # each city keeps its own defaults
            data = _with_sections(data, self.own)
        for key in ("city", "streets"):
            data[key] = self._seen_from(folder, key, data[key])
            if key in sweep:
                sweep[key] = [self._seen_from(folder, key, each) for each in sweep[key]]
        return dump_yaml({key: data[key] for key in _FIRST_KEYS} | data)

    def _value_if_unset(self, path: keys.KeyPath) -> float:
        ids, value = {
            "transit.cost_scale": (self.city.groups, 1.0),
            "platform.min_idle_vehicles": (self.city.zones, 0.0),
            "platform.matching.scale_by_zone": (
                self.city.zones,
                self.scenario.platform.matching.scale,
            ),
        }.get(keys.dotted(path[:-1]), ((), 0.0))
        if path[-1] not in ids:
            message = "has no value in this scenario. Check the key, or give it one."
            raise InputError(Problem(message, keys.dotted(path), str(self.file)))
        return value

    def _seen_from(self, folder: Path, key: str, written: str | None) -> str | None:
        if written is None:
            return None
        beside = self.file.parent
        target = (find_city if key == "city" else as_path)(written, beside=beside).resolve()
        is_bundled = key == "city" and bundled_cities().get(target.name) == target
        if is_bundled and find_city(target.name, beside=folder) == target:
            return target.name
        try:
            return Path(os.path.relpath(target, folder.resolve())).as_posix()
        except ValueError:  # on another drive
            return target.as_posix()


def load_scenario(path: str | Path, overrides: Iterable[str] = ()) -> Study:
    """Read a scenario file and its city, with `dotted.key=value` overrides on top.

    Keys that it leaves out take the city's values, then the paper's. Overriding a swept key
    takes it out of the sweep. An `InputError` lists the problems of scenario and city together.
    """
    file = Path(path)
    written, problems = scan_yaml(file)
    refuse_newer_format(written, known=FORMAT_VERSION, file=str(file))
    changes, unreadable = layers.parse_overrides(
        [overrides] if isinstance(overrides, str) else overrides
    )
    changes = {key: _from_working_folder(key, value, file) for key, value in changes.items()}
    data, faults = tidied(Scenario, written, file=str(file))
    data, misplaced = layers.with_changes(_without_swept(data, changes), changes)
    # Faults of values are found again below, unless an override has mended them.
    dropped = {at: problem for at, problem in faults.items() if not keys.holds(data, at)}
    try:
        study = _assemble(data, file, known=dropped)
        problems += _sweep_problems(study, data)
    except InputError as error:
        problems += [_blaming_override(each, changes, file) for each in error.problems]
    if problems or unreadable or misplaced:
        raise InputError(*problems, *unreadable, *misplaced)
    return replace(study, file=file.absolute(), city_folder=study.city_folder.absolute())


def _assemble(
    data: object,
    file: Path,
    *,
    earlier: Study | None = None,
    known: Mapping[keys.KeyPath, Problem] | None = None,
) -> Study:
    """Validate a scenario's keys against its city, reusing the city of `earlier` if it serves."""
    given, faults = tidied(Scenario, data, file=str(file))
    faults = {**(known or {}), **faults}
    try:
        city, folder, defaults = _city_for(given, file, earlier)
    except InputError as error:
        faults = scan(Scenario, given, file=str(file), known=faults)[1]
        raise InputError(*faults.values(), *error.problems) from None
    given = layers.with_city_spellings(given, city)
    merged = layers.over_defaults(given, defaults)
    scenario, faults = scan(Scenario, merged, file=str(file), known=faults)
    problems = list(faults.values())
    for problem in checks.problems(city, scenario) if scenario else ():
        at = keys.resolve(Scenario, problem.place).path
        # A key at fault was left out of `scenario`, which is not to be reported as a gap.
        if not any(at == fault[: len(at)] for fault in faults):
            by_city = keys.holds(defaults, at) and not keys.holds(given, at)
            place = f"defaults.{problem.place}" if by_city else keys.place_in(given, at)
            problems.append(
                Problem(problem.message, place, str(folder / "city.yaml" if by_city else file))
            )
    if scenario is None or problems:
        raise InputError(*problems)
    return Study(scenario, city, file, folder, defaults, _city_sections(given))


def _city_for(
    given: Mapping[str, Any], file: Path, earlier: Study | None
) -> tuple[City, Path, Mapping[str, Any]]:
    name, graph = given.get("city"), given.get("streets")
    if not (name and isinstance(name, str)):
        raise InputError  # validating the scenario says what is wrong with the key
    wanted = keys.holds(given, ("simulation", "worlds")) and "streets" in str(
        given["simulation"]["worlds"]
    )
    same = earlier and (name, graph) == (earlier.scenario.city, earlier.scenario.streets)
    if earlier and same and (earlier.city.geography.streets or not wanted):
        return earlier.city, earlier.city_folder, earlier.defaults
    try:
        folder = find_city(name, beside=file.parent)
    except InputError as error:
        place = keys.place_in(given, ("city",))
        raise InputError(replace(error.problems[0], place=place, file=str(file))) from None
    streets = find_streets(folder) if wanted else None
    if graph and isinstance(graph, str):
        streets = as_path(graph, beside=file.parent)
    return load_city(folder, streets=streets or False), folder, city_defaults(folder)


def _sweep_problems(study: Study, data: object) -> list[Problem]:
    """Find what would fail every point. What fails only some is for the sweep to mark."""
    sweep = study.scenario.sweep
    problems = []
    for name in sweep.get("city", ()):
        try:
            find_city(name, beside=study.file.parent)
        except InputError as error:
            problems += error.problems
    at_ends: list[tuple[Problem, ...]] = []
    for end in (0, -1) if sweep and not problems else ():
        try:
            study.changed({key: values[end] for key, values in sweep.items()})
            return []
        except InputError as error:
            at_ends.append(error.problems)
    problems += [each for each in (at_ends[0] if at_ends else ()) if each in at_ends[1]]
    place = keys.place_in(data, ("sweep",))
    return [
        Problem(each.message, ": ".join(filter(None, (place, each.place))), str(study.file))
        for each in problems
    ]


def _city_sections(data: Mapping[str, Any]) -> dict[str, Any]:
    return {name: keys.plain(data[name]) for name in _CITY_SECTIONS if name in data}


def _with_sections(data: Mapping[str, Any], sections: Mapping[str, Any]) -> dict[str, Any]:
    return {**data, **dict.fromkeys(_CITY_SECTIONS, {}), **sections}


def _without_swept(data: keys.Located, changes: Mapping[str, object]) -> object:
    if not isinstance(data.get("sweep"), Mapping):
        return data
    sweep = keys.Located(data["sweep"])
    for key in [each for each in sweep if each.casefold() in map(str.casefold, changes)]:
        del sweep[key]
    copy = keys.Located(data)
    copy["sweep"] = sweep
    return copy


def _from_working_folder(key: str, value: object, file: Path) -> object:
    """Let a path typed in a shell be relative to the shell, if it is not to the scenario."""
    if key in ("city", "streets") and isinstance(value, str) and value not in bundled_cities():
        here, there = as_path(value, beside=Path.cwd()), as_path(value, beside=file.parent)
        if os.path.exists(here) and not os.path.exists(there):  # noqa: PTH110 (never raises)
            return str(here)
    return value


def _blaming_override(problem: Problem, changes: Mapping[str, object], file: Path) -> Problem:
    is_set = any(f"{problem.place}.".startswith(f"{key}.") for key in changes)
    if is_set and problem.file == str(file):
        return Problem(problem.message, f"--set {problem.place}")
    return problem
