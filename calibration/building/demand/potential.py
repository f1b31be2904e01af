"""Potential demand: trips and distances between zones, and where in a zone trips start and end."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from calibration.building.demand.gravity import fit_decay, gravity_trips, mean_trip
from calibration.building.demand.trip_tables import Observed, observe
from calibration.building.recipe.demand import DemandRecipe
from calibration.building.streets.distances import Roads, zone_miles
from calibration.building.summary import Ledger
from calibration.building.zones.cells import Cells
from equilibrium.arrays import Floats, ratio
from equilibrium.model.city import DemandPoints
from equilibrium.phrases import first_few


@dataclass(frozen=True, eq=False)
class Demand:
    """(origin, destination) figures, and points whose rates add up to each zone's."""

    trips_per_hour: Floats
    distance_mi: Floats
    points: DemandPoints


def build_demand(recipe: DemandRecipe, cells: Cells, roads: Roads, ledger: Ledger) -> Demand:
    observed = observe(recipe, cells, ledger)
    xy = shapely.get_coordinates(shapely.centroid(cells.shapes))
    points = DemandPoints(cells.zone, xy, np.sqrt(cells.area), observed.pickups, observed.dropoffs)
    distance = zone_miles(points, roads)
    if observed.distance_mi is not None:
        distance = np.where(observed.distance_mi > 0, observed.distance_mi, distance)
        ledger.note("Distances are the table's own, where it gives them.")
    trips = _trips(recipe, observed, cells, distance, ledger)
    scale = recipe.total_per_hour / trips.sum() if recipe.total_per_hour else recipe.scale or 1.0
    detail = f"{trips.sum():,.2f} × {scale:,.2f}; mean trip {mean_trip(trips, distance):.2f} miles"
    ledger.keep("potential trips an hour", scale * trips.sum(), detail)
    for verb, axis in (("start", 1), ("end", 0)):
        if empty := first_few(np.array(cells.zones.names)[trips.sum(axis=axis) == 0]):
            ledger.note(f"No trips {verb} in {empty}.")
    trips = scale * trips
    pickups = _shared_out(trips.sum(axis=1), points.pickups, cells)
    dropoffs = _shared_out(trips.sum(axis=0), points.dropoffs, cells)
    return Demand(trips, distance, replace(points, pickups=pickups, dropoffs=dropoffs))


def _trips(
    recipe: DemandRecipe, observed: Observed, cells: Cells, distance: Floats, ledger: Ledger
) -> Floats:
    def modelled(mean_mi: float) -> Floats:
        ends = observed.pickups @ cells.membership, observed.dropoffs @ cells.membership
        decay = fit_decay(*ends, distance, mean_mi)
        ledger.note(f"In the gravity model, trips fall off as exp({-decay:.3f} × miles).")
        return gravity_trips(*ends, distance, decay)

    if observed.trips is None:
        assert recipe.ends is not None
        return modelled(recipe.ends.mean_trip_mi)
    if not recipe.smoothing:
        return observed.trips
    smooth = modelled(mean_trip(observed.trips, distance))
    return (1 - recipe.smoothing) * observed.trips + recipe.smoothing * smooth


def _shared_out(by_zone: Floats, weight: Floats, cells: Cells) -> Floats:
    return ratio(by_zone, weight @ cells.membership)[cells.zone] * weight
