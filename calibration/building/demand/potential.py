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
from equilibrium.phrases import counted, first_few


@dataclass(frozen=True, eq=False)
class Demand:
    """(origin, destination) figures, and points whose rates add up to each zone's."""

    trips_per_hour: Floats
    distance_mi: Floats
    points: DemandPoints


def build_demand(recipe: DemandRecipe, cells: Cells, roads: Roads, ledger: Ledger) -> Demand:
    observed = observe(recipe, cells, ledger)
    xy = shapely.get_coordinates(shapely.centroid(cells.shapes))
    points = DemandPoints(cells.zone, xy, np.sqrt(cells.area), *_ends(recipe, observed))
    distance = zone_miles(points, roads)
    if observed.distance_mi is not None:
        distance = _with_recorded(distance, observed, recipe, ledger)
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


def _ends(recipe: DemandRecipe, observed: Observed) -> tuple[Floats, Floats]:
    """Give the pickups and drop-offs of each cell."""
    if recipe.land_use is None:
        return observed.pickups, observed.dropoffs
    homes, out = observed.pickups, recipe.land_use.from_home
    jobs = observed.dropoffs * homes.sum() / observed.dropoffs.sum()
    return out * homes + (1 - out) * jobs, out * jobs + (1 - out) * homes


def _with_recorded(
    computed: Floats, observed: Observed, recipe: DemandRecipe, ledger: Ledger
) -> Floats:
    assert observed.distance_mi is not None
    assert observed.trips is not None
    known, trips = observed.distance_mi > 0, observed.trips
    if known.any():
        times = mean_trip(trips * known, observed.distance_mi) / mean_trip(trips * known, computed)
        ledger.note(f"Recorded trips are {times:.2f} times as long as the map alone would give.")
    if (thin := ~known & (trips > 0)).any():
        lack = "no recorded distance"
        if recipe.trips and recipe.trips.min_records > 1:
            lack = f"fewer than {recipe.trips.min_records} recorded distances (min_records)"
        ledger.note(
            f"Distances are computed from the map for {counted(int(thin.sum()), 'pair')} of zones"
            f" with {lack}. Those have {trips[thin].sum() / trips.sum():.1%} of the trips."
        )
    return np.where(known, observed.distance_mi, computed)


def _trips(
    recipe: DemandRecipe, observed: Observed, cells: Cells, distance: Floats, ledger: Ledger
) -> Floats:
    def modelled(mean_mi: float, distance: Floats = distance) -> Floats:
        ends = observed.pickups @ cells.membership, observed.dropoffs @ cells.membership
        decay = fit_decay(*ends, distance, mean_mi)
        ledger.note(f"In the gravity model, trips fall off as exp({-decay:.3f} × miles).")
        return gravity_trips(*ends, distance, decay)

    if recipe.land_use:
        # One-way streets make the way back differ, so the fit is to the mean of both ways.
        out = recipe.land_use.from_home
        there = modelled(recipe.land_use.mean_trip_mi, out * distance + (1 - out) * distance.T)
        ledger.note(
            f"Demand is modelled, not observed: {out:.0%} of trips go from homes to jobs, and the"
            " rest go back."
        )
        return out * there + (1 - out) * there.T
    if observed.trips is None:
        assert recipe.ends is not None
        return modelled(recipe.ends.mean_trip_mi)
    if not recipe.smoothing:
        return observed.trips
    smooth = modelled(mean_trip(observed.trips, distance))
    return (1 - recipe.smoothing) * observed.trips + recipe.smoothing * smooth


def _shared_out(by_zone: Floats, weight: Floats, cells: Cells) -> Floats:
    return ratio(by_zone, weight @ cells.membership)[cells.zone] * weight
