"""The simulator on a city with link minutes, timetables, boarding rules and an access table."""

from dataclasses import replace

import numpy as np
import pytest

from equilibrium import Parameters, evaluate
from equilibrium.model.market import Market
from equilibrium.model.strategies import to_strategy
from equilibrium.solution import State
from sim.validation.evidence import Evidence
from sim.validation.worlds import check_world
from sim.world.inputs import Inputs
from sim.world.run import Run, play
from sim.world.settings import Simulation
from tests.equilibrium.cities import random_city, random_profile, with_real_service
from tests.sim.cases import city_wide
from tests.sim.world.sums import assert_same_sums


def solution_of(seed, **parameters):
    city = with_real_service(random_city(seed, stations=9, lines=5), seed)
    strategy = to_strategy(Market(city, Parameters()), random_profile(city, seed)).replaced(
        {"transit_base_fare": 1.5}
    )
    return evaluate(city, Parameters(**parameters), strategy)


@pytest.mark.parametrize("seed", range(4))
def test_travellers_add_up_the_costs_that_the_model_has(seed):
    congestion = {"elasticity": 0.5, "reference_miles_per_hour": 5000} if seed % 2 else None
    transit = {"base_fare": 4, "transfer_penalty_min": 5 * (seed // 2)}
    solution = solution_of(seed, congestion=congestion, transit=transit)
    assert (State.of(solution).choices.transit.used[0] != np.arange(9)[:, None]).any()
    assert_same_sums(solution)


@pytest.fixture(scope="module")
def solution():
    return solution_of(0, travellers={"demand_scale": 0.02})


def played(solution, **told):
    settings, inputs = Simulation(hours=60, warmup_hours=2), replace(Inputs.of(solution), **told)
    runs = [play(inputs, settings, Run("model", n)) for n in range(4)]
    return runs, city_wide(check_world(Evidence(solution, runs, runs), 0.05), "model")


def test_the_model_worlds_checks_hold_and_riders_board_as_often(solution):
    runs, checks = played(solution)
    assert [name for name, check in checks.items() if check.verdict == "fails"] == []
    main = ("transit_wait", "transit_miles", "ridership", "transit_revenue", "av_wait")
    assert {checks[name].verdict for name in main} == {"holds"}
    boardings = np.mean([run.totals.boardings.sum() / run.hours for run in runs])
    assert boardings == pytest.approx(sum(solution.outcome.boardings_per_hour.values()), rel=0.03)


def test_riders_avoid_transfers_as_the_model_does():
    # In this city some riders stay on a vehicle that they would not have boarded there.
    solution = solution_of(2, travellers={"demand_scale": 0.02})
    parameters = solution.parameters.replaced({"transit.transfer_penalty_min": 30})
    averse = evaluate(solution.city, parameters, solution.strategy)
    runs, checks = played(averse)
    free, dear = (
        sum(each.boardings_per_hour.values()) / each.ridership_per_hour
        for each in (solution.outcome, averse.outcome)
    )
    boardings = np.mean([run.totals.boardings.sum() / run.hours for run in runs])
    assert dear < free
    assert boardings == pytest.approx(dear * averse.outcome.ridership_per_hour, rel=0.03)
    assert [name for name, check in checks.items() if check.verdict == "fails"] == []


def test_running_every_pattern_alike_shows_in_the_wait(solution):
    network = Inputs.of(solution).network
    alike = replace(network, relative_frequency=np.ones_like(network.relative_frequency))
    check = played(solution, network=alike)[1]["transit_wait"]
    assert check.verdict != "holds"
    assert check.high < check.predicted


def test_a_trip_lasts_its_walks_its_wait_and_its_scheduled_minutes(solution):
    inputs = Inputs.of(solution)
    settings = Simulation(hours=200, warmup_hours=2, records="csv")
    trips = play(inputs, settings, Run("model", 0)).records.trips.query("mode == 'transit'")
    names = [station.name for station in solution.city.stations]
    ends = [trips[column].map(names.index) for column in ("boards_at", "alights_at")]
    on_board = inputs.journeys.minutes[trips["class"].map(solution.city.classes.index), *ends]
    rest = trips["end_min"] - trips["start_min"] - trips["transit_wait_min"] - on_board

    no_rides = solution.parameters.replaced({"platform.present": False})
    walk_mi = evaluate(solution.city, no_rides, solution.strategy).outcome.mean_access_walk_mi
    assert rest.mean() == pytest.approx(2 * walk_mi * 60 / 3.48, rel=0.03)
