"""Who runs among rivals, and that each answer is the one equilibrium."""

from functools import cache

import numpy as np
import pytest

from benchmarks import challengers, mixes
from equilibrium import InputError, Parameters, solve
from equilibrium.model.gains import measure_gains
from equilibrium.model.market import Market
from equilibrium.solution import State
from equilibrium.solver import rivalry
from equilibrium.solver.platform import best_response
from equilibrium.solver.profit import PlatformProblem
from sim.scenario.loading import load_scenario
from tests.conftest import ROOT
from tests.equilibrium.cities import changed

SEEDS = (0, 1, 2, 3, 6, 7, 9, 16, 29)
"""Quick ones, with one to six platforms. `python -m benchmarks.mixes` tries many more."""
COST, AIMED = "platform.vehicle_cost_per_hour", {"policy.applies_to": ["robotaxi"]}
TOWN = Parameters(
    transit={"fixed": True, "base_fare": 2.5, "frequency_per_hour": {"high": 8, "low": 4}},
    travellers={"platform_scale": 0.3},
    rivals={"blue": {"human_driven": True, "vehicle_cost_per_hour": 6}},
    drivers={"pay_per_hour": 18, "working": 300, "elasticity": 5},
)


def in_town(changes):
    return solve(mixes.town(), changed(TOWN, changes)).require_convergence()


@cache
def san_francisco():
    study = load_scenario(ROOT / "scenarios" / "san_francisco_robotaxis.yaml")
    return study.city, study.scenario.for_city(study.city)


def in_san_francisco(changes):
    city, parameters = san_francisco()
    return solve(city, parameters.replaced(changes)).require_convergence()


def test_four_random_starts_give_one_answer():
    solution = in_san_francisco({"solver.starts": 5, COST: 20})
    assert solution.other_equilibria == ()
    assert challengers.rival_gain(solution, starts=1) < 1e-4


@pytest.mark.parametrize("seed", [13, 14])
def test_every_start_ends_at_the_same_fares(seed):
    market = Market(mixes.town(), mixes.mix(seed))
    first, *others = (State(*rivalry.play(market, n, None)[:2]) for n in range(5))
    assert max(first.distance(each) for each in others) < 0.01


def test_fares_fall_as_robotaxis_get_cheaper():
    outcomes = [in_san_francisco({COST: cost}).outcome for cost in (60, 20, 14, 8)]
    fares = [each.mean_av_fare for each in outcomes]
    assert outcomes[0].platforms["robotaxi"].fleet == 0
    assert (np.diff(fares) < 1e-4).all()
    assert fares[-1] < 0.8 * fares[0]


def test_where_a_rival_leaves_every_class_still_gains():
    before, after = (in_san_francisco({COST: cost}) for cost in (18.8, 18.3))
    assert (before.solver.not_running, after.solver.not_running) == ((), ("lyft",))
    gains = measure_gains(*(State.of(each).choices for each in (after, before)))
    assert min(gains.by_class.values()) > 0


def test_a_rival_is_not_content_at_a_wait_caps_kink():
    assert challengers.rival_gain(mixes.solved(10).require_convergence()) < 1e-4


def test_a_fleet_cap_phases_robotaxis_in():
    caps = (300, 600, 1000, 2000)
    solved = [in_san_francisco({COST: 14, "policy.max_fleet": cap} | AIMED) for cap in caps]
    own = [each.outcome.platforms["robotaxi"] for each in solved]
    assert [each.fleet for each in own[:3]] == pytest.approx(caps[:3], rel=1e-4)
    assert (np.diff([each.rides_per_hour for each in own]) > 0).all()
    assert own[0].fleet_shadow_price > own[2].fleet_shadow_price > 0


def test_a_platform_that_is_left_alone_does_not_raise_its_fares():
    alike = {"travellers.platform_scale": 0.9}
    solved = [in_town(alike | {COST: cost}) for cost in (30, 24, 15, 6)]
    assert (np.diff([each.outcome.mean_av_fare for each in solved[1:]]) < 1e-3).all()
    assert solved[2].solver.not_running == ("blue",)
    assert solved[2].solver.keeps_rival_out
    alone = in_town(alike | {COST: 15, "rivals.blue.present": False})
    assert solved[2].outcome.mean_av_fare < 0.7 * alone.outcome.mean_av_fare


def test_close_twins_share_every_zone_alike():
    solution = in_town({"rivals": {"twin": {}}, "drivers": None, "travellers.platform_scale": 0.6})
    one, other = solution.outcome.platforms.values()
    assert one.rides_by_zone == pytest.approx(other.rides_by_zone, rel=1e-4)
    assert one.profit_per_hour > 0
    assert challengers.rival_gain(solution, starts=3) < 1e-4


def test_one_free_platform_settles_among_held_ones():
    held = {"fixed": {"base_fare": 5, "fare_per_mile": 2, "idle_vehicles": 10}}
    policy = {"feeder_discount": 2, "fee_share_of_fare": 0.1, "fee_per_mile": 0.3}
    policy |= {"max_wait_min": {"underserved": 5}, "fees_to_subsidy": 0.3, "applies_to": ["blue"]}
    changes = {"platform": held, "rivals.green": held, "policy": policy, "drivers.elasticity": 0.3}
    solution = in_town(changes)
    assert solution.outcome.platforms["blue"].profit_per_hour > 0
    assert challengers.rival_gain(solution) < 1e-4


def test_rides_and_idle_vehicles_stay_inside_a_service_area():
    inside = np.arange(5) < 3
    area = np.array(mixes.town().zones)[inside].tolist()
    solution = in_town({"platform.service_area": area, COST: 12})
    usage = State.of(solution).choices.platforms[0]
    for by_zone in (usage.rides, usage.dropoffs, usage.plan.idle_vehicles):
        assert by_zone[inside].all()
        assert not by_zone[~inside].any()
    assert None not in solution.outcome.av_wait_min.values()
    assert challengers.rival_gain(solution) < 1e-4


def test_a_fee_in_some_zones_reaches_their_fares_alone():
    town, before = mixes.town(), in_town({}).outcome.av_fare_by_zone
    after = in_town({"policy.fee_per_ride": {"underserved": 3}}).outcome.av_fare_by_zone
    rises = np.array([after[zone] - before[zone] for zone in town.zones])
    assert rises == pytest.approx(3.0 * town.underserved, abs=0.4)


def test_a_prohibitive_fee_in_some_zones_leaves_the_others_served():
    outcome = in_town({"policy.fee_per_ride": {"underserved": 200}} | AIMED).outcome
    rides = np.array(list(outcome.platforms["robotaxi"].rides_by_zone.values()))
    assert rides[mixes.town().underserved].max() < 1e-3
    assert rides[~mixes.town().underserved].min() > 50
    assert outcome.platforms["robotaxi"].profit_per_hour > 0


def test_a_wait_cap_by_zone_binds_each_rival_there():
    solution = in_town(
        {"policy.max_wait_min": {"underserved": 3.5}, "travellers.platform_scale": 0.15}
    )
    for each in solution.outcome.platforms.values():
        waits = np.array(list(each.wait_min.values()))
        assert waits[mixes.town().underserved].max() == pytest.approx(3.5)
    assert challengers.rival_gain(solution) < 1e-4


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_mix_is_an_equilibrium_in_which_all_who_run_cover_their_costs(seed):
    solution = mixes.solved(seed).require_convergence()
    running = [each for each in solution.outcome.platforms.values() if each.fleet]
    policy, aimed_at = solution.parameters.policy, solution.outcome.platforms["robotaxi"]
    assert aimed_at.fleet <= (policy.max_fleet or np.inf)
    if solution.parameters.rivals:
        assert min(each.profit_per_hour for each in running) >= 0
        assert challengers.rival_gain(solution, starts=1) < 1e-3


def test_a_subsidy_is_refused_only_if_the_tax_would_ruin_its_one_payer():
    policy = {"subsidy": 2.5, "subsidy_zones": "all", "subsidised_classes": ["low", "medium"]}
    dear = {"policy": policy, COST: 32}
    with pytest.raises(InputError, match=r"policy\.subsidy: no tax"):
        in_town(dear | AIMED)
    public = in_town(dear | {"policy.subsidy_paid_by": "public"})
    state = State.of(public)
    problem = PlatformProblem.of(state.market, state.profile)
    assert problem.profit(best_response(problem)) < public.outcome.subsidy_paid_per_hour
