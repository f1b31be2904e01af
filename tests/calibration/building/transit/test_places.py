import pytest

from equilibrium.errors import InputError
from tests.made_up_sources import calling, degrees, dropped, notes

HEADING = "stop_id,stop_lon,stop_lat,parent_station\n"


def stops_table(*rows):
    cells = ((n, at if isinstance(at, str) else degrees(at, 0.5), up) for n, at, up in rows)
    return {"stops": HEADING + "".join(f"{n},{at},{up}\n" for n, at, up in cells)}


@pytest.mark.parametrize(
    ("parent", "more"), [("0", []), ("NULL", []), ("unknown", []), ("0", [("0", 0.7, "0")])]
)
def test_a_placeholder_parent_joins_no_stops(build, parent, more):
    rows = [("a", 0.5, parent), ("b", 1.4, "P"), ("P", 1.5, ""), ("c", 2.5, parent), *more]
    assert calling(build([("r", 0, "a b c", 1)], tables=stops_table(*rows))) == ["a P c"]
    assert f"parent_station {parent} is a placeholder" in notes(build.ledger)


@pytest.mark.parametrize(
    ("rows", "name"),
    [
        ([("b", 1.4, "P"), ("b2", 1.6, "P")], "b"),
        ([("b", 1.4, "P"), ("b2", 1.6, "P"), ("P", "0,0", "")], "b"),
        ([("b", "0,0", "P"), ("b2", ",", "P"), ("P", 1.5, "")], "P"),
        ([("b", 1.4, "0"), ("b2", 1.6, "0"), ("0", 1.5, "")], "0"),
        ([("b", 1.4, "b2"), ("b2", 1.6, "P"), ("P", 1.5, "")], "P"),
    ],
    ids=["unlisted", "parent at 0,0", "platforms unplaced", "a real parent 0", "boarding area"],
)
def test_platforms_of_one_station_stay_together(build, rows, name):
    tables = stops_table(("a", 0.5, ""), *rows)
    network = build([("r", 0, "a b", 1), ("r", 1, "b2 a", 1)], tables=tables)
    assert calling(network) == [f"a {name}", f"{name} a"]
    assert "parent_station" not in notes(build.ledger)


@pytest.mark.parametrize(
    ("at", "calls"),
    [
        ("0,0", "a x b c"),
        (",", "a x b c"),
        ("1,1", "a x y z b c"),
        ("-10.02,0.007", "x a b c"),
        ("0.007,10.02", "a b c x"),
        ("10.02,1.007", "a x b c"),
    ],
    ids=["zero", "blank", "several", "sign lost", "exchanged", "a degree off"],
)
def test_a_stop_in_an_impossible_place_is_passed_and_named(build, at, calls):
    rows = [(n, x + 0.5, "") for x, n in enumerate("abc")] + [(n, at, "") for n in "xyz"]
    rows += [(f"other{n}", 1, "") for n in range(4)]
    (line,) = build([("r", 0, calls, 1)], tables=stops_table(*rows), cost_per_mile=1).lines
    assert line.patterns[0].miles_from_previous == pytest.approx((0, 1, 1), rel=1e-4)
    assert any("stops.txt" in why and ": x" in why for why in dropped(build.ledger))


def test_a_placeholder_that_is_a_stop_s_id_does_not_swallow_its_neighbour(build):
    rows = [("1", 0.3, "1"), ("a", 0.7, "1"), ("b", 1.5, "1"), ("c", 2.5, "1")]
    assert calling(build([("r", 0, "1 a b c", 1)], tables=stops_table(*rows))) == ["1 a b c"]


def test_a_long_link_with_time_to_run_it_is_real(build):
    times = (
        "trip_id,departure_time,stop_id,stop_sequence\nt0,8:00:00,a,1\nt0,,x,2\nt0,9:30:00,b,3\n"
    )
    tables = stops_table(("a", 0.5, ""), ("x", 41, ""), ("b", 1.5, "")) | {"stop_times": times}
    (line,) = build([("r", 0, "", 1)], tables=tables).lines
    assert line.patterns[0].miles_from_previous[1] == pytest.approx(80, rel=1e-3)
    assert "lie outside the zones" in notes(build.ledger)


def test_exchanged_columns_are_named(build):
    tables = stops_table(("a", 0.5, ""), ("b", 1.5, ""))
    tables["stops"] = tables["stops"].replace("stop_lon,stop_lat", "stop_lat,stop_lon")
    with pytest.raises(InputError, match="Swap stop_lat and stop_lon"):
        build([("r", 0, "a b", 1)], tables=tables)
