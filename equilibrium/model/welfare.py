"""Who gains and who pays, in dollars an hour."""

from equilibrium.arrays import labelled
from equilibrium.display import Finding
from equilibrium.model import accounts, traffic
from equilibrium.model.choice import Choices
from equilibrium.model.equity import Equity
from equilibrium.model.outcome import Outcome


class Welfare(Finding):
    """Each party's surplus. Utility has an arbitrary zero, so only differences mean anything."""

    travellers_per_hour: dict[str, float]
    """By class, potential trips × accessibility (40) / the class's weight on money."""
    platform_per_hour: float
    """All platforms' profit, net of the tax and the fees that they pay."""
    agency_per_hour: float
    """Fare revenue less cost."""
    public_per_hour: float
    """The tax and the fees, less the subsidy and the feeder discount."""
    external_per_hour: float
    """The harm done by vehicle-miles, and the delay to background traffic, as a loss."""
    total_per_hour: float
    """The sum of all parties, drivers included."""
    drivers_per_hour: float = 0.0
    """Their pay, less the least for which they would work those hours."""
    variety_per_hour: dict[str, float] = {}
    """By class, the part of `travellers_per_hour` that comes from a mere choice of platforms."""


def measure_welfare(choices: Choices, outcome: Outcome, equity: Equity) -> Welfare:
    market = choices.market
    classes = market.city.classes
    accessibility = [equity.accessibility[name] or 0.0 for name in classes]
    travellers = market.demand.sum(axis=(1, 2)) * accessibility / market.weights.money
    variety = (choices.logit.variety() * market.choosers.trips).sum(axis=(0, 2, 3))
    raised = outcome.tax_revenue_per_hour + outcome.fees_per_hour
    miles = traffic.petrol_and_electric_miles(choices)
    others = {
        "platform_per_hour": outcome.profit_per_hour,
        "agency_per_hour": outcome.transit_revenue_per_hour - outcome.transit_cost_per_hour,
        "public_per_hour": (
            raised - outcome.subsidy_paid_per_hour - outcome.feeder_discount_per_hour
        ),
        "external_per_hour": 0.0
        - accounts.external_cost(market, *miles, market.travel_time_factor),
        "drivers_per_hour": outcome.drivers.surplus_per_hour if outcome.drivers else 0.0,
    }
    return Welfare(
        travellers_per_hour=labelled(classes, travellers),
        variety_per_hour=labelled(classes, variety / market.weights.money),
        total_per_hour=travellers.sum() + sum(others.values()),
        **others,
    )
