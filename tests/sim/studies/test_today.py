"""Today's fit, on made-up cities: the solved market must be the one that was observed."""

from pathlib import Path

import numpy as np
import pytest
import yaml

from equilibrium import InputError, NoAnswerError, solve
from sim import Workers, load_scenario, solve_study
from sim.cli import main
from sim.scenario.observed import surveyed_share
from sim.scenario.observed_market import fit_of
from sim.scenario.real_markets import origins
from sim.studies.checking import check_scenario
from sim.studies.solving import without_policy
from sim.studies.today import fit_notes, require_observed
from tests.conftest import ROOT

SHARES = {
    "low": {"transit": 0.39, "av": 0.022},
    "medium": {"transit": 0.18, "av": 0.043},
    "high": {"transit": 0.13, "av": 0.068},
}
TODAY = {
    "city": "small_town",
    "transit": {"fixed": True, "base_fare": 2.5, "frequency_per_hour": {"high": 8, "low": 4}},
    "today": {"platforms": {"red": 0.62, "blue": 0.38}, "mean_fare": 12, "mean_wait_min": 4},
    "observed": {"shares": SHARES},
}
OLD_FIT = Path(__file__).with_name("calibrated_format_1.yaml")


def written(folder, name, data):
    (folder / name).write_text(yaml.safe_dump(data, sort_keys=False))
    return load_scenario(folder / name)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("today")
    written(folder, "today.yaml", TODAY)
    with pytest.raises(SystemExit, match="0"):
        main(["calibrate", str(folder / "today.yaml"), f"--out={folder / 'fit'}", "--jobs=1"])
    return folder


@pytest.fixture(scope="module")
def market(folder):
    return load_scenario(folder / "today.yaml")


def solved(study, changes=None):
    study = study.changed(changes or {})
    return solve(study.city, study.scenario).require_convergence()


def assert_as_observed(study):
    """Solve from scratch, and compare with the scenario's own figures."""
    solution, today = solved(study), study.scenario.today
    outcome = solution.outcome
    found = outcome.mean_av_fare, outcome.mean_av_wait_min
    assert found == pytest.approx((today.mean_fare, today.mean_wait_min), rel=0.01)
    shares = {name: outcome.platforms[name].share_of_rides for name in today.platforms}
    assert shares == pytest.approx(today.platforms, rel=0.02)
    for (name, mode), seen in study.scenario.observed.share_rows.items():
        if mode != "av" or not today.pickups_per_hour:
            assert surveyed_share(outcome, name, mode) == pytest.approx(seen.value, rel=0.01)
    counts, rides = today.pickups_per_hour, outcome.av_rides_by_zone
    assert sum(rides[zone] for zone in counts) == pytest.approx(sum(counts.values()), rel=0.01)
    return solution


def test_the_free_equilibrium_is_today(market):
    solution = assert_as_observed(market)
    outcome = solution.outcome
    assert not any(each.fixed for each in solution.parameters.platforms.values())
    assert (outcome.drivers.pay_per_hour, outcome.travel_time_factor) == pytest.approx(
        (30.75, 1), rel=1e-3
    )
    profit, fares = outcome.profit_per_hour, 12 * outcome.av_rides_per_hour
    assert profit / fares == pytest.approx(0.2, abs=0.005)


@pytest.mark.parametrize("elasticity", [-0.5, -2])
def test_rides_answer_a_fare_rise_as_they_were_said_to(market, elasticity):
    study = market.changed({"today.ride_fare_elasticity": elasticity})
    before = assert_as_observed(study)
    dearer = {
        f"rivals.{name}.fixed": {
            "base_fare": 1.01 * plan.base_fare,
            "fare_per_mile": {zone: 1.01 * fare for zone, fare in plan.fare_per_mile.items()},
            "idle_vehicles": plan.idle_vehicles,
        }
        for name, plan in before.strategy.rivals.items()
    }
    rides = solved(study, dearer).outcome.av_rides_per_hour / before.outcome.av_rides_per_hour
    assert np.log(rides) / np.log(1.01) == pytest.approx(elasticity, rel=0.05)


@pytest.mark.parametrize("seed", [*range(5), 46])
def test_a_random_market_is_reproduced(market, seed):
    generator = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(generator.uniform(np.log(low), np.log(high))))

    sizes = np.array([between(0.03, 1) for _ in range(1 + seed % 5)])
    rides, transit = between(0.004, 0.08), between(0.02, 0.4)
    shares = {
        name: {"av": rides * between(0.6, 1.5), "transit": transit * between(0.7, 1.4)}
        for name in SHARES
    }
    today = {
        "platforms": {f"app{n}": float(each) for n, each in enumerate(sizes / sizes.sum())},
        "mean_fare": between(7, 28),
        "mean_wait_min": between(2.5, 10),
    }
    assert_as_observed(market.changed({"today": today, "observed.shares": shares}))


def everyone(**shares):
    return dict.fromkeys(SHARES, shares)


@pytest.mark.parametrize(
    ("changes", "gives_way"),
    [
        ({"today.mean_fare": 6}, "pay"),
        ({"today.platforms": {"red": 1}}, "margin"),
        ({"today.platforms": {"red": 0.85, "blue": 0.15}}, "margin"),
        ({"today.platforms": {"red": 0.99, "blue": 0.01}}, "blue"),
        ({"today.mean_wait_min": 10, "today.mean_fare": 20}, "wait"),
        ({"today.mean_wait_min": 2.5, "observed.shares": everyone(av=0.005)}, "idle"),
        ({"today.mean_wait_min": 9.5, "travellers.demand_scale": 100}, "delay"),
        ({"today.pickups_per_hour": {"Centre": 8, "Mills": 50, "Harbour": 10}}, "pickups"),
        ({"transit.base_fare": 12}, "transit_fare"),
        ({"transit.base_fare": 0}, "transit_fare"),
        ({"today.ride_fare_elasticity": -4, "today.mean_wait_min": 9}, "ride_fare"),
    ],
)
def test_figures_that_conflict_are_named_and_the_measured_ones_kept(market, changes, gives_way):
    study = written_like(market, changes)
    assert gives_way in fit_of(study.scenario, study.city).conflicts
    solution = assert_as_observed(study)
    assert solution.outcome.profit_per_hour > 0


def written_like(market, changes):
    """Give the market as if it had been observed with these keys."""
    return market.changed(changes | {"today.observed_with": {}})


@pytest.mark.parametrize(
    "changes",
    [
        {"transit.fixed": False, "transit.frequency_per_hour": {}},
        {"observed.shares": {"low": {"av": 0.02, "transit": 0.3, "walk": 0.4}}},
        {"today.no_car_share": 0},
        {"today.no_car_share": {"low": 0.7}},
        {"city": str(ROOT / "tests" / "reference" / "five_zones")},
    ],
)
def test_other_ways_to_describe_today_are_reproduced(market, changes):
    assert_as_observed(written_like(market, changes))


def test_a_share_that_transit_cannot_carry_is_refused_by_name(tmp_path):
    closed = TODAY["transit"] | {"frequency_per_hour": {"high": 0, "low": 0}}
    study = written(tmp_path, "closed.yaml", TODAY | {"transit": closed})
    with pytest.raises((NoAnswerError, InputError), match=r"observed\.shares\.low\.transit"):
        solved(study)


def test_a_market_that_is_not_today_is_refused(market):
    with pytest.raises(NoAnswerError, match=r"today\.mean_fare"):
        require_observed(market, solved(market, {"policy.fee_per_ride": 2}))


def test_a_tiny_third_platform_is_held_and_hardly_moves_the_answer(market):
    three = market.changed({"today.platforms": {"red": 0.72, "blue": 0.26, "tiny": 0.02}})
    two = market.changed({"today.platforms": {"red": 0.735, "blue": 0.265}})
    assert any("“tiny”" in note.text for note in fit_notes(three))
    one, other = (solved(each, {"platform.present": True}).outcome for each in (three, two))
    assert one.mean_av_fare == pytest.approx(other.mean_av_fare, rel=0.02)
    assert one.drivers.pay_per_hour == pytest.approx(other.drivers.pay_per_hour, rel=0.05)


def test_pickups_give_back_the_density_gain_that_made_them(market):
    made = solved(written_like(market, {"travellers.ride_density_gain": 3})).outcome
    study = market.changed({"today.pickups_per_hour": made.av_rides_by_zone})
    assert study.value("travellers.ride_density_gain") == pytest.approx(3, rel=0.05)
    assert fit_of(study.scenario, study.city).ride_level == pytest.approx(1, abs=0.01)


def test_another_currency_changes_only_the_money(market, tmp_path):
    city = tmp_path / "city"
    city.mkdir()
    for file in market.city_folder.glob("*.*"):
        (city / file.name).write_bytes(file.read_bytes())
    (city / "city.yaml").write_text("currency: Rp\n")
    today = TODAY["today"] | {"mean_fare": 12_000, "driver_pay_per_hour": 30_750}
    transit = TODAY["transit"] | {"base_fare": 2500}
    study = written(
        tmp_path, "rp.yaml", TODAY | {"city": "city", "today": today, "transit": transit}
    )
    here, there = (solved(each, {"platform.present": True}).outcome for each in (market, study))
    assert there.mean_av_fare == pytest.approx(1000 * here.mean_av_fare, rel=0.01)
    assert there.fleet == pytest.approx(here.fleet, rel=0.01)


@pytest.mark.parametrize(
    ("parent", "question"),
    [
        ("fit/robotaxis.yaml", {"platform": {"cruising_share": 0}}),
        ("fit/calibrated.yaml", {"transit": {"base_fare": 0}}),
        ("today.yaml", {"transit": {"base_fare": 0}}),
        ("today.yaml", {"rivals": {"second": {"vehicle_cost_per_hour": 8}}}),
        ("fit/calibrated.yaml", {"rivals": {"red": {"vehicle_cost_per_hour": 14}}}),
    ],
)
def test_a_question_changes_the_answer_and_never_today(folder, market, parent, question):
    study = written(folder, "question.yaml", {"extends": parent, **question})
    cases = (market, without_policy(study), study)
    today, baseline, answer = (solved(each).outcome for each in cases)

    def figures(outcome):
        return [outcome.ridership_per_hour, outcome.fleet, *outcome.vehicle_miles_per_hour.values()]

    assert figures(baseline) == pytest.approx(figures(today), rel=1e-3)
    assert figures(answer) != pytest.approx(figures(today), rel=0.02)


def test_an_edit_of_today_after_the_fit_is_fitted(folder):
    edits = {"ride_fare_elasticity": -1.2, "driver_pay_per_hour": 22}
    study = written(folder, "edited.yaml", {"extends": "fit/calibrated.yaml", "today": edits})
    solution = assert_as_observed(study)
    found = solution.responses.ride_fare, solution.outcome.drivers.pay_per_hour
    assert found == pytest.approx((-1.2, 22), rel=0.01)


def test_a_platform_taken_out_of_today_does_not_stay_as_an_entrant(folder):
    study = load_scenario(folder / "fit" / "calibrated.yaml", ["today.platforms={red: 1}"])
    assert list(study.scenario.rivals) == ["red"]


def test_a_fit_of_the_first_format_gives_today_and_keeps_its_robotaxi_s_cost(market):
    study = load_scenario(OLD_FIT)
    outcome = assert_as_observed(study).outcome
    assert outcome.fleet == pytest.approx(solved(market).outcome.fleet, rel=1e-3)
    robotaxi = study.scenario.platform
    assert (robotaxi.vehicle_cost_per_hour, robotaxi.cost_per_mile) == (20, 0)


def test_the_written_fit_holds_the_values_in_force(folder, market):
    saved = yaml.safe_load((folder / "fit" / "calibrated.yaml").read_text())
    assert saved["travellers"]["ride_scale"] == market.value("travellers.ride_scale")
    assert saved["drivers"]["working"] == pytest.approx(
        solved(market).outcome.drivers.working, 1e-3
    )


@pytest.mark.parametrize(
    ("changes", "in_the_city", "kind"),
    [
        ({}, False, "borrowed"),
        ({}, True, "measured"),
        ({"today.no_car_share": 0.3}, False, "measured"),
        ({"today.no_car_share": 0.3, "today.assumed": ["no_car_share"]}, False, "assumed"),
    ],
)
def test_an_input_is_listed_as_it_is_known(market, changes, in_the_city, kind):
    listed = origins(market.changed(changes).scenario.model_dump(), has_no_car_shares=in_the_city)
    assert {each.figure: each.kind for each in listed}["People with no car"] == kind


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"today.platforms": {"red": 62, "blue": 38}}, "add up to 100"),
        ({"observed": None}, "observed.shares: is needed"),
        ({"today.mean_wait_min": 1}, "just to dispatch"),
        ({"today.ride_fare_elasticity": 0.5}, "ride_fare_elasticity"),
        ({"today.pickups_per_hour": {"Q": 5}}, "no zone 'Q'"),
        ({"rivals.bleu.constant": 1}, "Did you mean 'blue'"),
    ],
)
def test_bad_figures_are_refused(market, changes, words):
    with pytest.raises(InputError, match=words):
        market.changed(changes)


def test_a_scenario_extends_another_with_that_ones_paths(tmp_path, reference):
    (tmp_path / "base").mkdir()
    (tmp_path / "base" / "town").symlink_to(reference / "five_zones")
    (tmp_path / "base" / "a.yaml").write_text("city: town\npolicy: {subsidy: 1, fee_per_mile: 2}\n")
    (tmp_path / "b.yaml").write_text("extends: base/a.yaml\npolicy: {subsidy: 3}\n")
    policy = load_scenario(tmp_path / "b.yaml").scenario.policy
    assert (policy.subsidy, policy.fee_per_mile) == (3, 2)
    (tmp_path / "base" / "a.yaml").write_text("extends: ../b.yaml\n")
    with pytest.raises(InputError, match="extends itself"):
        load_scenario(tmp_path / "b.yaml")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"today": TODAY["today"] | {"platforms": {"red": 0.6, "robotaxi": 0.4}}}, "platform.name"),
        ({"rivals": {"Red": {"constant": 1}}}, "To change today's, write 'red'"),
    ],
)
def test_a_platforms_name_that_clashes_is_refused(tmp_path, changes, words):
    (file := tmp_path / "clash.yaml").write_text(yaml.safe_dump(TODAY | changes))
    (problem,) = check_scenario(file, solves=False)[1]
    assert words in problem.message


def answered(market, changes):
    untested = dict.fromkeys(("traffic", "drivers’ long run", "the long-run elasticity"))
    return solve_study(
        market.changed(changes | {"alternatives": untested}), workers=Workers(jobs=1)
    )


def test_a_lone_platforms_limit_is_noted(market):
    alone = {"policy": {"fee_per_ride": 8, "applies_to": ["blue"]}}
    results = answered(market, {"policies": {"fee": alone}})
    assert [n.case for n in results.notes if "threat of a rival" in n.text] == ["fee"]


def test_a_search_minimises_the_spread_where_there_is_no_theil_index(market):
    grid = {"levels": 3, "refinements": 0, "subsidy": {"min": 0, "max": 1}, "max_wait_min": None}
    results = answered(market, {"search": grid})
    assert results.equity.theil is None
    assert (results.search.minimised, results.search.best.subsidy) == ("spread", 1)
