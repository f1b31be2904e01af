import numpy as np
import pytest

from equilibrium.solution import State
from sim.validation.assumptions import dropped_along
from sim.validation.evidence import Experience
from sim.validation.figures import equity_slopes
from sim.world.costs import Costs
from sim.world.inputs import Inputs
from sim.world.settings import Simulation
from tests.equilibrium.cities import PAPER
from tests.sim.cases import QUICK, findings_of, five_zones, solution_of


@pytest.fixture(scope="module")
def attribution():
    simulation = {"worlds": ["model", "nearest", "repositioning"], "hours": 1, "replications": 4}
    simulation |= {"transit_hours": 30, "experiment": {"enabled": False}}
    study = five_zones(simulation=simulation, changes={"travellers.demand_scale": 0.3})
    return findings_of(study).attribution


def test_the_steps_lead_from_the_analytic_value_to_the_last_world(attribution):
    for trail in attribution.quantities.values():
        total = trail.analytic + sum(step.change.mean for step in trail.steps)
        assert total == pytest.approx(trail.steps[-1].value.mean)


def test_each_assumption_shows_where_it_is_dropped(attribution):
    _, nearest, repositioning = attribution.quantities["fleet_needed"].steps
    assert (nearest.change.sign, repositioning.change.sign) == (-1, 1)
    assert attribution.quantities["informed_ridership"].steps[1].change.sign != 0
    assert attribution.weightiest_world == "nearest"
    assert "matching law" in attribution.weightiest_assumption


def test_the_busiest_zone_matters_most_to_the_wait(attribution):
    assert attribution.quantities["av_wait_min"].steps[1].zones[0] == "A"


def test_a_step_names_the_assumptions_that_the_scenario_breaks():
    settings = Simulation(dispatch={"batch_seconds": 60}, transit={"headways": "regular"})
    assert dropped_along(["model", "repositioning"], PAPER, settings, has_streets=False) == {
        "model": "random headways",
        "repositioning": "the Cobb–Douglas matching law, matching at once and free repositioning",
    }


def test_a_run_with_hardly_a_trip_blames_nothing():
    changes = QUICK | {"travellers.demand_scale": 1e-4}
    assert findings_of(five_zones(changes=changes)).attribution.weightiest_world is None


@pytest.mark.parametrize("name", ["theil", "within", "between", "spread_within", "spread_between"])
def test_zones_are_ranked_by_their_true_effect_on_each_equity_figure(name):
    solution = solution_of(five_zones())
    costs, slopes = Costs(Inputs.of(solution)), equity_slopes(State.of(solution).choices)[name]

    def met(extra_wait):
        _, logsum = costs.choices(costs.advertised_wait_min + extra_wait, np.zeros((3, 5)))
        return Experience(costs, None, costs.people.by_home(logsum)[0], solution.city)

    before, after = met(0), [met(extra) for extra in 1e-4 * np.eye(5)]
    exact = [getattr(each.equity(), name) - getattr(before.equity(), name) for each in after]
    linear = [(slopes * (each.accessibility - before.accessibility)).sum() for each in after]
    assert linear / np.linalg.norm(linear) == pytest.approx(exact / np.linalg.norm(exact), abs=1e-3)


def test_steps_within_the_tolerance_blame_nothing():
    changes = {"simulation.worlds": ["model"], "simulation.dispatch.delay_min": 0.02}
    changes |= {"simulation.transit_hours": 100, "simulation.replications": 4}
    study = five_zones(changes=QUICK).changed(changes)
    assert findings_of(study).attribution.weightiest_world is None
    slower = study.changed({"simulation.dispatch.delay_min": 1})
    assert findings_of(slower).attribution.weightiest_assumption == "instant dispatch"
