import pytest

from tests.made_up_sources import notes

TRIPS = [("7", 0, "a b", 1), ("12", 0, "b c", 1), ("x", 0, "a c", 1)]
ROUTES = (
    "route_id,route_short_name,route_long_name,route_type\n7,12,Elm,3\n12,30,Oak,702\nx,X,,900\n"
)


@pytest.mark.parametrize(
    ("recipe", "expected"),
    [
        ({"routes": ["12"]}, {"12": "all"}),
        ({"routes": ["7"]}, {"12": "all"}),
        ({"routes": ["id:12"]}, {"30": "all"}),
        ({"routes": ["one:id:12", "elm"]}, {"12": "all", "30": "all"}),
        ({"exclude": ["12"]}, {"30": "all", "X": "all"}),
        ({"groups": {"a": {"routes": ["12"]}, "b": {"routes": ["30"]}}}, {"12": "a", "30": "b"}),
        ({"route_types": [3]}, {"12": "all", "30": "all"}),
        ({"route_types": [0, 702]}, {"30": "all", "X": "all"}),
    ],
)
def test_names_come_before_ids_and_basic_types_hold_extended_ones(build, recipe, expected):
    network = build(TRIPS, tables={"routes": ROUTES}, **recipe)
    assert {line.name: line.group for line in network.lines} == expected


def test_a_word_that_fits_several_routes_is_noted(build):
    build(TRIPS, tables={"routes": ROUTES}, routes=["12", "X"])
    assert "taken for 12 (one:id:7), not 30 (one:id:12)." in notes(build.ledger)
    assert "'X'" not in notes(build.ledger)


def test_a_rule_on_departures_says_that_it_counts_the_night(build):
    build(TRIPS, groups={"often": {"min_departures_per_hour": 6}, "other": {}})
    assert "all 24 hours" in notes(build.ledger)
