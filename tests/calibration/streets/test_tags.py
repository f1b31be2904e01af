import pytest

from calibration.streets.tags import directions, is_drivable, stops_cars


def tags(text):
    return dict(pair.split("=") for pair in text.split())


@pytest.mark.parametrize(
    ("text", "ways"),
    [
        ("motor_vehicle=agricultural", ""),
        ("motor_vehicle=agricultural;forestry", ""),
        ("vehicle=delivery", ""),
        ("access=military", ""),
        ("access=emergency", ""),
        ("access=no psv=yes", ""),
        ("access=private motor_vehicle=unknown", ""),
        ("access=['yes','private']", ""),
        ("highway=['residential','footway']", ""),
        ("highway=track_grade1", ""),
        ("area=yes", ""),
        ("oneway=yes motor_vehicle:forward=no", ""),
        ("access=delivery;destination", "<>"),
        ("access=no motor_vehicle=permissive", "<>"),
        ("motor_vehicle=no motorcar=yes", "<>"),
        ("highway=motorway oneway=no", "<>"),
        ("oneway=yes oneway:motor_vehicle=no", "<>"),
        ("oneway=yes oneway:bicycle=no", ">"),
        ("highway=motorway", ">"),
        ("junction=roundabout", ">"),
        ("vehicle:backward=no", ">"),
        ("oneway:motorcar=-1", "<"),
        ("motor_vehicle=no motor_vehicle:backward=yes", "<"),
    ],
)
def test_which_way_a_car_may_go(text, ways):
    assert is_drivable(tags(text)) == bool(ways)
    if ways:
        assert directions(tags(text)) == (">" in ways, "<" in ways)


@pytest.mark.parametrize(
    ("text", "stops"),
    [
        ("barrier=bollard", True),
        ("barrier=bus_trap bicycle=yes", True),
        ("barrier=gate access=private", True),
        ("barrier=gate locked=yes", True),
        ("barrier=gate", False),
        ("barrier=toll_booth", False),
        ("barrier=bollard motor_vehicle=yes", False),
        ("highway=crossing access=no", False),
    ],
)
def test_barriers(text, stops):
    assert stops_cars(tags(text)) == stops
