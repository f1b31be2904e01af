"""Reshape San Francisco's source files into the tables that recipe.yaml reads.

    python prepare.py SOURCES WORK

ConnectSF gives trips between 12 districts only. This spreads them over the traffic analysis
zones (TAZs), and splits each district by whether a TAZ is in an Equity Priority Community.
"""

import re
import shutil
import sys
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.spatial.distance import cdist

from calibration.building.demand.gravity import gravity_trips
from equilibrium.arrays import Floats, Ints

_FEET, _FEET_A_MILE = "EPSG:2227", 5280
_TREASURE_ISLAND_TRACT = "017902"
_LEAST_ISLAND_SQ_MI = 0.5  # keeps Treasure Island, and drops the Farallones and Alcatraz
_AS_PUBLISHED = (
    "acs_block_groups.csv",
    "block_groups.geojson",
    "equity_priority_tracts.csv",
    "muni_all_gtfs.zip",
)
_DOLLARS_OF_2019 = 1.64 / 100  # in a cent of 2000
# Assumptions: a third of trips end at home, and of the other stays one in five is long.
_GOING_HOME, _LONG_STAYS = 1 / 3, 0.2
_LONG_STAY_HOURS, _SHORT_STAY_HOURS = 8, 1


def prepare(sources: Path, work: Path) -> None:
    city = sources / "san_francisco"
    work.mkdir(parents=True, exist_ok=True)
    for file in (*(city / name for name in _AS_PUBLISHED), sources / "gtfs" / "bart.zip"):
        shutil.copyfile(file, work / file.name)
    tazs = read_tazs(city)
    tazs[["taz", "zone", "priority", "geometry"]].to_file(work / "tazs.gpkg")
    _taz_trips(tazs, district_trips(city, "total")).to_parquet(work / "trips.parquet")
    groups = gpd.read_file(city / "block_groups.geojson")
    tracts = groups[["geometry"]].assign(
        tract=groups["GEOID"].str[:11], geometry=groups.make_valid()
    )
    tracts.dissolve("tract").to_file(work / "tracts.gpkg")
    _parking(city).to_file(work / "parking.gpkg")


def read_tazs(city: Path) -> gpd.GeoDataFrame:
    """Give each TAZ its district, its zone and its residents."""
    tazs = gpd.read_file(city / "taz.zip").to_crs(_FEET).rename(columns={"TAZ": "taz"})
    tazs = tazs[["taz", "geometry"]].assign(geometry=tazs.make_valid()).set_index("taz", drop=False)
    tazs.index.name = None
    land = tazs.dissolve().explode()
    tazs = tazs.clip(land[land.area > _LEAST_ISLAND_SQ_MI * _FEET_A_MILE**2], keep_geom_type=True)
    tazs = tazs.sort_index()
    districts = gpd.read_file(city / "connectsf_district_trips.zip").to_crs(_FEET)
    districts = districts[districts["DIST15"] <= 12]
    tazs["district"] = _mostly(
        gpd.overlay(tazs, districts, keep_geom_type=True), "DIST15NAME"
    ).str.strip("'")

    pieces = gpd.overlay(tazs, _block_groups(city), keep_geom_type=True)
    share = pieces.area / pieces.area.groupby(pieces["GEOID"]).transform("sum")
    tazs["residents"] = (share * pieces["residents"]).groupby(pieces["taz"]).sum()
    tazs["priority"] = _mostly(pieces, "priority")
    tazs["zone"] = tazs["district"] + np.where(tazs["priority"] == "yes", " (EPC)", "")
    island = _mostly(pieces, "TRACTCE").reindex(tazs.index) == _TREASURE_ISLAND_TRACT
    tazs.loc[island, "zone"] = "Treasure Island (EPC)"
    tazs["zone"] = tazs["zone"].str.replace(".", "")  # a dot would split a scenario's dotted key
    return tazs.fillna({"residents": 0, "priority": "no"})


def district_trips(city: Path, mode: str) -> pd.DataFrame:
    """Give ConnectSF's weekday trips of 2015, with districts down the side and along the top."""
    with zipfile.ZipFile(city / "connectsf_district_trips.zip") as archive:
        table = pd.read_csv(archive.open("data_trippattern.csv"), index_col="odistrict")
    table = table.query("year == 2015 and group_purpose == 'total'")
    table = table[table["group_mode"] == mode]
    column = {re.sub(r"\W+", "_", n.replace("/", " and ")).lower(): n for n in table.index}
    return table[list(column)].rename(columns=column)


def _parking(city: Path) -> gpd.GeoDataFrame:
    """Give what the mean car trip pays to park in each of MTC's zones. Going home is free."""
    land = pd.read_csv(city / "mtc_taz1454_2015_land_use.csv").query("COUNTY == 1")
    stay = _LONG_STAYS * _LONG_STAY_HOURS * land["PRKCST"]
    stay += (1 - _LONG_STAYS) * _SHORT_STAY_HOURS * land["OPRKCST"]
    going_home = _GOING_HOME * land["TOTPOP"] / land["TOTPOP"].sum()
    visiting = (1 - _GOING_HOME) * land["TOTEMP"] / land["TOTEMP"].sum()
    land["parking_cost"] = _DOLLARS_OF_2019 * stay * visiting / (visiting + going_home)
    areas = gpd.read_file(city / "mtc_taz1454_polygons.zip")
    return areas.merge(land, left_on="TAZ1454", right_on="ZONE")[["parking_cost", "geometry"]]


def _block_groups(city: Path) -> gpd.GeoDataFrame:
    areas = gpd.read_file(city / "block_groups.geojson").to_crs(_FEET)
    census = pd.read_csv(city / "acs_block_groups.csv", dtype=str)
    census.index = census["state"] + census["county"] + census["tract"] + census["block group"]
    tracts = pd.read_csv(city / "equity_priority_tracts.csv")
    flagged = areas["GEOID"].str[:11].astype(int).isin(tracts["geoid"][tracts["epc_2050"] == 1])
    residents = areas["GEOID"].map(census["B11002_001E"]).astype(float)
    return areas.assign(residents=residents, priority=np.where(flagged, "yes", "no"))


def _mostly(pieces: gpd.GeoDataFrame, column: str) -> pd.Series:
    """Give, by TAZ, the value that covers most of it."""
    area = pieces.area.groupby([pieces["taz"], pieces[column]]).sum()
    return area.groupby("taz").idxmax().str[1]


def _taz_trips(tazs: gpd.GeoDataFrame, by_district: pd.DataFrame) -> pd.DataFrame:
    district, names = tazs["district"].factorize()
    totals = by_district.loc[names, names].to_numpy(dtype=float)
    # No source gives jobs. TAZs are drawn small where activity is dense, so half of a district's
    # trip ends go to its TAZs in equal parts, and half by their residents.
    residents = tazs["residents"].to_numpy()
    weight = 0.5 * residents / np.bincount(district, residents)[district]
    weight += 0.5 / np.bincount(district)[district]
    starts, ends = (weight * totals.sum(axis=axis)[district] for axis in (1, 0))
    xy = tazs.centroid.get_coordinates().to_numpy() / _FEET_A_MILE
    miles = cdist(xy, xy, "cityblock")
    np.fill_diagonal(miles, 2 / 3 * np.sqrt(tazs.area) / _FEET_A_MILE)

    def excess_at_home(decay: float) -> float:
        modelled = _by_district(gravity_trips(starts, ends, miles, decay), district)
        return float(np.trace(modelled) - np.trace(totals))

    trips = gravity_trips(starts, ends, miles, brentq(excess_at_home, 0.2, 0.8, xtol=1e-4))
    trips *= (totals / _by_district(trips, district))[np.ix_(district, district)]
    pairs = pd.MultiIndex.from_product([tazs["taz"]] * 2, names=["origin", "destination"])
    return pairs.to_frame(index=False).assign(trips=trips.ravel(), distance_mi=miles.ravel())


def _by_district(trips: Floats, district: Ints) -> Floats:
    member = np.eye(district.max() + 1)[district]
    return np.asarray(member.T @ trips @ member)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    prepare(Path(sys.argv[1]), Path(sys.argv[2]))
