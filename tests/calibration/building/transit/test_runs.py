import pytest

from equilibrium.errors import InputError
from tests.made_up_sources import calling, degrees, dropped, notes

RULES = {"": "0,0", "+": "0,1", "-": "1,0", "?": "3,2", "!": "1.0,1.0"}


def with_rules(*trips):
    """Spell calls as `a+` to pick up only, `a-` to set down only, `a?` on request, `a!` to pass."""
    rows = (
        f"t{n},8:{at:02}:00,{call.rstrip('+-?!')},{at},{RULES[call.lstrip('abcfnorth')]}\n"
        for n, calls in enumerate(trips)
        for at, call in enumerate(calls.split())
    )
    heading = "trip_id,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type\n"
    return {"stop_times": heading + "".join(rows)}


@pytest.mark.parametrize(
    ("calls", "expected", "is_noted"),
    [
        ("a+ b? c-", "a b c", False),
        ("a+ b! c-", "a c", False),
        ("far a- b c north+", "b c", False),
        ("a+ b+ c-", "a b c", True),
        ("a+ b- c-", "a b c", True),
    ],
)
def test_boarding_rules_hold_or_are_said_to_be_ignored(build, calls, expected, is_noted):
    network = build([("r", 0, "", 1)], tables=with_rules(calls), timetable=False)
    assert calling(network) == [expected]
    assert ("Route r: the build ignores the boarding rules" in notes(build.ledger)) == is_noted


def test_the_timetable_keeps_boarding_rules_and_tells_patterns_apart_by_them(build):
    trips = with_rules("a+ b+ c-", "a b- c", "a+ b c-", "a b c")
    patterns = build([("r", 0, "", 4)], tables=trips, window="08:00-09:00").lines[0].patterns
    found = {(p.boards[1], p.alights[1]): p.departures_per_hour for p in patterns}
    assert found == {(True, False): 1, (False, True): 1, (True, True): 2}
    assert "boarding rules" not in notes(build.ledger)


def test_a_station_allows_what_any_of_its_stops_does(build):
    trips = with_rules("a c+ north- b")
    (pattern,) = build([("r", 0, "", 1)], tables=trips, station_width_mi=0.5).lines[0].patterns
    assert pattern.boards == pattern.alights == (True,) * 3


def test_an_express_that_only_sets_down_in_the_zones_is_no_line(build):
    trips = [(route, 0, "", 1) for route in ("express", "local", "empty")]
    network = build(trips, tables=with_rules("far+ c- b- a-", "a b", "a! b!"))
    assert [line.name for line in network.lines] == ["local"]
    assert dropped(build.ledger)["boarding rules allow no ride within the zones: express"] == 1
    assert dropped(build.ledger)["nobody may board and then alight: t2"] == 1
    with pytest.raises(InputError, match="of express allow no ride"):
        build(trips[:1], tables=with_rules("a+ b+ far-"))


LOOP = {"a": (0.2, 0.2), "b": (1.5, 0.2), "c": (2.8, 0.5), "d": (1.5, 0.8)}
RING = [(0.2, 0.2), (2.8, 0.2), (2.8, 0.8), (0.2, 0.8), (0.2, 0.2)]


def shapes(corners):
    cells = (each if isinstance(each, str) else degrees(*each) for each in corners)
    rows = "".join(f"r,{xy},{n}\n" for n, xy in enumerate(cells))
    return {"shapes": "shape_id,shape_pt_lon,shape_pt_lat,shape_pt_sequence\n" + rows}


@pytest.mark.parametrize(
    ("calls", "corners", "links"),
    [
        ("c d a b c", RING, (1.6, 1.9, 1.3, 1.6)),
        ("c d a b c", RING[::-1], (1.6, 1.9, 1.3, 1.6)),
        ("c b a d c", RING, (1.6, 1.3, 1.9, 1.6)),
        ("d a b", RING, (1.9, 1.3)),
        ("a b c d", RING[3::-1], (1.3, 1.6, 1.6)),
        ("a b c d", [*RING[:2], "0,0", *RING[2:]], (1.3, 1.6, 1.6)),
    ],
    ids=["starts elsewhere", "backwards", "other way", "over the join", "open, backwards", "0,0"],
)
def test_a_shape_is_followed_however_it_is_drawn(build, calls, corners, links):
    (line,) = build([("r", 0, calls, 1)], LOOP, shapes(corners)).lines
    assert line.patterns[0].miles_from_previous[1:] == pytest.approx(links, rel=1e-3)
    assert "straight" not in notes(build.ledger)


@pytest.mark.parametrize(
    ("corners", "note"),
    [
        ([], "no shape"),
        ([(x, y + 5) for x, y in RING], "does not fit"),
        ([RING[0], (1, 0.2), (1, 900), (1.1, 0.2), RING[1]], "does not fit"),
    ],
    ids=["none", "foreign", "wild point"],
)
def test_straight_links_are_said_to_be_so(build, corners, note):
    (line,) = build([("r", 0, "a b", 1)], LOOP, shapes(corners)).lines
    assert line.patterns[0].miles_from_previous[1] == pytest.approx(1.3, rel=1e-3)
    assert note in notes(build.ledger)


@pytest.mark.parametrize(
    ("trips", "said", "unsaid"),
    [
        ([(0, "a b c a", 1)], "a loop ends", "one direction"),
        ([(0, "a b c", 1)], "one direction only", "loop"),
        ([(0, "a b", 1), (1, "b a", 1)], "busiest", "direction"),
    ],
)
def test_loops_and_one_way_lines_are_noted(build, trips, said, unsaid):
    build([("r", *trip) for trip in trips])
    assert said in notes(build.ledger)
    assert unsaid not in notes(build.ledger)


def test_stops_lost_with_a_rare_branch_are_named(build):
    build([("r", 0, "a b c", 9), ("r", 0, "a b north", 1)], timetable=False)
    assert dropped(build.ledger)["on no pattern that is kept: north"] == 1


def test_service_on_demand_is_told(build):
    times = "trip_id,departure_time,stop_id,stop_sequence,continuous_pickup\n"
    times += "t0,8:00:00,a,1,0\nt0,,,2,\nt0,8:09:00,b,3,1\n"
    assert calling(build([("r", 0, "", 1)], tables={"stop_times": times})) == ["a b"]
    assert dropped(build.ledger)["on demand in an area, not at a stop"] == 1
