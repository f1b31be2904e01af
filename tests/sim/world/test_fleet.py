import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from equilibrium.model.city import DemandPoints, Geography
from equilibrium.model.modes import OUTSIDE
from sim.validation.stability import is_unstable
from sim.world.records import COUNTS
from sim.world.rules import Rules
from tests.bad_input import the_problem
from tests.sim.cases import five_zones, mean_av_wait, play, robotaxis_only, solution_of

MINUTES_A_MILE = 3.0
VEHICLE_STATES = [COUNTS.index(name) for name in ("idle", "pickup", "occupied", "repositioning")]


@pytest.fixture(scope="module")
def light():
    return solution_of(five_zones(changes={"travellers.demand_scale": 0.1}))


@settings(max_examples=25)
@given(
    world=st.sampled_from(["nearest", "repositioning", "frictions"]),
    seed=st.integers(0, 10**6),
    fleet=st.integers(20, 200),
    dispatch=st.fixed_dictionaries(
        {},
        optional={
            "delay_min": st.floats(0, 2),
            "boarding_min": st.floats(0, 2),
            "patience_min": st.floats(0.5, 10),
            "across_zones": st.booleans(),
            "max_radius_mi": st.floats(0.3, 2),
            "batch_seconds": st.floats(30, 90),
        },
    ),
)
def test_vehicles_and_travellers_are_conserved(light, world, seed, fleet, dispatch):
    lengths = {"hours": 0.4, "warmup_hours": 0.1, "records": "csv"}
    run = play(light, world, run={"fleet": fleet}, seed=seed, dispatch=dispatch, **lengths)
    assert run.batch_means[:, VEHICLE_STATES].sum(axis=(1, 2)) == pytest.approx(fleet)
    assert run.batch_means.min() > -1e-6

    trips, moves = run.records.trips, run.records.vehicles
    assert len(trips) == run.travellers == trips["traveller"].nunique()
    window = trips[trips["start_min"].between(0, 24)]
    assert len(window) == run.totals.started.sum()
    assert window["mode"].notna().sum() == run.totals.trips.sum()

    # No vehicle is in two places at once, and each move starts where the last one ended.
    before = moves.groupby("vehicle").shift().dropna()
    assert (moves.loc[before.index, "start_min"] >= before["end_min"]).all()
    if world != "nearest":
        assert np.allclose(moves.loc[before.index, "from_x_mi"], before["to_x_mi"])


def test_pickups_take_the_distance_to_the_nearest_of_random_vehicles():
    solution = robotaxis_only([[2000]], [3000], area=9)
    # Briefly: over time, nearest-vehicle matching makes the idle vehicles clump.
    brief = {"hours": 0.1, "warmup_hours": 0, "steady_start": False}
    runs = [play(solution, "nearest", replication=n, **brief) for n in range(10)]
    idle = np.mean([each.mean("idle") for each in runs])
    expected = np.sqrt(np.pi / 8 * 9 / idle) * MINUTES_A_MILE
    assert np.mean([mean_av_wait(each) for each in runs]) == pytest.approx(expected, rel=0.05)


def test_one_vehicle_in_a_tiny_zone_is_a_queue_with_fixed_service():
    solution = robotaxis_only([[10]], [1], area=1e-10)
    run = play(solution, "nearest", run={"fleet": 1}, hours=2000)
    load = 10 * MINUTES_A_MILE / 60
    assert mean_av_wait(run) == pytest.approx(load * MINUTES_A_MILE / 2 / (1 - load), rel=0.07)


def test_with_no_patience_losses_follow_erlangs_formula():
    solution = robotaxis_only([[40]], [1], area=1e-14)
    run = play(solution, "nearest", run={"fleet": 2}, hours=300, dispatch={"patience_min": 1e-4})
    offered = 40 * MINUTES_A_MILE / 60
    lost = offered**2 / 2 / (1 + offered + offered**2 / 2)
    assert run.totals.cancelled.sum() / run.totals.started.sum() == pytest.approx(lost, rel=0.05)
    assert run.totals.trips[OUTSIDE].sum() == run.totals.cancelled.sum()


def test_nobody_waits_past_their_patience_and_a_last_mile_is_then_walked(light):
    run = play(light, "model", hours=2, records="csv", dispatch={"patience_min": 2})
    rides, trips = run.records.rides, run.records.trips.dropna(subset="mode")
    assert (rides["picked_up_min"] - rides["requested_min"]).max() <= 2
    assert set(trips[trips["chosen_mode"] == "transit_av"]["mode"]) == {"transit_av", "transit"}


@pytest.mark.parametrize("world", ["nearest", "repositioning"])
def test_a_starved_fleet_is_unstable_and_the_run_still_ends(world):
    solution = robotaxis_only([[600]], [10], area=4)
    assert is_unstable(play(solution, world, run={"fleet": 25}, hours=1))
    assert not is_unstable(play(solution, world, run={"fleet": 90}, hours=1))


def test_a_surge_that_clears_is_not_instability():
    shock = {"shocks": [{"start_hour": 0.3, "hours": 0.2, "factor": 3}]}
    run = play(robotaxis_only([[600]], [10]), "nearest", run={"fleet": 70}, hours=2, demand=shock)
    assert run.trace("queued").max() > 30
    assert not is_unstable(run)


def test_delays_add_to_the_wait_and_to_the_ride():
    solution = robotaxis_only([[500]], [100])
    plain = play(solution, "model", hours=4)
    slow = play(solution, "model", hours=4, dispatch={"delay_min": 1.5, "boarding_min": 1})
    assert mean_av_wait(slow) - mean_av_wait(plain) == pytest.approx(1.5)
    assert slow.mean("occupied") / plain.mean("occupied") == pytest.approx(4 / 3, rel=0.01)


def test_a_batch_adds_half_its_length_to_the_wait():
    solution = robotaxis_only([[1000]], [200], area=1e-6)
    run = play(solution, "nearest", dispatch={"batch_seconds": 60})
    assert mean_av_wait(run) == pytest.approx(0.5, rel=0.05)


def test_no_pickup_is_longer_than_the_radius():
    solution = robotaxis_only([[300]], [20], area=4)
    run = play(solution, "nearest", records="csv", dispatch={"max_radius_mi": 0.3})
    rides = run.records.rides
    assert (rides["picked_up_min"] - rides["matched_min"]).max() <= 0.3 * MINUTES_A_MILE
    assert run.mean("queued") > 0


@pytest.mark.parametrize("batch", [{}, {"batch_seconds": 10}])
def test_matching_across_borders_reaches_vehicles_that_are_stranded_otherwise(batch):
    solution = robotaxis_only([[0, 100], [0, 0]], [10, 10])
    run = {"rules": Rules(repositioning=lambda _: [])}
    within = play(solution, "repositioning", run=run, hours=1, dispatch=batch)
    across = play(
        solution, "repositioning", run=run, hours=1, dispatch={"across_zones": True, **batch}
    )
    assert within.totals.trips.sum() == 0
    assert across.totals.trips.sum() == across.totals.started.sum() > 50


def test_one_way_demand_needs_an_empty_drive_for_every_ride():
    solution = robotaxis_only([[0, 600], [0, 0]], [100, 100], area=1e-4, miles=2)
    run = play(solution, "repositioning", hours=5)
    assert run.mean("repositioning").sum() == pytest.approx(run.mean("occupied").sum(), rel=0.05)
    assert run.mean("idle")[0] == pytest.approx(run.mean("idle")[1], rel=0.1)
    assert play(solution, "nearest").mean("repositioning").sum() == 0


def test_freed_vehicles_keep_zones_in_proportion_to_their_targets():
    run = play(robotaxis_only([[0, 600], [100, 0]], [60, 20]), "nearest")
    assert run.mean("idle")[0] / run.mean("idle")[1] == pytest.approx(3, rel=0.15)


def test_a_users_matching_rule_replaces_the_nearest_vehicle():
    def farthest(view):
        return [(0, view.pickup_miles[0].argmax())]

    solution = robotaxis_only([[200]], [50])
    own = play(solution, "nearest", run={"rules": Rules(matching=farthest)})
    assert mean_av_wait(own) > 5 * mean_av_wait(play(solution, "nearest"))


def test_a_rule_that_picks_the_nearest_repeats_the_built_in_one():
    solution = robotaxis_only([[200]], [50])
    rules = Rules(matching=lambda view: [(0, view.pickup_miles[0].argmin())])
    fresh = {"steady_start": False}
    own = play(solution, "nearest", run={"rules": rules}, **fresh)
    assert mean_av_wait(own) == pytest.approx(mean_av_wait(play(solution, "nearest", **fresh)))


@pytest.mark.parametrize(
    ("rules", "name"),
    [
        (Rules(matching=lambda _: [(0, 0), (0, 1)]), "matching"),
        (Rules(matching=lambda _: [(0, 10**6)]), "matching"),
        (Rules(repositioning=lambda _: [(0, 7, 1)]), "repositioning"),
    ],
)
def test_a_faulty_rule_is_named(rules, name):
    solution = robotaxis_only([[200]], [50])
    assert f"the {name} rule" in the_problem(play, solution, "repositioning", run={"rules": rules})


def test_the_queue_between_long_batches_is_not_instability():
    solution = robotaxis_only([[1500]], [400])
    assert not is_unstable(play(solution, "nearest", hours=0.5, dispatch={"batch_seconds": 340}))


def test_the_vehicles_sent_away_are_those_idle_longest():
    solution = robotaxis_only([[300, 0], [0, 0]], [60, 1])
    rules = Rules(repositioning=lambda view: [(0, 1, 5)] * (0 < view.now_min < 6))
    run = play(solution, "repositioning", run={"rules": rules}, hours=0.2, records="csv")
    moves = run.records.vehicles
    sent = moves.query("move == 'repositioning'")
    now = sent["start_min"].min()
    last = moves[moves["start_min"] < now].groupby("vehicle").last()
    idle_since = last[(last["end_min"] <= now) & (last["move"] == "occupied")]["end_min"]
    assert len(sent) == 5 < len(idle_since) / 4
    assert (
        idle_since.reindex(sent["vehicle"]).fillna(-np.inf).max() <= idle_since.nsmallest(5).max()
    )


def test_a_steady_start_begins_with_the_waits_that_take_hours_to_come_about():
    # Rides start in one half of a zone and end all over it, so vehicles strand in the other.
    xy, ones = np.array([(0.0, 0.0), (1.0, 0.0)]), np.ones(2)
    points = DemandPoints(np.zeros(2, dtype=int), xy, ones, np.array([1, 0.3]), np.array([1, 0.4]))
    solution = robotaxis_only([[600]], [200], area=2, geography=Geography(demand_points=points))

    def wait(**settings):
        runs = [play(solution, "nearest", replication=n, hours=0.5, **settings) for n in range(4)]
        return np.mean([mean_av_wait(run) for run in runs])

    settled = wait(warmup_hours=12, steady_start=False)
    assert wait(warmup_hours=0, steady_start=False) < 0.6 * settled
    assert wait(warmup_hours=0) == pytest.approx(settled, rel=0.2)
