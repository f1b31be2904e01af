from dataclasses import replace

import pytest

from equilibrium import InputError, solve
from equilibrium.model.accounts import transit_subsidy
from equilibrium.model.choice import choices_under
from equilibrium.model.market import Market
from equilibrium.solution import State
from equilibrium.solver import agency, platform
from equilibrium.solver.budget import AgencyProblem
from equilibrium.solver.profit import PlatformProblem
from tests.equilibrium.cities import five_zones, solved

EVERYONE = {"policy.subsidised_classes": ["low", "medium", "high"]}


def surplus(subsidy, tax):
    """Give revenue less the subsidy bill once the players have answered a fixed tax."""
    market = Market(*five_zones({**EVERYONE, "policy.subsidy": subsidy}))
    profile = replace(State.of(solved()).profile, tax=tax)
    for _ in range(3):
        fleet = platform.climb(PlatformProblem.of(market, profile), profile.fleets[0])
        transit = agency.climb(AgencyProblem(market, (fleet,)), profile.transit, steps=8).plan
        profile = replace(profile, fleets=(fleet,), transit=transit)
    choices = choices_under(market, profile)
    return tax * choices.rides.sum() - transit_subsidy(choices)


def with_subsidy(subsidy):
    return solve(*five_zones({**EVERYONE, "policy.subsidy": subsidy}))


def test_the_tax_is_the_smaller_of_two_that_balance():
    solution = with_subsidy(8)
    outcome, tax = solution.outcome, solution.strategy.tax
    assert outcome.tax_revenue_per_hour == pytest.approx(outcome.subsidy_paid_per_hour, rel=1e-3)
    assert all(surplus(8, share * tax) < 0 for share in (0, 0.5, 0.98))
    assert surplus(8, 1.02 * tax) > 0 > surplus(8, 40)


def test_a_subsidy_just_below_the_limit_is_funded_and_one_just_above_is_not():
    funded, unfunded = 18.8, 19.1
    assert with_subsidy(funded).is_equilibrium
    assert all(surplus(unfunded, tax) < 0 for tax in (7, 8, 8.5, 9, 9.5, 10, 12))
    with pytest.raises(InputError, match=r"policy\.subsidy: no tax .* Lower the subsidy"):
        with_subsidy(unfunded)


def test_a_subsidy_that_nobody_can_claim_needs_no_tax():
    city, parameters = five_zones({"policy.subsidy": 5})
    solution = solve(replace(city, underserved=city.underserved & False), parameters)
    assert solution.is_equilibrium
    assert solution.strategy.tax == 0


def test_a_subsidy_cannot_be_funded_where_no_robotaxi_pays():
    with pytest.raises(InputError, match=r"policy\.subsidy"):
        solve(*five_zones({"policy.subsidy": 1, "platform.vehicle_cost_per_hour": 5000}))
