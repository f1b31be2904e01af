"""One world's replications side by side, with the solution that they test."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equilibrium.arrays import Bools, Floats, ratio
from equilibrium.model.choice import Choices, with_longer_waits
from equilibrium.model.modes import BY_TRANSIT
from equilibrium.solution import State
from sim.validation.verdicts import CITY, zone_scope
from sim.world.records import Totals
from sim.world.run import Measurements

_MANY_CANCEL = 0.05


def mean_of(total: Floats, count: Floats) -> Floats:
    """Divide, giving NaN for a mean over nobody."""
    return ratio(total, count, otherwise=np.nan)


@dataclass(frozen=True, eq=False)
class Evidence:
    """Every array that it gives has the replication as its first axis."""

    state: State
    runs: Sequence[Measurements]
    transit_runs: Sequence[Measurements]
    """Where transit waits are measured: long runs on a sample of riders, or `runs` again."""

    @property
    def hours(self) -> float:
        return self.runs[0].hours

    def total(self, pick: Callable[[Totals], Floats]) -> Floats:
        return np.array([pick(run.totals) for run in self.runs])

    def transit_total(self, pick: Callable[[Totals], Floats]) -> Floats:
        return np.array([pick(run.totals) for run in self.transit_runs])

    def mean_count(self, name: str) -> Floats:
        return np.array([run.mean(name) for run in self.runs])

    def areas(self) -> Iterator[tuple[str, Bools]]:
        """Yield the city and each served zone, as a scope and a mask of zones."""
        served = self.state.profile.fleet.served
        if served.any():
            yield CITY, np.ones_like(served)
        for z in np.flatnonzero(served):
            yield zone_scope(self.state.market.city.zones[z]), np.arange(len(served)) == z

    @cached_property
    def rides(self) -> Floats:
        return self.total(lambda totals: totals.rides)

    @cached_property
    def requests(self) -> Floats:
        return self.total(lambda totals: totals.rides + totals.cancelled)

    @property
    def many_cancel(self) -> bool:
        """Whether so many gave up that the waits of the rest would flatter the service."""
        return bool(self.rides.sum() < (1 - _MANY_CANCEL) * self.requests.sum())

    @property
    def waits_observed(self) -> float:
        """The observations of the scarcer kind of wait, among those that the model expects."""
        choices = self.state.choices
        kinds = ((choices.rides.sum(), self.rides), (choices.ridership, self.sampled_riders))
        return float(min((seen.sum() for expected, seen in kinds if expected > 0), default=0))

    @cached_property
    def av_wait_min(self) -> Floats:
        """(replication, zone)."""
        return mean_of(self.total(lambda totals: totals.wait_min), self.rides)

    @cached_property
    def busy_vehicles(self) -> Floats:
        return (
            self.mean_count("pickup")
            + self.mean_count("occupied")
            + self.mean_count("repositioning")
        )

    @cached_property
    def takings(self) -> Floats:
        """Fares less tax an hour, (replication, zone)."""
        plan, tax = self.state.profile.fleet, self.state.profile.tax
        miles = self.total(lambda totals: totals.ride_miles)
        return ((plan.base_fare - tax) * self.rides + plan.fare_per_mile * miles) / self.hours

    @cached_property
    def profit(self) -> Floats:
        """An hour, (replication, zone)."""
        cost = self.state.market.parameters.platform.vehicle_cost_per_hour
        return self.takings - cost * (self.mean_count("idle") + self.busy_vehicles)

    @cached_property
    def riders(self) -> Floats:
        """Transit trips in the window, (replication, class, origin)."""
        return self.total(lambda totals: totals.trips[BY_TRANSIT].sum(axis=0))

    @cached_property
    def sampled_riders(self) -> Floats:
        return self.transit_total(lambda totals: totals.trips[BY_TRANSIT].sum(axis=0))

    @cached_property
    def informed_choices(self) -> list[Choices]:
        """What travellers would choose if they expected the waits that they met."""
        choices = self.state.choices
        advertised = self.state.market.av_wait_min(self.state.profile.fleet.idle_vehicles)
        av_extra = np.nan_to_num(self.av_wait_min - advertised)
        met = mean_of(self.transit_total(lambda t: t.transit_wait_min), self.sampled_riders)
        transit_extra = np.nan_to_num(
            met - mean_of(*transit_sums(choices, choices.stations.wait_min))
        )
        return [
            with_longer_waits(choices, *each) for each in zip(av_extra, transit_extra, strict=True)
        ]


def transit_sums(choices: Choices, figure: Floats) -> tuple[Floats, Floats]:
    """Give a figure's hourly sum over the model's transit trips, and the trips (class, origin)."""
    trips = choices.trips[BY_TRANSIT]
    return (trips * figure).sum(axis=(0, 3)), trips.sum(axis=(0, 3))
