"""Every key of a scenario file."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any, Literal, Self

from pydantic import Field, ValidationError, ValidationInfo, create_model, field_validator
from pydantic_core import InitErrorDetails

from calibration.files import keys, limits
from calibration.files.validation import scan, tidied
from equilibrium.model.city import City
from equilibrium.model.parameters import Parameters
from equilibrium.model.settings import Settings
from sim.scenario import observed_market
from sim.scenario.calibration import Calibration
from sim.scenario.correction import Correction
from sim.scenario.search import Search
from sim.scenario.stress import Stress
from sim.scenario.today import ObservedParameters
from sim.scenario.uncertainty import Uncertainty
from sim.world.settings import Simulation
from sim.world.worlds import WORLDS

_OTHER_TESTS = (*WORLDS, "corrected", "in_dollars", "in_minutes")
_CAN_VARY = (*ObservedParameters.model_fields, "title", "city", "streets")
_WHO_TRAVELS = ("demand_scale", "classes", "mode_scale", "ride_scale", "party_size")
_SAME_IN_EVERY_CASE = (*(f"travellers.{key}" for key in _WHO_TRAVELS), "today", "observed")
_OF_DOTTED_KEYS = ("sweep", "alternatives", "policies", "baseline")


class Scenario(ObservedParameters):
    """A city, the model's parameters, and what to do with them.

    A section that is added here as a field can at once be read, set, swept and saved.
    """

    format_version: Literal[2] = 2
    """The version of the scenario format."""
    extends: str | None = Field(None, exclude=True)
    """Another scenario file, relative to this one, whose keys this one adds to or replaces."""
    title: str | None = None
    """The heading of the report."""
    cautions: tuple[str, ...] = ()
    """What a reader must know about this scenario's values. Every report prints them."""
    city: str = Field(min_length=1)
    """A city folder, relative to the scenario file, or the name of a bundled city."""
    streets: str | None = Field(None, min_length=1)
    """A street graph, relative to the scenario file, to use in place of the city's."""
    simulation: Simulation = Simulation()
    search: Search | None = None
    """Look for the best policy within limits."""
    sweep: dict[str, list[Any]] = Field(default_factory=dict)
    """By dotted key, the values to try. Several keys make a grid."""
    alternatives: dict[str, dict[str, Any] | None] = Field(default_factory=dict)
    """By name, dotted keys to change. The policy's effect is solved under each; null drops one."""
    policies: dict[str, dict[str, Any] | None] = Field(default_factory=dict)
    """By name, the dotted keys of a policy. Each is solved, and compared with having none."""
    baseline: dict[str, Any] = Field(default_factory=dict)
    """Dotted keys in which the baseline differs from the scenario, besides having no policy."""
    uncertainty: Uncertainty | None = None
    """Solve the policy's effects over ranges of uncertain keys."""
    calibration: Calibration | None = None
    """What `fairfleet calibrate` fits, and to what. Other commands ignore it."""
    stress: Stress | None = None
    """With `run`, test the conclusions under other matching elasticities."""
    correction: Correction | None = None
    """How `fairfleet correct` closes the loop."""

    @property
    def has_baseline(self) -> bool:
        return self.policy.is_active or self.is_change

    @property
    def is_change(self) -> bool:
        """Whether it differs from its baseline in more than the policy."""
        return bool(self.baseline) or self.differs_from_today

    @property
    def differs_from_today(self) -> bool:
        """Whether an entrant or a changed key sets it apart from the observed market."""
        return bool(self.today) and self != observed_market.as_observed(self)

    @property
    def is_entry(self) -> bool:
        """Whether the baseline is this market without its first platform."""
        is_absent = self.today is not None or self.baseline.get("platform.present") is False
        return self.platform.present and is_absent

    def fitted(self, city: City) -> Self:
        """Give the scenario with the keys that its `today` works out."""
        return self.replaced(observed_market.fitted_keys(self, city)) if self.today else self

    def for_city(self, city: City) -> Parameters:
        """Keep only what the model reads, so that other keys do not retire a stored solve."""
        fitted = self.fitted(city)
        sections = {name: getattr(fitted, name) for name in Parameters.model_fields}
        return Parameters(**sections | {"simulation": {"frictions": self.simulation.frictions}})

    def replaced(self, changes: Mapping[str, object]) -> Self:
        # Sections of dotted keys are slow to validate, so those that stay are set aside.
        touched = {key.partition(".")[0] for key in changes}
        kept = {name: getattr(self, name) for name in _OF_DOTTED_KEYS if name not in touched}
        bare = self.model_copy(update={name: {} for name in kept})
        return super(Scenario, bare).replaced(changes).model_copy(update=kept)

    @field_validator("baseline")
    @classmethod
    def _typed_by_key(cls, given: dict[str, Any]) -> dict[str, Any]:
        return _by_key("baseline", given, _one_value)

    @field_validator("sweep")
    @classmethod
    def _lists_by_key(cls, sweep: dict[str, list[Any]]) -> dict[str, list[Any]]:
        if over := limits.SWEEP_POINTS.problems(math.prod(map(len, sweep.values()))):
            raise ValueError(over[0].message)
        return _by_key("sweep", sweep, _values)

    @field_validator("alternatives", "policies")
    @classmethod
    def _each_by_key(cls, given: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        section = str(info.field_name)
        if section == "alternatives" and (taken := [n for n in given if n in _OTHER_TESTS]):
            raise ValueError(f"'{taken[0]}' is the name of another test of the effects. Rename it.")
        return {n: each and _by_key(section, each, _one_value, n) for n, each in given.items()}

    @field_validator("uncertainty")
    @classmethod
    def _ranges_by_key(cls, given: Uncertainty | None) -> Uncertainty | None:
        ranges = given and _by_key("uncertainty", given.ranges, _range, "ranges")
        return given and given.replaced({"ranges": ranges})


def _by_key(
    section: str, given: Mapping[str, Any], read: Callable[[str, Any], object], *within: str
) -> dict[str, Any]:
    """Check that a section may change each of its dotted keys, and `read` the key's value."""
    typed: dict[str, Any] = {}
    errors: list[InitErrorDetails] = []
    for written, value in given.items():
        try:
            key = str(keys.resolve(Scenario, written))
            _check_key(section, key, earlier=typed)
            typed[key] = read(key, value)
        except ValueError as error:
            place = (*within, written)
            errors.append(
                InitErrorDetails(type="value_error", loc=place, input=value, ctx={"error": error})
            )
    if errors:
        raise ValidationError.from_exception_data("keys", errors)
    return typed


def _check_key(section: str, key: str, *, earlier: Iterable[str]) -> None:
    first, verb = key.partition(".")[0], "swept" if section == "sweep" else "varied"
    if first not in _CAN_VARY or key == "simulation.records":
        raise ValueError(f"cannot be {verb}. Remove it.")
    if twice := [other for other in earlier if keys.overlap(key, other)]:
        raise ValueError(f"is already {verb} by '{twice[0]}'. Keep one of them.")
    if section == "baseline" and first not in (*Parameters.model_fields, "strategy"):
        raise ValueError("is shared by the scenario and its baseline. Set it outside `baseline`.")
    changes_people = any(keys.overlap(key, each) for each in (*_SAME_IN_EVERY_CASE, "simulation"))
    if section in ("baseline", "policies") and changes_people:
        raise ValueError(
            "changes who travels or what they value, so the two cases' surpluses could not be "
            "compared. Sweep it, or make it an alternative."
        )
    if section != "sweep" and first == "simulation" and not key.startswith("simulation.frictions"):
        raise ValueError("changes nothing here: this case is solved, not simulated. Remove it.")


def _one_value(key: str, value: object) -> object:
    try:
        return _values(key, [value])[0]
    except ValueError as error:
        raise ValueError(str(error).removeprefix("Value 1: ")) from None


def _range(key: str, ends: tuple[float, float]) -> tuple[float, float]:
    if not ends[0] < ends[1]:
        raise ValueError("give the least value and then a greater one, such as [10, 30].")
    _values(key, list(ends))
    try:
        _values(key, [ends[0] + (ends[1] - ends[0]) / math.pi])
    except ValueError:
        raise ValueError("does not take fractions, so it has no range. Sweep it instead.") from None
    return ends


def _values(key: str, values: list[Any]) -> list[Any]:
    if not values:
        raise ValueError("has no values. List some, such as [0, 2, 4].")
    model, given = _values_of(key), {"values": values}
    _, faults = scan(model, given)
    if faults:
        shown = list(faults.items())[:5]
        raise ValueError(" ".join(f"Value {int(at[1]) + 1}: {each.message}" for at, each in shown))
    # As written, not as validated: a swept section still takes the city's defaults.
    return [keys.plain(value) for value in tidied(model, given)[0]["values"]]


@cache
def _values_of(key: str) -> type[Settings]:
    annotation = keys.resolve(Scenario, key).annotation
    return create_model("Values", __base__=Settings, values=(list[annotation], ...))  # type: ignore[valid-type]
