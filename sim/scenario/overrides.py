"""The layers of a scenario's keys: the city's defaults, the files, and changes on top."""

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from itertools import product
from pathlib import Path
from typing import Any

from calibration.city_folder.bundled import bundled_cities
from calibration.files import keys
from calibration.files.keys import KeyPath, Located
from calibration.files.spellings import quoted, respellings
from calibration.files.text import as_path
from calibration.files.validation import tidied
from calibration.files.yaml_files import parse_yaml, read_yaml
from equilibrium.errors import InputError, Problem
from equilibrium.model.city import UNDERSERVED, City
from equilibrium.model.parameters import PAPER_CLASSES, Parameters
from equilibrium.model.platforms import implied_law
from sim.scenario.sections import Scenario
from sim.scenario.upgrading import upgraded_scenario

_IDS_UNDER = {
    "classes": "classes mode_constants constant subsidised_classes",
    "groups": "cost_scale frequency_per_hour expand_groups",
    "zones": "zones service_area scale_by_zone min_idle_vehicles idle_vehicles fare_per_mile "
    "fee_per_ride fee_per_car_trip max_wait_min",
}
"""The keys that hold the city's ids, in whichever section of the model they are."""
_REFITTED = ("scale_by_zone", "min_idle_vehicles")
"""Studies read and rewrite these zone by zone, so `underserved` is written out in them."""


def with_ancestors(data: Located, file: Path, descendants: tuple[Path, ...] = ()) -> list[Located]:
    """Give the keys of each file from the first that is extended down to `file`, each filled in."""
    if not isinstance(name := data.get("extends"), str):
        return [data]
    parent, place = as_path(name, beside=file.parent), keys.place_in(data, ("extends",))
    if parent.resolve() in (lineage := (*descendants, file.resolve())):
        raise InputError(Problem("extends itself. Remove the circle.", place, str(file)))
    if not parent.is_file():
        message = f"there is no file '{name}' beside this one. Check the path."
        raise InputError(Problem(message, place, str(file)))
    written = upgraded_scenario(read_yaml(parent), str(parent))
    base, faults = tidied(Scenario, written, file=str(parent))
    if faults:
        raise InputError(*faults.values())
    *earlier, base = with_ancestors(base, parent, lineage)
    named = [*(base.get("alternatives") or {}).values(), *(base.get("policies") or {}).values()]
    for section, key in product((base, *named), ("city", "streets")):
        if isinstance(value := keys.child(section, key), str):  # it stays relative to the parent
            path = as_path(value, beside=parent.parent)
            if value not in bundled_cities() or path.is_dir():
                section[key] = str(path.absolute())
    merged = over_defaults(data, base)
    del merged["extends"]
    return [*earlier, base, merged]


def parse_overrides(overrides: Iterable[str]) -> tuple[dict[str, object], list[Problem]]:
    """Read `dotted.key=value` texts, whose values are written as in YAML."""
    changes, problems = {}, []
    for override in overrides:
        written, equals, text = (part.strip() for part in override.partition("="))
        try:
            if not (equals and written):
                raise ValueError("write it as dotted.key=value, such as policy.subsidy=2.")
            key = keys.resolve(Scenario, written)
            changes[str(key)] = _override_value(key, text)
        except ValueError as error:
            problems.append(Problem(str(error), f"--set {written or quoted(override)}"))
        except InputError as error:
            problems += [Problem(each.message, f"--set {written}") for each in error.problems]
    return changes, problems


def _override_value(key: keys.Key, text: str) -> object:
    kinds = keys.alternatives(key.annotation)
    if str in kinds and text != "null" and not text.startswith(("'", '"')):
        return text or None  # a title or a path needs no quotes for its ': ' or '#'
    if any(map(keys.is_sequence, kinds)) and not text.startswith("["):
        text = f"[{text}]"
    return parse_yaml(text)


def with_changes(data: object, changes: Mapping[str, object]) -> tuple[Any, list[Problem]]:
    """Set each dotted key. A section or a list is replaced as a whole."""
    problems, rivals = [], keys.child(data, "rivals")
    known = list(map(str, rivals)) if isinstance(rivals, Mapping) else []
    for written, value in changes.items():
        try:
            path = keys.resolve(Scenario, written).path
            _refuse_misspelt_rival(path, known)
            data = keys.with_value(data, path, keys.plain(value))
            end = path.index("matching") + 1 if "matching" in path else len(path)
            if law := implied_law(path[end : end + 1]):
                data = keys.with_value(data, (*path[:end], "law"), law["law"])
        except ValueError as error:
            problems.append(Problem(str(error), written))
    return data, problems


def _refuse_misspelt_rival(path: KeyPath, known: Sequence[str]) -> None:
    """Refuse one key of a rival with nearly a known name, which would add a platform."""
    name = str(path[1]) if path[0] == "rivals" and path[2:] else None
    if name and name not in known and (close := get_close_matches(name, known, 1, 0.75)):
        raise ValueError(
            f"no rival is named '{name}'. Did you mean '{close[0]}'? To add one, set "
            f"rivals.{name} as a whole."
        )


def without_swept(data: Located, swept: Iterable[str]) -> Located:
    """Take these dotted keys out of the sweep, which would otherwise undo their new values."""
    if not isinstance(data.get("sweep"), Mapping):
        return data
    copy, gone = Located(data), set(map(str.casefold, swept))
    copy["sweep"] = Located(data["sweep"])
    for key in data["sweep"]:
        if key.casefold() in gone:
            del copy["sweep"][key]
    return copy


def over_defaults(given: object, defaults: object, path: KeyPath = ()) -> Any:  # noqa: ANN401
    """Fill in what `given` leaves out. An empty `{}` of ids clears the default's ids."""
    if not (isinstance(given, Mapping) and isinstance(defaults, Mapping)):
        return given
    if path and not given:
        kinds = keys.alternatives(keys.resolve(Scenario, keys.dotted(path)).annotation)
        if any(map(keys.is_mapping, kinds)):
            return given
    merged = Located(given)
    if path[-1:] == ("matching",):  # before the defaults name another
        merged.update(implied_law(given))
    for key, default in defaults.items():
        filled = key not in given
        merged[key] = (
            keys.plain(default) if filled else over_defaults(given[key], default, (*path, key))
        )
    return merged


def with_city_spellings(data: Mapping[str, Any], city: City) -> Located:
    """Spell zones, groups and classes in the city's letter case."""
    is_word = UNDERSERVED not in map(str.casefold, city.zones)  # or else it is a zone's own name
    zones = (*city.zones, UNDERSERVED) if is_word else city.zones
    ids = {"classes": (*city.classes, *PAPER_CLASSES), "groups": city.groups, "zones": zones}
    known = {name: ids[kind] for kind, names in _IDS_UNDER.items() for name in names.split()}

    def within(section: object) -> object:
        if isinstance(section, list):
            return list(map(within, section))
        if not isinstance(section, Mapping):
            return section
        copy = Located(section)
        for name, value in section.items():
            copy[name] = _respelt(value, known[name]) if name in known else within(value)
            if is_word and name in _REFITTED:
                _write_out(copy[name], city)
        return copy

    spelt = Located(data)
    for name in data.keys() & {*Parameters.model_fields, "strategy"}:
        spelt[name] = within(data[name])
    return spelt


def _write_out(by_zone: object, city: City) -> None:
    """Replace `underserved` by its zones. A zone's own entry holds, but not over a later change."""
    if isinstance(by_zone, Located) and UNDERSERVED in by_zone:
        is_change = UNDERSERVED not in by_zone.lines and list(by_zone)[-1] == UNDERSERVED
        each = dict.fromkeys(city.zones_called(UNDERSERVED), by_zone.pop(UNDERSERVED))
        by_zone.update(each if is_change else each | by_zone)


def _respelt(value: object, known: Sequence[str]) -> object:
    if not isinstance(value, list | Mapping):
        return value
    spellings = respellings((each for each in value if isinstance(each, str)), known)
    if isinstance(value, list):
        return [spellings.get(each, each) if isinstance(each, str) else each for each in value]
    copy = Located(value)
    for written, name in spellings.items():
        # A change replaces the other spelling. Two in one file stay, and one is reported.
        if name not in copy or written not in copy.lines:
            copy[name] = copy.pop(written)
            copy.lines.update({name: copy.lines[written]} if written in copy.lines else {})
    return copy
