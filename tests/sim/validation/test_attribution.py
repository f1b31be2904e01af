import pytest

from tests.sim.cases import findings_of, five_zones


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
