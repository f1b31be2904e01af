"""The spatial law beside the realistic fleet, and a market of today in the `model` world."""

import numpy as np
import pytest

from benchmarks import mixes, spatial_law
from equilibrium import Parameters, solve
from sim.report.common.checks import kind_of
from sim.scenario.loading import load_scenario
from sim.validation.evidence import Evidence
from sim.validation.worlds import check_world
from sim.world.run import Run, simulate
from sim.world.settings import Simulation
from tests.sim.cases import city_wide, mean_av_wait, play, robotaxis_only
from tests.sim.world.sums import assert_same_sums

TODAY = """
city: small_town
transit: {fixed: true, base_fare: 2.5, frequency_per_hour: {high: 8, low: 4}}
today: {platforms: {uber: 0.62, lyft: 0.38}, mean_fare: 12, mean_wait_min: 4}
observed:
  shares:
    low: {transit: 0.39, av: 0.022}
    medium: {transit: 0.18, av: 0.043}
    high: {transit: 0.13, av: 0.068}
platform: {present: true, vehicle_cost_per_hour: 10}
policy: {fee_per_car_trip: {underserved: 2}, fee_per_empty_mile: 0.3, ride_subsidy: 3}
"""


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    (file := tmp_path_factory.mktemp("today") / "today.yaml").write_text(TODAY)
    study = load_scenario(file)
    return study.city, study.scenario.for_city(study.city)


def test_a_realistic_fleet_serves_the_plan_of_the_spatial_law():
    solution = solve(mixes.town(), Parameters(transit={"budget_per_hour": 1000}))
    found = spatial_law.errors(solution, replications=2)
    assert found.zones == pytest.approx(dict.fromkeys(solution.city.zones, 0), abs=0.15)
    assert [found.wait, found.rides, found.profit] == pytest.approx([0, 0, 0], abs=0.1)
    assert found.empty_miles == pytest.approx(0, abs=0.25)


def test_it_does_so_in_one_large_zone_where_the_papers_law_is_five_times_too_slow():
    spatial, papers = (
        robotaxis_only([[3000]], [600], area=100, miles=4, law=law)
        for law in ("spatial", "cobb_douglas")
    )
    simulated = mean_av_wait(play(spatial, "frictions", hours=1))
    assert simulated == pytest.approx(spatial.outcome.mean_av_wait_min, rel=0.1)
    assert papers.outcome.mean_av_wait_min > 5 * simulated


def test_the_model_world_agrees_on_rivals_cars_and_traffic(today):
    solution = solve(*today).require_convergence()
    assert_same_sums(solution)
    runs = [simulate(solution, Simulation(hours=3), Run("model", n)) for n in range(4)]
    checks = check_world(Evidence(solution, runs, runs), 0.05)
    assert [each for each in checks if each.verdict == "fails"] == []
    of_city = city_wide(checks, "model")
    assert [name for name in of_city if not kind_of(name).label[0].isupper()] == []
    for name in ("miles.car", "travel_time_factor", "fees", "av_rides", "ridership"):
        assert of_city[name].measured == pytest.approx(of_city[name].predicted, rel=0.05), name


@pytest.mark.parametrize("world", ["model", "frictions"])
@pytest.mark.parametrize("has_rivals", [False, True])
def test_the_last_digits_of_a_cost_change_no_simulated_figure(today, has_rivals, world):
    city, parameters = today if has_rivals else (today[0], Parameters(policy={"subsidy": 2}))
    cost = parameters.platform.vehicle_cost_per_hour
    one, other = (
        solve(city, parameters.replaced({"platform.vehicle_cost_per_hour": cost + nudge}))
        for nudge in (0, 1e-11)
    )
    assert one.strategy != other.strategy
    first, second = (play(each, world, hours=0.5, warmup_hours=0.5) for each in (one, other))
    np.testing.assert_array_equal(first.platform_means, second.platform_means)
    np.testing.assert_equal(vars(first.totals), vars(second.totals))
