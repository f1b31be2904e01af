import numpy as np
import pytest
import shapely

from calibration.building.recipe.sections import IncomeRecipe, IncomeTable, Underserved
from calibration.building.summary import Ledger
from calibration.building.zones.income import assumed_shares, measured_shares, underserved_zones
from calibration.files.text import InputWarning
from equilibrium.errors import InputError
from tests.made_up_sources import build_squares, notes, square_cells, square_zones, write_layer

LONG = "zone,class,share\nA,low,0.8\nA,high,0.2\nB,Low,0.4\nB,high,0.6\nC,high,1\n"


def measure(folder, text, zones=(), **table):
    (folder / "income.csv").write_text(text)
    recipe = IncomeTable(file=folder / "income.csv", **table)
    measure.ledger = Ledger()
    cells = square_cells(folder, **dict(zones))
    shares, measure.residents = measured_shares(recipe, cells, measure.ledger)
    return shares


def test_assumed_shares_are_the_paper_s_unless_given():
    underserved = np.array([True, False])
    assert list(assumed_shares(IncomeRecipe(), underserved)["low"]) == [0.4, 0.2]
    own = IncomeRecipe(shares={"low": 0.5, "high": 0.5})
    assert assumed_shares(own, underserved).to_numpy().tolist() == [[0.5, 0.5]] * 2


def test_shares_of_merged_zones_are_averaged_by_area(tmp_path):
    shares = measure(tmp_path, LONG, {"merge": {"AB": ["A", "B"]}})
    assert list(shares) == ["low", "high"]
    np.testing.assert_allclose(shares, [[0.6, 0.4], [0, 1]], atol=1e-6)


def test_block_groups_are_shared_out_by_area_and_an_empty_zone_takes_the_mean(tmp_path):
    groups = {
        "060750101001": shapely.box(0, 0, 0.5, 1),
        "060750101002": shapely.box(0.5, 0, 1.5, 1),
    }
    file = write_layer(tmp_path / "groups.geojson", [({"GEOID": n}, g) for n, g in groups.items()])
    shares = measure(
        tmp_path,
        "state,county,tract,group,a,b,c\n6,75,10100,1,10,20,0\n6,75,10100,2,0,0,140\n",
        id=["state", "county", "tract", "group"],
        areas={"file": file, "id": "GEOID"},
        classes={"low": ["a", "b"], "high": ["c"]},
    )
    np.testing.assert_allclose(shares["low"], [30 / 100, 0, 30 / 170], atol=1e-6)
    np.testing.assert_allclose(measure.residents, [100, 70, 0], atol=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG.replace("0.8", "0.7"), "A: the shares sum to 0.9"),
        (LONG.replace("C,", "See,"), "no polygon has the ids See"),
        (LONG.replace("C,high,1\n", ""), "no figures for zones C"),
    ],
)
def test_a_table_of_shares_must_be_whole(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        measure(tmp_path, text)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({}, ""),
        ({"zones": ["B"]}, "B"),
        ({"where": {"side": ["east"]}}, "C"),
        ({"class_share_above": {"low": 0.5}}, "A"),
        ({"stations_per_sq_mi_below": 1.5}, "BC"),
        ({"zones": ["B"], "class_share_above": {"low": 0.5}}, "AB"),
    ],
)
def test_underserved_rules(tmp_path, rule, expected):
    zones, shares = square_zones(tmp_path), measure(tmp_path, LONG)
    found = underserved_zones(Underserved(**rule), zones, np.array([0, 0, 1]), shares)
    assert "".join(np.array(zones.names)[found]) == expected


def test_mistaken_underserved_rules_are_listed_together(tmp_path):
    rule = Underserved(zones=["Z"], class_share_above={"low": 0.3})
    with pytest.raises(InputError, match=r"(?s)no zone 'Z'.*needs shares from income\.table"):
        underserved_zones(rule, square_zones(tmp_path), np.array([0]), None)


WIDE = {"classes": {"low": ["low"], "high": ["high"]}}


def test_a_column_for_each_share_may_be_in_percent_or_all_zero(tmp_path):
    shares = measure(tmp_path, "zone,low,high\nA,80%,20%\nB,40%,60%\nC,0,0\n", **WIDE)
    np.testing.assert_allclose(shares["low"], [0.8, 0.4, 0.6], atol=1e-6)


@pytest.mark.parametrize(("slip", "total"), [("0.06", "0.46"), ("6", "6.4")])
def test_shares_with_a_slip_are_not_taken_for_head_counts(tmp_path, slip, total):
    with pytest.raises(InputError, match=f"B: the shares sum to {total}"):
        measure(tmp_path, f"zone,low,high\nA,0.8,0.2\nB,0.4,{slip}\nC,0,1\n", **WIDE)


def tracts(folder, overshoot=0.0):
    """One for each zone, with B's drawn `overshoot` miles into A."""
    edges = [0, 1 - overshoot, 2, 3]
    shapes = [
        ({"GEOID": f"0100100{n}"}, shapely.box(edges[n], 0, edges[n + 1], 1)) for n in range(3)
    ]
    areas = {"file": write_layer(folder / "tracts.geojson", shapes), "id": "GEOID"}
    return WIDE | {"id": ["GEO_ID"], "areas": areas}


@pytest.mark.parametrize("prefix", ["1400000US", "14000US", "860Z200US", "ZCTA5 "])
def test_a_table_as_the_census_bureau_gives_it(tmp_path, prefix):
    text = 'GEO_ID,NAME,low,high,\nGeography,Name,"Estimate!!Under $10,000",Estimate!!Over,\n'
    text += "".join(f"{prefix}0100100{n},x,{c},\n" for n, c in enumerate(["6,4", "2,8", "-,-"]))
    np.testing.assert_allclose(
        measure(tmp_path, text, **tracts(tmp_path))["low"], [0.6, 0.2, 0.4], atol=1e-6
    )
    assert f"no estimate for {prefix}01001002" in notes(measure.ledger)
    with pytest.raises(InputError, match="row 5, high: has no estimate"):
        measure(tmp_path, text.replace("-,-", "1,(X)"), **tracts(tmp_path))


@pytest.mark.parametrize("overshoot", [1e-6, 0.02])
@pytest.mark.parametrize(("own", "low", "noted"), [("0,0", 0.1, True), ("0,1", 0, False)])
def test_a_sliver_does_not_decide_a_zone_s_shares(tmp_path, overshoot, own, low, noted):
    text = f"GEO_ID,low,high\n01001000,{own}\n01001001,800,200\n01001002,300,9700\n"
    shares = measure(tmp_path, text, **tracts(tmp_path, overshoot))
    np.testing.assert_allclose(shares["low"], [low, 0.8, 0.03], atol=1e-3)
    assert ("nobody in A" in notes(measure.ledger)) == noted


def test_a_narrow_zone_across_many_areas_is_no_sliver(tmp_path):
    strips = [({"GEOID": n}, shapely.box(n / 30, -20, (n + 1) / 30, 20)) for n in range(90)]
    areas = {"file": write_layer(tmp_path / "strips.geojson", strips), "id": "GEOID"}
    text = "zone,low,high\n" + "".join(f"{n},{n // 30},{2 - n // 30}\n" for n in range(90))
    shares = measure(tmp_path, text, areas=areas, **WIDE)
    np.testing.assert_allclose(shares["low"], [0, 0.5, 1], atol=1e-4)


def test_a_zone_whose_tract_was_renumbered_is_named(tmp_path):
    text = "GEO_ID,low,high\n01001007,60,40\n01001001,20,80\n01001002,10,90\n"
    measure(tmp_path, text, **tracts(tmp_path, 1e-6))
    assert "covers part of the area of A (100%)" in notes(measure.ledger)
    assert "sum to 100" in notes(measure.ledger)


@pytest.mark.parametrize(
    ("text", "classes", "words"),
    [
        ("zone,poor\nA,8.5\nB,41\nC,3\n", {"low": ["poor"]}, "'low' alone"),
        ("zone,poor\nA,0.1\nB,0.4\nC,0\n", {"poor": ["poor"]}, "'poor' alone"),
        ("zone,poor\nA,850\nB,4100\nC,3\n", {"low": ["poor"]}, "'low' alone"),
        (
            "zone,pct_a,pct_b\nA,8,9\nB,41,2\nC,3,3\n",
            {"low": ["pct_a"], "high": ["pct_b"]},
            "per cent",
        ),
    ],
)
def test_a_part_of_the_people_does_not_become_everyone(tmp_path, text, classes, words):
    with pytest.raises(InputError, match=words):
        measure(tmp_path, text, classes=classes)


def test_head_counts_that_may_be_percentages_are_questioned(tmp_path):
    with pytest.warns(InputWarning, match="add up to 6 to 43.5"):
        measure(tmp_path, "zone,low,high\nA,8,9\nB,41.5,2\nC,3,3\n", **WIDE)
    with pytest.raises(ValueError, match="counted twice"):
        measure(tmp_path, "", classes={"low": ["a"], "high": ["a", "b"]})


def test_residents_come_from_counts_and_never_from_shares(tmp_path):
    percentages = "zone,low,high,people\nA,80,20,7\nB,40,60,900\nC,0,100,50\n"
    for text, table in ((LONG, {}), (percentages, WIDE)):
        measure(tmp_path, text, **table)
        assert measure.residents is None
    measure(tmp_path, percentages, residents="people", **WIDE)
    np.testing.assert_allclose(measure.residents, [7, 900, 50])


def test_land_use_gives_the_residents_and_classes_stay_theirs(tmp_path):
    (tmp_path / "land.csv").write_text("zone,population,jobs\nA,900,0\nB,50,100\nC,50,900\n")
    (tmp_path / "income.csv").write_text("zone,low,high\nA,300,0\nB,0,20\nC,0,20\n")
    land_use = {"file": "land.csv", "mean_trip_mi": 2.085}
    city = build_squares(
        tmp_path,
        demand={"land_use": land_use, "scale": 0.1, "cell_mi": 0.25},
        income={"table": {"file": "income.csv", **WIDE}},
    ).city
    assert city.residents.tolist() == [900, 50, 50]
    assert city.class_share[:, city.classes.index("low")].tolist() == [1, 0, 0]
