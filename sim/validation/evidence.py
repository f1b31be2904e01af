"""One world's replications side by side, with the solution that they test."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from equilibrium.arrays import Bools, Floats, ratio
from equilibrium.model.choice import Choices, Usage
from equilibrium.model.city import City
from equilibrium.model.equity import Equity, equity_of_cells
from equilibrium.model.modes import BY_TRANSIT
from equilibrium.solution import Solution, State
from sim.validation.verdicts import CITY, platform_scope, zone_scope
from sim.world.costs import Costs
from sim.world.inputs import Inputs
from sim.world.records import Totals
from sim.world.run import Measurements
from sim.world.worlds import TRAITS, World

_MANY_CANCEL = 0.05


def mean_of(total: Floats, count: Floats) -> Floats:
    """Divide, giving NaN for a mean over nobody."""
    return ratio(total, count, otherwise=np.nan)


@dataclass(frozen=True, eq=False)
class Experience:
    """Transit `riders` an hour (origin,), and the sum of `accessibility` (class, home)."""

    costs: Costs
    riders: Floats
    accessibility: Floats
    city: City
    no_car_dollars: float
    """The surplus of those with no car."""

    def equity(self, unit: str | None = None) -> Equity:
        """Measure inequality, with accessibility divided by each class's weight on `unit`."""
        trips = self.costs.people.by_home().sum(axis=0)
        cells = ratio(self.accessibility, trips) / (self.costs.weight[unit][:, None] if unit else 1)
        return equity_of_cells(cells, trips, self.city.classes, self.city.zones)


@dataclass(frozen=True, eq=False)
class Evidence:
    """Every array that it gives has the replication as its first axis."""

    solution: Solution
    runs: Sequence[Measurements]
    transit_runs: Sequence[Measurements]
    """Where transit waits are measured: long runs on a sample of riders, or `runs` again."""
    platform: int | None = None
    """The one platform that `runs` hold, if they are not of all."""

    @cached_property
    def platforms(self) -> list["Evidence"]:
        """The same evidence, a platform at a time."""
        if self.platform is not None or len(self.planned) == 1:
            return [self]
        views = [
            replace(self, runs=[run.platforms[n] for run in self.runs], platform=n)
            for n in range(len(self.planned))
        ]
        for view in views:  # these are slow to make, and the same for all
            vars(view).update(state=self.state, inputs=self.inputs, costs=self.costs)
        return views

    @property
    def planned(self) -> tuple[Usage, ...]:
        """What the model predicts for the platforms in `runs`."""
        usages = self.state.choices.platforms
        return usages if self.platform is None else (usages[self.platform],)

    @cached_property
    def state(self) -> State:
        return State.of(self.solution)

    @cached_property
    def inputs(self) -> Inputs:
        return Inputs.of(self.solution)

    @cached_property
    def costs(self) -> Costs:
        return Costs(self.inputs)

    @property
    def world(self) -> str:
        return self.runs[0].run.world

    @property
    def traits(self) -> World:
        return TRAITS[self.world]

    @property
    def tests_choice(self) -> bool:
        """Whether shares and money could fail here, and not merely repeat the `model` world's."""
        settings = self.runs[0].settings
        is_first = self.world == settings.worlds[0]
        return bool(is_first or settings.responds_in(self.world) or settings.dispatch.patience_min)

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
        """Yield the city and each served zone, or else the one platform, as a scope and a mask."""
        served = np.any([each.served for each in self.planned], axis=0)
        if self.platform is not None:
            if served.any():
                yield platform_scope(self.planned[0].operator.name), np.ones_like(served)
            return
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
    def riders(self) -> Floats:
        """Transit trips in the window, (replication, class, origin)."""
        return self.total(lambda totals: totals.trips[BY_TRANSIT].sum(axis=0))

    @cached_property
    def sampled_riders(self) -> Floats:
        return self.transit_total(lambda totals: totals.trips[BY_TRANSIT].sum(axis=0))

    @cached_property
    def informed(self) -> list[Experience]:
        """What travellers would choose, and get, if they expected the waits that they met."""
        choices = self.state.choices
        met = mean_of(self.transit_total(lambda t: t.transit_wait_min), self.sampled_riders)
        planned = mean_of(*transit_sums(choices, choices.mean_of_stations("wait_min")))
        waited, found = np.stack([each.av_wait_min for each in self.platforms], axis=1), []
        for run, av_min, transit_min in zip(self.runs, waited, met, strict=False):
            factor = run.travel_time_factor
            costs = (
                Costs(self.inputs, factor) if self.solution.parameters.congestion else self.costs
            )
            waits = np.where(np.isnan(av_min), costs.advertised_wait_min, av_min)
            shares, logsum = costs.choices(waits, np.nan_to_num(transit_min - planned))
            riders = (shares[BY_TRANSIT] * costs.people.trips).sum(axis=(0, 1, 2, 4))
            by_home = costs.people.by_home(logsum)
            no_car = float(by_home[1:].sum(axis=(0, 2)) @ (1 / costs.weight["money"]))
            found.append(Experience(costs, riders, by_home.sum(axis=0), self.solution.city, no_car))
        return found


def transit_sums(choices: Choices, figure: Floats) -> tuple[Floats, Floats]:
    """Give a figure's hourly sum over the model's transit trips, and the trips (class, origin)."""
    trips = choices.trips[BY_TRANSIT]
    return (trips * figure).sum(axis=(0, 3)), trips.sum(axis=(0, 3))
