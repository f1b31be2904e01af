"""The layers of a scenario's keys: the city's defaults, the file, and changes on top."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from calibration.files import keys
from calibration.files.keys import KeyPath, Located
from calibration.files.spellings import quoted, respellings
from calibration.files.yaml_files import parse_yaml
from equilibrium.errors import InputError, Problem
from equilibrium.model.city import UNDERSERVED, City
from equilibrium.model.parameters import PAPER_CLASSES
from equilibrium.model.platforms import implied_law
from sim.scenario.sections import Scenario

_OF_A_RIVAL = re.compile(r"^(strategy\.)?rivals\.[^.]+\.")
"""Keys under a rival take the same ids as those of the first platform."""
_REFITTED = ("platform.matching.scale_by_zone", "platform.min_idle_vehicles")
"""Studies read and rewrite these zone by zone, so `underserved` is written out in them."""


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
    problems, rivals = [], data.get("rivals") if isinstance(data, Mapping) else None
    known = (
        [name for name in rivals if isinstance(name, str)] if isinstance(rivals, Mapping) else []
    )
    for written, value in changes.items():
        try:
            path = keys.resolve(Scenario, written).path
            _refuse_misspelt_rival(path, known)
            data = keys.with_value(data, path, keys.plain(value))
            if "matching" in path[:-1] and (
                law := implied_law(path[path.index("matching") + 1 :][:1])
            ):
                data = keys.with_value(
                    data, (*path[: path.index("matching") + 1], "law"), law["law"]
                )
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
    classes = (*city.classes, *PAPER_CLASSES)
    ids_under = {
        "travellers.classes": classes,
        "travellers.mode_constants": classes,
        "platform.constant": classes,
        "platform.matching.scale_by_zone": city.zones,
        "platform.min_idle_vehicles": city.zones,
        "platform.fixed.fare_per_mile": city.zones,
        "platform.fixed.idle_vehicles": city.zones,
        "transit.cost_scale": city.groups,
        "transit.frequency_per_hour": city.groups,
        "policy.subsidised_classes": classes,
        "transit.expand_groups": city.groups,
        "policy.fee_per_ride": city.zones,
        "policy.fee_per_car_trip": city.zones,
        "platform.service_area": city.zones,
        "policy.max_wait_min": city.zones,
        "strategy.fare_per_mile": city.zones,
        "strategy.idle_vehicles": city.zones,
        "strategy.frequency_per_hour": city.groups,
        "simulation.demand.shocks.zones": city.zones,
    }

    def within(section: Mapping[str, Any], above: str) -> Located:
        copy = Located(section)
        for name, value in section.items():
            key = _OF_A_RIVAL.sub(lambda found: found[1] or "platform.", above + name)
            if key in ids_under:
                ids = ids_under[key]
                takes_all = ids is city.zones and UNDERSERVED not in map(str.casefold, ids)
                copy[name] = _respelt(value, (*ids, UNDERSERVED) if takes_all else ids)
                if takes_all and key in _REFITTED:
                    _write_out(copy[name], city)
            elif isinstance(value, Mapping):
                copy[name] = within(value, f"{key}.")
            elif isinstance(value, list) and all(isinstance(each, Mapping) for each in value):
                copy[name] = [within(each, f"{key}.") for each in value]
        return copy

    return within(data, "")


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
