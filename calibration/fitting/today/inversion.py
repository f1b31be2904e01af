"""From today's figures to the tastes, scales, plans and costs that explain them, all at once.

Each unknown has one figure that mostly decides it, and takes a step towards that. Where the figures
cannot all hold, a default gives way before a fare, a wait or a share, and that is said.
"""

from dataclasses import dataclass, field
from itertools import compress
from typing import NamedTuple

import numpy as np

from calibration.fitting.today.aims import SCALES, USUAL_SCALE, Aims
from calibration.fitting.today.supply import Costs, implied_costs
from calibration.fitting.today.tastes import Tastes
from equilibrium.arrays import Floats, labelled
from equilibrium.errors import NoAnswerError
from equilibrium.model.accounts import Accounts
from equilibrium.model.choice import Choices, choose
from equilibrium.model.city import City
from equilibrium.model.logit import Scales
from equilibrium.model.market import FleetPlan, Market, TransitPlan
from equilibrium.model.outcome import minutes_waited
from equilibrium.model.parameters import Parameters
from equilibrium.model.responses import ride_elasticities, transit_elasticities
from equilibrium.model.stations import offer_transit
from equilibrium.model.traffic import fleet_size, vehicle_miles
from equilibrium.solver.anderson import fixed_point
from equilibrium.solver.variables import city_wide_plan, idle_shares

_ASSUMED_LIKENESS = 3.0
"""ν over μ: where the fit starts, and what stands if there is one platform."""
_MOST_DRIVERS_SHARE = 0.95
"""Of an hour's cost. The rest is the platform's own: insurance, payments and support."""
_LEAST_COST_SHARE = 0.1
"""Of the fares. Costs that are implied to be lower explain nothing."""
_SHARPEST = 3.0
"""The most for μ × the cost of ten minutes on board. Beyond it, choices are all or nothing."""
_LEAST_MARGIN = 0.05
"""A platform that runs today earns at least this share of its fares."""
_ODD_IDLE_SHARE = 0.02
"""An idle hour that costs less than this share of a busy one is worth a warning."""
_BASE_FARE_SHARE, _LEAST_AVAILABLE = 0.4, 0.01
_SETTLED, _MET, _MOST_ATTEMPTS = 1e-6, 1e-3, 12
_CLOSE, _NEAR, _TOO_FAR = 0.02, 0.15, 0.2
"""Misses of the tastes: what their own search aims for, what will do at first, and what fails."""


@dataclass(frozen=True)
class Inverted:
    """The scenario keys that explain today. `conflicts` are by the figure that gave way."""

    keys: dict[str, object]
    miles_per_hour: float
    """Of the platforms and cars."""
    ride_level: float
    margin: float
    idle_over_busy: float
    """The cost of an idle hour that today's waits imply. Above 1, platforms would shorten them."""
    conflicts: dict[str, str] = field(default_factory=dict)


class _Unknowns(NamedTuple):
    tastes: Floats
    log_scales: Floats
    """ρ, μ and ν, and then the available share."""
    plans: Floats
    """By platform: the log of its fare for a usual trip, the base fare's share, and the log of
    the idle fleet that would give its waits at the usual available share."""


class Inversion:
    """The platforms named `small` are held at today's mean fare, and say nothing of costs."""

    def __init__(
        self, city: City, start: Parameters, aims: Aims, transit: TransitPlan, small: list[str]
    ) -> None:
        self._city, self._start, self._aims, self._transit = city, start, aims, transit
        self._first_market = market = Market(city, start)
        self._numbers = [list(start.platforms).index(name) for name in aims.platforms]
        self._is_free = np.array([name not in small for name in aims.platforms])
        self._operator = operator = market.operators[self._numbers[0]]
        self._frictions, self._spread = operator.frictions, idle_shares(market, operator)
        self._miles = float(np.average(city.distance_mi, weights=city.trips_per_hour))
        has_transit = bool(np.isfinite(offer_transit(market, transit).cost).any())
        self._tastes = Tastes(market, aims, has_transit=has_transit)
        self._chord = np.eye(len(self._tastes.names))
        self._conflicts: dict[str, str] = {}
        self._least_cost_share = _LEAST_COST_SHARE
        mode = start.travellers.mode_scale
        scales = [start.travellers.ride_scale or mode / 2, mode]
        scales += [start.travellers.platform_scale or _ASSUMED_LIKENESS * mode]
        search = (aims.mean_wait_min - self._frictions.delay_min) ** 2
        idle = float((operator.wait_with_one_idle**2).sum()) / search
        plans = [[np.log(aims.mean_fare), _BASE_FARE_SHARE, np.log(idle)]] * len(self._numbers)
        logs = np.log([*scales, self._frictions.available_share])
        self._first = np.concatenate((self._tastes.first, logs, np.ravel(plans)))

    def explain(self) -> Inverted:
        x, size = self._first, np.inf
        for attempt in range(_MOST_ATTEMPTS):
            if attempt == _MOST_ATTEMPTS // 2 and self._is_free.sum() == 1:
                # A lone platform's costs may lie at the least, with steps that swing across it.
                self._least_cost_share *= 2
            x = self._with_tastes_met(x)
            x, size = fixed_point(self._steps, x, x - np.inf, settled=_SETTLED)
            if size < _SETTLED:
                break
            if size > _MET:  # the scales may have outrun the tastes, so move them alone
                x = x + np.clip(self._steps(x), -0.5, 0.5) * (np.arange(len(x)) >= len(self._chord))
        if size > _MET:
            raise NoAnswerError(
                "No costs and tastes give today’s figures together. Check today.platforms, "
                "today.mean_fare and today.mean_wait_min."
            )
        if self._tastes.overstrains_density(self._split(x).tastes):
            raise NoAnswerError("No taste for density gives today.pickups_per_hour.")
        self._steps(x)  # for the conflicts at this very point
        now, keys = self._choices(x)
        own = (implied_costs(now, number)[0] for number in compress(self._numbers, self._is_free))
        costs = Costs.pooled(list(own))
        keys |= self._cost_keys(now, costs)
        level = self._tastes.ride_level(self._split(x).tastes)
        idle = costs.idle / costs.busy if self._is_explained(costs) else 1.0
        miles = sum(vehicle_miles(now).values())
        return Inverted(keys, miles, level, costs.margin, idle, self._conflicts)

    def _is_explained(self, costs: Costs) -> bool:
        return costs.mark_up < 1 - self._least_cost_share

    def _split(self, x: Floats) -> _Unknowns:
        tastes, scales, plans = np.split(x, [len(self._chord), len(self._chord) + 4])
        return _Unknowns(tastes, scales, plans.reshape(-1, 3))

    def _choices(self, x: Floats) -> tuple[Choices, dict[str, object]]:
        tastes, logs, plans = self._split(x)
        ride, mode, platform, available = np.exp(logs).tolist()
        scales = Scales(min(ride, mode), mode, max(platform, mode))
        first, spread = self._first_market, self._spread
        waits = [self._operator.search_min(idle * spread) @ spread for idle in np.exp(plans[:, 2])]
        service = first.ride_money.mean() * np.exp(plans[:, 0])
        service += first.weights.wait.mean() * np.array(waits)
        keys = self._tastes.keys(tastes, scales, service) | dict(zip(SCALES, scales, strict=True))
        share = usual = self._frictions.available_share
        if available < 0.9999 * usual:
            share = max(available, _LEAST_AVAILABLE)
            keys |= {f"rivals.{name}.available_share": share for name in self._aims.platforms}
        market = Market(self._city, self._start.replaced(keys))
        fleets = [FleetPlan.empty(len(self._city.zones))] * len(market.operators)
        for number, (log_fare, base_share, log_idle) in zip(self._numbers, plans, strict=True):
            fare, flat = np.exp(log_fare), np.clip(base_share, 0, 1)
            plan = flat * fare, (1 - flat) * fare / self._miles, np.exp(log_idle) * usual / share
            fleets[number] = city_wide_plan(market, market.operators[number], *plan)
        return choose(market, fleets, offer_transit(market, self._transit)), keys

    def _with_tastes_met(self, x: Floats) -> Floats:
        """Meet the shares with all else held, and learn how their misses move with the tastes."""
        count = len(self._chord)

        def misses(tastes: Floats) -> Floats:
            return self._tastes.misses(self._choices(np.append(tastes, x[count:]))[0], tastes)

        def steps(tastes: Floats) -> Floats:
            with np.errstate(invalid="ignore"):  # an infinite miss ends the search
                return np.asarray(self._chord @ misses(tastes))

        tastes, is_first = x[:count], x is self._first
        if is_first:  # slopes from so far off would mislead
            tastes, _ = fixed_point(steps, tastes, tastes - np.inf, settled=_CLOSE, most_steps=12)
        now, near = misses(tastes), _NEAR if is_first else _CLOSE
        for _ in range(_MOST_ATTEMPTS):
            if not np.isfinite(now).all():
                break
            slopes = np.transpose([now - misses(tastes + each) for each in 1e-5 * np.eye(count)])
            if not np.isfinite(slopes).all():
                break
            self._chord = np.linalg.pinv(slopes / 1e-5, rcond=1e-6)
            tastes, size = fixed_point(steps, tastes, tastes - np.inf, settled=near, most_steps=12)
            now = misses(tastes)
            if size < _CLOSE or max(size, np.abs(now).max()) < near:
                break
            near = _CLOSE
        if (worst := np.abs(found := np.nan_to_num(now, nan=99)).max()) >= _TOO_FAR:
            raise NoAnswerError(
                "No constants give today’s shares together. The furthest off is "
                f"{self._tastes.names[int(np.abs(found).argmax())]}, by a factor of "
                f"{np.exp(min(worst, 99)):.3g}. Check it, and that the city’s transit can carry "
                "that many of the class’s trips."
            )
        return np.append(tastes, x[count:])

    def _steps(self, x: Floats) -> Floats:
        unknowns, (now, _) = self._split(x), self._choices(x)
        own, tilts = zip(*(implied_costs(now, number) for number in self._numbers), strict=True)
        free = list(compress(own, self._is_free))
        mean, self._conflicts = Costs.pooled(free), {}
        wanted = [*self._scales(now, free, mean), self._available(unknowns.log_scales[3], mean)]
        of_tastes = self._chord @ self._tastes.misses(now, unknowns.tastes)
        of_plans = self._plan_steps(now, unknowns.plans, own, np.array(tilts), mean)
        return np.concatenate((of_tastes, np.log(wanted) - unknowns.log_scales, of_plans.ravel()))

    def _scales(self, now: Choices, free: list[Costs], costs: Costs) -> list[float]:
        """Give ρ, μ and ν. Each elasticity is about in proportion to its scale."""
        aims, market, (ride, mode, platform) = self._aims, now.market, now.market.scales
        given = self._start.travellers
        held = {key: getattr(given, key.partition(".")[2]) for key in aims.held_scales}
        # No scale may pass the ν at which the weakest platform just stays in business.
        most = platform * _step(min(_likeness_for(_LEAST_MARGIN, each) for each in free))
        most = most if len(free) > 1 and self._is_explained(costs) else np.inf
        of_rides, of_transit = ride_elasticities(now)[0], transit_elasticities(now)[0]
        ride *= _step(aims.ride_fare / (of_rides or aims.ride_fare))
        if ride > most and SCALES[0] not in held:
            self._conflicts["ride_fare"] = (
                f"If rides answered fares with an elasticity of {aims.ride_fare:g}, a platform "
                f"could not cover its costs at these shares and waits. It is {of_rides:.2f}."
            )
        ride = held.get(SCALES[0], min(ride, most))
        wanted = mode * _step(aims.transit_fare / of_transit) if of_transit else USUAL_SCALE
        sharpest = _SHARPEST / (10 * max(market.weights.ride.mean(), 1e-3))
        mode = held.get(SCALES[1], max(min(wanted, sharpest, most), ride))
        if self._city.lines and not of_transit:
            self._conflicts["transit_fare"] = (
                "A transit fare elasticity cannot hold together with free transit, so "
                "travellers.mode_scale is not fitted."
            )
        if of_transit and abs(of_transit / aims.transit_fare - 1) > 0.02 and SCALES[1] not in held:
            limit = "the platforms’ covering their costs" if most < sharpest else "so low a fare"
            self._conflicts["transit_fare"] = (
                f"A transit fare elasticity of {aims.transit_fare:g} cannot hold together with "
                f"{'the elasticity of rides' if mode > wanted else limit}. It is "
                f"{of_transit:.2f} instead."
            )
        platform = min(platform * _step(_likeness_for(aims.margin, costs)), most)
        if abs(costs.margin - aims.margin) > 0.005 and SCALES[2] not in held:
            why = (
                "no rival is large enough to press the fares down"
                if len(free) == 1
                else "among platforms alike enough for that, the smallest could not cover its costs"
                if costs.margin > aims.margin
                else "competition leaves less than that, even between the least alike"
            )
            self._conflicts["margin"] = (
                f"A margin of {aims.margin:.0%} cannot hold together with these shares, fares and "
                f"waits: {why}. It is {costs.margin:.0%} instead."
            )
        platform = platform if len(free) > 1 else _ASSUMED_LIKENESS * mode
        return [min(ride, mode), mode, held.get(SCALES[2], max(platform, mode))]

    def _available(self, log_now: float, costs: Costs) -> float:
        """Lower the available share until an idle hour need cost no more than a busy one."""
        usual = self._frictions.available_share
        if not self._is_explained(costs) or costs.idle <= 0:
            return usual
        share = min(max(float(np.exp(log_now)) * costs.busy / costs.idle, _LEAST_AVAILABLE), usual)
        if share < usual:
            self._conflicts["wait"] = (
                f"A mean wait of {self._aims.mean_wait_min:g} minutes is long for this many rides. "
                f"So {share:.0%} of today’s idle vehicles count as available, not {usual:.0%}."
            )
        return share

    def _plan_steps(
        self, now: Choices, plans: Floats, own: tuple[Costs, ...], tilts: Floats, mean: Costs
    ) -> Floats:
        """Move each plan towards today's fare and wait, and towards costs that all share."""
        aims, usages = self._aims, [now.platforms[number] for number in self._numbers]
        rides = np.array([each.rides.sum() for each in usages])
        fares = np.array([Accounts(each).fares.sum() for each in usages])
        wait, delay = minutes_waited(*usages).sum() / rides.sum(), self._frictions.delay_min
        # A held platform charges the mean fare, and its fleet goes with its rides as a free one's.
        largest = int(np.argmax(list(aims.platforms.values())))
        steps = np.column_stack(
            (
                np.log(aims.mean_fare * rides / fares),
                _BASE_FARE_SHARE - plans[:, 1],
                plans[largest, 2] + np.log(rides / rides[largest]) * 2 / 3 - plans[:, 2],
            )
        )
        for n in np.flatnonzero(self._is_free & self._is_explained(mean)):
            costs, tilt = own[n], tilts[n] * self._miles / np.exp(plans[n, 0])
            dearer = _step(1 + (mean.busy - costs.busy) * costs.busy_hours / costs.fares / 2)
            steps[n] = (
                np.log(dearer * aims.mean_fare * rides.sum() / fares.sum()),
                np.clip(plans[n, 1] - tilt, 0, 1) - plans[n, 1],
                np.log(_step(costs.idle / mean.idle)) / 1.5,
            )
        steps[:, 2] += np.log((wait - delay) / (aims.mean_wait_min - delay)) * 1.5
        return steps

    def _cost_keys(self, now: Choices, costs: Costs) -> dict[str, object]:
        aims, keys, money = self._aims, dict[str, object](), self._city.currency
        busy, share = costs.busy, float(np.clip(costs.idle / costs.busy, 1e-6, 1))
        if not self._is_explained(costs):
            busy = (1 - aims.margin) * costs.fares / (costs.busy_hours + costs.idle_hours)
            share = 1.0
            self._conflicts["margin"] = (
                f"With so little competition, a fare of {money}{aims.mean_fare:,.2f} cannot hold "
                f"together with an elasticity of {aims.ride_fare:g}: a platform that sought profit "
                "would charge far more. So today’s platforms are held to today’s fares and waits, "
                "and answer neither an entrant nor a policy."
            )
        if share < _ODD_IDLE_SHARE:
            self._conflicts["idle"] = (
                f"A mean wait of {aims.mean_wait_min:g} minutes is short for so few rides. It has "
                f"{costs.idle_hours / costs.busy_hours:.0f} idle vehicles for each busy one, whose "
                "drivers must wait almost for nothing. A robotaxi can hardly match that, so check "
                "today.mean_wait_min and the city’s number of trips."
            )
        pay, working = min(aims.pay, _MOST_DRIVERS_SHARE * busy), 0.0
        if pay < 0.99 * aims.pay:
            self._conflicts["pay"] = (
                f"A mean fare of {money}{aims.mean_fare:,.2f}, less the margin and the platforms’ "
                f"own costs, leaves {money}{pay:,.2f} for an hour’s work. That cannot hold "
                f"together with drivers’ pay of {money}{aims.pay:,.2f}, so the pay is lowered by "
                f"{1 - pay / aims.pay:.0%}."
            )
        for number, is_free in zip(self._numbers, self._is_free, strict=True):
            usage = now.platforms[number]
            fixed = {
                "base_fare": usage.plan.base_fare,
                "fare_per_mile": float(usage.plan.fare_per_mile[0]),
                "idle_vehicles": labelled(self._city.zones, usage.plan.idle_vehicles),
            }
            own = {
                "vehicle_cost_per_hour": float(busy - pay),
                "idle_cost_share": share,
                "fixed": None if is_free and self._is_explained(costs) else fixed,
            }
            keys |= {f"rivals.{usage.operator.name}.{key}": value for key, value in own.items()}
            working += fleet_size(usage) - (1 - share) * float(usage.plan.idle_vehicles.sum())
        return keys | {"drivers.pay_per_hour": float(pay), "drivers.working": working}


def _likeness_for(margin: float, costs: Costs) -> float:
    """Give the factor on ν that would bring this margin about, as mark-ups go with 1 / ν."""
    return costs.mark_up / max(margin + costs.mark_up - costs.margin, 0.01)


def _step(factor: float) -> float:
    return float(np.clip(factor, 0.5, 2.0))
