import numpy as np
import pytest

from equilibrium.model.platforms import Matching
from sim import Workers, correct_study, load_scenario
from sim.studies.correction.refit import Refit
from tests.bad_input import the_problem
from tests.sim.cases import QUICK, five_zones, mean_av_wait, play, solution_of


@pytest.fixture(scope="module")
def study():
    changes = {"transit.budget_per_hour": 1000, "correction": {"hours": 4, "replications": 3}}
    return five_zones("equilibrium", changes=QUICK).changed(changes)


def test_the_corrected_scenario_survives_a_simulation_of_its_own(study, tmp_path):
    corrected, results = correct_study(study, workers=Workers(jobs=1))
    assert results.world == "frictions"
    assert abs(results.rounds[0].city.error) > 0.1
    assert results.agrees
    assert results.platform_after.repositioning_min_per_ride > 0
    assert (
        results.platform_after.matching.delay_min == study.scenario.simulation.frictions.delay_min
    )

    (tmp_path / "corrected.yaml").write_text(corrected.to_yaml(tmp_path), encoding="utf-8")
    solution = solution_of(load_scenario(tmp_path / "corrected.yaml"))
    assert solution.strategy == results.corrected.strategy
    run = play(solution, "frictions", hours=20, seed=99, run={"only": "av"})
    assert mean_av_wait(run) == pytest.approx(solution.outcome.mean_av_wait_min, rel=0.07)


def test_a_collapsed_fleet_raises_the_floors_and_leaves_the_law(study):
    solution, law = solution_of(study), Matching(scale=2)
    refit = Refit(study, 0, law)
    refit.learn(solution, [play(solution, "repositioning", run={"fleet": 100})])
    platform = study.replaced(refit.changes()).scenario.platform
    assert set(platform.matching.scale_by_zone.values()) == {2}
    planned = np.array(list(solution.strategy.idle_vehicles.values()))
    assert (np.array(list(platform.min_idle_vehicles.values())) > planned).all()


def test_a_given_strategy_is_refused():
    assert "strategy" in the_problem(correct_study, five_zones())
