"""Conclusions that a scenario fixes in advance."""

from collections.abc import Iterator, Sequence

from equilibrium.solution import Solution, State
from sim.results.effects import Effect
from sim.validation.outcomes import TRAVELLERS

_ROUNDING = 1e-9


def certain_gains(case: Solution, against: Solution, effects: Sequence[Effect]) -> tuple[str, ...]:
    """Name the figures that rose, and could not have fallen."""
    certain = list(_cannot_lose(case, against))
    if not any(each.present for each in against.parameters.platforms.values()):
        is_free = case.solver and not any(p.is_held for p in case.parameters.platforms.values())
        certain += ["profit"] if is_free else []  # a platform that would lose stays away
        certain += [] if any(against.outcome.vehicle_miles_per_hour.values()) else ["vehicle_miles"]
    return tuple(each.figure for each in effects if each.sign > 0 and each.figure in certain)


def _cannot_lose(policy: Solution, baseline: Solution) -> Iterator[str]:
    """Name the classes for which no trip gets worse, where nothing that they use can respond."""
    incumbents = [name for name, each in baseline.parameters.platforms.items() if each.present]
    for each in (policy, baseline):
        parameters = each.parameters
        is_held = (parameters.transit.fixed or not each.city.lines) and all(
            platform.is_held
            for name, platform in parameters.platforms.items()
            if name in incumbents
        )
        if (
            parameters.congestion
            or (each.solver and not is_held)
            or each.city.digest != policy.city.digest
        ):
            return
    new, old = (State.of(each).choices for each in (policy, baseline))
    worse = (new.accessibility < old.accessibility - _ROUNDING) & (new.market.demand > 0)
    for name, trips in zip(policy.city.classes, worse.swapaxes(0, 1), strict=True):
        if not trips.any():
            yield TRAVELLERS + name
