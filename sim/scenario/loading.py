"""From a scenario file to a study: the validated scenario together with its city."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from calibration.city_folder import find_city
from calibration.city_folder.about import CityDefaults
from calibration.city_folder.bundled import bundled_cities
from calibration.city_folder.stand_in import UNREAD
from calibration.files import keys
from calibration.files.text import as_path
from calibration.files.validation import tidied
from calibration.files.yaml_files import dump_yaml, scan_yaml
from equilibrium.display import Brief
from equilibrium.errors import InputError, Problem
from equilibrium.model.city import City
from sim.scenario import checks
from sim.scenario.assembly import Site, scan_assembly
from sim.scenario.observed_market import noting_the_question
from sim.scenario.overrides import parse_overrides, with_ancestors, with_changes, without_swept
from sim.scenario.sections import Scenario
from sim.scenario.upgrading import upgraded_scenario

_CITY_SECTIONS = tuple(CityDefaults.model_fields)
_FIRST_KEYS = ("format_version", "title", "city", "streets")


@dataclass(frozen=True, eq=False, repr=False)
class Study(Brief):
    """A scenario with every key resolved, and its city. Get one from `load_scenario`."""

    scenario: Scenario
    city: City
    file: Path
    city_folder: Path
    defaults: Mapping[str, Any] = field(default_factory=dict)
    """The keys that the city sets."""
    own: Mapping[str, Any] = field(default_factory=dict)
    """What the scenario itself says in those sections, which is what another city would get."""

    def _brief(self) -> dict[str, object]:
        return {"file": self.file.name, "city": self.city.name, "policy": self.scenario.policy}

    def changed(self, changes: Mapping[str, object]) -> "Study":
        """Set some keys, reading each value as a scenario file would.

        Args:
            changes: The new values, by dotted key. They may name another city.

        Returns:
            A new study. This one stays as it is.

        Raises:
            InputError: A key is unknown, or a value is not allowed.

        Example:
            >>> import fairfleet
            >>> study = fairfleet.load_scenario("scenarios/small_town.yaml")
            >>> study.changed({"policy.subsidy": 3}).scenario.policy.subsidy
            3.0
        """
        data, problems = with_changes(keys.plain(self.scenario), changes)
        if problems:
            raise InputError(*problems)
        _drop_former_platforms(data, self.scenario.model_dump(include={"today"}))
        if data["city"] != self.scenario.city:
            data = _with_sections(data, with_changes(self.own, changes)[0])
        stays = (data["city"], data["streets"]) == (self.scenario.city, self.scenario.streets)
        site = Site(self.city, self.city_folder, self.defaults) if stays else None
        assembled, problems = scan_assembly(data, self.file, site=site)
        if assembled is None or problems:
            raise InputError(*problems)
        scenario, site = assembled
        moved = replace(self, city=site.city, city_folder=site.folder, defaults=site.defaults)
        return moved._after(changes, scenario)

    def replaced(self, changes: Mapping[str, object]) -> "Study":
        """Set some keys to values that already have their type. If in doubt, use `changed`.

        Args:
            changes: The new values, by dotted key.

        Returns:
            A new study of the same city.

        Raises:
            InputError: A value is not allowed.

        Example:
            >>> import fairfleet
            >>> study = fairfleet.load_scenario("scenarios/small_town.yaml")
            >>> study.replaced({"policy.subsidy": 3.0}).scenario.policy.subsidy
            3.0
        """
        try:
            scenario = self.scenario.replaced(changes)
        except ValidationError as error:
            faults = ((each["msg"], ".".join(map(str, each["loc"]))) for each in error.errors())
            problems = [Problem(text.removeprefix("Value error, "), at) for text, at in faults]
        else:
            problems = checks.problems(self.city, scenario)
        if problems:
            raise InputError(*problems).in_file(str(self.file))
        return self._after(changes, scenario)

    def value(self, key: str) -> Any:  # noqa: ANN401 (the key decides the type)
        """Look up a key of the scenario.

        Args:
            key: A dotted key.

        Returns:
            The value in force, whether it comes from the scenario, the city, the defaults or the
            fit of `today`.

        Raises:
            InputError: The key is unknown, or has no value in this scenario.

        Example:
            >>> import fairfleet
            >>> study = fairfleet.load_scenario("scenarios/small_town.yaml")
            >>> study.value("transit.budget_per_hour")
            1000.0
        """
        try:
            path = keys.resolve(Scenario, key).path
        except ValueError as error:
            raise InputError(Problem(str(error), key)) from None
        is_fitted = path[0] in ("travellers", "rivals", "drivers") or "_miles_" in str(path[-1])
        scenario = self.scenario.fitted(self.city) if is_fitted else self.scenario
        value: Any = scenario
        if path[0] == "rivals" and path[2:] and path[1] in scenario.rivals:  # as inherited
            value = {"rivals": scenario.platforms}
        try:
            for step in path:
                value = getattr(value, str(step)) if keys.is_model(type(value)) else value[step]
        except (LookupError, TypeError):
            return self._value_if_unset(path)
        return _standing_in(scenario, self.city, path) if value is None else value

    def to_yaml(self, folder: Path) -> str:
        """Write out every key of the scenario.

        Args:
            folder: Where the text will be saved. Paths in it are relative to this folder.

        Returns:
            The text of a scenario file that repeats this study.

        Raises:
            InputError: The city's folder can no longer be found.

        Example:
            >>> import fairfleet
            >>> from pathlib import Path
            >>> study = fairfleet.load_scenario("scenarios/small_town.yaml")
            >>> _ = Path("copy.yaml").write_text(study.to_yaml(Path()), encoding="utf-8")
            >>> fairfleet.load_scenario("copy.yaml").scenario.policy == study.scenario.policy
            True
        """
        data = self.scenario.model_dump(mode="json", by_alias=True)
        sweep = data["sweep"]
        named = [*(self.own.get("alternatives") or {}).values(), *data["policies"].values()]
        if any("city" in (each or ()) for each in (sweep, *named)):  # each keeps its own defaults
            data = _with_sections(data, self.own)
        for key in ("city", "streets"):
            data[key] = self._seen_from(folder, key, data[key])
            if key in sweep:
                sweep[key] = [self._seen_from(folder, key, each) for each in sweep[key]]
            for section in ("alternatives", "policies"):
                for name, changes in data.get(section, {}).items():
                    inherited = self.defaults.get(section, {}).get(name) or {}
                    if changes and changes.get(key) != inherited.get(key):
                        with suppress(InputError):  # the study has said that it is missing
                            changes[key] = self._seen_from(folder, key, changes.get(key))
        return dump_yaml({key: data[key] for key in _FIRST_KEYS} | data)

    def _after(self, changes: Mapping[str, object], scenario: Scenario) -> "Study":
        """Take on a changed scenario, noting which of its keys are now the user's own."""
        if "today.observed_with" not in changes and scenario.city == self.scenario.city:
            scenario = noting_the_question(self.scenario, scenario)
        own = _city_sections(with_changes(self.own, changes)[0])
        return replace(self, scenario=scenario, own=own)

    def _value_if_unset(self, path: keys.KeyPath) -> float:
        city, law = self.city, self.scenario.platform.matching
        ids, value = {
            "transit.cost_scale": (city.groups, 1.0),
            "platform.min_idle_vehicles": (city.zones, 0.0),
            "platform.matching.scale_by_zone": (city.zones, law.scale),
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


def load_scenario(path: str | Path, overrides: Sequence[str] = ()) -> Study:
    """Read a scenario file and its city.

    Args:
        path: The scenario's YAML file. Keys that it leaves out take the city's values, then the
            paper's.
        overrides: Changes, each written `dotted.key=value` as after `--set`. Overriding a swept
            key takes it out of the sweep.

    Returns:
        A `Study`, with every key resolved.

    Raises:
        InputError: Its `problems` lists the faults of scenario and city together.

    Example:
        >>> import fairfleet
        >>> study = fairfleet.load_scenario("scenarios/small_town.yaml", ["policy.subsidy=3"])
        >>> study.scenario.policy.subsidy
        3.0
    """
    study, problems = scan_scenario(Path(path), overrides)
    if study is None or problems:
        raise InputError(*problems)
    return study


def scan_scenario(file: Path, overrides: Sequence[str]) -> tuple[Study | None, list[Problem]]:
    """Give the problems and the study. If there are any, it is fit only to be checked further."""
    written, problems = scan_yaml(file)
    changes, unreadable = parse_overrides(overrides)
    changes = {key: _from_working_folder(key, value, file) for key, value in changes.items()}
    data, faults = tidied(Scenario, upgraded_scenario(written, str(file)), file=str(file))
    lineage = with_ancestors(data, file)
    data, misplaced = with_changes(without_swept(lineage[-1], changes), changes)
    problems += [*unreadable, *misplaced]
    _drop_former_platforms(data, *lineage)
    unmended = {at: each for at, each in faults.items() if not _is_set(keys.dotted(at), changes)}
    assembled, misfits = scan_assembly(data, file, known=unmended)
    problems += [_blaming_override(each, changes, file) for each in misfits]
    if assembled is None:
        return None, problems
    scenario, site = assembled
    observed = next((each for each in lineage if each.get("today")), None)
    if observed and scenario.today and not problems:
        as_observed = {**observed, "city": scenario.city, "streets": scenario.streets}
        if before := scan_assembly(as_observed, file, site=site)[0]:
            scenario = noting_the_question(before[0], scenario)
    own = _city_sections(tidied(Scenario, data)[0])
    study = Study(scenario, site.city, file.absolute(), site.folder.absolute(), site.defaults, own)
    place = keys.place_in(data, ("sweep",))
    for message in _sweep_faults(study):
        # With other faults, a point may fail only for want of what they have left out.
        causes = [UNREAD, "is missing", *(each.message for each in misfits)] if misfits else []
        if not any(cause in message for cause in causes):
            problems.append(Problem(message, place, str(file)))
    return study, problems


def _standing_in(scenario: Scenario, city: City, path: keys.KeyPath) -> object:
    """Give what the model uses for a key that is null, or None if null is itself the value."""
    if path[0] in ("platform", "rivals") and path[1:]:
        platform = scenario.platforms[str(path[1])] if path[0] == "rivals" else scenario.platform
        frictions = platform.planned_frictions(scenario.simulation.frictions)
        return dict(frictions, electric=platform.is_electric).get(str(path[-1]))
    petrol, electric = scenario.welfare.harm_per_mile(scenario.dollar_in(city))
    return {
        "travellers.ride_scale": scenario.travellers.mode_scale,
        "travellers.platform_scale": scenario.travellers.mode_scale,
        "travellers.outside_modes.car_speed_mph": scenario.platform.speed_mph,
        "congestion.background_miles_per_hour": 0.0,
        "welfare.external_cost_per_mile": petrol,
        "welfare.electric_cost_per_mile": electric,
    }.get(keys.dotted(path))


def _drop_former_platforms(data: dict[str, Any], *earlier: Mapping[str, Any]) -> None:
    """Keep a platform that was taken out of `today.platforms` from staying on as an entrant."""

    def names(scenario: Mapping[str, Any]) -> set[str]:
        platforms = keys.child(scenario.get("today"), "platforms")
        return set(platforms) if isinstance(platforms, Mapping) else set()

    if (now := names(data)) and isinstance(rivals := data.get("rivals"), dict):
        for name in set().union(*map(names, earlier)) - now:
            rivals.pop(name, None)


def _sweep_faults(study: Study) -> list[str]:
    """Find what fails both the first point and the last. The sweep itself marks the rest."""
    sweep = study.scenario.sweep
    if not sweep:
        return []
    try:
        for name in sweep.get("city", ()):
            find_city(name, beside=study.file.parent)
    except InputError as error:
        return [str(error)]
    first = problems_of(study.changed, {key: values[0] for key, values in sweep.items()})
    last = first and problems_of(study.changed, {key: values[-1] for key, values in sweep.items()})
    shared = (each for each in first if each in last)
    return [str(replace(each, file=each.file.removeprefix(str(study.file)))) for each in shared]


def problems_of(function: Callable[..., object], *arguments: object) -> list[Problem]:
    """Call a function only to learn what it refuses."""
    try:
        function(*arguments)
    except InputError as error:
        return list(error.problems)
    return []


def _city_sections(data: Mapping[str, Any]) -> dict[str, Any]:
    return {name: keys.plain(data[name]) for name in _CITY_SECTIONS if name in data}


def _with_sections(data: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """Put the scenario's `own` keys in the sections that a city fills in."""
    rest = {name: each for name, each in data.items() if name not in _CITY_SECTIONS}
    return rest | _city_sections(own)


def _from_working_folder(key: str, value: object, file: Path) -> object:
    """Let a path typed in a shell be relative to the shell, if it is not to the scenario."""
    if key in ("city", "streets") and isinstance(value, str) and value not in bundled_cities():
        here, there = as_path(value, beside=Path.cwd()), as_path(value, beside=file.parent)
        if os.path.exists(here) and not os.path.exists(there):  # noqa: PTH110 (never raises)
            return str(here)
    return value


def _is_set(key: str, changes: Mapping[str, object]) -> bool:
    return any(f"{key}.".startswith(f"{changed}.") for changed in changes)


def _blaming_override(problem: Problem, changes: Mapping[str, object], file: Path) -> Problem:
    if problem.file == str(file) and _is_set(problem.place, changes):
        return Problem(problem.message, f"--set {problem.place}")
    return problem
