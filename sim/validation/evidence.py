"""One world's replications side by side, with the solution that they test."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from equilibrium.arrays import Floats, ratio
from equilibrium.model.choice import Choices, Usage
from equilibrium.model.city import City
from equilibrium.model.equity import Equity, equity_of_cells
from equilibrium.model.modes import BY_TRANSIT
from equilibrium.solution import Solution, State
from sim.validation.verdicts import CITY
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
        if len(self.planned) == 1:
            return [self]
        by_platform = zip(*(run.platforms for run in self.runs), strict=True)
        return [replace(self, runs=runs, platform=n) for n, runs in enumerate(by_platform)]

    @property
    def scope(self) -> str:
        return CITY if self.platform is None else f"platform:{self.planned[0].operator.name}"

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
        return Costs.of(self.inputs)

    @property
    def world(self) -> str:
        return self.runs[0].run.world

    @property
    def traits(self) -> World:
        return TRAITS[self.world]

    @property
    def is_first(self) -> bool:
        """Whether this is the first world, whose checks others may only repeat."""
        return self.world == self.runs[0].settings.worlds[0]

    @property
    def tests_choice(self) -> bool:
        """Whether shares and money could fail here, and not merely repeat the first world's."""
        settings = self.runs[0].settings
        may_change = settings.responds_in(self.world) or settings.dispatch.patience_min
        return self.is_first or bool(may_change)

    @property
    def hours(self) -> float:
        return self.runs[0].hours

    @cached_property
    def totals(self) -> Totals:
        return Totals.of((run.totals for run in self.runs), np.array)

    @cached_property
    def hourly(self) -> Totals:
        return Totals(*(each / self.hours for each in vars(self.totals).values()))

    @cached_property
    def sampled(self) -> Totals:
        """The totals of `transit_runs`."""
        return Totals.of((run.totals for run in self.transit_runs), np.array)

    def trace(self, *counts: str) -> Floats:
        """Add up these counts, (replication, batch, zone)."""
        return np.array([sum(map(run.trace, counts)) for run in self.runs])

    def mean_count(self, *counts: str) -> Floats:
        return np.asarray(self.trace(*counts).mean(axis=1))

    @cached_property
    def requests(self) -> Floats:
        return self.totals.rides + self.totals.cancelled

    @property
    def many_cancel(self) -> bool:
        """Whether so many gave up that the waits of the rest would flatter the service."""
        return bool(self.totals.rides.sum() < (1 - _MANY_CANCEL) * self.requests.sum())

    @property
    def waits_observed(self) -> float:
        """The observations of the scarcer kind of wait, among those that the model expects."""
        choices, rides, riders = self.state.choices, self.totals.rides, self.sampled_riders
        kinds = ((choices.rides.sum(), rides), (choices.ridership, riders))
        return float(min((seen.sum() for expected, seen in kinds if expected > 0), default=0))

    @cached_property
    def busy_vehicles(self) -> Floats:
        return self.mean_count("pickup", "occupied", "repositioning")

    @cached_property
    def riders(self) -> Floats:
        """Transit trips in the window, (replication, class, origin)."""
        return np.asarray(self.totals.trips[:, BY_TRANSIT].sum(axis=1))

    @cached_property
    def sampled_riders(self) -> Floats:
        return np.asarray(self.sampled.trips[:, BY_TRANSIT].sum(axis=1))

    def minutes_by_law(self) -> Floats:
        """Give the minutes of waiting by each platform's law, at the idle fleet observed."""
        minutes = np.zeros_like(self.totals.rides)
        for own in self.platforms:
            wait_min = [own.planned[0].operator.wait_min(idle) for idle in own.mean_count("idle")]
            minutes += own.totals.rides * np.where(own.totals.rides > 0, wait_min, 0)
        return minutes

    @cached_property
    def informed(self) -> list[Experience]:
        """What travellers would choose, and get, if they expected the waits that they met."""
        met = mean_of(self.sampled.transit_wait_min, self.sampled_riders)
        planned = mean_of(*transit_sums(self.state.choices, "wait_min"))
        waited = [mean_of(own.totals.wait_min, own.totals.rides) for own in self.platforms]
        found, has_traffic = [], self.solution.parameters.congestion
        for run, av_min, transit_min in zip(self.runs, np.stack(waited, 1), met, strict=False):
            costs = Costs(self.inputs, run.travel_time_factor) if has_traffic else self.costs
            waits = np.where(np.isnan(av_min), costs.advertised_wait_min, av_min)
            shares, logsum = costs.choices(waits, np.nan_to_num(transit_min - planned))
            riders = (shares[BY_TRANSIT] * costs.people.trips).sum(axis=(0, 1, 2, 4))
            accessibility = costs.people.by_home(logsum).sum(axis=0)
            found.append(Experience(costs, riders, accessibility, self.solution.city))
        return found


def transit_sums(choices: Choices, figure: str) -> tuple[Floats, Floats]:
    """Give a figure's hourly sum over the model's transit trips, and the trips (class, origin)."""
    trips = choices.trips[BY_TRANSIT]
    return (trips * choices.mean_of_stations(figure)).sum(axis=(0, 3)), trips.sum(axis=(0, 3))
