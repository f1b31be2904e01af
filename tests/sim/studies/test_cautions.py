from dataclasses import replace

import numpy as np
import pytest

from equilibrium import evaluate, solve
from sim.studies.cautions import of_solution
from tests.sim.cases import five_zones

OWN = {
    "travellers.demand_scale": 0.9,
    "travellers.classes": {name: {"ride": 0.2} for name in ("low", "medium", "high")},
    "policy.subsidy": 0.01,
    "travellers.outside_underserved_factor": 1.4,
    "policy.subsidised_classes": ["low", "medium", "high"],
}


def raised(changes=None, **city_changes):
    study = five_zones(changes=OWN | (changes or {}))
    city = replace(study.city, **{"class_share": np.full((5, 3), 1 / 3), **city_changes})
    solution = evaluate(city, study.scenario, study.scenario.strategy)
    return of_solution(solution, solution)


def test_a_sound_study_raises_none_and_a_city_carries_its_own():
    assert raised() == []
    assert raised(cautions=("The trips are guessed.",)) == ["The trips are guessed."]


@pytest.mark.parametrize(
    ("changes", "city", "words"),
    [
        (
            {"travellers.demand_scale": 1, "travellers.outside_cost_per_mile": 5.6},
            {},
            "uncalibrated",
        ),
        ({"travellers.classes": {}}, {}, "the weights"),
        ({}, {"class_share": np.tile([0.2, 0.5, 0.3], (5, 1))}, "each income class"),
        ({"policy.subsidy": 50}, {}, "exceeds the transit fare on 100%"),
        ({"policy.subsidised_classes": ["high"]}, {}, "worst-off class is “low”"),
        (
            {},
            {"trips_per_hour": np.outer([99, 99, 1, 99, 1], np.ones(5))},
            "only 0.7% of the demand",
        ),
    ],
)
def test_each_caution_is_raised_by_its_own_cause(changes, city, words):
    [caution] = raised(changes, **city)
    assert words in caution


def test_a_decision_on_its_bound_is_named_with_the_key_that_frees_it():
    study = five_zones("equilibrium", changes={"transit.max_frequency_per_hour": 2})
    found = " ".join(of_solution(solve(study.city, study.scenario), None))
    assert "On a bound (transit.max_frequency_per_hour)" in found
    study = five_zones("equilibrium")
    assert "On a bound" not in " ".join(of_solution(solve(study.city, study.scenario), None))
