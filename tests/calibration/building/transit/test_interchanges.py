from itertools import pairwise

import pytest

from calibration.files.text import InputWarning
from equilibrium.errors import InputError
from tests.made_up_sources import degrees, write_feed

pytestmark = pytest.mark.filterwarnings("error")

# Two platforms on either side of the border at x = 1.
STOPS = {"w": (0.2, 0.5), "c1": (0.92, 0.5), "c2": (1.08, 0.5), "e": (2.5, 0.5)}
RED, BLUE = ("red", 0, "w c1", 1), ("blue", 0, "c2 e", 1)
LINK = "from_stop_id,to_stop_id,transfer_type\n"


def meet(network):
    red, blue = (set(line.patterns[0].stations) for line in network.lines[:2])
    return not red.isdisjoint(blue)


@pytest.mark.parametrize(
    "tables",
    [
        {"transfers": LINK + "c1,c2,2\nc1,gone,2\n"},
        {"transfers": LINK + "c2,c1,\n"},
        {"pathways": "from_stop_id,to_stop_id\nc1,hall\nhall,c2\n"},
    ],
)
def test_stops_that_the_feed_links_are_one_station(build, tables):
    network = build([RED, BLUE], STOPS | {"hall": (1, 0.5)}, tables)
    assert meet(network)
    assert len(network.stations) == 3


@pytest.mark.parametrize("rows", ["", "c1,c2,3\n", "w,e,2\n"], ids=["none", "banned", "far"])
def test_a_split_interchange_is_warned_of_with_the_key_that_joins_it(build, rows):
    with pytest.warns(InputWarning, match=r"c1 and c2 \(0.16 .*interchanges: \[\['c1', 'c2'\]\]"):
        assert not meet(build([RED, BLUE], STOPS, {"transfers": LINK + rows}))
    assert meet(build([RED, BLUE], STOPS, interchanges=[["c1", "c2"]]))


def test_stops_of_two_feeds_are_joined_by_name_or_by_id(build, tmp_path):
    def named(stops):
        rows = (f"{n},{name},{degrees(*STOPS[at])}\n" for n, (at, name) in enumerate(stops.items()))
        return {"stops": "stop_id,stop_name,stop_lon,stop_lat\n" + "".join(rows)}

    west, east = named({"w": "West", "c1": "Central"}), named({"c2": "Central", "e": "East"})
    red, two = (
        [("red", 0, "0 1", 1)],
        write_feed(tmp_path / "two", {}, [("b", 0, "0 1", 1)], **east),
    )
    with pytest.warns(InputWarning, match=r"\[\['one:1', 'two:0'\]\]"):
        build(red, tables=west, more=[two])
    for words in (["one:1", "two:0"], ["central"]):
        assert meet(build(red, tables=west, more=[two], interchanges=[words]))


@pytest.mark.parametrize(
    ("words", "message"),
    [(["c1", "c22"], "Did you mean 'c2'"), (["c1"], "only one stop"), (["w", "e"], "2.3 miles")],
)
def test_a_wrong_interchange_is_refused(build, words, message):
    with pytest.raises(InputError, match=f"transit.interchanges.*{message}"):
        build([RED, BLUE], STOPS, interchanges=[words])


def test_links_between_all_neighbours_do_not_swallow_a_line(build):
    stops = {f"s{n}": (0.1 + 0.15 * n, 0.5) for n in range(10)}
    links = "".join(f"{a},{b},2\n" for a, b in pairwise(stops))
    network = build([("r", 0, " ".join(stops), 1)], stops, {"transfers": LINK + links})
    assert len(network.stations) == 10


def test_a_faulty_table_of_transfers_is_passed_over_aloud(build):
    with pytest.warns(InputWarning, match=r"transfers\.txt.*No interchange"):
        build([RED], STOPS, {"transfers": LINK + "c1,c2,walk\n"})
