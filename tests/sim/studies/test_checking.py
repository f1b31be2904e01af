import warnings

import pytest
import yaml

from sim import Workers, calibrate_study, load_scenario, run_study
from sim.cli import main
from sim.studies import checking
from tests.bad_input import copy_of_five_zones, edit, problems

pytestmark = pytest.mark.usefixtures("remembered_equilibria")

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

EVERYWHERE = dict.fromkeys("ABCDE", 20)
GIVEN = {"base_fare": 5, "fare_per_mile": EVERYWHERE, "idle_vehicles": EVERYWHERE}
GIVEN["frequency_per_hour"] = {"high": 9, "low": 4}
FREE, TARGETS = ["travellers.demand_scale"], {"outcome.fleet": 100}
UNFUNDED = {"subsidy": 500, "subsidy_above_fare": True}
PAPERS_LAW = {"matching": {"law": "cobb_douglas"}}


@pytest.fixture
def city(tmp_path):
    return copy_of_five_zones(tmp_path)


@pytest.fixture
def scenario(city):
    def write(**sections):
        file = city.parent / "s.yaml"
        file.write_text(yaml.safe_dump({"city": city.name, **sections}))
        return file

    return write


def found_in(file, **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(no effect|which is read as)")  # the values are wild
        return [str(each) for each in checking.check_scenario(file, **options)[1]]


def assert_each_once(lines, *phrases):
    assert [sum(phrase in line for line in lines) for phrase in phrases] == [1] * len(phrases), (
        lines
    )
    assert len(lines) == len(phrases), lines


def fitting(**changes):
    return {"calibration": {"free": FREE, "targets": TARGETS, **changes}}


def unsolved(**changes):
    return {"strategy": GIVEN} | fitting(**changes)


@pytest.mark.parametrize(
    ("command", "sections"),
    [
        (run_study, {"strategy": GIVEN | {"frequency_per_hour": {"high": 1e6, "low": 1e6}}}),
        (run_study, {"transit": {"budget_per_hour": -1e6}}),
        (run_study, {"policy": UNFUNDED}),
        (run_study, {"policy": {"max_wait_min": 0.005}, "platform": PAPERS_LAW}),
        (run_study, {"simulation": {"hours": 1e9}}),
        (calibrate_study, unsolved(targets={"outcome.av_wait_min.Z": 3})),
        (
            calibrate_study,
            unsolved(targets={"baseline.outcome.mode_share": 0.2}),
        ),
        (
            calibrate_study,
            unsolved(free={"platform.matching.elasticity": [0.01, 9]}),
        ),
        (
            calibrate_study,
            unsolved(observed_with={"platform.min_idle_vehicles.Z": 1}),
        ),
        (
            calibrate_study,
            unsolved(observed_with={"travellers.demand_scale": 1}),
        ),
        (calibrate_study, fitting(observed_with={"transit.budget_per_hour": -1e6})),
    ],
)
def test_check_says_what_the_command_itself_says(scenario, command, sections):
    file = scenario(**sections)
    assert found_in(file) == problems(command, load_scenario(file), workers=Workers(jobs=1))


def test_what_a_search_and_a_correction_would_refuse(scenario):
    file = scenario(
        strategy=GIVEN,
        search={"limits": {"tax": {"at_most": 2, "relative": True}}},
        correction={},
    )
    assert_each_once(found_in(file), "search.limits.tax.relative", "cannot be solved again")


def test_the_faults_of_city_names_sizes_and_calibration_come_together(scenario, city):
    edit(city / "od.csv", "A,B,696", "A,B,-696")
    (city / "city.yaml").write_text("nme: x\ndefaults: {platform: {min_idle_vehicles: {Q: 1}}}")
    file = scenario(
        platform={"speed_mph": -1, "matching": {"scale_by_zone": {"AA": 5, "b": 5}}},
        transit={"cost_scale": {"hihg": 2}},
        simulation={"hours": 1e9},
        sweep={"platform.min_idle_vehicles.Y": [1, 2]},
        **fitting(
            free=["platform.matching.scale_by_zone.Z", "transit.cost_scale.lwo"],
            targets={"outcome.av_wait_min.X": 3, "equity.accessibility.low": 1},
            observed_with={"platform.min_idle_vehicles.W": 1},
        ),
    )
    assert_each_once(
        found_in(file),
        *("od.csv: row 3", "nme", "city.yaml: defaults.platform", "speed_mph", "no zone 'AA'"),
        *("'hihg'. Did you mean 'high'", "simulated travellers", "no zone 'Y'", "no zone 'Z'"),
        *("'lwo'. Did you mean 'low'", "av_wait_min.X is not", "no zone 'W'"),
    )


@pytest.mark.parametrize("table", ["zones", "od", "population", "stations", "lines"])
def test_a_table_that_cannot_be_read_is_blamed_alone(scenario, city, table):
    (city / f"{table}.csv").unlink()
    file = scenario(
        strategy=GIVEN,
        policy={"subsidy": 1},
        streets="roads.graphml",
        simulation={"worlds": ["streets"]},
        **fitting(
            free=["platform.matching.scale_by_zone.A", "strategy.frequency_per_hour.low"],
            targets={"outcome.av_wait_min.A": 3, "equity.accessibility.low": 1},
        ),
    )
    assert_each_once(found_in(file), f"{table}.csv")


def test_a_fault_outside_the_model_does_not_hide_what_solving_shows(scenario):
    file = scenario(policy=UNFUNDED, simulation={"huors": 1})
    assert_each_once(found_in(file), "Did you mean 'hours'", "no tax")


def test_a_fault_inside_the_model_is_not_followed_by_solving_without_it(scenario):
    file = scenario(policy=UNFUNDED | {"subsidised_clases": []})
    assert_each_once(found_in(file), "subsidised_clases")


def test_a_large_city_is_solved_only_on_request_and_that_is_said(scenario, monkeypatch):
    monkeypatch.setitem(checking._QUICK_TO_SOLVE, "zones", 4)
    file = scenario(policy=UNFUNDED)
    with pytest.warns(UserWarning, match="Add --solve"):
        assert found_in(file) == []
    assert found_in(file, solves=False) == []
    assert_each_once(found_in(file, solves=True), "no tax")


def test_what_ends_without_an_answer_is_a_warning(scenario):
    with pytest.warns(UserWarning, match="`run` will reach no answer. No equilibrium"):
        assert found_in(scenario(solver={"max_rounds": 1})) == []
    file = scenario(sweep={"transit.min_frequency_per_hour": [1, 99]})
    with pytest.warns(UserWarning, match="1 of 2 points tried will fail, the first at .*=99"):
        assert found_in(file, solves=False) == []


def test_an_alternative_or_a_range_that_cannot_be_solved_is_a_warning(scenario):
    file = scenario(
        policy={"subsidy": 1},
        alternatives={"odd": {"platform.min_idle_vehicles.Z": 1}},
        uncertainty={"ranges": {"transit.min_frequency_per_hour": [1, 99]}},
    )
    with pytest.warns(UserWarning, match="cannot be solved") as caught:
        assert found_in(file, solves=False) == []
    assert_each_once([str(each.message) for each in caught], "alternatives.odd", "upper ends")


def test_the_command_tests_a_folder_and_writes_nothing(scenario, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file, before = scenario(**fitting()), sorted(tmp_path.rglob("*"))
    with pytest.raises(SystemExit, match="0"):
        main(["check", str(file), "--out", "results"])
    assert sorted(tmp_path.rglob("*")) == before
    (tmp_path / "zones.csv").write_text("mine")
    with pytest.raises(SystemExit, match="2"):
        main(["check", str(file), "--no-solve", "--out", "."])
    assert "zones.csv: was not written by Fairfleet" in capsys.readouterr().err
