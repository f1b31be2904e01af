"""The pool of drivers: the hours asked of it, its pay and its surplus."""

from equilibrium.display import Finding
from equilibrium.model.choice import Choices, Usage
from equilibrium.model.traffic import fleet_size


class DriverOutcome(Finding):
    """All human-driven platforms together."""

    working: float
    """Paid hours an hour."""
    pay_per_hour: float
    asking_pay_per_hour: float
    """The pay at which just so many would work. It is lower only under a floor."""
    surplus_per_hour: float
    """Their pay, less the least for which each of those hours would be worked."""


def paid_hours(usage: Usage) -> float:
    settings = usage.operator.settings
    unpaid = (1 - settings.idle_cost_share) * float(usage.plan.idle_vehicles.sum())
    return fleet_size(usage) - unpaid if settings.human_driven else 0.0


def asking_pay(choices: Choices) -> float:
    """Give the pay that would bring out the hours that these trips need."""
    pool = choices.market.parameters.drivers
    return pool.asking_pay(sum(map(paid_hours, choices.platforms))) if pool else 0.0


def measure_drivers(choices: Choices) -> DriverOutcome | None:
    market, pool = choices.market, choices.market.parameters.drivers
    if pool is None or not market.has_drivers:
        return None
    hours = sum(map(paid_hours, choices.platforms))
    wages = sum(paid_hours(each) * each.operator.pay_per_hour for each in choices.platforms)
    least = hours * market.asking_pay * pool.elasticity / (1 + pool.elasticity)
    return DriverOutcome(
        working=hours,
        pay_per_hour=wages / hours if hours else market.asking_pay,
        asking_pay_per_hour=market.asking_pay,
        surplus_per_hour=wages - least,
    )
