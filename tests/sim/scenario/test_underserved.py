"""The word `underserved` in place of a list of zones."""

import pytest

from equilibrium.model.held import held_fleet
from equilibrium.model.market import Market
from tests.sim.cases import five_zones

MARKED = [False, False, True, False, True]


def test_it_stands_for_those_zones_in_any_letter_case_and_a_zones_own_entry_wins():
    given = {"e": 7, "Underserved": 3}
    changes = {
        "policy.max_wait_min": given,
        "policy.applies_to": ["robotaxi"],
        "platform.min_idle_vehicles": dict(reversed(given.items())),
        "rivals.blue.fixed": {
            "base_fare": 1,
            "fare_per_mile": 1,
            "idle_vehicles": {"underserved": 3, "A": 1, "B": 1, "D": 1},
        },
    }
    study = five_zones("equilibrium", changes=changes)
    assert study.city.underserved.tolist() == MARKED
    market = Market(study.city, study.scenario)
    first, blue = market.operators
    assert first.max_wait_min[MARKED].tolist() == [3, 7]
    assert first.may_abandon.tolist() == [not each for each in MARKED]
    assert study.scenario.platform.min_idle_vehicles == {"C": 3, "E": 7}
    assert held_fleet(market, blue).idle_vehicles.tolist() == [1, 1, 3, 1, 3]


@pytest.mark.parametrize("section", ["policy.fee_per_ride", "platform.min_idle_vehicles"])
def test_it_can_be_changed_again(section):
    study = five_zones("equilibrium", changes={section: {"underserved": 3}})
    changed = study.changed({f"{section}.underserved": 5})
    assert changed.city.by_zone(changed.value(section)).tolist() == [0, 0, 5, 0, 5]
