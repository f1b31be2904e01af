"""Every key of a scenario file."""

import math
from functools import cache
from typing import Any, Literal

from pydantic import Field, ValidationError, create_model, field_validator
from pydantic_core import InitErrorDetails

from calibration.files import keys, limits
from calibration.files.validation import scan, tidied
from equilibrium.model.parameters import Parameters, Settings, Strategy
from sim.scenario.calibration import Calibration
from sim.scenario.correction import Correction
from sim.scenario.search import Search
from sim.scenario.stress import Stress
from sim.world.settings import Simulation

FORMAT_VERSION = 1
_NOT_OF_A_POINT = ("sweep", "format_version", "search", "calibration", "stress", "correction")


class Scenario(Parameters):
    """A city, the model's parameters, and what to do with them.

    A section that is added here as a field can at once be read, set, swept and saved.
    """

    format_version: Literal[1] = 1
    """The version of the scenario format."""
    title: str | None = None
    """The heading of the report."""
    city: str = Field(min_length=1)
    """A city folder, relative to the scenario file, or the name of a bundled city."""
    streets: str | None = Field(None, min_length=1)
    """A street graph, relative to the scenario file, to use in place of the city's."""
    strategy: Strategy | None = None
    """Evaluate and simulate these decisions instead of solving for them."""
    simulation: Simulation = Simulation()
    search: Search | None = None
    """Look for the subsidy and wait cap with the least inequality."""
    sweep: dict[str, list[Any]] = Field(default_factory=dict)
    """By dotted key, the values to try. Several keys make a grid."""
    calibration: Calibration | None = None
    """What `fairfleet calibrate` fits, and to what. Other commands ignore it."""
    stress: Stress | None = None
    """With `run`, test the conclusions under other matching elasticities."""
    correction: Correction | None = None
    """How `fairfleet correct` closes the loop."""

    @field_validator("sweep")
    @classmethod
    def _typed_by_key(cls, sweep: dict[str, list[Any]]) -> dict[str, list[Any]]:
        if over := limits.SWEEP_POINTS.problems(math.prod(map(len, sweep.values()))):
            raise ValueError(over[0].message)
        typed: dict[str, list[Any]] = {}
        errors: list[InitErrorDetails] = []
        for written, values in sweep.items():
            try:
                key = _swept_key(written, earlier=typed)
                typed[key] = _swept_values(key, values)
            except ValueError as error:
                errors.append(
                    InitErrorDetails(
                        type="value_error", loc=(written,), input=values, ctx={"error": error}
                    )
                )
        if errors:
            raise ValidationError.from_exception_data("sweep", errors)
        return typed


def _swept_key(written: str, *, earlier: dict[str, list[Any]]) -> str:
    key = keys.resolve(Scenario, written)
    if key.path[0] in _NOT_OF_A_POINT or str(key) == "simulation.records":
        raise ValueError("cannot be swept. Remove it.")
    for other in earlier:
        if f"{key}.".startswith(f"{other}.") or other.startswith(f"{key}."):
            raise ValueError(f"is already swept by '{other}'. Keep one of them.")
    return str(key)


def _swept_values(key: str, values: list[Any]) -> list[Any]:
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
