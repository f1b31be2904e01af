"""Each platform's rides and profit, and the drivers' hours."""

from collections.abc import Iterator
from itertools import chain

from sim.validation import fleet_checks
from sim.validation.billing import Bills
from sim.validation.evidence import Evidence
from sim.validation.verdicts import CITY, Comparison, platform_scope

_NEAR_ZERO_PROFIT = 0.005
"""As a share of a platform's running cost."""


def each_platform(evidence: Evidence) -> Iterator[Comparison]:
    """Check every platform alone, where there are several."""
    for own in evidence.platforms if len(evidence.platforms) > 1 else ():
        kinds = (fleet_checks.waits, fleet_checks.fleet_equation, fleet_checks.littles_law, _trade)
        if own.planned[0].plan.runs:
            yield from chain.from_iterable(kind(own) for kind in kinds)


def _trade(own: Evidence) -> Iterator[Comparison]:
    operator = own.planned[0].operator
    outcome, requests = own.solution.outcome.platforms[operator.name], own.requests.sum()
    scope, rides = platform_scope(operator.name), own.rides.sum(axis=1) / own.hours
    yield Comparison(
        "rides", scope, outcome.rides_per_hour, rides, requests, is_evidence=own.tests_choice
    )
    yield Comparison(
        "profit",
        scope,
        outcome.profit_per_hour,
        Bills(own).profit.sum(axis=1),
        requests,
        least_band=_NEAR_ZERO_PROFIT * outcome.fleet * operator.busy_cost_per_hour,
        is_evidence=own.tests_choice,
    )


def drivers(evidence: Evidence) -> Iterator[Comparison]:
    if (planned := evidence.solution.outcome.drivers) and planned.working:
        hours, requests = Bills(evidence).driver_hours, evidence.requests.sum()
        yield Comparison("drivers.working", CITY, planned.working, hours, requests)
