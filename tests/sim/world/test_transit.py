import numpy as np
import pytest

from tests.sim.cases import five_zones, play, solution_of, transit_only


def per_rider(run, total):
    return total.sum() / run.totals.trips[1].sum()


def test_the_wait_for_common_lines_is_one_over_their_total_frequency():
    run = play(transit_only([(0, 1), (0, 1)], [6, 12]), "model", hours=800)
    assert per_rider(run, run.totals.transit_wait_min) == pytest.approx(60 / 18, rel=0.05)


@pytest.mark.parametrize(
    ("service", "cv"),
    [
        ({"headways": "exponential"}, 1.0),
        ({"headways": "gamma", "headway_cv": 0.7}, 0.7),
        ({"headways": "regular"}, 0.0),
    ],
)
def test_the_wait_for_one_line_follows_its_regularity(service, cv):
    run = play(transit_only([(0, 1)], [20]), "model", hours=700, transit=service)
    expected = (1 + cv**2) / 2 * 60 / 20
    assert per_rider(run, run.totals.transit_wait_min) == pytest.approx(expected, rel=0.05)


def test_a_rider_stays_on_board_and_then_transfers():
    solution = transit_only([(0, 2, 3), (3, 1)], [10, 20])
    run = play(solution, "model", hours=500)
    assert per_rider(run, run.totals.boardings) == 2
    assert per_rider(run, run.totals.transit_miles) == pytest.approx(3)
    assert per_rider(run, run.totals.transit_wait_min) == pytest.approx(6 + 3, rel=0.08)


def test_a_line_that_is_too_slow_is_let_pass():
    solution = transit_only([(0, 1), (0, *range(2, 30), 1)], [30, 30])
    run = play(solution, "model", hours=20)
    assert per_rider(run, run.totals.transit_miles) == pytest.approx(1)


def test_one_seat_a_vehicle_makes_a_single_server_queue():
    run = play(transit_only([(0, 1)], [50]), "model", hours=800, transit={"capacity": 1})
    assert per_rider(run, run.totals.transit_wait_min) == pytest.approx(60 / (50 - 20), rel=0.07)
    assert per_rider(run, run.totals.left_behind) == pytest.approx(20 / 50, rel=0.07)


def test_leaving_out_riders_who_are_not_counted_changes_no_total():
    solution = solution_of(five_zones(changes={"travellers.demand_scale": 0.1}))
    short = {"hours": 0.3, "warmup_hours": 0.3}
    some, everyone = (play(solution, "frictions", records=r, **short) for r in (None, "csv"))
    assert some.totals.boardings.sum() > 0
    np.testing.assert_equal(vars(some.totals), vars(everyone.totals))


def test_riders_who_never_get_on_are_counted():
    solution = transit_only([(0, 1)], [1], trips_per_hour=200)
    run = play(solution, "model", hours=1, transit={"capacity": 1})
    assert run.totals.started.sum() > 150
    assert np.sum(run.totals.trips) == 0
