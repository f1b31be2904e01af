"""What OpenStreetMap's tags say: whether a car may use a way, which way, and past which nodes."""

import re
from collections.abc import Iterable, Iterator, Mapping

from equilibrium.phrases import counted, first_few

Tags = Mapping[str, object]

# From the narrowest to the widest: the first that is given decides.
_MODES = ("motorcar", "motor_vehicle", "vehicle", "access")
_AHEAD = [mode + way for mode in _MODES for way in (":forward", "")]
_BACK = [mode + way for mode in _MODES for way in (":backward", "")]
_ONE_WAY_KEYS = (*(f"oneway:{mode}" for mode in _MODES[:-1]), "oneway")
_CONDITIONAL_KEYS = tuple(f"{key}:conditional" for key in (*_MODES, "oneway"))
_CLOSED_IF_YES = ("area", "impassable", "disused", "abandoned")
_OTHER_LINES = ("railway", "waterway", "aerialway")
KEYS = (
    *("highway", "junction", "barrier", "locked", *_OTHER_LINES),
    *(*_AHEAD, *_BACK, *_ONE_WAY_KEYS, *_CONDITIONAL_KEYS, *_CLOSED_IF_YES),
)

_MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
ROADS = {
    *_MAIN_ROADS,
    *(f"{road}_link" for road in _MAIN_ROADS),
    *("unclassified", "residential", "living_street", "road"),
    "unknown",  # Geofabrik's word for `road`
}
# Service roads are left out as in OSMnx's "drive" network: most are driveways and car parks.
_NOT_ROADS = {
    *("abandoned", "bridleway", "bus_guideway", "busway", "construction", "corridor", "cycleway"),
    *("elevator", "escalator", "footway", "no", "path", "pedestrian", "planned", "platform"),
    *("proposed", "raceway", "razed", "rest_area", "service", "services", "steps", "track"),
    *("bus_stop", "crossing", "disused", "emergency_bay", "escape", "ladder", "via_ferrata"),
    *(f"track_grade{grade}" for grade in range(1, 6)),
}
KINDS = ROADS | _NOT_ROADS
# A robotaxi may take a rider to a destination, but is no farmer, customer or permit holder.
_OPEN = {"yes", "designated", "permissive", "destination", "discouraged", "public"}
_CLOSED = {
    *("no", "private", "agricultural", "forestry", "delivery", "military", "emergency", "permit"),
    *("customers", "customer", "residents", "employees", "restricted", "official", "license"),
    *("psv", "bus", "taxi", "hgv", "goods", "hov", "disabled", "police", "service", "closed"),
}
# Any other barrier, such as a gate or a toll booth, is passed unless its own tags close it.
_SOLID = {
    *("bollard", "block", "jersey_barrier", "planter", "chain", "rope", "log", "debris", "fence"),
    *("wall", "bus_trap", "sump_buster", "tank_trap", "cycle_barrier", "motorcycle_barrier"),
    *("stile", "horse_stile", "turnstile", "full-height_turnstile", "kissing_gate", "wicket_gate"),
    *("barrier_board", "guard_rail", "hedge", "ditch"),
}
# Beside OpenStreetMap's words: Geofabrik's F, T and B, and the FT and TF of many city layers.
_FORWARD = {"yes", "true", "1", "1.0", "y", "f", "ft"}
_BACKWARD = {"-1", "-1.0", "reverse", "t", "tf"}
_BOTH = {"", "no", "false", "0", "0.0", "n", "b", "both", "alternating", "reversible"}


def as_roads(lines: list[Tags], *, from_osm: bool) -> list[Tags]:
    """Give every line a `highway` that means what it does in OpenStreetMap.

    Among OpenStreetMap's roads, a line without one is a railway, a stream or a fence. A city's
    own layer may have no classes, or words of its own, and then its lines are roads.
    """
    classed = bool({str(tags.get("highway")) for tags in lines} & KINDS - {"no", "unknown"})

    def kind(tags: Tags) -> object:
        if given := kinds(tags):
            return tags["highway"] if from_osm or KINDS.issuperset(given) else "road"
        return "no" if classed or any(word(tags, key) for key in _OTHER_LINES) else "road"

    return [{**tags, "highway": kind(tags)} for tags in lines]


def is_drivable(tags: Tags) -> bool:
    """Tell whether any car may use a way. One with no `highway` is taken to be a road."""
    if not ROADS.issuperset(kinds(tags)) or any(word(tags, k) == "yes" for k in _CLOSED_IF_YES):
        return False
    return any(directions(tags))


def directions(tags: Tags) -> tuple[bool, bool]:
    """Tell whether a car may drive a way as it is drawn, and against that."""
    one_way = _one_way(tags)
    implied = word(tags, "junction") in ("roundabout", "circular") or kinds(tags) == ["motorway"]
    if implied and not one_way:
        one_way = "yes"
    forward, backward = (_access(tags, keys) is not False for keys in (_AHEAD, _BACK))
    return forward and one_way not in _BACKWARD, backward and one_way not in _FORWARD


def stops_cars(tags: Tags) -> bool:
    """Tell whether a node is a barrier that a car cannot pass."""
    barrier, access = word(tags, "barrier"), _access(tags, _MODES)
    if barrier in ("", "no"):
        return False
    return (barrier in _SOLID or word(tags, "locked") == "yes") if access is None else not access


def doubts(ways: list[Tags]) -> Iterator[str]:
    """Say which rules of these drivable ways were not followed."""
    one_way = [_one_way(tags) for tags in ways]
    if unknown := first_few(each for each in one_way if each not in _FORWARD | _BACKWARD | _BOTH):
        yield f"Streets whose oneway is {unknown} are taken as two-way. Use yes, -1 or no."
    if set(one_way) == {"t", "f"}:
        yield (
            "Every street is taken as one-way: F as it is drawn, and T against that. If they"
            " mean true and false, write yes and no."
        )
    timed = sum(
        way == "reversible" or any(word(tags, key) for key in _CONDITIONAL_KEYS)
        for way, tags in zip(one_way, ways, strict=True)
    )
    if timed:
        yield f"Street rules that change with the hour are ignored on {counted(timed, 'way')}."


def kinds(tags: Tags) -> list[str]:
    """List the values of `highway`. OSMnx joins ways end to end, and keeps the kind of each."""
    return re.findall(r"\w+", word(tags, "highway"))


def word(tags: Tags, key: str) -> str:
    return str(tags.get(key, "")).strip().lower()


def _one_way(tags: Tags) -> str:
    return next(filter(None, (word(tags, key) for key in _ONE_WAY_KEYS if key in tags)), "")


def _access(tags: Tags, keys: Iterable[str]) -> bool | None:
    """Follow the first of `keys` that has a known value; None if none has."""
    for key in (each for each in keys if each in tags):
        # Commas part the ways that OSMnx has joined, and semicolons one way's alternatives.
        ways = [set(re.findall(r"\w+", each)) for each in word(tags, key).split(",")]
        if any(values & _CLOSED and not values & _OPEN for values in ways):
            return False
        if any(values & _OPEN for values in ways):
            return True
    return None
