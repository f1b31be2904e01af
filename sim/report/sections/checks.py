"""The checks, arranged for reading: failures first, and a pass weighed by what it shows."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from string import ascii_lowercase

from sim.report.common import units, words
from sim.report.sections import effects
from sim.results.results import Results
from sim.studies.judging import MONEY
from sim.validation.verdicts import (
    CITY,
    EFFECT,
    SURPLUS,
    Check,
    Interval,
    class_scope,
    platform_scope,
    zone_scope,
)

MARKS = {"fails": "✕", "inconclusive": "?", "holds": "✓", "built-in": "○"}
"""`built-in` is a pass that is no evidence: it holds by construction, or repeats another."""
VERDICTS = {"fails": "✕ fails", "inconclusive": "? undecided", "holds": "✓ holds"}
WORLDS = {
    "model": "The idle fleet is held at its target, and pickup times are drawn around the formula. "
    "It verifies the simulator against the solver, and cannot test the matching law.",
    "nearest": "A fixed fleet with positions, where the nearest idle vehicle comes. Vehicles still "
    "change zones at no cost. It tests the matching law.",
    "repositioning": "Vehicles also drive empty to restore each zone’s idle fleet. It prices "
    "repositioning.",
    "streets": "Every move also follows the road graph. It tests the geometry.",
    "frictions": "A fleet as slow as real ones: a delay before dispatch, time at the kerb, slower "
    "pickups, and idle vehicles that are not available. It matches across zone borders.",
}


@dataclass(frozen=True)
class Kind(units.Labelled):
    """What a check measures. In old results, a `weak` one passed almost by construction."""

    topic: str
    weak: bool = False


_WAITS, _FLEET, _TRIPS, _EQUITY = "robotaxi waits", "fleet use", "transit trips", "equity"
_LAW = "the matching law"
_KINDS = {
    "av_wait": Kind("Wait for a ride", "min", _WAITS),
    "av_wait_at_observed_idle": Kind("Wait at the idle fleet observed", "min", _WAITS),
    "matching.scale": Kind("Matching scale", "", _LAW),
    "matching.whole_wait_elasticity": Kind("Elasticity of the whole wait", "", _LAW),
    "matching.elasticity": Kind("Elasticity a₂ of the wait less any delay", "", _LAW),
    "matching.waiting_elasticity": Kind("Passenger elasticity a₁", "", _LAW),
    "matching.form": Kind("Bend away from a power law", "share", _LAW),
    "matching.area_exponent": Kind("Exponent of a zone’s area", "", _LAW),
    "fleet.total": Kind("Fleet", "vehicles", _FLEET),
    "fleet.idle": Kind("Vehicles idle", "", _FLEET),
    "fleet.pickup": Kind("Vehicles driving to a pickup", "", _FLEET),
    "fleet.occupied": Kind("Vehicles occupied", "", _FLEET),
    "fleet.repositioning": Kind("Vehicles repositioning", "", _FLEET),
    "transit_wait": Kind("Transit wait", "min", _TRIPS),
    "transit_miles": Kind("Transit trip length", "miles", _TRIPS),
    "miles.occupied": Kind("Occupied miles", "miles/h", "vehicle-miles"),
    "miles.empty": Kind("Empty miles", "miles/h", "vehicle-miles"),
    "miles.car": Kind("Car miles", "miles/h", "vehicle-miles"),
    "travel_time_factor": Kind("Slowing by traffic", "factor", "congestion"),
    "theil": Kind("Total inequality", "Theil", _EQUITY),
    "within": Kind("Inequality within classes", "Theil", _EQUITY),
    "between": Kind("Inequality between classes", "Theil", _EQUITY),
    "spread_within": Kind("Spread within classes", "utility", _EQUITY),
    "spread_between": Kind("Spread between classes", "utility", _EQUITY),
    "steady_state": Kind("Drift in the fleet’s load", "share", "the steady state"),
    "steady_state.waits": Kind("Drift in passengers waiting", "share", "the steady state"),
    "steady_state.left_behind": Kind("Drift in riders left behind", "share", "the steady state"),
    "rides": Kind("A platform’s rides", "rides/h", "robotaxi rides"),
    "drivers.working": Kind("Drivers at work", "", "drivers"),
    "av_rides": Kind("Rides", "rides/h", "robotaxi rides"),
    "ridership": Kind("Transit ridership", "trips/h", "ridership", weak=True),
    "profit": Kind("Platform profit", "$/h", "profit", weak=True),
    "transit_revenue": Kind("Transit revenue", "$/h", "public money", weak=True),
    "transit_cost": Kind("Transit cost", "$/h", "public money"),
    "subsidy": Kind("Subsidy paid", "$/h", "public money"),
    "feeder_discount": Kind("Feeder discount paid", "$/h", "public money"),
    "fees": Kind("Fees raised", "$/h", "public money"),
    "tax_balance": Kind("Tax less subsidy", "$/h", "public money", weak=True),
    "fee_balance": Kind("Fees set aside less spent", "$/h", "public money", weak=True),
    **{
        f"mode_share.{mode}": Kind(f"Share: {name.lower()}", "", "mode shares", weak=True)
        for mode, name in words.MODES.items()
    },
    "little.passengers": Kind("Little’s law, waiting", "passengers", "Little’s law", weak=True),
    "little.vehicles": Kind("Little’s law, busy", "vehicles", "Little’s law", weak=True),
}
_EFFECT_UNITS = {"ridership": "trips/h", "vehicle_miles": "miles/h"}
_FAILING, _UNDECIDED = "Fails in at least one world", "Undecided in at least one world"
_HOLDING, _WEAK = "Holds", "Holds, but could hardly have failed"


@dataclass(frozen=True)
class Entry:
    """One check, as text."""

    status: str
    predicted: str
    measured: str
    gap: str
    note: str


@dataclass(frozen=True)
class Line:
    """One kind of check across worlds, or across zones and classes."""

    kind: Kind
    entries: dict[str, Entry]

    @property
    def predicted(self) -> str:
        """Give the prediction that all entries share, or nothing if they differ."""
        values = {entry.predicted for entry in self.entries.values()}
        return values.pop() if len(values) == 1 else ""

    @property
    def heading(self) -> str:
        found = {entry.status for entry in self.entries.values()}
        if "fails" in found:
            return _FAILING
        if "inconclusive" in found:
            return _UNDECIDED
        return _WEAK if found == {"built-in"} else _HOLDING


def kind_of(name: str) -> Kind:
    if name.startswith(SURPLUS):
        who = words.class_name(name.removeprefix(SURPLUS))
        return Kind(f"Surplus of {who} travellers", "$/h", "travellers’ surplus")
    if name.startswith(EFFECT):
        figure = name.removeprefix(EFFECT)
        unit = "$/h" if figure.startswith(MONEY) else _EFFECT_UNITS.get(figure, "")
        label = effects.label(figure)
        return Kind(f"Effect on {label[0].lower()}{label[1:]}", unit, "the policy’s effects")
    return _KINDS.get(name, Kind(name, "", name))


def is_evidence(check: Check) -> bool:
    if check.is_evidence is not None:
        return check.is_evidence
    # In old results, a term of the fleet equation carries a note only where the world fixes it.
    return not (kind_of(check.check).weak or (check.check.startswith("fleet.") and check.note))


def status(check: Check) -> str:
    return "built-in" if check.verdict == "holds" and not is_evidence(check) else check.verdict


def _is_shared(check: Check) -> bool:
    return kind_of(check.check).topic == _TRIPS and not is_evidence(check)


def city_checks(results: Results, world: str | None = None) -> list[Check]:
    return [c for c in results.validation if c.scope == CITY and world in (None, c.world)]


def is_simulated(results: Results, path: str) -> bool:
    """Say whether a figure, given by its path in results.json, has a city-wide check."""
    name = path.partition(".")[2].removesuffix("_per_hour")
    return any(check.check == name for check in city_checks(results))


def tally(checks: Iterable[Check]) -> dict[str, int]:
    """Count the checks by status, the worst first. The shared transit run counts once."""
    counts = Counter(status(check) for check in checks if not _is_shared(check))
    return {name: counts[name] for name in MARKS if counts[name]}


def tally_text(checks: Iterable[Check]) -> str:
    verbs = {"fails": "fail", "holds": "hold", "inconclusive": "undecided"}
    return ", ".join(f"{n:,} {verbs.get(name, 'not counted')}" for name, n in tally(checks).items())


def topics(checks: Iterable[Check], verdict: str) -> list[str]:
    names = {check.check for check in checks if status(check) == verdict}
    return list(dict.fromkeys(units.text(kind_of(name).topic) for name in sorted(names, key=_rank)))


def city_table(results: Results) -> dict[str, list[Line]]:
    """Give a line a kind of check, with an entry a world, under headings from worst to best."""
    lines = _lines(city_checks(results), across="world")
    headings = (_FAILING, _UNDECIDED, _HOLDING, _WEAK)
    return {h: found for h in headings if (found := [x for x in lines if x.heading == h])}


def footnotes(results: Results) -> dict[str, str]:
    notes = dict.fromkeys(check.note for check in city_checks(results) if check.note)
    return dict(zip(notes, ascii_lowercase, strict=False))


def local_checks(results: Results) -> list[Check]:
    return [check for check in results.validation if check.scope != CITY]


def local_scopes(results: Results) -> dict[str, str]:
    """Give the name of each platform, class and zone, by scope."""
    classes = {class_scope(name): words.class_name(name) for name in results.city.classes}
    named = (c.scope for c in results.validation if c.scope.startswith(platform_scope("")))
    platforms = {scope: scope.partition(":")[2] for scope in named}
    return (
        platforms
        | classes
        | {zone_scope(zone): results.city.label(zone) for zone in results.city.zones}
    )


def local_grid(results: Results) -> dict[str, list[Line]]:
    """By world, give a line a kind of check, with an entry a zone or class."""
    checks = local_checks(results)
    return {
        world: sorted(
            _lines([check for check in checks if check.world == world], across="scope"),
            key=lambda line: -sum(entry.status == "fails" for entry in line.entries.values()),
        )
        for world in results.worlds
    }


def by_zone(results: Results, world: str, name: str) -> dict[str, Check]:
    return {
        check.scope.removeprefix("zone:"): check
        for check in results.validation
        if (check.world, check.check) == (world, name) and check.scope.startswith("zone:")
    }


def measured(check: Check) -> Interval:
    return Interval(mean=check.measured, low=check.low, high=check.high)


def _in_own_units(check: Check) -> Check:
    unit, figures = kind_of(check.check).us_unit, ("predicted", "measured", "low", "high", "band")
    return check.model_copy(update={n: units.value(getattr(check, n), unit) for n in figures})


def described(check: Check) -> str:
    check = _in_own_units(check)
    found = f"{words.estimate(measured(check))} against {words.number(check.predicted)}"
    return check.verdict if check.measured is None else f"{check.verdict}: {found}"


def gap(check: Check) -> float | None:
    """Give the error as a share of the prediction, unless that is too near zero to divide by."""
    if abs(check.predicted or 0) <= (check.band or 0):
        return None
    return words.growth(check.predicted, check.measured)


def _rank(name: str) -> int:
    return list(_KINDS).index(name) if name in _KINDS else len(_KINDS)


def _lines(checks: Iterable[Check], *, across: str) -> list[Line]:
    entries: dict[str, dict[str, Entry]] = {}
    for check in map(_in_own_units, checks):
        error = gap(check)
        entries.setdefault(check.check, {})[getattr(check, across)] = Entry(
            status=status(check),
            predicted=words.number(check.predicted),
            measured=words.estimate(measured(check)),
            gap="" if error is None else words.percent(error, signed=True),
            note=check.note,
        )
    return [Line(kind_of(name), entries[name]) for name in sorted(entries, key=_rank)]
