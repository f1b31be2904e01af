"""Money and trips under mixes of all the levers, in the model and in the simulator's own bills."""

import numpy as np
import pytest

from benchmarks import mixes
from sim.validation.billing import Bills
from sim.validation.worlds import check_world
from tests.equilibrium.solver.test_entry import SEEDS
from tests.sim.world.sums import assert_same_sums


@pytest.mark.parametrize("seed", SEEDS)
def test_all_that_travellers_pay_ends_with_a_party_or_pays_a_cost(seed):
    solution = mixes.solved(seed)
    outcome, welfare, policy = solution.outcome, solution.welfare, solution.parameters.policy
    paid = sum(
        (outcome.av_fare_by_zone[zone] or 0) * rides
        for zone, rides in outcome.av_rides_by_zone.items()
    )
    paid += outcome.transit_revenue_per_hour + outcome.car_fees_per_hour
    paid -= outcome.subsidy_paid_per_hour + outcome.feeder_discount_per_hour
    costs = outcome.transit_cost_per_hour
    for name, settings in solution.parameters.platforms.items():
        own = outcome.platforms[name]
        costs += own.fleet * settings.vehicle_cost_per_hour
        costs += sum(own.vehicle_miles_per_hour.values()) * settings.cost_per_mile
    wages = outcome.drivers.working * outcome.drivers.pay_per_hour if outcome.drivers else 0
    kept = welfare.platform_per_hour + welfare.agency_per_hour + welfare.public_per_hour
    assert paid == pytest.approx(kept + wages + costs)
    taxed = outcome.subsidy_paid_per_hour - outcome.subsidy_from_fees_per_hour
    bill = taxed * (policy.subsidy_paid_by == "tax") + outcome.feeder_discount_per_hour
    assert outcome.tax_revenue_per_hour == pytest.approx(bill, rel=1e-3, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_travellers_add_up_the_same_costs_and_the_simulator_bills_the_same(seed):
    solution = mixes.solved(seed)
    assert_same_sums(solution)
    evidence, outcome = mixes.simulated(solution), solution.outcome
    assert [c for c in check_world(evidence, 0.05) if c.verdict == "fails"] == []
    bills = Bills(evidence)
    for billed, planned in (
        (bills.fees, outcome.fees_per_hour),
        (bills.tax, outcome.tax_revenue_per_hour),
        (bills.subsidy, outcome.subsidy_paid_per_hour),
        (bills.feeder_discount, outcome.feeder_discount_per_hour),
    ):
        # Three standard errors of six hours' payments, each of at most a few dollars.
        assert np.mean(billed) == pytest.approx(planned, abs=3 * np.sqrt(5 * planned / 6) + 1e-9)
