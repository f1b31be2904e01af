"""Potential demand: trips and distances between zones, and where in a zone trips start and end."""

from dataclasses import dataclass

import numpy as np

from calibration.building.demand.flows import with_recorded
from calibration.building.demand.gravity import fit_decay, gravity_trips, mean_trip
from calibration.building.demand.trip_tables import TravelTable
from calibration.building.recipe.demand import DemandRecipe, EndTable, LandUse, TableOfPairs
from calibration.building.roads import Roads, zone_shares
from calibration.building.summary import Ledger
from calibration.building.zones.cells import Cells
from equilibrium.arrays import Floats, ratio
from equilibrium.model.city import DemandPoints

_BUSY_RESIDENT = 1.0
"""Trips an hour. People make three or four a day."""
_NOTABLY_LONGER = 1.1
# The mean grid distance between two random points of a unit square.
_ACROSS_SQUARE = 2 / 3


@dataclass(frozen=True, eq=False)
class Demand:
    """(origin, destination) figures, and points whose rates add up to each zone's.

    Land use also gives each zone's `residents`.
    """

    trips_per_hour: Floats
    distance_mi: Floats
    points: DemandPoints
    residents: Floats | None = None


def build_demand(recipe: DemandRecipe, cells: Cells, roads: Roads, ledger: Ledger) -> Demand:
    travel, table = TravelTable(recipe, cells, ledger), recipe.table
    miles = roads.miles(cells.xy, cells.xy)
    np.fill_diagonal(miles, _ACROSS_SQUARE * np.sqrt(cells.area))
    if isinstance(table, EndTable):
        found = _modelled(travel, table, miles, ledger)
    else:
        found = _observed(travel, table, recipe.smoothing, miles, ledger)
    trips, distance = found.trips_per_hour, found.distance_mi
    scale = recipe.total_per_hour / trips.sum() if recipe.total_per_hour else recipe.scale or 1.0
    detail = f"{trips.sum():,.2f} × {scale:,.2f}; mean trip {mean_trip(trips, distance):.2f} miles"
    ledger.keep("potential trips an hour", scale * trips.sum(), detail)
    if recipe.land_use and scale > _BUSY_RESIDENT:
        ledger.warn(
            f"demand: each resident makes {scale:,.3g} trips an hour, where 0.1 to 0.4 is usual."
            " Is 'scale' or 'total_per_hour' for a whole day, or are residents in thousands?"
        )
    trips, points, ends = scale * trips, found.points, []
    for verb, axis, weight in (("start", 1, points.pickups), ("end", 0, points.dropoffs)):
        if empty := cells.zones.listing(trips.sum(axis) == 0):
            ledger.note(f"No trips {verb} in {empty}.")
        ends.append(ratio(trips.sum(axis), weight @ cells.membership)[cells.zone] * weight)
    return Demand(trips, distance, _points(cells, *ends), found.residents)


def _observed(
    travel: TravelTable, table: TableOfPairs, smoothing: float, miles: Floats, ledger: Ledger
) -> Demand:
    """Take the table's own trips and their lengths, and elsewhere the lengths at random."""
    flows = travel.flows()
    rates, start, end = flows.rates, flows.start, flows.end
    pickups, dropoffs = start.by_cell(rates * end.inside), end.by_cell(rates * start.inside)
    points, trips = _points(travel.cells, pickups, dropoffs), flows.between_zones(rates)
    own, at_random = flows.mean_miles(miles), _at_random(points, miles)
    short, long = mean_trip(trips, own), mean_trip(trips, at_random)
    if long > _NOTABLY_LONGER * short:
        ledger.note(
            f"The table's own pairs of places are {short:.2f} miles apart on average. Between"
            f" random trip ends in the same zones, as the simulator draws them, it is {long:.2f}."
            " More zones would narrow the gap."
        )
    distance = with_recorded(np.where(own > 0, own, at_random), flows, table, ledger)
    if smoothing:
        ends = trips.sum(axis=1), trips.sum(axis=0)
        smooth = _gravity(*ends, distance, mean_trip(trips, distance), ledger)
        trips = (1 - smoothing) * trips + smoothing * smooth
    return Demand(trips, distance, points)


def _modelled(travel: TravelTable, table: EndTable, miles: Floats, ledger: Ledger) -> Demand:
    """Send trips from homes to jobs and back. Pickups and drop-offs are those with no way back."""
    cells, (homes, jobs) = travel.cells, travel.by_cell()
    out = table.from_home if isinstance(table, LandUse) else 1.0
    jobs = jobs * homes.sum() / jobs.sum()
    points = _points(cells, out * homes + (1 - out) * jobs, out * jobs + (1 - out) * homes)
    distance, ends = _at_random(points, miles), (homes @ cells.membership, jobs @ cells.membership)
    # One-way streets make the way back differ, so the fit is to the mean of both ways.
    both_ways = out * distance + (1 - out) * distance.T
    there = _gravity(*ends, both_ways, table.mean_trip_mi, ledger)
    if table.mean_trip_mi > _NOTABLY_LONGER * (usual := mean_trip(np.outer(*ends), both_ways)):
        ledger.warn(
            f"demand: a mean trip of {table.mean_trip_mi:.3g} miles is longer than the {usual:.3g}"
            " of destinations chosen at random. If it is in kilometres, name it 'mean_trip_km'."
        )
    if not isinstance(table, LandUse):
        ledger.caution("Who travels where is modelled from counts of trip ends, not observed.")
        return Demand(there, distance, points)
    ledger.caution(
        f"Demand is modelled, not observed: {out:.0%} of trips go from homes to jobs, and the rest"
        " go back."
    )
    return Demand(out * there + (1 - out) * there.T, distance, points, residents=ends[0])


def _gravity(starts: Floats, ends: Floats, miles: Floats, mean_mi: float, ledger: Ledger) -> Floats:
    decay = fit_decay(starts, ends, miles, mean_mi)
    ledger.note(f"In the gravity model, trips fall off as exp({-decay:.3f} × miles).")
    return gravity_trips(starts, ends, miles, decay)


def _points(cells: Cells, pickups: Floats, dropoffs: Floats) -> DemandPoints:
    return DemandPoints(cells.zone, cells.xy, np.sqrt(cells.area), pickups, dropoffs)


def _at_random(points: DemandPoints, miles: Floats) -> Floats:
    """Give the (zone, zone) miles from a random pickup to a random drop-off."""
    return zone_shares(points, points.pickups) @ miles @ zone_shares(points, points.dropoffs).T
