"""A city's inputs beside data that was not used to build them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from calibration.building.demand.gravity import mean_trip
from calibration.city_folder.geography import DEMAND_POINTS
from calibration.files import limits
from calibration.files.map_layers import read_layer
from calibration.files.tables import Member, Number, Text, read_heading, read_table
from equilibrium.arrays import Floats, ratio
from equilibrium.model.city import City
from equilibrium.model.settings import Settings

_CONNECTSF_TABLE = "data_trippattern.csv"
_CITY_DISTRICTS = 12
"""The first twelve are in San Francisco. The other three are the rest of the Bay Area."""
_BALANCING_ROUNDS = 500


class Agreement(Settings):
    """How one matrix of district trips compares with another."""

    overlap: float
    """The share of trips that both put on the same pair: Σ min of their shares."""
    correlation: float
    within_district: float
    """The share of its own trips that stay in one district."""
    mean_trip_mi: float


@dataclass(frozen=True, eq=False)
class DistrictTrips:
    """A city's trips on other districts: shares and mean miles, both (origin, destination)."""

    share: Floats
    distance_mi: Floats

    def agreement(self, share: Floats, reference: Floats) -> Agreement:
        return Agreement(
            overlap=np.minimum(share, reference).sum(),
            correlation=np.corrcoef(share.ravel(), reference.ravel())[0, 1],
            within_district=np.trace(share),
            mean_trip_mi=mean_trip(share, self.distance_mi),
        )


def on_districts(city: City, folder: Path, districts: list[shapely.Geometry]) -> DistrictTrips:
    """Share out each zone's trips among districts (in degrees) by where its demand points are."""
    points = read_table(folder / "demand_points.csv", DEMAND_POINTS)
    spots = shapely.points(points[["lon", "lat"]].to_numpy())
    _, district = shapely.STRtree(districts).query_nearest(spots, all_matches=False)
    zone = pd.Index(city.zones).get_indexer(pd.Index(points["zone"]))

    def spread(weight: str) -> Floats:
        table = np.zeros((len(city.zones), len(districts)))
        np.add.at(table, (zone, district), points[weight].to_numpy())
        return ratio(table, table.sum(axis=1, keepdims=True))

    origins, destinations = spread("pickups").T, spread("dropoffs")
    trips = origins @ city.trips_per_hour @ destinations
    miles = origins @ (city.trips_per_hour * city.distance_mi) @ destinations
    return DistrictTrips(trips / trips.sum(), ratio(miles, trips))


def compare_trips(model: DistrictTrips, reference: Floats) -> dict[str, Agreement]:
    """Compare the model with a reference, beside what ignoring distance would score.

    Giving both the reference's totals by district leaves only the pairing of origins with
    destinations, which is all that a gravity model adds.
    """
    reference = reference / reference.sum()
    blind = np.outer(model.share.sum(axis=1), model.share.sum(axis=0))
    candidates = {
        "reference": reference,
        "model": model.share,
        "blind": blind,
        "model_rebalanced": _rebalanced(model.share, reference),
        "blind_rebalanced": _rebalanced(blind, reference),
    }
    return {name: model.agreement(share, reference) for name, share in candidates.items()}


def read_connectsf(file: Path) -> tuple[list[shapely.Geometry], dict[str, Floats]]:
    """Give San Francisco's districts, and by mode the modelled trips between them in 2015."""
    districts = read_layer(file).sort_values("DIST15").head(_CITY_DISTRICTS)
    with limits.open_zip(file) as archive:
        source = Member(f"{file}/{_CONNECTSF_TABLE}", limits.read_member(archive, _CONNECTSF_TABLE))
    labels = ["year", "group_mode", "group_purpose", "odistrict"]
    # The destinations' columns are in the districts' order, under other spellings.
    columns = [name for name in read_heading(source) if name not in labels][:_CITY_DISTRICTS]
    table = read_table(
        source, [*map(Text, labels), *(Number(name, blank=True) for name in columns)]
    )
    table = table[(table["year"] == "2015") & (table["group_purpose"] == "total")]
    origins = districts["DIST15NAME"].str.strip("'")
    return list(districts.geometry), {
        str(mode): rows.set_index("odistrict")[columns].reindex(origins).fillna(0).to_numpy()
        for mode, rows in table.groupby("group_mode")
    }


def class_shares_by_area(city: City) -> pd.DataFrame:
    """Give each class's share of the trips from core and from underserved zones."""
    trips = city.trips_per_hour.sum(axis=1)
    areas = {"core": ~city.underserved, "underserved": city.underserved}
    shares = [np.average(city.class_share, axis=0, weights=trips * each) for each in areas.values()]
    return pd.DataFrame(shares, index=list(areas), columns=list(city.classes))


def _rebalanced(share: Floats, reference: Floats) -> Floats:
    for _ in range(_BALANCING_ROUNDS):
        share = share * ratio(reference.sum(axis=1), share.sum(axis=1))[:, None]
        share = share * ratio(reference.sum(axis=0), share.sum(axis=0))
    return share
