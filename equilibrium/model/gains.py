"""What travellers gain between two cases, leaving out the gain from mere variety.

In a logit one more platform is a gain, even a clone. So where the cases differ in their platforms,
a trip is credited with the larger of two figures: its logsum less the entropy that the further
platforms add, and its logsum over the platforms that both cases have.
"""

from typing import Any

import numpy as np

from equilibrium.arrays import Floats, by_name, labelled, ratio
from equilibrium.display import Finding
from equilibrium.model.choice import Choices
from equilibrium.model.logit import Logit
from equilibrium.model.modes import HAS_RIDE
from equilibrium.model.people import NO_CAR


class Gains(Finding):
    """Dollars a potential trip, but for `variety_per_hour`. A mean over nobody is None."""

    by_class: dict[str, float | None]
    by_home_zone: dict[str, float | None]
    by_home_zone_and_class: dict[str, dict[str, float | None]]
    no_car: float | None = None
    """For people with no car, where the model tells them apart."""
    no_car_trips_per_hour: float = 0.0
    variety_per_hour: dict[str, float] = {}
    """By class, the most that the choice itself could add. Empty if the platforms are the same."""

    def less(self, earlier: "Gains") -> "Gains":
        """Give the step between two cases that were both set against one start."""
        variety = dict.fromkeys(self.variety_per_hour | earlier.variety_per_hour, 0.0)
        new, old = (
            dict(each) | {"variety_per_hour": variety | each.variety_per_hour}
            for each in (self, earlier)
        )
        trips = {"no_car_trips_per_hour": self.no_car_trips_per_hour}
        return Gains(**_difference(new, old) | trips)


def _difference(new: Any, old: Any) -> Any:  # noqa: ANN401 (numbers, or mappings of them)
    if isinstance(new, dict):
        return {key: _difference(each, old[key]) for key, each in new.items()}
    return None if new is None or old is None else new - old


def measure_gains(after: Choices, before: Choices) -> Gains:
    market, city = after.market, after.market.city
    running = [{u.operator.name for u in each.platforms if u.plan.runs} for each in (after, before)]
    common = running[0] & running[1]
    variety = _variety(after, common) - _variety(before, common)
    money, people = market.weights.money[:, None, None], market.people
    earlier = before.accessibility / before.market.weights.money[:, None, None]
    gained = people.by_home((after.accessibility - variety) / money - earlier)
    trips, of_variety = people.by_home(), people.by_home(variety / money).sum(axis=(0, 2))

    def per_trip(*axes: int) -> Floats:
        return ratio(gained.sum(axis=axes), trips.sum(axis=axes), otherwise=np.nan)

    has_no_car = len(trips) > 1 and trips[NO_CAR].any()
    return Gains(
        by_class=by_name(city.classes, per_trip(0, 2)),
        by_home_zone=by_name(city.zones, per_trip(0, 1)),
        by_home_zone_and_class={
            zone: by_name(city.classes, each)
            for zone, each in zip(city.zones, per_trip(0).T, strict=True)
        },
        no_car=per_trip(1, 2)[NO_CAR] if has_no_car else None,
        no_car_trips_per_hour=trips[NO_CAR].sum() if has_no_car else 0.0,
        variety_per_hour=labelled(city.classes, of_variety) if running[0] != running[1] else {},
    )


def _variety(choices: Choices, common: set[str]) -> Floats:
    """Give the part of each trip's logsum that is not credited to the platforms beyond `common`."""
    usages = choices.platforms
    if all(each.operator.name in common for each in usages if each.plan.runs):
        return np.zeros_like(choices.accessibility)
    no_rides = np.where(HAS_RIDE[:, None, None, None], np.inf, usages[0].cost)
    costs = [no_rides, *(each.cost for each in usages if each.operator.name in common)]
    fewer = Logit(costs, choices.market.choosers)
    entropy = np.maximum(choices.logit.variety() - fewer.variety(), 0.0)
    return np.minimum(entropy, choices.accessibility - fewer.accessibility)
