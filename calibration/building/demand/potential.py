"""Potential demand: trips and distances between zones, and where in a zone trips start and end."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from calibration.building.demand.gravity import fit_decay, gravity_trips, mean_trip
from calibration.building.demand.trip_tables import Observed, observe
from calibration.building.recipe.demand import DemandRecipe
from calibration.building.streets.distances import Roads, point_miles, zone_shares
from calibration.building.summary import Ledger
from calibration.building.zones.cells import Cells
from equilibrium.arrays import Floats, ratio
from equilibrium.model.city import DemandPoints
from equilibrium.phrases import counted, first_few

_BUSY_RESIDENT = 1.0
"""Trips an hour. People make three or four a day."""
# Recorded over computed miles. A mix-up with kilometres gives 0.62 or 1.61.
_USUAL_DETOUR = (0.7, 1.4)
_NOTABLY_LONGER = 1.1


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
    observed = observe(recipe, cells, ledger)
    xy = shapely.get_coordinates(shapely.centroid(cells.shapes))
    points = DemandPoints(cells.zone, xy, np.sqrt(cells.area), *_ends(recipe, observed))
    distance = _computed_miles(points, roads, observed, ledger)
    if observed.distance_mi is not None:
        distance = _with_recorded(distance, observed, recipe, ledger)
    trips = _trips(recipe, observed, cells, distance, ledger)
    scale = recipe.total_per_hour / trips.sum() if recipe.total_per_hour else recipe.scale or 1.0
    detail = f"{trips.sum():,.2f} × {scale:,.2f}; mean trip {mean_trip(trips, distance):.2f} miles"
    ledger.keep("potential trips an hour", scale * trips.sum(), detail)
    for verb, axis in (("start", 1), ("end", 0)):
        if empty := first_few(np.array(cells.zones.names)[trips.sum(axis=axis) == 0]):
            ledger.note(f"No trips {verb} in {empty}.")
    if recipe.land_use and scale > _BUSY_RESIDENT:
        ledger.warn(
            f"demand: each resident makes {scale:,.3g} trips an hour, where 0.1 to 0.4 is usual."
            " Is 'scale' or 'total_per_hour' for a whole day, or are residents in thousands?"
        )
    trips = scale * trips
    pickups = _shared_out(trips.sum(axis=1), points.pickups, cells)
    dropoffs = _shared_out(trips.sum(axis=0), points.dropoffs, cells)
    residents = observed.pickups @ cells.membership if recipe.land_use else None
    return Demand(trips, distance, replace(points, pickups=pickups, dropoffs=dropoffs), residents)


def _computed_miles(
    points: DemandPoints, roads: Roads, observed: Observed, ledger: Ledger
) -> Floats:
    """Measure the table's own trips, and elsewhere those from a random pickup to a drop-off."""
    miles = point_miles(points, roads)
    starts, ends = (zone_shares(points, each) for each in (points.pickups, points.dropoffs))
    at_random = starts @ miles @ ends.T
    if observed.flows is None or observed.trips is None:
        return np.asarray(at_random)
    own = observed.flows.mean_miles(miles)
    short, long = (mean_trip(observed.trips, each) for each in (own, at_random))
    if long > _NOTABLY_LONGER * short:
        ledger.note(
            f"The table's own pairs of places are {short:.2f} miles apart on average. Between"
            f" random trip ends in the same zones, as the simulator draws them, it is {long:.2f}."
            " More zones would narrow the gap."
        )
    return np.where(own > 0, own, at_random)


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
        # Within a zone, trips may really be much shorter than the map implies.
        between = trips * known * (1 - np.eye(len(trips)))
        if between.any():
            times = mean_trip(between, observed.distance_mi) / mean_trip(between, computed)
        if times > _USUAL_DETOUR[1] or (times < _USUAL_DETOUR[0] and between.any()):
            ledger.warn(
                f"{recipe.table.file}: its distances are {times:.2g} times those on the map. Are"
                " they in another unit? Name the column as 'distance', with its 'distance_unit'."
            )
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
        at_random = mean_trip(gravity_trips(*ends, distance, 0.0), distance)
        if mean_mi > _NOTABLY_LONGER * at_random and observed.trips is None:
            ledger.warn(
                f"demand: a mean trip of {mean_mi:.3g} miles is longer than the {at_random:.3g} of"
                " destinations chosen at random. If it is in kilometres, name it 'mean_trip_km'."
            )
        return gravity_trips(*ends, distance, decay)

    if recipe.land_use:
        # One-way streets make the way back differ, so the fit is to the mean of both ways.
        out = recipe.land_use.from_home
        there = modelled(recipe.land_use.mean_trip_mi, out * distance + (1 - out) * distance.T)
        ledger.caution(
            f"Demand is modelled, not observed: {out:.0%} of trips go from homes to jobs, and the"
            " rest go back."
        )
        return out * there + (1 - out) * there.T
    if observed.trips is None:
        assert recipe.ends is not None
        ledger.caution("Who travels where is modelled from counts of trip ends, not observed.")
        return modelled(recipe.ends.mean_trip_mi)
    if not recipe.smoothing:
        return observed.trips
    smooth = modelled(mean_trip(observed.trips, distance))
    return (1 - recipe.smoothing) * observed.trips + recipe.smoothing * smooth


def _shared_out(by_zone: Floats, weight: Floats, cells: Cells) -> Floats:
    return ratio(by_zone, weight @ cells.membership)[cells.zone] * weight
