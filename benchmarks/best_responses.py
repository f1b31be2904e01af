"""What independent searches gain over the solver on San Francisco. Neither may gain 0.05%."""

import sys
from collections.abc import Iterator

from benchmarks import challengers
from benchmarks.cases import PUBLISHED, one_group_per_line, san_francisco
from equilibrium import City, Parameters, solve

LIMIT = 5e-4
COST = "platform.vehicle_cost_per_hour"
COARSE = {"city": "san_francisco_coarse"}
VARIANTS = {
    "wait cap 2 min": {"policy.max_wait_min": 2},
    "cap 3 min, subsidy $5": {"policy.max_wait_min": 3, "policy.subsidy": 5},
    "$80, zones abandoned": {COST: 80},
    "budget $0": {"transit.budget_per_hour": 0},
    "budget -$4,000": {"transit.budget_per_hour": -4000},
    "budget $60,000, no fare": {"transit.budget_per_hour": 60_000},
    "budget $500,000, top frequency": {"transit.budget_per_hour": 500_000},
    "fare fixed at zero": {"transit.max_fare_per_mile": 0},
    "fare at most $0.20": {"transit.max_fare_per_mile": 0.2},
    "a dear group": {"transit.cost_scale.low": 4},
    "frequency at least 14": {"transit.min_frequency_per_hour": 14},
    "frequency at most 14": {"transit.max_frequency_per_hour": 14},
}
FEES = {"policy.fee_per_mile": 0.5, "policy.fee_per_ride": 1, "policy.fees_to_transit": 1}
ROADS = {
    "congestion": {
        "elasticity": 1.1,
        "reference_miles_per_hour": 400_000,
        "background_miles_per_hour": 360_000,
        "transit_exposure": 0.7,
        "outside_exposure": 0.3,
    },
    "travellers.outside_car_share": 0.5,
    "platform.cruising_share": 0.5,
}
LEVERS = {
    "fees to transit": FEES,
    "fleet of 1,000": {"policy.max_fleet": 1000},
    "fleet of 300": {"policy.max_fleet": 300},
    "feeder discount $3": {"policy.feeder_discount": 3},
    "free transit, fees": {"transit.max_fare_per_mile": 0, **FEES},
    "congestion": ROADS,
    "all at once": {
        **ROADS,
        **FEES,
        "policy.max_fleet": 1200,
        "policy.max_wait_min": 5,
        "policy.subsidy": 2,
        "policy.feeder_discount": 1,
        "transit.base_fare": 0.5,
    },
}


def cases() -> Iterator[tuple[str, tuple[City, Parameters]]]:
    for label, base in {"default": {}, "published": PUBLISHED}.items():
        for cost in (10, 20, 30, 40, 50):
            yield f"{label}, ${cost}", san_francisco({**base, COST: cost})
        for cost in (10, 30, 50):
            yield f"{label}, 22 stations, ${cost}", san_francisco({**COARSE, **base, COST: cost})
        for cost in (20, 50):
            inputs = one_group_per_line(*san_francisco({**base, COST: cost}))
            yield f"{label}, a group a line, ${cost}", inputs
    for label, changes in VARIANTS.items():
        yield label, san_francisco(changes)
    for label, changes in LEVERS.items():
        yield f"levers: {label}", san_francisco(changes)


def main(word: str = "") -> int:
    """Run the cases whose names hold `word`."""
    print(f"{'case':34} {'platform':>9} {'agency':>9} {'overspend':>9}")
    failures = 0
    for label, inputs in cases():
        if word not in label:
            continue
        solution = solve(*inputs).require_convergence()
        gains = (
            challengers.platform_gain(solution, starts=4, weakest=4),
            challengers.agency_gain(solution, generations=35 + 5 * len(solution.city.groups)),
            challengers.overspend(solution),
        )
        failures += max(gains) > LIMIT
        print(f"{label:34}", *(f"{gain:9.4%}" for gain in gains), flush=True)
    print(f"{failures} cases over {LIMIT:.2%}")
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
