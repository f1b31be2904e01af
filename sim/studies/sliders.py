"""What can be moved on the page that `fairfleet explore` writes, and how far."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from math import prod

from calibration.files import keys
from equilibrium.errors import FairfleetError, InputError, Problem
from equilibrium.model.levers import LEVERS, Lever, amount
from sim.results.uncertainty import VEHICLE_COST
from sim.scenario.loading import Study
from sim.scenario.sections import Scenario
from sim.studies.cases import resized, with_terms
from sim.studies.solving import without_levers
from sim.studies.variants import Variant, varied
from sim.studies.variations import sweeps_policy

_STRENGTHS, _FEWER_STRENGTHS = (0, 0.5, 1, 1.5, 2), (0, 1, 2)
_MOST_FINE_LEVERS = 2
_COSTS = (0.5, 0.75, 1, 1.5, 2)


@dataclass(frozen=True)
class Slider:
    """A dotted key, its values, and the number of the one at which the page opens."""

    key: str
    values: list[object]
    start: int


@dataclass(frozen=True)
class Option:
    """The scenario's own case, which has no name, or one of its `policies`."""

    name: str
    changes: Mapping[str, object]
    sliders: list[Slider]

    @property
    def size(self) -> int:
        return prod(len(each.values) for each in self.sliders)

    def steps(self) -> list[tuple[int, ...]]:
        return list(product(*(range(len(each.values)) for each in self.sliders)))

    def at(self, steps: tuple[int, ...]) -> dict[str, object]:
        return {each.key: each.values[n] for each, n in zip(self.sliders, steps, strict=True)}


def changes_the_solution(key: str) -> bool:
    return key.partition(".")[0] not in ("simulation", "streets", "title")


def options_of(study: Study) -> list[Option]:
    scenario = study.scenario
    named = {name: changes for name, changes in scenario.policies.items() if changes}
    found = []
    if scenario.has_baseline or (_sweep(study) and (not named or sweeps_policy(study))):
        swept = [_swept(study, key, values) for key, values in _sweep(study).items()]
        found.append(Option("", {}, swept or _levers(study) or _cost_of_entry(study)))
    for name, own in named.items():
        changes = with_terms(study, own)
        found.append(Option(name, changes, _of_a_named_policy(study, changes)))
    if not found:
        message = (
            "has nothing to explore. Give it a policy, policies or a sweep, as with "
            "--set policy.subsidy=3."
        )
        raise InputError(Problem(message, file=str(study.file)))
    return found


def _sweep(study: Study) -> dict[str, list[object]]:
    return {key: each for key, each in study.scenario.sweep.items() if changes_the_solution(key)}


def _of_a_named_policy(study: Study, changes: Mapping[str, object]) -> list[Slider]:
    """Take the swept keys that bear on it, or else its own levers."""
    case = varied(without_levers(study), changes)
    if isinstance(case, FairfleetError):
        return []
    swept = [
        _swept(case, key, values)
        for key, values in _sweep(study).items()
        if key != "policy" and (not key.startswith("policy.") or _bears_on(case, key, values[-1]))
    ]
    return swept or _levers(case)


def _bears_on(case: Variant, key: str, value: object) -> bool:
    return resized(case, {key: value}) is not case


def _swept(study: Study, key: str, values: list[object]) -> Slider:
    """Open at the scenario's own value, or the nearest to it."""
    own: object = None
    found = keys.resolve(Scenario, key)
    with suppress(InputError):
        own = keys.plain(study.value(keys.dotted(found.in_miles)))
    values = [each for n, each in enumerate(values) if each not in values[:n]]
    numbers = [each for each in values if isinstance(each, int | float)]
    if len(numbers) == len(values):
        if numbers != sorted(numbers, reverse=True):
            values = [*sorted(numbers)]
        if isinstance(own, int | float):
            gaps = {each: abs(each - own * found.factor) for each in numbers}
            own = min(gaps, key=gaps.__getitem__)
    return Slider(key, values, values.index(own) if own in values else len(values) // 2)


def _levers(study: Study) -> list[Slider]:
    policy = study.scenario.policy
    used = {name: given for name in LEVERS if amount(given := getattr(policy, name))}
    strengths = _STRENGTHS if len(used) <= _MOST_FINE_LEVERS else _FEWER_STRENGTHS
    sliders = []
    for name, given in used.items():
        scaled = [_scaled(LEVERS[name], given, each) for each in strengths]
        values = [each for n, each in enumerate(scaled) if each not in scaled[:n]]
        sliders.append(Slider(f"policy.{name}", values, values.index(given)))
    return sliders


def _scaled(lever: Lever, given: object, strength: float) -> object:
    """Make a lever so many times as strong. A cap is twice as strong when it is half as high."""
    if strength == 1:
        return given
    if not strength:
        return None if lever.kind == "cap" else 0.0
    if isinstance(given, Mapping):
        return {zone: each and _scaled(lever, each, strength) for zone, each in given.items()}
    assert isinstance(given, int | float)
    value = float(f"{given / strength:.3g}") if lever.kind == "cap" else round(given * strength, 9)
    return min(value, 1.0) if lever.is_fraction else value


def _cost_of_entry(study: Study) -> list[Slider]:
    """With no lever to move, offer the main assumption about robotaxis."""
    if not study.scenario.is_entry:
        return []
    cost = study.scenario.platform.vehicle_cost_per_hour
    return [Slider(VEHICLE_COST, [cost * each for each in _COSTS], _COSTS.index(1))]
