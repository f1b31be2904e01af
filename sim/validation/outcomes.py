"""The figures by which a policy is judged, from the model and from a world's runs alike."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from equilibrium.arrays import Floats, ratio
from equilibrium.model.accounts import external_cost
from equilibrium.model.equity import Equity
from equilibrium.solution import Solution
from sim.validation.billing import Bills
from sim.validation.evidence import Evidence
from sim.validation.figures import Figure, av_wait, credible, ridership

_Amount = TypeVar("_Amount", float, Floats)

UNITS = {"in_dollars": "money", "in_minutes": "wait"}
"""Other units for inequality, and the weight that gives each."""
TRAVELLERS = "travellers."
"""With a class's name: its surplus in dollars an hour."""
INEQUALITY = ("within", "between", "spread_within", "spread_between")
ROUNDING = 1e-12


def analytic_outcomes(solution: Solution) -> dict[str, float | None]:
    outcome, welfare, equity = solution.outcome, solution.welfare, solution.equity
    return {
        "ridership": outcome.ridership_per_hour,
        "av_rides": outcome.av_rides_per_hour,
        "av_wait_min": outcome.mean_av_wait_min,
        **_inequality(equity, {unit: getattr(equity, unit) for unit in UNITS}),
        **{TRAVELLERS + name: each for name, each in welfare.travellers_per_hour.items()},
        "profit": welfare.platform_per_hour,
        "agency": welfare.agency_per_hour,
        "public": welfare.public_per_hour,
        "external": welfare.external_per_hour,
        **({"drivers": welfare.drivers_per_hour} if solution.parameters.drivers else {}),
        "welfare": welfare.total_per_hour,
        **_miles(outcome.vehicle_miles_per_hour),
    }


def simulated_outcomes(evidence: Evidence) -> dict[str, Figure]:
    """Count and bill what can be; value each trip by its logsum at the waits that were met."""
    bills, met, city = Bills(evidence), evidence.informed, evidence.solution.city
    miles = _miles(bills.miles)
    electric, factors = bills.electric_miles, [run.travel_time_factor for run in evidence.runs]
    driven = zip(miles["vehicle_miles"] - electric, electric, factors, strict=True)
    harm = np.array([external_cost(evidence.state.market, *each) for each in driven])
    money = {
        "profit": bills.profit,
        "agency": bills.transit_revenue - bills.transit_cost,
        "public": bills.tax + bills.fees - bills.subsidy - bills.feeder_discount,
        "external": 0.0 - harm,
    }
    if evidence.solution.parameters.drivers:
        money["drivers"] = bills.drivers_surplus
    surplus = np.array([e.accessibility.sum(axis=1) / e.costs.weight["money"] for e in met])
    if not evidence.runs[0].settings.demand.is_as_planned:
        came = evidence.hourly.started.sum(axis=2)
        surplus *= ratio(came[: len(met)], evidence.costs.potential_trips.sum(axis=(1, 2)))
    indices = [_inequality(e.equity(), {u: e.equity(w) for u, w in UNITS.items()}) for e in met]
    valued = {
        **{name: np.array([each[name] for each in indices], dtype=float) for name in indices[0]},
        **{TRAVELLERS + name: surplus[:, k] for k, name in enumerate(city.classes)},
        "welfare": surplus.sum(axis=1) + np.sum(list(money.values()), axis=0)[: len(met)],
    }
    counted = {
        "ridership": ridership(evidence).value,
        "av_rides": evidence.hourly.rides.sum(axis=1),
        "av_wait_min": av_wait(evidence).value,
    }
    valued = {name: credible(each, evidence) for name, each in valued.items()}
    trips = evidence.totals.started.sum()
    figures = counted | valued | money | miles
    return {name: Figure(each, each[:, None], trips) for name, each in figures.items()}


def _inequality(equity: Equity, in_units: Mapping[str, object]) -> dict[str, float | None]:
    found = {name: getattr(equity, name) for name in INEQUALITY}
    for unit, each in in_units.items():
        found |= {f"{name}_{unit}": getattr(each, name) for name in INEQUALITY}
    # With one zone or one class, a term is zero but for rounding.
    return {name: 0.0 if x and abs(x) < ROUNDING else x for name, x in found.items()}


def _miles(by_kind: Mapping[str, _Amount]) -> dict[str, _Amount]:
    empty = by_kind["pickup"] + by_kind["repositioning"] + by_kind["cruising"]
    return {
        "occupied_miles": by_kind["occupied"],
        "empty_miles": empty,
        "vehicle_miles": by_kind["occupied"] + empty + by_kind["car"],
    }
