"""Working back from today, on a made-up city that the method was not developed on."""

import pytest
import yaml
from sim.studies.today.aims import read_aims
from sim.studies.today.fitting import fit_today

from equilibrium import InputError, solve
from sim import Workers, calibrate_study, load_scenario, solve_study
from sim.cli import main
from sim.results.tables import zone_rows
from sim.scenario.observed import surveyed_share
from sim.scenario.real_markets import LONG_RUN_ELASTICITY
from tests.sim.cases import REFERENCE, play

SHARES = {
    "low": {"transit": 0.3, "av": 0.03},
    "medium": {"transit": 0.2, "av": 0.05},
    "high": {"transit": 0.1, "av": 0.09},
}
TODAY = {
    "city": str(REFERENCE / "five_zones"),
    "transit": {"fixed": True, "base_fare": 2, "frequency_per_hour": {"high": 12, "low": 6}},
    "today": {"platforms": {"red": 0.6, "blue": 0.4}, "mean_fare": 14, "mean_wait_min": 4.5},
    "observed": {"shares": SHARES},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("today")
    (folder / "today.yaml").write_text(yaml.safe_dump(TODAY))
    with pytest.raises(SystemExit, match="0"):
        main(["calibrate", str(folder / "today.yaml"), f"--out={folder / 'fit'}", "--jobs=1"])
    return folder


@pytest.fixture(scope="module")
def market(folder):
    return load_scenario(folder / "fit" / "calibrated.yaml")


def solved(study, changes=None):
    study = study.changed(changes or {})
    return solve(study.city, study.scenario).require_convergence()


def fitted(folder, changes):
    """Fit with the law that geometry gives, which is quicker."""
    study = load_scenario(folder / "today.yaml").changed(changes)
    aims, start, _ = read_aims(study, study.scenario.today)
    return fit_today(study.city, start, aims, None, start.platform.matching.scale)


def test_the_free_equilibrium_is_today(market):
    assert not any(each.fixed for each in market.scenario.platforms.values())
    solution = solved(market)
    outcome = solution.outcome
    assert (outcome.mean_av_fare, outcome.mean_av_wait_min) == pytest.approx((14, 4.5), rel=0.01)
    assert outcome.platforms["blue"].share_of_rides == pytest.approx(0.4, rel=0.01)
    for name, shares in SHARES.items():
        found = {mode: surveyed_share(outcome.mode_share_by_class[name], mode) for mode in shares}
        assert found == pytest.approx(shares, rel=0.01)
    assert outcome.drivers.pay_per_hour == pytest.approx(market.scenario.drivers.pay_per_hour, 0.01)
    assert -0.65 < solution.responses.ride_fare < -0.4
    constants = [market.scenario.platforms[name].constant for name in ("red", "blue")]
    assert 0.6 * constants[0] + 0.4 * constants[1] == pytest.approx(0, abs=1e-4)


def test_a_fee_of_two_dollars_cuts_rides_as_real_ones_have(market):
    before, after = (solved(market, {"policy.fee_per_ride": fee}).outcome for fee in (0, 2))
    assert 0.04 < 1 - after.av_rides_per_hour / before.av_rides_per_hour < 0.11


def test_the_realistic_fleet_waits_about_as_today(market):
    totals = play(solved(market), "frictions", hours=3).totals
    assert totals.wait_min.sum() / totals.rides.sum() == pytest.approx(4.5, rel=0.3)


def test_the_long_run_keeps_today_at_another_elasticity(market):
    later = solved(market, market.scenario.today.long_run)
    assert later.responses.ride_fare == pytest.approx(LONG_RUN_ELASTICITY, rel=0.02)
    assert later.outcome.av_rides_per_hour == pytest.approx(
        solved(market).outcome.av_rides_per_hour, rel=0.02
    )


def test_the_page_says_what_was_measured_assumed_and_borrowed(folder):
    page = (folder / "fit" / "report.html").read_text(encoding="utf-8")
    for row in ("Mean fare</td><td>measured", "margin</td><td>assumed", "pay</td><td>borrowed"):
        assert row in page


def test_robotaxis_enter_with_the_scenario_that_was_written(folder):
    study = load_scenario(folder / "fit" / "robotaxis.yaml")
    results = solve_study(study, workers=Workers(jobs=1))
    assert results.outcome.platforms["robotaxi"].rides_per_hour > 0
    assert results.baseline.outcome.platforms["robotaxi"].fleet == 0
    assert results.outcome.drivers.working < results.baseline.outcome.drivers.working
    assert not any("still the paper’s" in each for each in results.cautions)


@pytest.mark.parametrize(
    ("changes", "gives_way"),
    [
        ({"today.mean_fare": 6}, "pay"),
        ({"today.margin": 0.6}, "margin"),
        ({"today.platforms": {"red": 1}}, "margin"),
        ({"today.platforms": {"red": 0.85, "blue": 0.15}}, "margin"),
        ({"today.mean_wait_min": 12}, "wait"),
        ({"transit.base_fare": 12}, "transit_fare"),
    ],
)
def test_figures_that_conflict_are_named_and_the_measured_ones_kept(folder, changes, gives_way):
    found = fitted(folder, changes)
    outcome, today = found.solution.outcome, TODAY["today"]
    assert "cannot hold together" in found.market.conflicts[gives_way]
    for key, value in (
        ("mean_fare", outcome.mean_av_fare),
        ("mean_wait_min", outcome.mean_av_wait_min),
    ):
        assert value == pytest.approx(changes.get(f"today.{key}", today[key]), rel=0.03)


def test_pickups_give_back_the_density_gain_that_made_them(folder):
    made = fitted(folder, {"travellers.ride_density_gain": 3}).solution.outcome.av_rides_by_zone
    found = fitted(folder, {"today.pickups_per_hour": made}).market
    assert found.parameters.travellers.ride_density_gain == pytest.approx(3, rel=0.05)
    assert found.ride_level == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"today.platforms": {"red": 62, "blue": 38}}, "add up to 100"),
        ({"observed": None}, "observed.shares: is needed"),
        ({"today.mean_wait_min": 1}, "just to dispatch"),
        ({"today.ride_fare_elasticity": 0.5}, "ride_fare_elasticity"),
        ({"today.pickups_per_hour": {"Q": 5}}, "no zone 'Q'"),
        ({"rivals": {"green": {}}}, "does not list green"),
    ],
)
def test_bad_figures_are_refused(folder, changes, words):
    with pytest.raises(InputError, match=words):
        calibrate_study(
            load_scenario(folder / "today.yaml").changed(changes), workers=Workers(jobs=1)
        )


def test_a_scenario_extends_another_with_that_ones_paths(tmp_path):
    (tmp_path / "base").mkdir()
    (tmp_path / "base" / "town").symlink_to(REFERENCE / "five_zones")
    (tmp_path / "base" / "a.yaml").write_text("city: town\npolicy: {subsidy: 1, fee_per_mile: 2}\n")
    (tmp_path / "b.yaml").write_text("extends: base/a.yaml\npolicy: {subsidy: 3}\n")
    policy = load_scenario(tmp_path / "b.yaml").scenario.policy
    assert (policy.subsidy, policy.fee_per_mile) == (3, 2)
    (tmp_path / "base" / "a.yaml").write_text("extends: ../b.yaml\n")
    with pytest.raises(InputError, match="extends itself"):
        load_scenario(tmp_path / "b.yaml")


def test_the_long_run_does_not_overwrite_what_is_being_compared(market):
    key = "rivals.red.vehicle_cost_per_hour"
    assert key in market.scenario.today.long_run
    dearer = market.changed({key: 30, "baseline": {key: market.value(key)}})
    results = solve_study(dearer, workers=Workers(jobs=1))
    assert not results.alternatives
    assert any("not tested at the long-run" in each for each in results.cautions)


def test_a_today_that_has_moved_says_so(market):
    for changes, has_moved in (
        ({"platform.speed_mph": 9}, False),
        ({"rivals.red.vehicle_cost_per_hour": 40}, True),
    ):
        results = solve_study(market.changed(changes), workers=Workers(jobs=1))
        assert any("not the market that was" in each for each in results.cautions) == has_moved


def test_the_zone_table_counts_every_platform(market):
    results = solve_study(market, workers=Workers(jobs=1))
    rows = list(zone_rows(results))
    idle = results.outcome.fleet_by_state["idle"]
    assert sum(row["idle_vehicles"] for row in rows) == pytest.approx(idle)
    for row in rows:
        fares = [plan.fare_per_mile[row["zone"]] for plan in results.strategy.rivals.values()]
        assert min(fares) - 1e-9 <= row["fare_per_mile"] <= max(fares) + 1e-9


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rivals.bleu.constant": 1}, "Did you mean 'blue'"),
        (
            {
                "policy.max_wait_min": 4,
                "rivals.blue.fixed": {"base_fare": 3, "fare_per_mile": 2, "idle_vehicles": 3},
            },
            "cannot answer a cap under rivals.blue.fixed",
        ),
    ],
)
def test_changes_that_would_mislead_are_refused(market, changes, message):
    with pytest.raises(InputError, match=message):
        market.changed(changes)
