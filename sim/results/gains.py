"""What travellers gain, in money a trip."""

from collections.abc import Mapping
from typing import Any

from sim.results.answer import Answer
from sim.results.results import Results


def dollars_per_trip(
    results: Results, after: Mapping[str, float | None], before: Mapping[str, float | None] | None
) -> dict[str, float]:
    """Turn accessibility by class, or its change, into money at each class's own rate."""
    weights: dict[str, Any] = results.scenario["travellers"]["classes"]
    start = dict.fromkeys(after, 0.0) if before is None else before
    return {
        name: (value - old) / weights[name]["money"]
        for name, value in after.items()
        if value is not None and (old := start.get(name)) is not None and weights[name]["money"]
    }


def gains_by_class(results: Results, before: Answer) -> dict[str, float]:
    return dollars_per_trip(results, results.equity.accessibility, before.equity.accessibility)


def gains_by_zone(results: Results, before: Answer | None) -> dict[str, dict[str, float]]:
    """Give dollars a trip by class, then zone: the gain on `before`, or without it the level."""
    gains: dict[str, dict[str, float]] = {}
    for zone, after in results.equity.accessibility_by_zone.items():
        old = before.equity.accessibility_by_zone[zone] if before else None
        for name, gain in dollars_per_trip(results, after, old).items():
            gains.setdefault(name, {})[zone] = gain
    return gains
