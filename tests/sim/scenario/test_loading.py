import pickle

import pytest
import yaml

from sim.scenario.loading import load_scenario
from sim.scenario.sections import Scenario
from tests.bad_input import copy_of_five_zones, edit, problems, the_problem

DEFAULTS = """
defaults:
  travellers: {demand_scale: 0.5, classes: {low: {money: 4}}}
  platform: {matching: {scale: 5, scale_by_zone: {A: 6}}}
"""


@pytest.fixture
def scenario(tmp_path):
    """Write a scenario beside `five_zones`, and `fitted`, which has defaults."""
    copy_of_five_zones(tmp_path)
    (copy_of_five_zones(tmp_path, "fitted") / "city.yaml").write_text(DEFAULTS)

    def write(text="", city="five_zones"):
        (tmp_path / "s.yaml").write_text(f"city: {city}\n{text}", encoding="utf-8")
        return tmp_path / "s.yaml"

    return write


@pytest.fixture(scope="module")
def study(reference):
    return load_scenario(reference / "fixed_subsidy.yaml")


def test_a_reference_scenario_reads_as_plain_yaml_does(study):
    assert study.scenario == Scenario(**yaml.safe_load(study.file.read_text()))
    assert pickle.loads(pickle.dumps(study)).changed({}).scenario == study.scenario


def test_omitted_keys_take_the_citys_values_then_the_papers(scenario):
    study = load_scenario(scenario("travellers: {classes: {LOW: {wait: 9}}}\nplatform:", "fitted"))
    low = study.scenario.travellers.classes["low"]
    assert (low.wait, low.money, low.ride) == (9, 4, 0.15)
    assert study.value("travellers.demand_scale") == 0.5
    assert study.value("platform.matching.scale_by_zone.A") == 6
    assert study.value("platform.matching.scale_by_zone.B") == 5
    assert "has no value" in the_problem(study.value, "strategy.base_fare")
    cleared = study.changed({"platform.matching.scale_by_zone": {}}).changed({"title": "x"})
    assert cleared.scenario.platform.matching.scale_by_zone == {}


def test_changed_keeps_the_city_and_the_original(study):
    changed = study.changed({"Policy.Subsidy": 3, "strategy.idle_vehicles.a": 7})
    assert changed.city is study.city
    assert (changed.value("policy.subsidy"), study.value("policy.subsidy")) == (3, 2)
    assert changed.scenario.strategy.idle_vehicles["A"] == 7
    assert study.changed({"strategy": None}).scenario.strategy is None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"policy.subsidy": -1}, "must not be negative"),
        ({"policy.subsidy": True}, "not a number"),
        ({"policy.subsidy": float("nan")}, "finite"),
        ({"policy.subsidi": 1}, "Did you mean 'subsidy'?"),
        ({"policy.subsidy.low": 1}, "no keys under it"),
        ({"simulation.demand.shocks.0.factor": 1}, "no item 0"),
        ({"simulation.worlds": ["streets"]}, "needs a street graph"),
    ],
)
def test_changed_validates(study, changes, message):
    assert message in the_problem(study.changed, changes)


def test_replaced_keeps_the_sections_of_dotted_keys_and_validates_new_ones(scenario):
    study = load_scenario(scenario("policies: {paid: {policy.subsidy: 1}}"))
    assert study.replaced({"title": "x"}).scenario.policies == {"paid": {"policy.subsidy": 1}}
    assert "negative" in the_problem(study.replaced, {"policies.paid": {"policy.subsidy": -1}})


def test_another_city_brings_its_own_defaults(scenario):
    study = load_scenario(scenario("platform: {speed_mph: 9}", "fitted"))
    moved = study.changed({"transit.speed_mph": 8}).changed({"city": "five_zones"})
    keys = ("travellers.demand_scale", "platform.speed_mph", "transit.speed_mph")
    assert [moved.value(key) for key in keys] == [1, 9, 8]
    assert moved.city.name == "five_zones"


def test_overrides(scenario):
    file = scenario("policy: {subsidy: oops}\nsweep: {policy.subsidy: [1, 2]}")
    overrides = [
        "policy.subsidy = 2,5",
        "title=Fares: #2",
        "simulation.worlds=nearest,Model",
        "sweep.transit.cost_scale.low=1,2",
        "solver.certificate=yes",
    ]
    loaded = load_scenario(file, overrides).scenario
    assert (loaded.policy.subsidy, loaded.title) == (2.5, "Fares: #2")
    assert loaded.simulation.worlds == ("model", "nearest")
    assert loaded.sweep == {"transit.cost_scale.low": [1, 2]}
    assert loaded.solver.certificate


@pytest.mark.parametrize(
    "override", ["policy.subsidy", "policy.subsdy=1", "policy.subsidy=-1", "policy={", "city=x"]
)
def test_a_bad_override_is_blamed_and_not_the_file(scenario, override):
    assert the_problem(load_scenario, scenario(), [override]).startswith("--set ")


def test_a_city_typed_in_a_shell_may_be_relative_to_it(scenario, reference, monkeypatch):
    file = scenario()
    monkeypatch.chdir(reference.parent)
    study = load_scenario(file, ["city=reference/five_zones"])
    assert study.city_folder == reference / "five_zones"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("polcy: {subsidy: 1}", "line 2, polcy: unknown key 'polcy'. Did you mean 'policy'?"),
        ("subsidy: 1", "Did you mean 'policy.subsidy'"),
        ("policy:\n  max_wait: 1", "Did you mean 'max_wait_min'?"),
        ("policy.subsidy: 1", "on a line of its own"),
        ("policy:\n  subsidy: true", "line 3, policy.subsidy: 'true' is not a number"),
        ("policy: {Subsidy: 1, subsidy: 2}", "duplicate"),
        ("format_version: 3\nnew_section: 1", "Upgrade Fairfleet"),
        ("transit: {min_frequency_per_hour: 70}", "transit: min_frequency_per_hour must not"),
        (
            "transit:\n  cost_scale:\n    hihg: 1",
            "line 4, transit.cost_scale.hihg: the city has no",
        ),
        ("transit: {cost_scale: {HIGH: x}}", "not a number"),
        ("simulation: {worlds: [nerest]}", "Did you mean 'nearest'?"),
        (
            "simulation: {demand: {shocks: [{start_hour: 0, hours: 1, factor: 2, zones: [a, Z]}]}}",
            "simulation.demand.shocks.0.zones: the city has no zone 'Z'",
        ),
        ("sweep: {policy.subsidi: [1]}", "Did you mean 'subsidy'?"),
        ("sweep: {policy.subsidy: [1, -1]}", "Value 2: must not be negative"),
        ("sweep: {policy.subsidy: []}", "has no values"),
        ("sweep: {policy.subsidy: [1], Policy.Subsidy: [2]}", "already swept"),
        ("sweep: {transit.cost_scale.hihg: [1, 2]}", "Did you mean 'high'?"),
        ("sweep: {city: [five_zones, fited]}", "Did you mean 'fitted'?"),
        (
            f"sweep: {{policy.subsidy: {[*range(101)]}, simulation.seed: {[*range(100)]}}}",
            "10,100 sweep points is over the limit",
        ),
    ],
)
def test_each_mistake_gets_one_message(scenario, text, message):
    file = scenario(text)
    found = the_problem(load_scenario, file)
    assert found.startswith(f"{file}: line")
    assert message in found


def test_mistakes_of_keys_and_of_ids_come_together(scenario, reference):
    file = scenario()
    file.write_text((reference / "fixed.yaml").read_text() + "\nsolvr: {}\npolicy: {subsidy: -1}")
    edit(file, "A: 90", "A: -90")
    edit(file, "E: 1.8", "F: 1.8")
    found = problems(load_scenario, file)
    assert len(found) == 5
    assert "has no value for zone 'E'" in found[-1]


def test_mistakes_of_scenario_and_city_come_together(scenario, tmp_path):
    edit(tmp_path / "five_zones" / "od.csv", "696", "-696")
    first, second = problems(load_scenario, scenario("solvr: {}"))
    assert "s.yaml: line 2" in first
    assert "od.csv: row 3" in second


def test_the_city_is_missing_or_at_fault(scenario, tmp_path):
    assert "line 1, city: there is no folder" in the_problem(load_scenario, scenario(city="nope"))
    edit(tmp_path / "fitted" / "city.yaml", "A: 6", "Z: 6")
    assert "city.yaml: defaults.platform" in the_problem(load_scenario, scenario(city="fitted"))
    (tmp_path / "s.yaml").write_text("# nothing yet")
    assert "city: is missing" in the_problem(load_scenario, tmp_path / "s.yaml")


def test_swept_values_take_their_keys_type(scenario):
    text = """sweep:
      Policy.Max_Wait_Min: [null, "1,5", 1e1]
      simulation.transit.headways: [Gamma]
      simulation.transit.headway_cv: 0.7
    """
    assert list(load_scenario(scenario(text)).scenario.sweep.items()) == [
        ("policy.max_wait_min", [None, 1.5, 10]),
        ("simulation.transit.headways", ["gamma"]),
        ("simulation.transit.headway_cv", [0.7]),
    ]


def resaved(study, folder):
    folder.mkdir(parents=True)
    (folder / "resolved.yaml").write_text(study.to_yaml(folder), encoding="utf-8")
    return load_scenario(folder / "resolved.yaml")


def test_the_resolved_scenario_repeats_the_study_even_if_defaults_change(scenario, tmp_path):
    study = load_scenario(scenario("sweep: {policy.subsidy: [0, 2]}", "fitted"), ["title=no"])
    edit(tmp_path / "fitted" / "city.yaml", "0.5", "0.7")
    again = resaved(study, tmp_path / "out" / "run")
    assert again.scenario == study.scenario.model_copy(update={"city": "../../fitted"})


def test_a_resolved_sweep_of_cities_keeps_each_citys_defaults(scenario, tmp_path):
    study = load_scenario(scenario("sweep: {city: [five_zones, fitted, san_francisco]}", "fitted"))
    again = resaved(study, tmp_path / "out")
    assert again.scenario.sweep["city"] == ["../five_zones", "../fitted", "san_francisco"]
    assert again.changed({"city": "../five_zones"}).value("travellers.demand_scale") == 1


def test_a_citys_alternatives_are_inherited_dropped_by_name_and_kept_when_saved(tmp_path):
    copy_of_five_zones(tmp_path)
    (file := tmp_path / "s.yaml").write_text(
        "city: san_francisco\nalternatives: {the ideal fleet: null, mine: {city: five_zones}}"
    )
    study = load_scenario(file)
    named = [name for name, keys in study.scenario.alternatives.items() if keys]
    assert sorted(named) == ["census incomes", "mine", "the published switches"]
    (out := tmp_path / "out").mkdir()
    (out / "s.yaml").write_text(study.to_yaml(out), encoding="utf-8")
    saved = load_scenario(out / "s.yaml").scenario.alternatives
    assert saved == study.scenario.alternatives | {"mine": {"city": "../five_zones"}}
    assert load_scenario(file, ["alternatives={}"]).scenario.alternatives == {}
