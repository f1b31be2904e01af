"""The simulator's own bills for fees that riders pay, and for what those fees buy."""

from dataclasses import replace

import numpy as np
import pytest

from sim.validation.checks import money
from sim.validation.evidence import Evidence
from sim.world.inputs import Inputs
from sim.world.run import Run, play
from sim.world.settings import Simulation
from tests.sim.cases import five_zones, solution_of
from tests.sim.world.sums import assert_same_sums

POLICY = {
    "fee_per_ride": {"underserved": 0.5, "A": 2},
    "fee_ends": "either",
    "fee_share_of_fare": 0.1,
    "fee_per_mile": 0.1,
    "fees_to_subsidy": 0.3,
    "subsidy": 0.5,
    "subsidy_zones": "all",
    "applies_to": ["robotaxi", "blue"],
}


def solved(payer):
    policy = POLICY | {"fee_paid_by": payer}
    changes = {"policy": policy, "travellers.party_size": 1.2, "transit.base_fare": 3}
    return solution_of(five_zones("fixed_rivals", changes=changes))


@pytest.mark.parametrize("payer", ["platform", "rider"])
def test_travellers_own_sums_equal_the_models(payer):
    solution = solved(payer)
    assert_same_sums(solution)


def test_the_bills_agree_with_the_accounts_and_show_a_discount_that_is_too_large():
    solution, settings = solved("rider"), Simulation(warmup_hours=0.5, hours=2)

    def billed(solution):
        runs = [play(Inputs.of(solution), settings, Run("model", n)) for n in range(2)]
        return {each.check: each for each in money(Evidence(solution, runs, runs))}

    found, outcome = billed(solution), solution.outcome
    for check in ("fees", "subsidy", "profit"):
        assert np.mean(found[check].measured) == pytest.approx(found[check].predicted, rel=0.04)
    set_aside = 0.3 * outcome.fees_per_hour
    assert outcome.fees_unspent_per_hour == 0
    assert abs(np.mean(found["fee_balance"].measured)) < 0.04 * set_aside

    more = outcome.model_copy(update={"fee_discount_per_trip": 1.3 * outcome.fee_discount_per_trip})
    left = billed(replace(solution, outcome=more))["fee_balance"].measured
    assert np.mean(left) < -0.25 * set_aside
