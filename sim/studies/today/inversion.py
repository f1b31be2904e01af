"""From one pattern of fares and idle vehicles to the scales and costs that explain it.

Each unknown has one figure that mostly decides it, so they are adjusted side by side. Where the
figures cannot all hold, a default gives way before a fare, a wait or a share, and that is said.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from equilibrium.arrays import labelled
from equilibrium.model.choice import Choices, choose
from equilibrium.model.city import City
from equilibrium.model.market import Conditions, FleetPlan, Market, Profile
from equilibrium.model.outcome import mean_waits
from equilibrium.model.parameters import Parameters
from equilibrium.model.responses import ride_elasticities, transit_elasticities
from equilibrium.model.stations import offer_transit
from sim.studies.today.aims import ASSUMED_LIKENESS, Aims
from sim.studies.today.demand import fit_constants
from sim.studies.today.supply import Costs, implied_costs

_MOST_STEPS, _SETTLED = 25, 5e-4
_MOST_DRIVERS_SHARE = 0.95
"""Of an hour's cost. The rest is the platform's own: insurance, payments and support."""
_LEAST_COST_SHARE = 0.1
"""Of the fares. Costs that are implied to be lower explain nothing."""
_IDLE_SHARES = (0.01, 1.0)
_SHARPEST = 3.0
"""The most for μ × the cost of ten minutes on board. Beyond it, choices are all or nothing."""
_TIPPING = 1.5
"""The most for ν × the cost of the search for a vehicle. Near 3, every zone tips."""


@dataclass(frozen=True)
class Inverted:
    """The market so far. `conflicts` are by the figure that gave way."""

    parameters: Parameters
    profile: Profile
    ride_level: float = 1.0
    conflicts: dict[str, str] = field(default_factory=dict)


class Inversion:
    """`law_scale` is the realistic fleet's, and `most_alike` a bound on ν."""

    def __init__(
        self, city: City, aims: Aims, conditions: Conditions, law_scale: float, most_alike: float
    ) -> None:
        self._city, self._aims, self._conditions = city, aims, conditions
        self._law_scale, self._most_alike = law_scale, most_alike

    def explain(self, parameters: Parameters, profile: Profile) -> Inverted:
        transit = offer_transit(Market(self._city, parameters, self._conditions), profile.transit)

        def choices() -> Choices:
            return choose(Market(self._city, parameters, self._conditions), profile.fleets, transit)

        for step in range(_MOST_STEPS):
            tastes = fit_constants(choices(), self._aims)
            parameters, conflicts = parameters.replaced(tastes.keys), dict[str, str]()
            now = choices()
            own = implied_costs(now, profile)
            costs = Costs.pooled(own.values())
            scales = self._scales(now, costs, conflicts)
            stretch = self._stretch(now, costs, conflicts)
            moved, factors = self._moved(now, profile, own, stretch)
            changes = np.log([*np.divide(list(scales.values()), now.market.scales), *factors])
            if np.abs(changes).max() < _SETTLED or step == _MOST_STEPS - 1:
                break
            law = {"platform.matching.scale": stretch * parameters.platform.matching.scale}
            parameters, profile = parameters.replaced(scales | law), moved
        parameters = parameters.replaced(self._cost_keys(now, costs, conflicts))
        return Inverted(parameters, profile, tastes.ride_level, conflicts)

    def _money(self, amount: float) -> str:
        return f"{self._aims.currency}{amount:,.2f}"

    def _scales(self, now: Choices, costs: Costs, conflicts: dict[str, str]) -> dict[str, float]:
        """Give ρ, μ and ν. Each elasticity is about in proportion to its scale."""
        aims, market, (ride, mode, platform) = self._aims, now.market, now.market.scales
        of_rides, of_transit = ride_elasticities(now)[0], transit_elasticities(now)[0]
        ride *= _step(aims.ride_fare / (of_rides or aims.ride_fare))
        wanted = mode * _step(aims.transit_fare / (of_transit or aims.transit_fare))
        mode = max(min(wanted, _SHARPEST / (10 * max(market.weights.ride.mean(), 1e-3))), ride)
        if self._city.lines and not of_transit:
            conflicts["transit_fare"] = (
                "A transit fare elasticity cannot hold together with free transit, so "
                "travellers.mode_scale is not fitted."
            )
        if of_transit and abs(of_transit / aims.transit_fare - 1) > 0.02:
            why = "the elasticity of rides" if mode > wanted else "so low a transit fare"
            conflicts["transit_fare"] = (
                f"A transit fare elasticity of {aims.transit_fare:g} cannot hold together with "
                f"{why}. It is {of_transit:.2f} instead."
            )
        search = aims.mean_wait_min - market.parameters.platform.matching.delay_min
        most = _TIPPING / (float(market.weights.wait.mean()) * search)
        needed = max(aims.margin + costs.mark_up - costs.margin, 0.01)
        platform = max(min(platform * _step(costs.mark_up / needed), most, self._most_alike), mode)
        assumed = max(min(ASSUMED_LIKENESS * mode, most), mode)
        if abs(costs.margin - aims.margin) > 0.005:
            why = (
                "platforms alike enough for that would each keep to their own zones"
                if costs.margin > aims.margin
                else "competition leaves less than that, even between the least alike"
            )
            conflicts["margin"] = (
                f"A margin of {aims.margin:.0%} cannot hold together with these shares, fares and "
                f"waits: {why}. It is {costs.margin:.0%} instead."
            )
        return {
            "travellers.ride_scale": ride,
            "travellers.mode_scale": mode,
            "travellers.platform_scale": platform if len(aims.platforms) > 1 else assumed,
        }

    def _stretch(self, now: Choices, costs: Costs, conflicts: dict[str, str]) -> float:
        """Give the factor on the law's scale that keeps an idle hour's cost within its bounds."""
        so_far = now.market.parameters.platform.matching.scale / self._law_scale
        if not self._is_explained(costs):
            return 1 / so_far
        share = max(costs.idle / costs.busy, 1e-9) * so_far**2  # idle fleets go with scale²
        wanted = float(np.sqrt(share / np.clip(share, *_IDLE_SHARES)))
        if wanted != 1:
            aims, delay = self._aims, now.market.parameters.platform.matching.delay_min
            conflicts["wait"] = (
                f"A mean wait of {aims.mean_wait_min:g} minutes cannot hold together with this "
                f"many rides: an idle hour would have to cost {share:.1%} of a busy one. The "
                "matching law was moved to keep the wait, so a realistic fleet of the fitted size "
                f"waits about {delay + (aims.mean_wait_min - delay) / wanted:.1f} minutes."
            )
        return _step(wanted / so_far)

    def _moved(
        self, now: Choices, profile: Profile, own: Mapping[int, Costs], stretch: float
    ) -> tuple[Profile, list[float]]:
        """Scale each plan towards today's fare and wait, and towards costs that all share."""
        aims, law, rides = self._aims, now.market.parameters.platform.matching, now.rides
        wait = float(rides @ np.where(rides > 0, mean_waits(*now.platforms), 0) / rides.sum())
        search = stretch * (wait - law.delay_min) / (aims.mean_wait_min - law.delay_min)
        mean, factors = Costs.pooled(own.values()), list[float]()
        for number, costs in own.items():
            fare = aims.mean_fare * float(rides.sum()) / mean.fares
            idle, plan = search ** (1 / law.elasticity), profile.fleets[number]
            if self._is_explained(mean):
                fare *= _step(1 + (mean.busy - costs.busy) * costs.busy_hours / costs.fares)
                idle *= _step(costs.idle / mean.idle) ** (1 / (1 + law.elasticity))
            plan = FleetPlan(
                fare * plan.base_fare, fare * plan.fare_per_mile, idle * plan.idle_vehicles
            )
            profile, factors = profile.with_fleet(number, plan), [*factors, fare, idle]
        return profile, factors

    @staticmethod
    def _is_explained(costs: Costs) -> bool:
        return costs.mark_up < 1 - _LEAST_COST_SHARE

    def _cost_keys(
        self, now: Choices, costs: Costs, conflicts: dict[str, str]
    ) -> dict[str, object]:
        aims, keys = self._aims, dict[str, object]()
        busy, share = costs.busy, float(np.clip(costs.idle / costs.busy, *_IDLE_SHARES))
        is_held = not self._is_explained(costs)
        if is_held:
            share = _IDLE_SHARES[1]
            busy = (1 - aims.margin) * costs.fares / (costs.busy_hours + costs.idle_hours)
            conflicts["margin"] = (
                f"With so little competition, a fare of {self._money(aims.mean_fare)} cannot hold "
                f"together with an elasticity of {aims.ride_fare:g}: a platform that sought profit "
                "would charge far more. So today’s platforms are held to today’s fares and waits, "
                "and answer neither an entrant nor a policy."
            )
        pay = min(aims.pay, _MOST_DRIVERS_SHARE * busy)
        if pay < 0.99 * aims.pay:
            conflicts["pay"] = (
                f"A mean fare of {self._money(aims.mean_fare)}, less the margin and the platforms’ "
                f"own costs, leaves {self._money(pay)} for an hour’s work. That cannot hold "
                f"together with drivers’ pay of {self._money(aims.pay)}, so the pay is lowered by "
                f"{1 - pay / aims.pay:.0%}."
            )
        for usage in now.platforms[1:]:
            plan, zones = usage.plan, self._city.zones
            fixed = {
                "base_fare": plan.base_fare,
                "fare_per_mile": labelled(zones, plan.fare_per_mile),
                "idle_vehicles": labelled(zones, plan.idle_vehicles),
            }
            own = {
                "vehicle_cost_per_hour": busy - pay,
                "idle_cost_share": share,
                "fixed": fixed if is_held else None,
            }
            keys |= {f"rivals.{usage.operator.name}.{key}": value for key, value in own.items()}
        working = costs.busy_hours + share * costs.idle_hours
        return keys | {"drivers.pay_per_hour": pay, "drivers.working": working}


def _step(factor: float) -> float:
    return float(np.clip(factor, 0.5, 2.0))
