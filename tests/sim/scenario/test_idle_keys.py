"""Which keys of the two laws and of today's market have no effect."""

import ast
import inspect

import pytest
import yaml

from calibration.files import keys
from equilibrium import solve
from sim import load_scenario
from sim.scenario.cases import Cases
from sim.scenario.idle_keys import idle_keys
from sim.scenario.sections import Scenario
from tests.sim.studies.test_today import TODAY

TOWN = {"city": "small_town", "transit": TODAY["transit"]}
PAPERS = TOWN | {"platform": {"matching": {"law": "cobb_douglas"}}}


def study_of(folder, data):
    (folder / "s.yaml").write_text(yaml.safe_dump(data))
    return load_scenario(folder / "s.yaml")


def with_key(data, key, value):
    first, _, rest = key.partition(".")
    return data | {first: with_key(data.get(first, {}), rest, value) if rest else value}


@pytest.mark.parametrize(
    ("data", "key", "value", "is_idle"),
    [
        (TOWN | {"platform": {"matching": {"law": "spatial"}}}, "platform.matching.scale", 3, True),
        (TOWN, "platform.available_share", 0.5, False),
        (PAPERS, "platform.available_share", 0.5, True),
        (TOWN, "simulation.frictions.delay_min", 3, False),
        (TOWN, "travellers.outside_cost_per_mile", 9, False),
        (TODAY, "travellers.outside_cost_per_mile", 9, True),
        (TODAY, "travellers.outside_car_share", 0.5, True),
        (TODAY, "travellers.mode_scale", 0.3, True),
        (TODAY, "rivals.red.vehicle_cost_per_hour", 3, True),
        (TODAY, "platform.vehicle_cost_per_hour", 9, True),
        (TODAY, "platform.speed_mph", 9, False),
        (TOWN | {"policy": {"ride_subsidy": 1}}, "policy.subsidy_paid_by", "public", False),
    ],
)
def test_a_key_is_called_idle_just_if_it_changes_nothing(tmp_path, data, key, value, is_idle):
    plain, changed = (study_of(tmp_path, each) for each in (data, with_key(data, key, value)))
    assert not list(idle_keys(Cases(plain, simulates=False)))
    assert (key in " ".join(idle_keys(Cases(changed, simulates=False)))) == is_idle
    one, other = (solve(each.city, each.scenario).outcome.fleet for each in (plain, changed))
    assert (one == pytest.approx(other, rel=1e-6)) == is_idle


def test_a_fitted_key_that_the_question_sets_is_not_idle(tmp_path):
    study = study_of(tmp_path, TODAY).changed({"rivals.red.vehicle_cost_per_hour": 3})
    assert not list(idle_keys(Cases(study, simulates=False)))


@pytest.mark.parametrize(
    ("data", "key", "value"),
    [
        (TOWN, "travellers.ride_scale", 0.1),
        (TOWN, "platform.matching.delay_min", 1.19),
        (PAPERS, "platform.matching.delay_min", 0),
        (PAPERS, "platform.pickup_slowdown", 1),
        (TOWN, "welfare.external_cost_per_mile", 0.143),
        (TOWN, "policy.max_fleet", None),
        (TODAY, "rivals.red.electric", False),
    ],
)
def test_a_null_key_has_the_value_that_stands_in_for_it(tmp_path, data, key, value):
    assert study_of(tmp_path, data).value(key) == value


def test_every_key_that_a_rule_spells_out_exists():
    module = inspect.getmodule(idle_keys)
    nodes = ast.walk(ast.parse(inspect.getsource(module)))
    rules = [n.args for n in nodes if isinstance(n, ast.Call) and ast.unparse(n.func) == "Idle"]
    named = [
        f"{section.value}.{key}"
        for section, within, _ in rules
        if isinstance(section, ast.Constant)
        for key in eval(ast.unparse(within), vars(module)).split()
        if "*" not in key
    ]
    assert len(named) > 60
    for key in named:
        keys.resolve(Scenario, key)
