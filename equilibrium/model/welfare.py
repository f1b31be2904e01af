"""Who gains and who pays, in dollars an hour."""

from equilibrium.arrays import labelled
from equilibrium.display import Finding
from equilibrium.model import accounts
from equilibrium.model.equity import Equity
from equilibrium.model.market import Market
from equilibrium.model.outcome import Outcome


class Welfare(Finding):
    """Each party's surplus. Utility has an arbitrary zero, so only differences mean anything."""

    travellers_per_hour: dict[str, float]
    """By class, potential trips × accessibility (40) / the class's weight on money."""
    platform_per_hour: float
    """Profit, net of the tax and the fees."""
    agency_per_hour: float
    """Fare revenue less cost."""
    public_per_hour: float
    """The tax and the fees, less the subsidy and the feeder discount."""
    external_per_hour: float
    """The harm done by vehicle-miles; never above zero."""
    total_per_hour: float
    """The sum of all the others."""


def measure_welfare(market: Market, outcome: Outcome, equity: Equity) -> Welfare:
    classes = market.city.classes
    accessibility = [equity.accessibility[name] or 0.0 for name in classes]
    travellers = market.demand.sum(axis=(1, 2)) * accessibility / market.weights.money
    raised = outcome.tax_revenue_per_hour + outcome.fees_per_hour
    miles = sum(outcome.vehicle_miles_per_hour.values())
    others = {
        "platform_per_hour": outcome.profit_per_hour,
        "agency_per_hour": outcome.transit_revenue_per_hour - outcome.transit_cost_per_hour,
        "public_per_hour": (
            raised - outcome.subsidy_paid_per_hour - outcome.feeder_discount_per_hour
        ),
        "external_per_hour": 0.0 - accounts.external_cost(market, miles),
    }
    return Welfare(
        travellers_per_hour=labelled(classes, travellers),
        total_per_hour=travellers.sum() + sum(others.values()),
        **others,
    )
