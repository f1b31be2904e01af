"""The two ways into the analytic model: solve for a strategy, or evaluate a given one."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, cast

import numpy as np
from threadpoolctl import ThreadpoolController

from equilibrium.arrays import Floats
from equilibrium.display import Brief
from equilibrium.errors import InputError, NoAnswerError
from equilibrium.model.accounts import deficit
from equilibrium.model.choice import Choices, Usage, choices_under
from equilibrium.model.city import City
from equilibrium.model.consistency import problems
from equilibrium.model.equity import Equity, measure_equity
from equilibrium.model.feedback import market_under
from equilibrium.model.flows import boardings_and_walk
from equilibrium.model.held import held_transit
from equilibrium.model.market import Conditions, Market, Profile
from equilibrium.model.outcome import Outcome, measure_outcome
from equilibrium.model.parameters import Parameters, Strategy
from equilibrium.model.responses import Responses, measure_responses
from equilibrium.model.strategies import to_profile, to_strategy
from equilibrium.model.traffic import fleet_size
from equilibrium.model.welfare import Welfare, measure_welfare
from equilibrium.remembering import Memory
from equilibrium.solver.climbing import shadow_price
from equilibrium.solver.convergence import Convergence
from equilibrium.solver.profit import PlatformProblem
from equilibrium.solver.progress import Listener
from equilibrium.solver.search import play_all

if TYPE_CHECKING:
    import pandas as pd

_DISTINCT = 0.1
"""Equilibria differ if some service does by this share. Less is the agency's indifference."""
_STATES = Memory["State"](6)
_controller = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[object]:
    """Keep BLAS to one thread: the arrays are small, and threads would change the rounding."""
    return cast("AbstractContextManager[object]", _controller().limit(limits=1))


def main_figures(outcome: Outcome, equity: Equity) -> dict[str, object]:
    names = ("ridership_per_hour", "av_rides_per_hour", "mean_av_wait_min", "profit_per_hour")
    figures = {name: getattr(outcome, name) for name in names}
    return figures | {"within": equity.within, "between": equity.between}


def service_by_zone(strategy: Strategy, outcome: Outcome) -> dict[str, Mapping[str, float | None]]:
    """Add up the platforms' idle vehicles, and weigh their fares by their rides."""
    plans, fares = [strategy, *strategy.rivals.values()], dict(strategy.fare_per_mile)
    for zone, rides in outcome.av_rides_by_zone.items() if strategy.rivals else ():
        own = zip(plans, outcome.platforms.values(), strict=True)
        paid = sum(plan.fare_per_mile[zone] * each.rides_by_zone[zone] for plan, each in own)
        fares[zone] = paid / rides if rides else fares[zone]
    return {
        "fare_per_mile": fares,
        "idle_vehicles": {zone: sum(plan.idle_vehicles[zone] for plan in plans) for zone in fares},
        "av_wait_min": outcome.av_wait_min,
        "av_rides_per_hour": outcome.av_rides_by_zone,
    }


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Brief):
    """A strategy and what it leads to. It is an equilibrium only if `is_equilibrium`."""

    city: City
    parameters: Parameters
    strategy: Strategy
    outcome: Outcome
    equity: Equity
    solver: Convergence | None = None
    """None when the strategy was given."""
    other_equilibria: tuple["Solution", ...] = ()
    """Distinct equilibria that other starting points reached."""

    @property
    def is_equilibrium(self) -> bool:
        return self.solver is not None and self.solver.converged

    @cached_property
    def welfare(self) -> Welfare:
        """Each party's surplus in dollars an hour. Only differences between solutions count."""
        return measure_welfare(State.of(self).choices, self.outcome, self.equity)

    @cached_property
    def responses(self) -> Responses:
        """Elasticities and other figures that real markets have been measured by."""
        return measure_responses(State.of(self).choices, self.strategy.tax)

    def _brief(self) -> dict[str, object]:
        standing = {"city": self.city.name, "is_equilibrium": self.is_equilibrium}
        return standing | main_figures(self.outcome, self.equity)

    def require_convergence(self) -> "Solution":
        """Insist that the search for an equilibrium converged.

        Returns:
            This solution. One from `evaluate` had no search, and always passes.

        Raises:
            NoAnswerError: The search did not converge.

        Example:
            >>> import fairfleet
            >>> study = fairfleet.load_scenario("scenarios/small_town.yaml")
            >>> solution = fairfleet.solve(study.city, study.scenario)
            >>> solution.require_convergence() is solution
            True
        """
        if self.solver is not None and not self.solver.converged:
            advice = "Raise solver.max_rounds or solver.tolerance, or try more solver.starts."
            raise NoAnswerError(f"{self.solver.message} {advice}")
        return self

    def zones(self) -> "pd.DataFrame":
        """Tabulate all platforms' decisions and service together.

        Returns:
            A table with a row for each zone.

        Raises:
            Nothing of its own.

        Example:
            >>> import fairfleet
            >>> study = fairfleet.load_scenario("scenarios/small_town.yaml")
            >>> solution = fairfleet.solve(study.city, study.scenario)
            >>> list(solution.zones().columns)
            ['fare_per_mile', 'idle_vehicles', 'av_wait_min', 'av_rides_per_hour']
        """
        import pandas as pd

        table = pd.DataFrame(service_by_zone(self.strategy, self.outcome), dtype=float)
        return table.rename_axis("zone")

    def classes(self) -> "pd.DataFrame":
        """Tabulate mode shares and accessibility.

        Returns:
            A table with a row for each income class, a column for each mode, and `accessibility`.

        Raises:
            Nothing of its own.

        Example:
            >>> import fairfleet
            >>> study = fairfleet.load_scenario("scenarios/small_town.yaml")
            >>> solution = fairfleet.solve(study.city, study.scenario)
            >>> list(solution.classes().index)
            ['low', 'medium', 'high']
        """
        import pandas as pd

        table = pd.DataFrame(self.outcome.mode_share_by_class).T.rename_axis("class")
        return table.assign(accessibility=pd.Series(self.equity.accessibility, dtype=float))


@dataclass(frozen=True, eq=False)
class State:
    """A solution as arrays, for the parts of Fairfleet that compute further with it."""

    market: Market
    profile: Profile

    @classmethod
    def of(cls, solution: Solution) -> "State":
        return _STATES.get(solution, lambda: cls._rebuilt(solution))

    @classmethod
    def _rebuilt(cls, solution: Solution) -> "State":
        outcome = solution.outcome
        conditions = Conditions(
            travel_time_factor=outcome.travel_time_factor,
            fees_to_transit=outcome.fees_to_transit_per_hour,
            asking_pay=outcome.drivers.asking_pay_per_hour if outcome.drivers else None,
            fee_discount=outcome.fee_discount_per_trip,
            no_policy_deficit=outcome.no_policy_deficit_per_hour,
        )
        market = Market(solution.city, solution.parameters, conditions)
        profile = to_profile(market, solution.strategy)
        if solution.solver and solution.solver.keeps_rival_out:
            market = market.at(limit_plan=next(plan for plan in profile.fleets if plan.runs))
        return cls(market, profile)

    @cached_property
    def choices(self) -> Choices:
        return choices_under(self.market, self.profile)

    @cached_property
    def studied(self) -> int:
        """The platform whose matching is measured: the first, or without it the largest."""
        sizes = [fleet_size(each) for each in self.choices.platforms]
        return 0 if sizes[0] > 0 else int(np.argmax(sizes))

    @property
    def usage(self) -> Usage:
        """That platform's plan and rides."""
        return self.choices.platforms[self.studied]

    def distance(self, other: "State") -> float:
        """Give the largest difference in service, roughly as a share.

        Prices count through the rides that they sell, as some have no effect: in an abandoned
        zone, say.
        """
        return float(np.abs(self._service() - other._service()).max())

    def _service(self) -> Floats:
        choices, ridership = self.choices, self.choices.ridership
        frequency = self.profile.transit.frequency_per_hour * (ridership > 1)
        parts = [(each.rides, each.plan.idle_vehicles) for each in choices.platforms]
        return np.log1p(np.concatenate((np.ravel(parts), frequency, [ridership])))

    def describe(self, solver: Convergence | None = None, *, boardings: bool = True) -> Solution:
        market, profile, choices, prices = self.market, self.profile, self.choices, {}
        if solver is not None and market.parameters.policy.max_fleet is not None:
            for number in market.free_platforms:
                problem = PlatformProblem.of(market, profile, number, choices.transit)
                prices[number] = shadow_price(problem, profile.fleets[number])
        on_lines = boardings_and_walk(choices) if boardings else ({}, None)
        outcome = measure_outcome(choices, profile.tax, prices, on_lines)
        strategy, equity = to_strategy(market, profile), measure_equity(choices)
        return Solution(market.city, market.parameters, strategy, outcome, equity, solver)


def solve(
    city: City,
    parameters: Parameters | None = None,
    *,
    progress: Listener | None = None,
    boardings: bool = True,
) -> Solution:
    """Find a Nash equilibrium under the policy in `parameters`.

    Args:
        city: From `load_city`, or a study's `city`.
        parameters: What is left out takes the paper's values, not the city's calibrated ones.
            For those, pass a study's `scenario`.
        progress: Called with a line about each round, once the search has taken a few seconds.
        boardings: False leaves out each line's boardings and the mean walk. On a whole network
            they take as long as a held agency's equilibrium.

    Returns:
        A `Solution`, which depends on the inputs alone. It is returned even if the search did not
        converge, so check `is_equilibrium`.

    Raises:
        InputError: The parameters do not fit the city, the budget cannot be met, or no tax can
            fund the subsidy.

    Example:
        >>> import fairfleet
        >>> parameters = fairfleet.Parameters(transit={"budget_per_hour": 1000})
        >>> fairfleet.solve(fairfleet.load_city("small_town"), parameters).is_equilibrium
        True
    """
    market = _checked_market(city, parameters or Parameters(), None)
    with one_thread():
        ends = [(State(at, profile), solver) for at, profile, solver in play_all(market, progress)]
    distinct: list[tuple[State, Convergence]] = []
    for state, solver in ends:
        gaps = (state.distance(known) for known, _ in distinct)
        if solver.converged and all(gap > _DISTINCT for gap in gaps):
            distinct.append((state, solver))
    first, *others = (
        state.describe(solver, boardings=boardings) for state, solver in distinct or ends[:1]
    )
    return replace(first, other_equilibria=tuple(others))


def evaluate(city: City, parameters: Parameters, strategy: Strategy) -> Solution:
    """Work out what a given strategy leads to, whether or not anyone would choose it.

    Args:
        city: From `load_city`, or a study's `city`.
        parameters: The model's parameters and the policy. A study's `scenario` will do.
        strategy: The fares, idle vehicles and frequencies to hold fixed.

    Returns:
        A `Solution` with no `solver`, so its `is_equilibrium` is false.

    Raises:
        InputError: The parameters or the strategy do not fit the city.

    Example:
        >>> import fairfleet
        >>> study = fairfleet.load_scenario("scenarios/small_town.yaml")
        >>> solution = fairfleet.solve(study.city, study.scenario)
        >>> dearer = solution.strategy.model_copy(update={"base_fare": 20.0})
        >>> after = fairfleet.evaluate(study.city, study.scenario, dearer)
        >>> after.outcome.av_rides_per_hour < solution.outcome.av_rides_per_hour
        True
    """
    market = _checked_market(city, parameters, strategy)
    profile = to_profile(market, strategy)
    if market.adds_to_no_policy_deficit:
        before = replace(profile, transit=held_transit(market) or profile.transit)
        choices = choices_under(market_under(market.without_policy(), before), before)
        market = market.at(no_policy_deficit=deficit(choices, before.transit))
    return State(market_under(market, profile), profile).describe()


def _checked_market(city: City, parameters: Parameters, strategy: Strategy | None) -> Market:
    parameters = parameters.for_city(city)
    if found := problems(city, parameters, strategy):
        raise InputError(*found)
    return Market(city, parameters)
