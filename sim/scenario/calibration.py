"""The `calibration` section of a scenario."""

from collections.abc import Iterator, Mapping
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from calibration.files import keys
from calibration.fitting.problem import Target
from equilibrium.model.parameters import Parameters, Strategy
from equilibrium.model.settings import Settings
from sim.scenario.observed import check_paths

CONSTANTS = "travellers.mode_constants"
"""Freed whole, they are fitted to `observed.shares`."""

Bounds = tuple[float | None, float | None]
_Bounded = dict[str, Bounds | None]


class Calibration(Settings):
    """Values to fit, so that the equilibrium meets observed figures."""

    free: list[str | _Bounded] | _Bounded
    """Dotted keys, each alone or as `key: [low, high]`. The fit starts from their values."""
    targets: dict[str, float | Target] = {}
    """By path in results.json, the observed value, alone or with a weight and a standard error."""
    observed_with: dict[str, Any] = {}
    """Dotted keys that differed when the targets were observed, such as `policy.subsidy: 0`."""
    max_rounds: int = Field(30, ge=1, le=1000)
    """Rounds before the fit stops. Each solves about twice for every free key."""

    @property
    def bounds(self) -> dict[str, Bounds]:
        """By key that the search moves. The mode constants are solved for instead."""
        listed = (each for each in _listed(self.free) if each[0] != CONSTANTS)
        return {str(free_key(written)): bounds for written, bounds in listed}

    @property
    def fits_constants(self) -> bool:
        return CONSTANTS in dict(_listed(self.free))

    @property
    def goals(self) -> dict[str, Target]:
        given = self.targets.items()
        return {path: t if isinstance(t, Target) else Target(value=t) for path, t in given}

    @field_validator("free")
    @classmethod
    def _keys_can_be_fitted(cls, free: list[str | _Bounded] | _Bounded) -> object:
        seen, faults = set(), []
        for written, (low, high) in _listed(free):
            try:
                if written == CONSTANTS and (low, high) != (None, None):
                    raise ValueError("takes no bounds. Remove them.")
                if (key := written if written == CONSTANTS else str(free_key(written))) in seen:
                    raise ValueError("is listed twice. Keep one.")
                if low is not None and high is not None and low >= high:
                    raise ValueError("its first bound must be below its second.")
                seen.add(key)
            except ValueError as error:
                faults.append(f"{written}: {error}")
        if CONSTANTS in seen and any(key.startswith(f"{CONSTANTS}.") for key in seen):
            faults.append(f"{CONSTANTS}: is listed both whole and in part. Keep one.")
        if faults or not seen:
            raise ValueError(" ".join(faults) or "list a key, such as travellers.demand_scale.")
        return free

    @field_validator("targets")
    @classmethod
    def _paths_exist(cls, targets: dict[str, float | Target]) -> object:
        check_paths(targets)
        return targets

    @model_validator(mode="after")
    def _targets_go_with_keys(self) -> Self:
        if self.bounds and not any(each.weight for each in self.goals.values()):
            raise ValueError("give a target with weight, such as 'outcome.mode_share.av: 0.15'.")
        if self.targets and not self.bounds:
            raise ValueError(
                f"{CONSTANTS} are fitted to observed.shares, so no key is left for the targets."
                " Free another, or move them to observed.figures."
            )
        return self


class _Model(Parameters):
    """The keys that move an equilibrium."""

    strategy: Strategy | None = None


def free_key(written: str) -> keys.Key:
    """Resolve a key that can be fitted, or raise a ValueError that says why it cannot."""
    if written.partition(".")[0].casefold() in ("solver", "simulation", "sweep", "calibration"):
        raise ValueError("is no part of the analytic model, so it cannot be fitted.")
    key = keys.resolve(_Model, written)
    kinds = keys.alternatives(key.annotation)
    if any(map(keys.is_mapping, kinds)) and float not in kinds:
        raise ValueError(f"holds several values. List each, as {key}.NAME.")
    if float not in kinds:
        raise ValueError("is not a single number, so it cannot be fitted.")
    return key


def _listed(free: list[str | _Bounded] | _Bounded) -> Iterator[tuple[str, Bounds]]:
    for entry in [free] if isinstance(free, Mapping) else free:
        bounded: _Bounded = {entry: None} if isinstance(entry, str) else entry
        yield from ((written, bounds or (None, None)) for written, bounds in bounded.items())
