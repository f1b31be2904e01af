"""The checks, arranged for reading: failures first, and a pass weighed by what it shows."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from sim.report.common import amounts, units, words
from sim.results import figures
from sim.results.results import Results
from sim.validation.outcomes import INEQUALITY
from sim.validation.verdicts import (
    CITY,
    EFFECT,
    SURPLUS,
    Check,
    Interval,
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
    """What a check measures."""

    topic: str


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
    "steady_state": Kind("Drift in the fleet’s load", "share", "the steady state"),
    "steady_state.waits": Kind("Drift in passengers waiting", "share", "the steady state"),
    "steady_state.left_behind": Kind("Drift in riders left behind", "share", "the steady state"),
    "rides": Kind("A platform’s rides", "rides/h", "robotaxi rides"),
    "drivers.working": Kind("Drivers at work", "", "drivers"),
    "tax_balance": Kind("Tax less subsidy", "$/h", "public money"),
    "fee_balance": Kind("Fees set aside less spent", "$/h", "public money"),
    **{
        f"mode_share.{mode}": Kind(f"Share: {name.lower()}", "", "mode shares")
        for mode, name in words.MODES.items()
    },
    "little.passengers": Kind("Little’s law, waiting", "passengers", "Little’s law"),
    "little.vehicles": Kind("Little’s law, busy", "vehicles", "Little’s law"),
}
_TOPICS = {"av_rides": "robotaxi rides", "travel_time_factor": "congestion"}
_TOPICS |= dict.fromkeys(("theil", *INEQUALITY), _EQUITY)
"""Checks of registered figures take their labels from there."""


def kind_of(name: str) -> Kind:
    if name.startswith(SURPLUS):
        who = words.class_name(name.removeprefix(SURPLUS))
        return Kind(f"Surplus of {who} travellers", "$/h", "travellers’ surplus")
    if name.startswith(EFFECT):
        effect = figures.named(name.removeprefix(EFFECT))
        label = f"Effect on {effect.label[0].lower()}{effect.label[1:]}"
        return Kind(label, effect.unit, "the policy’s effects")
    figure = figures.named(name)
    topic = _TOPICS.get(name, figure.label.lower())
    return _KINDS.get(name) or Kind(figure.label, figure.unit, topic)


def status(check: Check) -> str:
    return "built-in" if check.verdict == "holds" and not check.is_evidence else check.verdict


def _is_shared(check: Check) -> bool:
    return kind_of(check.check).topic == _TRIPS and not check.is_evidence


def city_checks(results: Results, world: str | None = None) -> list[Check]:
    return [c for c in results.validation if c.scope == CITY and world in (None, c.world)]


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


def local_checks(results: Results) -> list[Check]:
    return [check for check in results.validation if check.scope != CITY]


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


def listed(found: Iterable[Check]) -> list[tuple[str, list[str]]]:
    """Give each check's status and cells, the failures first."""
    ordered = sorted(found, key=lambda c: (list(MARKS).index(status(c)), _rank(c.check)))
    rows = []
    for check in map(_in_own_units, ordered):
        kind = kind_of(check.check)
        cells = [
            f"{MARKS[status(check)]} {kind.label}" + f" ({kind.unit})" * bool(kind.unit),
            words.number(check.predicted),
            # An effect's one interval stands with the effects, and allows for the solver too.
            words.number(check.measured)
            if check.check.startswith(EFFECT)
            else words.estimate(measured(check)),
            words.percent(gap(check), signed=True),
        ]
        rows.append((status(check), [*cells, check.note]))
    return rows


def steps(results: Results) -> tuple[list[str], list[list[str]]]:
    """Give what each world's step adds to a few figures."""
    trails = results.attribution.quantities if results.attribution else {}
    shown = {name: each for name, each in trails.items() if each.analytic and each.steps}
    path = next((each.steps for each in shown.values()), [])
    rows = [
        [
            amounts.heading(name),
            words.number(trail.analytic),
            *(words.estimate(step.change, signed=True) for step in trail.steps),
        ]
        for name, trail in shown.items()
    ]
    return ["", "The model", *(f"Dropping {step.assumption}" for step in path)], rows
