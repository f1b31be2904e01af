import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import real_fleets
from calibration.fitting.matching import fit_matching
from equilibrium.errors import InputError

AREAS = {"01": 0.5, "02": 2.0, "03": 4.0}
SCALES = {"01": 6.0, "02": 8.0, "03": 11.0}


def observed(*, a1=1.0, a2=0.5, delay=0.0, noise=0.0, periods=12, seed=0):
    """Rows that obey rate = A × waiting^a1 × idle^a2, with waiting = rate × pickup time."""
    random = np.random.default_rng(seed)
    zone = np.repeat(list(AREAS), periods)
    idle, rate = np.exp(random.uniform(1, 6, (2, len(zone))))
    constant = np.array([(AREAS[each] * SCALES[each]) ** -a1 for each in zone])
    waiting = (rate / constant / idle**a2) ** (1 / a1)
    wait = (delay + waiting / rate) * np.exp(random.normal(0, noise, len(zone)))
    columns = {"zone": zone, "idle_vehicles": idle, "requests_per_hour": rate, "wait_min": wait}
    return pd.DataFrame(columns)


def covers(estimate, value):
    return estimate.low <= value <= estimate.high


@settings(max_examples=20, derandomize=True, deadline=None)
@given(a1=st.floats(0.5, 1.5), a2=st.floats(0.2, 1.0), held=st.sampled_from(["", "a1", "a2"]))
def test_exact_rows_give_back_both_elasticities(a1, a2, held):
    law = fit_matching(
        observed(a1=a1, a2=a2),
        waiting_elasticity=a1 if held == "a1" else None,
        elasticity=a2 if held == "a2" else None,
    )
    assert law.elasticity.value == pytest.approx(a2)
    assert law.waiting_elasticity.value == pytest.approx(a1)
    assert (law.elasticity.low is None) == (held == "a2")
    assert (law.waiting_elasticity.low is None) == (held == "a1")


def test_scales_and_delay_are_in_the_units_of_a_scenario():
    law = fit_matching(observed(delay=1.5), area_sq_mi=AREAS, fit_delay=True)
    assert law.delay_min.value == pytest.approx(1.5, rel=1e-5)
    assert {zone: each.value for zone, each in law.scale_by_zone.items()} == pytest.approx(SCALES)
    assert law.scale.value == pytest.approx((6 * 8 * 11) ** (1 / 3))


def test_with_another_a1_the_scale_gives_the_wait_at_the_centre_of_the_rows():
    rows = observed(a1=0.7)
    law = fit_matching(rows, area_sq_mi=AREAS, area_exponent=0.5)
    centre = np.exp(np.log(rows[rows.zone == "02"].drop(columns="zone")).mean())
    wait = law.scale_by_zone["02"].value * 2**0.5 / centre.idle_vehicles**law.elasticity.value
    assert wait == pytest.approx(centre.wait_min)


@pytest.mark.parametrize("delay", [0.0, 1.0])
def test_intervals_cover_the_truth_about_19_times_in_20(delay):
    laws = [
        fit_matching(
            observed(noise=0.1, delay=delay, seed=seed),
            area_sq_mi=AREAS,
            fit_delay=delay > 0,
            waiting_elasticity=1.0 if delay else None,
        )
        for seed in range(100)
    ]
    truths = {"elasticity": 0.5, "scale": (6 * 8 * 11) ** (1 / 3)}
    truths |= {"delay_min": delay} if delay else {"waiting_elasticity": 1.0}
    for name, truth in truths.items():
        assert sum(covers(getattr(law, name), truth) for law in laws) >= 89
    assert np.mean([law.elasticity.high - law.elasticity.low for law in laws]) < 0.25


def test_pure_noise_shows_no_law_though_the_naive_regression_finds_one():
    random = np.random.default_rng(1)
    idle, rate, wait = np.exp(random.normal(3, [[0.5], [0.5], [0.25]], (3, 2000)))
    rows = pd.DataFrame(
        {"zone": "a", "idle_vehicles": idle, "requests_per_hour": rate, "wait_min": wait}
    )
    assert np.corrcoef(np.log(rate), np.log(rate * wait))[0, 1] ** 2 > 0.75
    law = fit_matching(rows)
    assert covers(law.elasticity, 0)
    assert law.explained < 0.01


def test_differences_between_zones_are_not_taken_for_the_law():
    rows = observed(a2=0.0, noise=0.05)
    rows["idle_vehicles"] *= rows.zone.map(AREAS) ** 5
    assert covers(fit_matching(rows).elasticity, 0)


def test_no_spare_rows_give_no_interval():
    law = fit_matching(observed().head(2), waiting_elasticity=1)
    assert law.elasticity.value == pytest.approx(0.5)
    assert law.elasticity.low is None


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda rows: rows.assign(idle_vehicles=5.0), {}, "idle_vehicles never varies"),
        (lambda rows: rows.assign(requests_per_hour=5.0), {}, "hold the waiting elasticity"),
        (lambda rows: rows.assign(requests_per_hour=rows.idle_vehicles), {}, "apart from idle"),
        (lambda rows: rows.assign(wait_min=rows.requests_per_hour**-2), {}, "no matching law"),
        (lambda rows: rows.assign(wait_min=0.0), {}, "wait_min: must be a number above 0"),
        (lambda rows: rows.drop(columns="wait_min"), {}, "lacks wait_min"),
        (lambda rows: rows.head(2), {}, "2 rows cannot fix 3"),
        (lambda rows: rows.head(0), {}, "at least one row"),
        (lambda rows: rows, {"area_sq_mi": {"01": 1}}, "'02'"),
        (lambda rows: rows.assign(wait_min=3.0), {"fit_delay": True}, "fixed delay"),
    ],
)
def test_rows_that_cannot_identify_the_law_are_refused(change, options, message):
    with pytest.raises(InputError, match=message):
        fit_matching(change(observed()), **options)


@pytest.mark.parametrize("delay", [0, 1])
def test_periods_that_shift_both_supply_and_waits_are_controlled_for(delay):
    random = np.random.default_rng(3)
    zone, month = np.indices((3, 12, 4))[:2].reshape(2, -1)
    idle = 50 * 1.2**month * random.uniform(0.5, 2, len(zone))
    wait = delay + (10 + 5 * zone) * 1.1**month / idle**0.5
    rows = pd.DataFrame({"zone": zone, "month": month, "idle_vehicles": idle, "wait_min": wait})
    rows["requests_per_hour"] = random.uniform(100, 300, len(zone))
    assert fit_matching(rows, waiting_elasticity=1).elasticity.value < 0.25
    law = fit_matching(rows, period="month", fit_delay=bool(delay))
    assert (law.elasticity.value, law.delay_min.value) == pytest.approx((0.5, delay), abs=1e-4)
    assert law.scale_by_zone["2"].value == pytest.approx(20 * 1.1**5.5, rel=1e-3)


def test_torontos_elasticity_within_months_is_a_half(sources):
    days = real_fleets.toronto_days(sources / "fleets")
    rows = pd.DataFrame({"zone": "all", "month": days["dt"].dt.to_period("M")}).assign(
        idle_vehicles=days["time_available"] / 1440,
        requests_per_hour=days["reported_trips_started"] / 24,
        wait_min=days["waittime_nonwav_avg"],
    )
    within, across = (fit_matching(rows, waiting_elasticity=1, period=p) for p in ("month", None))
    assert (within.elasticity.value, across.elasticity.value) == pytest.approx(
        (0.5, 0.17), abs=0.01
    )
