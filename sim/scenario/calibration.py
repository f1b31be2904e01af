"""The `calibration` section of a scenario."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel, Field, field_validator

from calibration.files import keys
from equilibrium.errors import suggestion
from equilibrium.model.parameters import NonNegative, Parameters, Positive, Settings, Strategy

Bounds = tuple[float | None, float | None]
_Bounded = dict[str, Bounds | None]


class Target(Settings):
    """An observed figure."""

    value: float
    """What was observed."""
    weight: NonNegative = 1.0
    """Factor on the squared error. With 0 the figure is reported, but not fitted."""
    standard_error: Positive | None = None
    """In the figure's own unit. It gives intervals on the fitted values and the policy's effect."""


class Calibration(Settings):
    """Values to fit, so that the equilibrium meets observed figures."""

    free: list[str | _Bounded] | _Bounded
    """Dotted keys, each alone or as `key: [low, high]`. The fit starts from their values."""
    targets: dict[str, float | Target]
    """By path in results.json, the observed value, alone or with a weight and a standard error."""
    observed_with: dict[str, Any] = {}
    """Dotted keys that differed when the targets were observed, such as `policy.subsidy: 0`."""
    max_rounds: int = Field(30, ge=1, le=1000)
    """Rounds before the fit stops. Each solves about twice for every free key."""

    @property
    def bounds(self) -> dict[str, Bounds]:
        return {str(free_key(written)): bounds for written, bounds in _listed(self.free)}

    @property
    def goals(self) -> dict[str, Target]:
        return {path: _as_target(each) for path, each in self.targets.items()}

    @field_validator("free")
    @classmethod
    def _keys_can_be_fitted(cls, free: list[str | _Bounded] | _Bounded) -> object:
        seen, faults = set(), []
        for written, (low, high) in _listed(free):
            try:
                if (key := str(free_key(written))) in seen:
                    raise ValueError("is listed twice. Keep one.")
                if low is not None and high is not None and low >= high:
                    raise ValueError("its first bound must be below its second.")
                seen.add(key)
            except ValueError as error:
                faults.append(f"{written}: {error}")
        if faults or not seen:
            raise ValueError(" ".join(faults) or "list a key, such as travellers.demand_scale.")
        return free

    @field_validator("targets")
    @classmethod
    def _paths_exist(cls, targets: dict[str, float | Target]) -> object:
        if faults := [f"{path}: {fault}" for path in targets if (fault := _path_fault(path))]:
            raise ValueError(" ".join(faults))
        if not any(_as_target(each).weight for each in targets.values()):
            raise ValueError("give a target with weight, such as 'outcome.mode_share.av: 0.15'.")
        return targets


class _Model(Parameters):
    """The keys that move an equilibrium."""

    strategy: Strategy | None = None


def free_key(written: str) -> keys.Key:
    """Resolve a key that can be fitted, or raise a ValueError that says why it cannot."""
    if written.partition(".")[0].casefold() in ("solver", "simulation", "sweep", "calibration"):
        raise ValueError("is no part of the analytic model, so it cannot be fitted.")
    key = keys.resolve(_Model, written)
    kinds = keys.alternatives(key.annotation)
    if any(map(keys.is_mapping, kinds)):
        raise ValueError(f"holds several values. List each, as {key}.NAME.")
    if float not in kinds:
        raise ValueError("is not a single number, so it cannot be fitted.")
    return key


def _listed(free: list[str | _Bounded] | _Bounded) -> Iterator[tuple[str, Bounds]]:
    for entry in [free] if isinstance(free, Mapping) else free:
        bounded: _Bounded = {entry: None} if isinstance(entry, str) else entry
        yield from ((written, bounds or (None, None)) for written, bounds in bounded.items())


def _as_target(given: float | Target) -> Target:
    return given if isinstance(given, Target) else Target(value=given)


def _path_fault(path: str) -> str | None:
    """Check a path as far as its field. Names of zones and classes depend on the city."""
    # These load the compiled model, which reading any other scenario does not need.
    from equilibrium.certificate.epsilon import Certificate
    from equilibrium.model.equity import Equity
    from equilibrium.model.outcome import Outcome

    sections: dict[str, type[BaseModel]] = {
        "strategy": Strategy,
        "outcome": Outcome,
        "equity": Equity,
        "certificate": Certificate,
    }
    known = [f"{name}.{field}" for name, model in sections.items() for field in model.model_fields]
    head = ".".join(path.removeprefix("baseline.").split(".")[:2])
    if head in known:
        return None
    return f"is not a figure of the equilibrium in results.json. {suggestion(head, known)}"
