"""What a trip costs, as travellers add it up from fares, legs and waits.

None of this calls the analytic model, so a fault in either shows as a failed check.
"""

from functools import cached_property, lru_cache

import numpy as np

from equilibrium.arrays import Bools, Floats, Ints, ratio, spread
from equilibrium.model.density import NEARBY_MI
from equilibrium.model.modes import AV, FIRST_LEG, LAST_LEG, OUTSIDE, RIDE, TABLE, WALK, Mode
from equilibrium.model.outside import SHORT_TRIP_MI
from equilibrium.model.people import People
from sim.world.inputs import Firm, Inputs
from sim.world.own_ways import OwnWays
from sim.world.traffic import Pace

_FIRST, _LAST = FIRST_LEG == RIDE, LAST_LEG == RIDE
_TRANSIT = np.array([mode.transit for mode in TABLE])
(_ON_FOOT,) = (mode for mode in TABLE if mode.transit and not mode.has_ride)


class Costs:
    """Generalised costs when road times are multiplied by `factor`: by default, as expected."""

    def __init__(self, inputs: Inputs, factor: float | None = None) -> None:
        self._inputs, self._city = inputs, inputs.city
        self._pace = Pace.at(inputs.parameters, factor or inputs.travel_time_factor)
        self._travellers = inputs.parameters.travellers
        weights = [dict(self._travellers.classes[name]) for name in inputs.city.classes]
        self.weight = {name: np.array([each[name] for each in weights]) for name in weights[0]}
        """By part of a trip, (class,)."""
        rows = [(c.zone, c.station, c.share, c.access_mi) for c in inputs.city.catchments] or [
            (s.zone, number, 1.0, s.access_mi) for number, s in enumerate(inputs.city.stations)
        ]
        zone, station, self._share, self.access_mi = np.array(rows).reshape(-1, 4).T.copy()
        self.zone: Ints = zone.astype(np.int64)
        self.own_station: Ints = station.astype(np.int64)
        """By catchment, like the zone and the miles. With no access table, a station is one."""
        self.people = People.of(self._city, self._travellers)
        """Who travels is a fact of the city, and no prediction."""
        self.potential_trips: Floats = self.people.trips.sum(axis=0)
        """An hour, (class, origin, destination), like the share of them with no car."""
        self.no_car_share = ratio(self.people.trips[1:].sum(axis=0), self.potential_trips)
        self.own_ways = OwnWays(self._city, inputs.parameters, self.weight, self._pace.factor)
        self.search_min = np.array([self._search_min(firm) for firm in inputs.platforms])
        """The advertised wait less its fixed delay, (platform, zone). Infinite with no service."""
        self.advertised_wait_min = self.search_min + [[f.delay_min] for f in inputs.platforms]
        given, scale = self._travellers, self._travellers.mode_scale
        self.scales = (given.ride_scale or scale, scale, given.platform_scale or scale)
        """Of the choice of a ride all the way, among the other modes, and among platforms."""
        self.is_apart = _FIRST | _LAST if given.outside_modes else np.arange(len(TABLE)) == AV
        """The modes that are chosen against the nest of all the others."""
        self._own_part = self.weight["money"] / given.party_size
        """The cost of a dollar on a bill that a party shares, (class,)."""

    @staticmethod
    @lru_cache(2)
    def of(inputs: Inputs) -> "Costs":
        """Give the costs that travellers expect, which all the runs of a solution share."""
        return Costs(inputs)

    @cached_property
    def catchments_by_zone(self) -> tuple[Ints, Ints]:
        """The catchments in order of zone, and where in that order each zone's start and end."""
        order = np.argsort(self.zone, kind="stable")
        return order, np.searchsorted(self.zone[order], np.arange(len(self._city.zones) + 1))

    @cached_property
    def by_car_use(self) -> Floats:
        """The outside option's cost, and what else differs: (car or not, mode, class, …)."""
        ways, scale = self.own_ways.cost, self._travellers.mode_scale
        added = np.zeros((ways.shape[1], len(TABLE), *ways.shape[2:]))
        added[:, OUTSIDE] = -np.logaddexp.reduce(-scale * ways) / scale
        if modes := self._travellers.outside_modes:
            miles = self._city.distance_mi + SHORT_TRIP_MI
            added[:, AV] += modes.short_ride_cost / miles
            for number, mode in enumerate(TABLE):
                added[:, number] += mode.transit * modes.short_transit_cost / miles
                legs = (mode.first, mode.last).count(RIDE)
                added[1, number] += legs * modes.no_car.av + mode.transit * modes.no_car.transit
        return added

    def _search_min(self, firm: Firm) -> Floats:
        law = firm.settings.matching
        if law.is_spatial:
            return self._pace.factor * firm.search_min
        scale = self._city.by_zone(law.scale_by_zone, law.scale)
        with np.errstate(divide="ignore"):
            free = scale * self._city.area_sq_mi**law.area_exponent
            return np.asarray(self._pace.factor * free / firm.plan.idle_vehicles**law.elasticity)

    @cached_property
    def is_subsidised(self) -> Bools:
        """(class, origin)."""
        policy = self._inputs.parameters.policy
        gets = np.isin(self._city.classes, policy.subsidised_classes)[:, None]
        return np.asarray(gets & (self._city.underserved | (policy.subsidy_zones == "all")))

    @cached_property
    def subsidy(self) -> Floats:
        """Dollars off a transit trip, (class, origin, destination)."""
        policy = self._inputs.parameters.policy
        dollars = self.is_subsidised[:, :, None] * (policy.subsidy + self._inputs.fee_discount)
        if policy.subsidy_above_fare or not dollars.any():
            return np.asarray(dollars + 0 * self._city.distance_mi)
        fare = self._inputs.profile.transit.fare_per_mile * self._expected(0, _ON_FOOT, "transit")
        return np.asarray(np.minimum(dollars, self._inputs.transit_base_fare + fare))

    @cached_property
    def ride_discounts(self) -> Floats:
        """Dollars off a trip's rides, (platform, mode, class, origin, destination)."""
        off = np.zeros((len(self._inputs.platforms), len(TABLE), *self.potential_trips.shape))
        for n, firm in enumerate(self._inputs.platforms):
            policy, plan = firm.policy, firm.plan
            base = np.inf if policy.subsidy_above_fare else plan.base_fare
            fare = base + plan.fare_per_mile[:, None] * self._city.distance_mi
            off[n, AV] = self.is_subsidised[:, :, None] * np.minimum(policy.ride_subsidy, fare)
            legs = {"first": plan.fare_per_mile[:, None], "last": plan.fare_per_mile}
            for number, mode in enumerate(TABLE if policy.feeder_discount else ()):
                for leg, per_mile in legs.items():
                    if mode.transit and getattr(mode, leg) == RIDE:
                        fare = base + per_mile * self._expected(n, mode, leg)
                        off[n, number] += np.minimum(policy.feeder_discount, fare)
        return off

    def paid(self, platform: int) -> dict[str, Floats]:
        """Give each kind of benefit on a traveller's trip, (mode, class, origin, destination)."""
        is_transit = _TRANSIT[:, None, None, None]
        off = self.ride_discounts[platform] / self._travellers.party_size
        taxed = np.minimum(self.subsidy, self._inputs.parameters.policy.subsidy)
        return {
            "subsidy": is_transit * self.subsidy,
            "taxed_subsidy": is_transit * taxed,
            "ride_subsidy": ~is_transit * off,
            "feeder_discount": is_transit * off,
        }

    def _expected(self, platform: int, mode: Mode, leg: str) -> Floats:
        """Give the miles that a trip planner expects on a leg, (class, origin, destination)."""
        own, access = self.own_station, self.access[platform]
        miles = {"first": self.access_mi[:, None], "last": self.access_mi}.get(leg)
        if miles is None:
            k, first, last = np.ogrid[: len(self._city.classes), : len(own), : len(own)]
            miles = self._inputs.journeys.miles[k, *self.stations_used(k, first, last)]
        cost = access[mode.first][:, :, None] + access[mode.last][:, None, :]
        cost += self.transit[:, own[:, None], own]
        with np.errstate(invalid="ignore"):
            above = cost - self._by_transit(platform, mode)[:, self.zone[:, None], self.zone]
            weight = np.nan_to_num(np.exp(-self._travellers.station_scale * above))
        inside = np.eye(len(self._city.zones))[self.zone]
        return ratio(inside.T @ (weight * miles) @ inside, inside.T @ weight @ inside)

    @cached_property
    def ride_fee(self) -> Floats:
        """The flat fee on a ride, (platform, the zone where it starts, that where it ends)."""
        fees = []
        for firm in self._inputs.platforms:
            fee = self._city.by_zone(firm.policy.fee_per_ride)
            fees.append(np.maximum.outer(fee, fee * (firm.policy.fee_ends == "either")))
        return np.array(fees)

    @cached_property
    def access(self) -> Floats:
        """Of the way to one's own station, but for the wait: (platform, leg, class, catchment).

        A catchment that holds few of its zone's trip ends is as unlikely as a dear one.
        """
        miles = self.access_mi
        cost = np.empty((len(self._inputs.platforms), 2, len(self._city.classes), len(miles)))
        cost[:, WALK] = self._walk(miles)
        for n in range(len(self._inputs.platforms)):
            cost[n, RIDE] = self._ride(n, self.zone, self.zone, miles)
        return np.asarray(cost - np.log(self._share) / self._travellers.station_scale)

    @cached_property
    def transit(self) -> Floats:
        """Between travellers' own stations, (class, from, to). Infinite where there is no trip."""
        if self._inputs.further_walks is None:
            return self._between_stations
        return np.where(np.eye(len(self._city.stations)), np.inf, self._walking_on[0])

    @cached_property
    def onward(self) -> Floats:
        """From a catchment's own station to a door, (platform, leg, class, zone, catchment)."""
        own = self.own_station
        legs = [self._least(self.transit[:, :, own] + last[:, :, None]) for last in self.access]
        return np.ascontiguousarray(np.array(legs)[..., own, :].swapaxes(-1, -2))

    def stations_used(self, traveller_class: Ints, first: Ints, last: Ints) -> tuple[Ints, Ints]:
        """Give where travellers from and to these catchments board and alight. −1 stays −1."""
        own = np.append(self.own_station, -1)
        if self._inputs.further_walks is None:
            return own[first], own[last]
        _, boarding, alighting = self._walking_on
        end = alighting[traveller_class, own[first], own[last]]
        start = boarding[traveller_class, own[first], end]
        return np.where(first < 0, -1, start), np.where(last < 0, -1, end)

    @cached_property
    def _between_stations(self) -> Floats:
        journeys = self._inputs.journeys
        wait, ride, money = (self.weight[part][:, None, None] for part in ("wait", "ride", "money"))
        fare = self._inputs.profile.transit.fare_per_mile * journeys.miles
        fare = fare + self._inputs.transit_base_fare
        on_board = self._pace.transit_min_per_mile * journeys.miles
        if journeys.minutes is not None:
            expected = Pace.at(self._inputs.parameters, self._inputs.travel_time_factor)
            on_board = self._pace.transit_factor / expected.transit_factor * journeys.minutes
        if journeys.transfers is not None:
            penalty = self._inputs.parameters.transit.transfer_penalty_min
            on_board = on_board + penalty * journeys.transfers
        return np.asarray(wait * journeys.wait_min + ride * on_board + money * fare)

    @cached_property
    def _walking_on(self) -> tuple[Floats, Ints, Ints]:
        """Give the least cost, where to board for each last station, and which last to take."""
        from_own, boarding = self._best_start(self._between_stations)
        cost, alighting = self._best_start(from_own.swapaxes(1, 2))
        return np.ascontiguousarray(cost.swapaxes(1, 2)), boarding, alighting.swapaxes(1, 2)

    def _best_start(self, cost: Floats) -> tuple[Floats, Ints]:
        least, best = np.empty(cost.shape), np.empty(cost.shape, dtype=np.int64)
        for own, miles in enumerate(np.asarray(self._inputs.further_walks)):
            near = np.append(own, np.flatnonzero(np.isfinite(miles)))  # a tie goes to their own
            totals = self._walk(miles[near])[:, :, None] + cost[:, near]
            least[:, own], best[:, own] = totals.min(axis=1), near[totals.argmin(axis=1)]
        return least, best

    @cached_property
    def before_waits(self) -> Floats:
        """All but the waits for rides and `by_car_use`, (platform, mode, class, origin, …)."""
        platforms = range(len(self._inputs.platforms))
        cost = np.array([[self._of_mode(n, mode) for mode in TABLE] for n in platforms])
        cost[:, AV] -= self._ride_gain()
        cost -= self._own_part[:, None, None] * self.ride_discounts
        for name, constants in self._travellers.mode_constants.items():
            if name in self._city.classes:
                added = np.array([getattr(constants, mode.name) for mode in TABLE])
                cost[:, :, self._city.classes.index(name)] += added[:, None, None]
        for n, firm in enumerate(self._inputs.platforms):
            constant = spread(firm.settings.constant, self._city.classes)
            cost[n, _FIRST | _LAST] += constant[:, None, None]
            if area := firm.settings.service_area:
                cost[n, AV, :, :, self._city.by_zone(dict.fromkeys(area, 1)) == 0] = np.inf
        return cost

    def choices(self, av_wait_min: Floats, transit_extra_min: Floats) -> tuple[Floats, Floats]:
        """Give the modes' shares and the logsum, with a car and without, at these waits.

        They are (platform, zone) and (class, origin).
        """
        wait, (of_ride, of_mode, of_platform) = self.weight["wait"][:, None, None], self.scales
        cost = self.before_waits.copy()
        cost[:, _FIRST] += wait * av_wait_min[:, None, None, :, None]
        cost[:, _LAST] += wait * av_wait_min[:, None, None, None, :]
        cost[:, _TRANSIT] += wait * transit_extra_min[:, :, None]
        utility, rides = -cost[0], _FIRST | _LAST
        utility[rides] = np.logaddexp.reduce(-of_platform * cost[:, rides]) / of_platform
        utility, apart = utility[:, None] - self.by_car_use.swapaxes(0, 1), self.is_apart
        rest = np.logaddexp.reduce(of_mode * utility[~apart]) / of_mode
        logsum = np.logaddexp.reduce([*(of_ride * utility[apart]), of_ride * rest]) / of_ride
        shares = np.empty_like(utility)
        shares[apart] = np.exp(of_ride * (utility[apart] - logsum))
        shares[~apart] = np.exp(of_mode * (utility[~apart] - rest) + of_ride * (rest - logsum))
        return shares, logsum

    def _ride_gain(self) -> Floats:
        """(class, origin, destination). Zones with no distance between them are not near."""
        miles = np.where(self._city.distance_mi > 0, self._city.distance_mi, np.inf)
        np.fill_diagonal(miles, self._city.distance_mi.diagonal())
        ends = (self._city.trips_per_hour + self._city.trips_per_hour.T).sum(axis=1)
        nearby = np.exp(-miles / NEARBY_MI) @ ends
        relative = np.maximum(nearby / np.average(nearby, weights=ends), 1e-3)
        half = self._travellers.ride_density_gain * np.log2(relative) / 2
        return np.asarray(np.multiply.outer(self.weight["money"], np.add.outer(half, half)))

    def _walk(self, miles: Floats) -> Floats:
        return np.outer(self.weight["walk"], 60 * miles / self._travellers.walk_speed_mph)

    def _ride(self, platform: int, start: Ints, end: Ints, miles: Floats) -> Floats:
        """Price robotaxi legs between these zones, (class, …)."""
        firm, pace = self._inputs.platforms[platform], self._pace.av_min_per_mile[platform]
        fare = firm.plan.base_fare + firm.plan.fare_per_mile[start] * miles
        if firm.policy.fee_paid_by == "rider":
            fare += firm.policy.fee_share_of_fare * fare
        if firm.policy.fee_paid_by == "rider" or firm.plan.passes_on_fees:
            fare += self.ride_fee[platform, start, end]
        minutes = np.multiply.outer(self.weight["ride"], pace * miles)
        return np.asarray(minutes + np.multiply.outer(self._own_part, fare))

    def _of_mode(self, platform: int, mode: Mode) -> Floats:
        if mode.transit:
            off = self.weight["money"][:, None, None] * self.subsidy
            return np.asarray(self._by_transit(platform, mode) - off)
        if mode.first == RIDE:
            zones = np.arange(len(self._city.zones))
            return self._ride(platform, zones[:, None], zones, self._city.distance_mi)
        return np.zeros_like(self.potential_trips)

    def _by_transit(self, platform: int, mode: Mode) -> Floats:
        """Give a transit mode's cost over all pairs of catchments, (class, origin, destination)."""
        first, onward = self.access[platform, mode.first], self.onward[platform, mode.last]
        cost = self._least(first[:, None] + onward).swapaxes(1, 2)
        if self._travellers.station_composite == "mean" and not self._city.catchments:
            joined, inside = self._inputs.joined_when_open, np.eye(len(self._city.zones))[self.zone]
            pairs = inside.T @ (np.isfinite(self.transit) if joined is None else joined) @ inside
            cost += np.log(np.maximum(pairs, 1)) / self._travellers.station_scale
        return cost

    def _least(self, cost: Floats) -> Floats:
        """Turn the last axis from catchments into zones, by the expected least cost of each."""
        scale, zones = self._travellers.station_scale, len(self._city.zones)
        by_catchment = np.ascontiguousarray(np.moveaxis(cost, -1, 0))
        least = np.full((zones, *cost.shape[:-1]), np.inf)
        for zone in np.unique(self.zone):
            own = by_catchment[self.zone == zone]
            cheapest = np.nan_to_num(own.min(axis=0), posinf=0.0)
            with np.errstate(divide="ignore"):
                least[zone] = (
                    cheapest - np.log(np.exp(scale * (cheapest - own)).sum(axis=0)) / scale
                )
        return np.ascontiguousarray(np.moveaxis(least, 0, -1))
