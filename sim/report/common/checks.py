"""The checks, arranged for reading: failures first, and a pass weighed by what it shows."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from sim.report.common import amounts, units, words
from sim.results import figures
from sim.results.results import Results
from sim.validation.outcomes import INEQUALITY
from sim.validation.verdicts import CITY, EFFECT, SURPLUS, Check, Interval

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


_FIGURES = {
    "av_wait": "av_wait_min", "rides": "av_rides", "transit_wait": "transit_wait_min",
    "fleet.total": "fleet", "fleet.idle": "idle", "drivers.working": "jobs",
    "miles.occupied": "occupied_miles", "miles.empty": "empty_miles", "miles.car": "car_miles",
    "outside.walk": "walk_trips", "outside.bike": "bike_trips", "outside.drive": "car_trips",
}  # fmt: skip
"""The registered figure of each check that has another name than it."""
_UNREGISTERED = {
    "av_wait_at_observed_idle": ("Wait at the idle fleet observed", "min"),
    "matching.level": ("Simulated waits over the law’s", ""),
    "matching.scale": ("Matching scale", ""),
    "matching.whole_wait_elasticity": ("Elasticity of the whole wait", ""),
    "matching.elasticity": ("Elasticity a₂ of the wait less any delay", ""),
    "matching.waiting_elasticity": ("Passenger elasticity a₁", ""),
    "matching.form": ("Bend away from a power law", "share"),
    "matching.area_exponent": ("Exponent of a zone’s area", ""),
    "fleet.pickup": ("Vehicles driving to a pickup", ""),
    "fleet.occupied": ("Vehicles occupied", ""),
    "fleet.repositioning": ("Vehicles repositioning", ""),
    "transit_miles": ("Transit trip length", "miles"),
    "steady_state": ("Drift in the fleet’s load", "share"),
    "steady_state.waits": ("Drift in passengers waiting", "share"),
    "steady_state.left_behind": ("Drift in riders left behind", "share"),
    "tax_balance": ("Tax less subsidy", "$/h"),
    "fee_balance": ("Fees set aside less spent", "$/h"),
    "little.passengers": ("Little’s law, waiting", "passengers"),
    "little.vehicles": ("Little’s law, busy", "vehicles"),
} | {f"mode_share.{mode}": (f"Share: {name.lower()}", "") for mode, name in words.MODES.items()}
_TRIPS = "transit trips"
_TOPICS = {
    "robotaxi waits": ("av_wait",), "the matching law": ("matching.",), "fleet use": ("fleet.",),
    _TRIPS: ("transit_wait", "transit_miles"), "vehicle-miles": ("miles.",),
    "the steady state": ("steady_state",), "robotaxi rides": ("rides", "av_rides"),
    "drivers": ("drivers.",), "public money": ("tax_balance", "fee_balance"),
    "mode shares": ("mode_share.", "outside."), "Little’s law": ("little.",),
    "travellers’ surplus": (SURPLUS,), "congestion": ("travel_time",),
    "equity": ("theil", *INEQUALITY), "the policy’s effects": (EFFECT,),
}  # fmt: skip
"""In the order of reading, with how their checks' names begin. Any other check is its own topic."""


def kind_of(name: str) -> Kind:
    figure = figures.named(_FIGURES.get(name, name.removeprefix(EFFECT)))
    label, unit = _UNREGISTERED.get(name, (figure.label, figure.unit))
    if name.startswith(SURPLUS):
        label, unit = f"Surplus of {words.class_name(name.removeprefix(SURPLUS))} travellers", "$/h"
    if name.startswith(EFFECT):
        label = f"Effect on {label[0].lower()}{label[1:]}"
    topics = (topic for topic, beginnings in _TOPICS.items() if name.startswith(beginnings))
    return Kind(label, unit, next(topics, label.lower()))


def status(check: Check) -> str:
    return "built-in" if check.verdict == "holds" and not check.is_evidence else check.verdict


def city_checks(results: Results, world: str | None = None) -> list[Check]:
    return [c for c in results.validation if c.scope == CITY and world in (None, c.world)]


def tally(checks: Iterable[Check]) -> dict[str, int]:
    """Count the checks by status, the worst first. The shared transit run counts once."""
    counts = Counter(status(c) for c in checks if c.is_evidence or c.check not in _TOPICS[_TRIPS])
    return {name: counts[name] for name in MARKS if counts[name]}


def tally_text(checks: Iterable[Check]) -> str:
    verbs = {"fails": "fail", "holds": "hold", "inconclusive": "undecided"}
    return ", ".join(f"{n:,} {verbs.get(name, 'not counted')}" for name, n in tally(checks).items())


def topics(checks: Iterable[Check], verdict: str) -> list[str]:
    names = [check.check for check in checks if status(check) == verdict]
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
    topic = kind_of(name).topic
    return [*_TOPICS, topic].index(topic)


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
